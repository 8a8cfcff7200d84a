/* Event flags, joining the system, and logical names. */
#include "measure.h"

#include <lnmdef.h>
#include <semaphore.h>

static sem_t *semaphores;
static double *results;

static void set_flags(void)
{
    static int is_associated;
    if (!is_associated++)
        sys$ascefc(96, text("ALONE"));
    sys$setef(1), sys$clref(1), sys$setef(96), sys$clref(96);
}

static void answer_flags(void)
{
    for (sys$ascefc(64, text("PAIR"));;)
        sys$waitfr(64), sys$clref(64), sys$setef(65);
}

static void flag_round_trip(void)
{
    sys$setef(64), sys$waitfr(65), sys$clref(65);
}

static void answer_semaphores(void)
{
    for (;;)
        sem_wait(&semaphores[0]), sem_post(&semaphores[1]);
}

static void semaphore_round_trip(void)
{
    sem_post(&semaphores[0]), sem_wait(&semaphores[1]);
}

static void round_trips(const char *what, double target)
{
    int partners[] = { in_child(answer_flags), in_child(answer_semaphores) };
    sys$ascefc(64, text("PAIR"));
    compare_as(target < 1, what, target, flag_round_trip, semaphore_round_trip, 5000);
    end(partners[0]), end(partners[1]);
}

static void on_one_core(void)
{
    keep_to_core(sched_getcpu());
    round_trips("common flag round trip against semaphores, on one core", 1.1);
}

static void join(void)
{
    long before = figure_in_status("VmRSS");
    double start = seconds(CLOCK_MONOTONIC);
    sys$setef(1);
    results[0] = (seconds(CLOCK_MONOTONIC) - start) * 1000, results[1] = (figure_in_status("VmRSS") - before) / 1024.0;
}

static void joining(void)
{
    double times[RUNS], sizes[RUNS];
    for (int run = 0; run < RUNS; run++)
        succeeded(in_child(join)), times[run] = results[0], sizes[run] = results[1];
    REPORT(median(times), 2, "joining, in milliseconds");
    REPORT(median(sizes), 2, "joining, in MiB");
}

#define NAMES 100000
static char names[NAMES][12];
static int defined;

static void translate(void)
{
    static char buffer[20];
    static unsigned next;
    static ILE3 items[] = { { 20, LNM$_STRING, buffer }, { 0 } };
    static $DESCRIPTOR(table, "LNM$FILE_DEV");
    next = (next + 7919) % defined;
    EXPECT(SS$_NORMAL, sys$trnlnm(0, &table, &DESCRIBE(11, names[next]), 0, items));
}

static double translation_among(int count)
{
    for (; defined < count; defined++) {
        sprintf(names[defined], "NAME_%06d", defined);
        sys$crelnm(0, text("LNM$SYSTEM"), text(names[defined]), 0, ((ILE3[]){ { 5, LNM$_STRING, "value" }, { 0 } }));
    }
    return typical(translate, NAMES);
}

int main(void)
{
    semaphores = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    results = (double *)(semaphores + 2);
    sem_init(&semaphores[0], 1, 0), sem_init(&semaphores[1], 1, 0);
    joining();
    REPORT(makes_system_calls(set_flags), 0, "$SETEF with no waiter makes system calls");
    succeeded(in_child(on_one_core));
    sem_init(&semaphores[0], 1, 0), sem_init(&semaphores[1], 1, 0);
    round_trips("common flag round trip against semaphores", 0.5);

    double before = seconds(CLOCK_PROCESS_CPUTIME_ID);
    sys$setimr(1, MILLISECONDS(2000)), sys$waitfr(1);
    REPORT((seconds(CLOCK_PROCESS_CPUTIME_ID) - before) * 1000, 1, "CPU time of a wait of 2 s, in milliseconds");

    double few = translation_among(100), many = translation_among(NAMES);
    REPORT(many / few, 2, "$TRNLNM among 100,000 names against 100 (%.0f ns, %.0f ns)", many, few);
    return DONE;
}
