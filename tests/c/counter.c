/* Workers add to a counter under an EX lock, and are killed at random. No update may be lost. */
#include "locking_support.h"

#define WORKERS 4

/* Each update writes the next slot of a log: its own number goes in, and then the count moves on. */
static volatile struct { long count, clashes; int inside; long log[1 << 20]; } *shared;

static void worker(void)
{
    LKSB lock;
    for (int round = 0;; round++) {
        if (round % 2)
            take(&lock, "COUNTER", NL, 0), convert(&lock, EX, 0);
        else
            take(&lock, "COUNTER", EX, 0);
        shared->clashes += lock.lksb$w_status != SS$_NORMAL;
        long seen = shared->count;
        shared->inside = getpid();
        if (round % 3 == 0)
            sched_yield();
        shared->clashes += shared->inside != getpid() || shared->count != seen;
        shared->log[seen % (1 << 20)] = seen + 1, shared->count = seen + 1;
        sys$deq(lock.lksb$l_lkid);
    }
}

int main(void)
{
    int workers[WORKERS];
    shared = mmap(0, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int each = 0; each < WORKERS; each++)
        workers[each] = in_child(worker);
    srand(1858);
    for (int kills = 0; kills < 150; kills++) {
        /* The others must get on after each death, with no help from here. */
        for (long goal = shared->count + 5 + rand() % 40; shared->count < goal;)
            sched_yield();
        int chosen = rand() % WORKERS;
        kill(workers[chosen], SIGKILL), waitpid(workers[chosen], 0, 0);
        for (long goal = shared->count + 2; shared->count < goal;)
            sched_yield();
        workers[chosen] = in_child(worker);
    }
    for (int each = 0; each < WORKERS; each++)
        kill(workers[each], SIGKILL), waitpid(workers[each], 0, 0);

    CHECK(shared->clashes == 0);
    for (long update = shared->count - 1; update >= 0 && update > shared->count - (1 << 20); update--)
        CHECK(shared->log[update % (1 << 20)] == update + 1);
    EXPECT(SS$_NOMORELOCK, sys$getlkiw(0, &(unsigned){ 0 }, ((ILE3[]){ { 0 } })));
    return DONE;
}
