/* Sharing and record locks, between streams and between processes. */
#include "files.h"

static struct file f, g;

static void conflicts(void)
{
    make(&f, "shared.dat", FAB$C_REL, FAB$C_VAR, 20);
    sys$put(holding(&f, "0")), sys$put(holding(&f, "two"));
    named(&g, "shared.dat", FAB$M_GET)->fab$b_shr = SHARE_ALL;
    EXPECT(RMS$_FLK, sys$open(&g.fab));
    EXPECT(RMS$_FLK, sys$erase(&g.fab));
    finish(&f);
    join(&f, "shared.dat", FAB$M_GET, 0), join(&g, "shared.dat", FAB$M_GET, 0), finish(&g);
    named(&g, "shared.dat", ALL)->fab$b_shr = SHARE_ALL;
    EXPECT(RMS$_FLK, sys$open(&g.fab));
    finish(&f);
}

static void record_locks(void)
{
    join(&f, "shared.dat", ALL, SHARE_ALL), join(&g, "shared.dat", ALL, SHARE_ALL);
    EXPECT(RMS$_NORMAL, sys$get(numbered(&f, 2, 0)));
    EXPECT(RMS$_RLK, sys$get(numbered(&g, 2, 0)));
    EXPECT(RMS$_RLK, sys$find(&g.rab));
    EXPECT(RMS$_OK_RRL, sys$get(numbered(&g, 2, RAB$M_RRL)));
    EXPECT(RMS$_RNL, sys$update(holding(&g, "mine")));
    EXPECT(RMS$_RNL, sys$delete(&g.rab));
    EXPECT(RMS$_RLK, sys$put(numbered(&g, 2, RAB$M_UIF)));
    EXPECT(RMS$_TMO, sys$get(numbered(&g, 2, RAB$M_WAT | RAB$M_TMO)));
    EXPECT(RMS$_NORMAL, sys$update(holding(&f, "changed")));
    CHECK(sys$get(numbered(&g, 2, RAB$M_RLK | RAB$M_ULK)) == RMS$_NORMAL && got(&g, "changed"));
    EXPECT(RMS$_OK_RLK, sys$get(numbered(&f, 2, RAB$M_NLK)));
    EXPECT(RMS$_OK_ALK, sys$get(&g.rab));
    EXPECT(RMS$_NORMAL, sys$release(&g.rab));
    EXPECT(RMS$_RNL, sys$release(&g.rab));
    CHECK(sys$get(numbered(&g, 1, RAB$M_ULK)) & sys$get(numbered(&g, 2, RAB$M_ULK)) & 1);
    EXPECT(RMS$_RLK, sys$get(numbered(&f, 1, 0)));
    EXPECT(RMS$_NORMAL, sys$free(&g.rab));
    EXPECT(RMS$_RNL, sys$free(&g.rab));
    finish(&f), finish(&g);
}

static int ready[2];

static void hold_forever(void)
{
    join(&g, "shared.dat", ALL, SHARE_ALL), sys$get(numbered(&g, 1, 0));
    CHECK(write(ready[1], "", 1) == 1), sys$hiber();
}

static int holder;
static void kill_holder(void) { kill(holder, SIGKILL); }

static void cross_over(void)
{
    join(&g, "shared.dat", ALL, SHARE_ALL), sys$get(numbered(&g, 2, RAB$M_ULK));
    CHECK(write(ready[1], "", 1) == 1);
    int status = sys$get(numbered(&g, 1, RAB$M_WAT));
    _exit(status == RMS$_DEADLOCK ? 1 : status == RMS$_OK_WAT ? 0 : 2);
}

static void waiting(void)
{
    char byte;
    int ending;
    CHECK(!pipe(ready)), holder = in_child(hold_forever), CHECK(read(ready[0], &byte, 1) == 1);
    join(&f, "shared.dat", ALL, SHARE_ALL);
    sys$setimr(EFN$C_ENF, MILLISECONDS(200), kill_holder);
    EXPECT(RMS$_OK_WAT, sys$get(numbered(&f, 1, RAB$M_WAT | RAB$M_ULK)));
    waitpid(holder, 0, 0);

    int other = in_child(cross_over);
    CHECK(read(ready[0], &byte, 1) == 1);
    int status = sys$get(numbered(&f, 2, RAB$M_WAT));
    finish(&f), waitpid(other, &ending, 0);
    if (WEXITSTATUS(ending) == 0)
        CHECK(status == RMS$_DEADLOCK);
    else
        CHECK(WEXITSTATUS(ending) == 1 && status == RMS$_OK_WAT);
}

#define WORKERS 4
#define ROUNDS 200

static void count_and_log(void)
{
    char number[20];
    join(&f, "shared.dat", ALL, SHARE_ALL);
    named(&g, "log.dat", FAB$M_PUT)->fab$b_shr = SHARE_ALL, g.fab.fab$v_cif = 1, g.rab.rab$v_eof = 1;
    CHECK(sys$create(&g.fab) & sys$connect(&g.rab) & 1);
    for (int round = 0; round < ROUNDS; round++) {
        CHECK(sys$get(numbered(&f, 1, RAB$M_WAT)) & 1), f.buffer[f.rab.rab$w_rsz] = 0;
        sprintf(number, "%d", atoi(f.buffer) + 1);
        CHECK(sys$put(holding(&g, number)) & sys$update(holding(&f, number)) & 1);
    }
    for (int round = 0; round < 10; round++)
        make_text("race.txt", number);
}

static void together(void)
{
    int workers[WORKERS];
    char number[20];
    for (int each = 0; each < WORKERS; each++)
        workers[each] = in_child(count_and_log);
    for (int each = 0; each < WORKERS; each++)
        CHECK(succeeded(workers[each]));
    join(&f, "log.dat;1", FAB$M_GET, 0);
    for (int count = 1; count <= WORKERS * ROUNDS; count++)
        sprintf(number, "%d", count), CHECK(next_is(&f, number));
    EXPECT(RMS$_EOF, sys$get(&f.rab));
    finish(&f), sys$parse(named(&f, "race.txt;*", 0));
    for (int version = WORKERS * 10; version; version--)
        sprintf(number, ";%d", version), CHECK(sys$search(&f.fab) & is(f.nam.nam$l_ver, f.nam.nam$b_ver, number));
}

int main(void)
{
    conflicts(), record_locks(), waiting(), together();
    return DONE;
}
