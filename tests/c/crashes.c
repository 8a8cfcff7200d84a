/* A small system: it is filled, its users are killed at random, and nothing is lost or leaked. */
#include <lnmdef.h>

#include "system.h"

#define SYSTEM text("LNM$SYSTEM")

static char name[16];
static ILE3 value[] = { { 5, LNM$_STRING, "value" }, { 0 } };

static struct dsc$descriptor_s *numbered(const char *stem, int number)
{
    return described(name, sprintf(name, "%s%07d", stem, number));
}

static int fill(void)
{
    int count = 0;
    while (sys$crelnm(0, SYSTEM, numbered("N", count), 0, value) == SS$_NORMAL)
        count++;
    return count;
}

static void worker(void)
{
    sys$wake(&(unsigned){ getppid() });
    for (int step = getpid();; step++) {
        sys$crelnm(0, SYSTEM, numbered("N", step % 50), 0, value), sys$dellnm(SYSTEM, numbered("N", step * 7 % 50));
        sys$crelnt(0, 0, 0, 0, 0, numbered("T", step % 3), text("LNM$PROCESS_DIRECTORY"));
        sys$crelnm(0, numbered("T", step % 3), text("OWN"), 0, value);
        sys$ascefc(64, numbered("C", step % 5)), sys$setef(64 + step % 32);
        sys$schdwk(0, 0, A_DAY), sys$canwak();
    }
}

static void racer(void)
{
    EXPECT(SS$_NORMAL, sys$crelnm(0, SYSTEM, numbered("R", getpid()), 0, value));
}

static void kill_workers(int rounds)
{
    for (int round = 0; round < rounds; round++) {
        int workers[3];
        for (int each = 0; each < 3; each++)
            workers[each] = in_child(worker), sys$hiber();
        for (int each = 0; each < 3; each++) {
            for (volatile int spin = rand() % 50000; spin > 0; spin--)
                ;
            kill(workers[each], SIGKILL);
        }
        while (wait(0) > 0)
            ;
    }
    sys$setprn(), sys$dellnm(SYSTEM);
}

int main(void)
{
    /* None of these finds a system there. */
    int racers[6];
    for (int each = 0; each < 6; each++)
        racers[each] = in_child(racer);
    for (int each = 0; each < 6; each++)
        CHECK(succeeded(racers[each]) && sys$trnlnm(0, SYSTEM, numbered("R", racers[each])) == SS$_NORMAL);

    srand(1858), kill_workers(60);
    for (int each = 0; each < 4; each++)
        again(numbered("IDLE", each)->dsc$a_pointer, 0, 0, 0, PRC$M_HIBER);
    for (int status = SS$_NORMAL; status == SS$_NORMAL;)
        status = sys$creprc(0, text("/bin/true"), 0, 0, 0, 0, 0, 0, 4, 0, 0, PRC$M_HIBER);
    EXPECT(SS$_INSFMEM, sys$creprc(0, text("/bin/true")));
    sys$delprc(0, numbered("IDLE", 0));
    EXPECT(SS$_NORMAL, sys$creprc(0, text("/bin/true"), 0, 0, 0, 0, 0, 0, 4, 0, 0, PRC$M_HIBER));

    int room = fill();
    while (sys$schdwk(0, 0, A_DAY) == SS$_NORMAL)
        ;
    EXPECT(SS$_INSFMEM, sys$crelnm(0, SYSTEM, text("MORE"), 0, value));
    EXPECT(SS$_INSFMEM, sys$crelnt(0, 0, 0, 0, 0, 0, SYSTEM));
    EXPECT(SS$_INSFMEM, sys$ascefc(64, text("MORE")));
    EXPECT(SS$_INSFMEM, sys$schdwk(0, 0, A_DAY));
    sys$canwak(), sys$dellnm(SYSTEM);
    /* A megabyte, less the few processes that exist. The 180 that were killed would take a fifth of it. */
    CHECK(room > 10000 && fill() >= room);
    return DONE;
}
