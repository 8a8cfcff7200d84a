/* What more processes, more locks and busy neighbours cost. */
#include "measure.h"

#include "handing.h"

static char names[64][8];
static unsigned next, newest;
static double *results;

static void enqueue_and_dequeue(void)
{
    static LKSB block;
    EXPECT(SS$_NORMAL, sys$enqw(EFN$C_ENF, EX, &block, 0, &DESCRIBE(7, names[next++ % 64])));
    sys$deq(block.lksb$l_lkid);
}

static void idle(void)
{
    take(&(LKSB){ 0 }, "SHARED", NL, 0), sys$wake(&(unsigned){ getppid() }), pause();
}

static void wake_newest(void)
{
    EXPECT(SS$_NORMAL, sys$wake(&newest));
}

static void join(void)
{
    double start = seconds(CLOCK_MONOTONIC);
    sys$setef(1), *results = (seconds(CLOCK_MONOTONIC) - start) * 1e9;
}

static double joining(void)
{
    double runs[RUNS];
    for (int run = 0; run < RUNS; run++)
        succeeded(in_child(join)), runs[run] = *results;
    return median(runs);
}

static void processes(void)
{
    static int children[1000];
    const char *what[] = { "$ENQW and $DEQ", "$WAKE", "joining" };
    double few[3];
    sys$setef(1);
    for (int count = 0, wanted = 10; wanted <= 1000; wanted *= 10) {
        while (count < wanted)
            newest = children[count++] = in_child(idle), sys$hiber();
        double now[] = { typical(enqueue_and_dequeue, 100000), typical(wake_newest, 10000), joining() };
        for (int each = 0; each < 3; each++)
            if (count == 10)
                few[each] = now[each];
            else
                REPORT(now[each] / few[each], 2, "%s among %d processes against 10 (%.0f ns, %.0f ns)", what[each], count, now[each], few[each]);
    }
    for (int each = 0; each < 1000; each++)
        end(children[each]);
}

static void locks(void)
{
    double alone = typical(enqueue_and_dequeue, 100000);
    long before = figure_in_status("VmRSS"), count = 0;
    for (int wanted = 10000; wanted <= 1000000; wanted *= 10) {
        for (char name[32]; count < wanted; count++) {
            sprintf(name, "A_LONGER_RESOURCE_%09ld", count);
            EXPECT(SS$_NORMAL, take(&(LKSB){ 0 }, name, EX, 0));
        }
        double crowded = typical(enqueue_and_dequeue, 100000);
        REPORT(crowded / alone, 2, "$ENQW and $DEQ with %d locks held against none (%.0f ns, %.0f ns)", wanted, crowded, alone);
    }
    REPORT((figure_in_status("VmRSS") - before) * 1024.0 / count, 512, "bytes for each of those locks");
}

static int cores[2];
static void (*busy_step)(void);

static void neighbour(void)
{
    int partners[2];
    keep_to_core(cores[1]), start_ring(1, partners), sys$wake(&(unsigned){ getppid() });
    for (int each = 0; each < 64; each++)
        names[each][0] = 'O';
    for (;;)
        busy_step();
}

static void beside_neighbour(const char *what, void (*step)(void), int count)
{
    double alone[RUNS], beside[RUNS], ratios[RUNS];
    for (int run = 0; run < RUNS; run++) {
        alone[run] = nanoseconds_each(step, count), busy_step = step;
        int other = in_child(neighbour);
        sys$hiber(), beside[run] = nanoseconds_each(step, count), ratios[run] = beside[run] / alone[run], end(other);
    }
    double middle = median(ratios);
    LINE(middle, ratios[RUNS / 4], ratios[3 * RUNS / 4], NO_TARGET, 0, "%s (%.0f ns, %.0f ns)", what, median(beside), median(alone));
}

/* Each pair has a core to itself, so that only what they share in the system can slow them. */
static void neighbours(void)
{
    cpu_set_t allowed;
    int found = 0, partners[2];
    sched_getaffinity(0, sizeof allowed, &allowed);
    for (int core = 0; core < CPU_SETSIZE && found < 2; core++)
        if (CPU_ISSET(core, &allowed))
            cores[found++] = core;
    keep_to_core(cores[0]), start_ring(0, partners);
    beside_neighbour("a pair that hands locks over, beside another against alone", step_ours, 10000);
    beside_neighbour("the same with fcntl", step_theirs, 10000);
    beside_neighbour("$ENQW and $DEQ without a pause, beside another against alone", enqueue_and_dequeue, 200000);
}

int main(void)
{
    alarm(0), results = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int each = 0; each < 64; each++)
        sprintf(names[each], "NAME_%02d", each);
    CHECK(succeeded(in_child(processes)) && succeeded(in_child(neighbours)) && succeeded(in_child(locks)));
    return DONE;
}
