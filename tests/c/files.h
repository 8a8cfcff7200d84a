/* What the tests of the record services share: one file at a time, with all its blocks. */
#pragma once
#include <fcntl.h>
#include <sys/stat.h>

#include <lnmdef.h>
#include <rms.h>

#include "system.h"

#define ALL (FAB$M_GET | FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN)
#define SHARE_ALL (FAB$M_SHRGET | FAB$M_SHRPUT | FAB$M_SHRUPD | FAB$M_SHRDEL)

struct file {
    struct FAB fab;
    struct RAB rab;
    struct NAM nam;
    char expanded[255], result[255], buffer[32767];
    unsigned key;
};

static inline struct FAB *named(struct file *file, const char *name, int access)
{
    file->fab = cc$rms_fab, file->rab = cc$rms_rab, file->nam = cc$rms_nam;
    file->fab.fab$l_fna = (char *)name, file->fab.fab$b_fns = strlen(name);
    file->fab.fab$b_fac = access, file->fab.fab$l_nam = &file->nam, file->fab.fab$v_cr = 1;
    file->nam.nam$l_esa = file->expanded, file->nam.nam$l_rsa = file->result;
    file->nam.nam$b_ess = file->nam.nam$b_rss = 255;
    file->rab.rab$l_fab = &file->fab, file->rab.rab$l_kbf = (char *)&file->key;
    file->rab.rab$l_ubf = file->buffer, file->rab.rab$w_usz = sizeof file->buffer;
    return &file->fab;
}

static inline struct FAB *shaped(struct file *file, const char *name, int organization, int format, int size)
{
    named(file, name, ALL);
    file->fab.fab$b_org = organization, file->fab.fab$b_rfm = format, file->fab.fab$w_mrs = size;
    return &file->fab;
}

static inline void make(struct file *file, const char *name, int organization, int format, int size)
{
    EXPECT(RMS$_NORMAL, sys$create(shaped(file, name, organization, format, size)));
    EXPECT(RMS$_NORMAL, sys$connect(&file->rab));
}

static inline void join(struct file *file, const char *name, int access, int sharing)
{
    named(file, name, access)->fab$b_shr = sharing;
    EXPECT(RMS$_NORMAL, sys$open(&file->fab));
    EXPECT(RMS$_NORMAL, sys$connect(&file->rab));
}

static inline void append_to(struct file *file, const char *name)
{
    named(file, name, FAB$M_PUT)->fab$b_shr = FAB$M_SHRPUT | FAB$M_SHRGET, file->rab.rab$l_rop = RAB$M_EOF;
    EXPECT(RMS$_NORMAL, sys$open(&file->fab));
    EXPECT(RMS$_NORMAL, sys$connect(&file->rab));
}

static inline void finish(struct file *file)
{
    EXPECT(RMS$_NORMAL, sys$close(&file->fab));
}

static inline struct RAB *holding(struct file *file, const char *record)
{
    file->rab.rab$l_rbf = (char *)record, file->rab.rab$w_rsz = strlen(record);
    return &file->rab;
}

/* The record with a number, or for 0 the next. */
static inline struct RAB *numbered(struct file *file, unsigned number, unsigned options)
{
    file->rab.rab$b_rac = number ? RAB$C_KEY : RAB$C_SEQ, file->key = number, file->rab.rab$l_rop = options;
    return &file->rab;
}

static inline int got(struct file *file, const char *record)
{
    return is(file->rab.rab$l_rbf, file->rab.rab$w_rsz, record);
}

static inline int next_is(struct file *file, const char *record)
{
    return sys$get(numbered(file, 0, 0)) == RMS$_NORMAL && got(file, record);
}

static inline int result_is(struct file *file, const char *name)
{
    return is(file->result, file->nam.nam$b_rsl, name);
}

/* A new version with one line. */
static inline void make_text(const char *name, const char *line)
{
    static struct file file;
    make(&file, name, FAB$C_SEQ, FAB$C_STMLF, 0);
    EXPECT(RMS$_NORMAL, sys$put(holding(&file, line)));
    finish(&file);
}

static inline int has_bytes(const char *path, const char *bytes, size_t size)
{
    static char found[70000];
    int descriptor = open(path, O_RDONLY), same = read(descriptor, found, sizeof found) == size && !memcmp(found, bytes, size);
    close(descriptor);
    return same;
}
#define HAS(path, literal) has_bytes(path, literal, sizeof literal - 1)

static inline void patch(const char *path, long offset, const char *bytes, size_t size)
{
    int descriptor = open(path, O_WRONLY | O_CREAT, 0666);
    CHECK(pwrite(descriptor, bytes, size, offset) == size);
    close(descriptor);
}

static inline struct stat about(const char *path)
{
    struct stat found = { 0 };
    stat(path, &found);
    return found;
}

static inline void define(const char *name, unsigned attributes, const char *first, const char *second)
{
    ILE3 items[] = { { 4, LNM$_ATTRIBUTES, &attributes }, { strlen(first), LNM$_STRING, (void *)first },
                     { second ? strlen(second) : 0, second ? LNM$_STRING : 0, (void *)second }, { 0 } };
    CHECK(sys$crelnm(0, text("LNM$PROCESS"), text(name), 0, items) & 1);
}
