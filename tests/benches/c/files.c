/* Sequential records against stdio, and $UPDSECW against msync. */
#include "measure.h"

#include <secdef.h>

#include "files.h"

#define RECORDS 500000
static struct file f;
static char line[82];
static const char *path = "ours.dat";
static int format;
static long records = RECORDS;

static void put_all(void)
{
    unlink(path), make(&f, path, FAB$C_SEQ, format, 0);
    f.rab.rab$l_rbf = line, f.rab.rab$w_rsz = 80;
    for (long done = 0; done < records; done++)
        CHECK(sys$put(&f.rab) & 1);
    finish(&f);
}

static void write_all(void)
{
    unlink("theirs.dat");
    FILE *file = fopen("theirs.dat", "w");
    for (long done = 0; done < records; done++)
        CHECK(fwrite(line, 81, 1, file));
    fclose(file);
}

static void get_all(void)
{
    long count = 0;
    join(&f, path, FAB$M_GET, 0);
    while (sys$get(&f.rab) & 1)
        count++;
    finish(&f), CHECK(count == records);
}

static void read_all(void)
{
    long count = 0;
    FILE *file = fopen("theirs.dat", "r");
    while (fgets(f.buffer, sizeof f.buffer, file))
        count++;
    fclose(file), CHECK(count == records);
}

#define SIZE (128 * PAGE)
static int range[2];
static char *mapped;

static void dirty(char *pages)
{
    for (int offset = 0; offset < SIZE; offset += 8 * PAGE)
        pages[offset]++;
}

static void update(void) { dirty(AT(range[0])), EXPECT(SS$_NORMAL, sys$updsecw(range)); }
static void synchronize(void) { dirty(mapped), CHECK(!msync(mapped, SIZE, MS_SYNC)); }

int main(void)
{
    alarm(0), memset(line, 'x', 80), line[80] = '\n';
    format = FAB$C_STMLF;
    compare("$PUT against fwrite, stream", 1.5, put_all, write_all, 1);
    compare("$GET against fgets, stream", 1.5, get_all, read_all, 1);
    format = FAB$C_VAR;
    compare("$PUT against fwrite, variable", 1.5, put_all, write_all, 1);
    compare("$GET against fgets, variable", 1.5, get_all, read_all, 1);

    long before = figure_in_status("VmHWM");
    records = (1 << 30) / 82, put_all(), get_all(), unlink(path);
    REPORT((figure_in_status("VmHWM") - before) / 1024.0, 1, "MiB more for a file of 1 GiB than for one of 40 MB");

    named(&f, "section.dat", ALL)->fab$l_fop = FAB$M_UFO, f.fab.fab$l_alq = SIZE / 512;
    CHECK(sys$create(&f.fab) & 1 && sys$crmpsc(range, range, 0, SEC$M_EXPREG | SEC$M_WRT, 0, 0, 0, f.fab.fab$l_stv) & 1);
    int descriptor = open("mapped.dat", O_RDWR | O_CREAT, 0666);
    CHECK(!posix_fallocate(descriptor, 0, SIZE));
    mapped = mmap(0, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    compare("$UPDSECW against msync", 1.2, update, synchronize, 50);
    return DONE;
}
