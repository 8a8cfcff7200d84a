/* The lock manager. */
#include "measure.h"

#include "handing.h"

static int file;
static char names[64][8];
static unsigned next;

static void enqueue_and_dequeue(void)
{
    static LKSB block;
    EXPECT(SS$_NORMAL, sys$enqw(EFN$C_ENF, EX, &block, 0, &DESCRIBE(7, names[next++ % 64])));
    sys$deq(block.lksb$l_lkid);
}

static void lock_and_unlock(void)
{
    long start = next++ % 64;
    CHECK(fcntl(file, F_OFD_SETLKW, &(struct flock){ .l_type = F_WRLCK, .l_start = start, .l_len = 1 }) == 0);
    fcntl(file, F_OFD_SETLK, &(struct flock){ .l_type = F_UNLCK, .l_start = start, .l_len = 1 });
}

static int victim;
static double killed_at;

static void holder(void)
{
    take(&(LKSB){ 0 }, "HELD", EX, 0), sys$wake(&(unsigned){ getppid() }), sys$hiber();
}

static void kill_victim(void)
{
    killed_at = seconds(CLOCK_MONOTONIC), kill(victim, SIGKILL);
}

static void after_a_kill(void)
{
    double slowest = 0;
    for (int pause = 1; pause < 100; pause += 5) {
        LKSB block;
        victim = in_child(holder), sys$hiber();
        sys$setimr(EFN$C_ENF, MILLISECONDS(pause), kill_victim), take(&block, "HELD", EX, 0);
        double delay = seconds(CLOCK_MONOTONIC) - killed_at;
        slowest = delay > slowest ? delay : slowest;
        sys$deq(block.lksb$l_lkid), wait(0);
    }
    REPORT(slowest * 1000, 100, "slowest grant after a holder is killed, in milliseconds");
}

int main(void)
{
    for (int each = 0; each < 64; each++)
        sprintf(names[each], "NAME_%02d", each);
    file = open("locked", O_RDWR | O_CREAT, 0600);
    REPORT(makes_system_calls(enqueue_and_dequeue), 0, "$ENQW and $DEQ make system calls");
    compare("$ENQW and $DEQ against fcntl", 0.25, enqueue_and_dequeue, lock_and_unlock, 100000);
    after_a_kill();

    int partners[2];
    start_ring(0, partners);
    compare("a lock handed over against fcntl", 0.7, step_ours, step_theirs, 5000);
    end(partners[0]), end(partners[1]);
    return DONE;
}
