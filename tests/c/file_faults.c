/* Killed writers, full disks and damaged files. */
#include <sys/resource.h>
#include <sys/xattr.h>

#include "files.h"

static struct file f;
static char record[9001];
static volatile struct { int put, flushed; } *progress;
static int format;

/* Long enough to cross pages, and each byte tells whose it is. */
static char *record_for(int number)
{
    int length = 1 + number * 7919 % 9000;
    memset(record, 'A' + number % 26, length), record[length] = 0;
    return record;
}

static void append_forever(void)
{
    make(&f, "killed.dat", FAB$C_SEQ, format, 0);
    for (int number = 0;; progress->put = ++number) {
        CHECK(sys$put(holding(&f, record_for(number))) & 1);
        if (number % 97 == 5 && sys$flush(&f.rab) & 1)
            progress->flushed = number + 1;
    }
}

static void update_forever(void)
{
    join(&f, "cells.dat", ALL, 0);
    for (int number = 0;; progress->put = ++number)
        memset(record, 'A' + number % 26, 9000), CHECK(sys$find(numbered(&f, 1, 0)) & sys$update(holding(&f, record)) & 1);
}

static void kill_after(void (*writer)(void), int count)
{
    progress->put = progress->flushed = 0;
    int child = in_child(writer);
    while (progress->put < count)
        sched_yield();
    kill(child, SIGKILL), waitpid(child, 0, 0);
}

static void killed_writers(void)
{
    progress = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int round = 0; round < 20; round++) {
        int count = 0;
        format = round % 2 ? FAB$C_STMLF : FAB$C_VAR, kill_after(append_forever, 10 + round * 13);
        join(&f, "killed.dat", round % 4 < 2 ? FAB$M_GET : ALL, 0);
        while (sys$get(&f.rab) == RMS$_NORMAL)
            CHECK(got(&f, record_for(count++)));
        CHECK(f.rab.rab$l_sts == RMS$_EOF && count >= progress->flushed);
        f.fab.fab$v_dlt = 1, finish(&f);
    }
    for (int round = 0; round < 40; round++) {
        memset(record, 'A', 9000);
        make(&f, "cells.dat", round % 2 ? FAB$C_REL : FAB$C_SEQ, FAB$C_FIX, 9000), sys$put(holding(&f, record)), finish(&f);
        kill_after(update_forever, 1 + round);
        join(&f, "cells.dat", round % 4 < 2 ? FAB$M_GET : ALL, 0);
        CHECK(sys$get(&f.rab) == RMS$_NORMAL && !memcmp(f.buffer, f.buffer + 1, 8999) && sys$get(&f.rab) == RMS$_EOF);
        f.fab.fab$v_dlt = 1, finish(&f);
    }

    /* What a writer leaves when Linux stops its write half way. */
    u64 mark[] = { 6, 20, -1 };
    make_text("torn.txt", "whole"), patch("torn.txt", 6, "half a", 6), CHECK(!setxattr("torn.txt", "user.starlet.pending", mark, 24, 0));
    join(&f, "torn.txt", ALL, 0), CHECK(next_is(&f, "whole") && sys$get(&f.rab) == RMS$_EOF);
    sys$put(holding(&f, "next")), finish(&f), CHECK(HAS("torn.txt", "whole\nnext\n"));
}

/* In the folder `small`, which has room for less than 1 MiB. */
static void fill(void)
{
    int accepted = 0, count = 0;
    make(&f, "small/full.dat", FAB$C_SEQ, FAB$C_VAR, 0);
    while (sys$put(holding(&f, record_for(accepted))) == RMS$_NORMAL)
        accepted++;
    EXPECT(RMS$_FUL, sys$put(&f.rab));
    f.fab.fab$l_alq = 4096;
    EXPECT(RMS$_FUL, sys$extend(&f.fab));
    finish(&f), join(&f, "small/full.dat", FAB$M_GET, 0);
    while (sys$get(&f.rab) == RMS$_NORMAL)
        CHECK(got(&f, record_for(count++)));
    CHECK(f.rab.rab$l_sts == RMS$_EOF && count == accepted && accepted > 50), finish(&f);
    named(&f, "small/big.dat", 0)->fab$l_alq = 4096;
    EXPECT(RMS$_FUL, sys$create(&f.fab));
    CHECK(access("small/big.dat", F_OK));
}

static void fill_to_the_limit(void)
{
    sys$setef(1), setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 700001, 700001 }), fill();
}

static void damaged(int organization, int format, long offset, const char *bytes)
{
    make(&f, "bad.dat", organization, format, 8), sys$put(holding(&f, "12345678")), sys$put(&f.rab), finish(&f);
    if (bytes)
        patch("bad.dat", offset, bytes, strlen(bytes));
    else
        CHECK(!truncate("bad.dat", offset));
}

static int second_record(void)
{
    join(&f, "bad.dat", FAB$M_GET, 0), CHECK(next_is(&f, "12345678"));
    int status = sys$get(&f.rab);
    return finish(&f), status;
}

static void damage(void)
{
    damaged(FAB$C_SEQ, FAB$C_VAR, 15, 0), CHECK(second_record() == RMS$_IRC);
    damaged(FAB$C_SEQ, FAB$C_VAR, 11, 0), CHECK(second_record() == RMS$_IRC);
    damaged(FAB$C_SEQ, FAB$C_VAR, 10, "\x09"), CHECK(second_record() == RMS$_IRC);
    damaged(FAB$C_SEQ, FAB$C_FIX, 12, 0), CHECK(second_record() == RMS$_IRC);
    damaged(FAB$C_REL, FAB$C_FIX, 540, 0), CHECK(second_record() == RMS$_IRC);
    damaged(FAB$C_REL, FAB$C_FIX, 520, "x"), join(&f, "bad.dat", FAB$M_GET, 0);
    EXPECT(RMS$_IRC, sys$get(&f.rab));
    CHECK(f.rab.rab$l_stv == 1), finish(&f);
    damaged(FAB$C_REL, FAB$C_FIX, 0, "x");
    EXPECT(RMS$_PLG, sys$open(named(&f, "bad.dat", 0)));
    CHECK(!setxattr("bad.dat", "user.starlet.rms", "\1junk", 5, 0));
    EXPECT(RMS$_IFA, sys$open(&f.fab));
    CHECK(!setxattr("bad.dat", "user.starlet.rms", "\2", 1, 0));
    EXPECT(RMS$_PLV, sys$open(&f.fab));
}

int main(int count, char **arguments)
{
    if (count > 1)
        return fill(), DONE;
    CHECK(!mkdir("small", 0777) && succeeded(in_child(fill_to_the_limit)));
    killed_writers(), damage();
    return DONE;
}
