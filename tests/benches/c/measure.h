/* Timing, and counting system calls. */
#define _GNU_SOURCE
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <time.h>

#include "system.h"

#include <math.h>

/* A line has a figure, the quartiles around it, its target, whether it is charted, and what it is. */
#define LINE(figure, low, high, target, is_charted, ...) \
    (printf("%f %f %f %f %d ", (double)(figure), (double)(low), (double)(high), (double)(target), is_charted), printf(__VA_ARGS__), puts(""))
#define REPORT(figure, target, ...) LINE(figure, NAN, NAN, target, 0, __VA_ARGS__)
#define NO_TARGET INFINITY

static inline double seconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static inline double nanoseconds_each(void (*step)(void), int count)
{
    double start = seconds(CLOCK_MONOTONIC);
    for (int done = 0; done < count; done++)
        step();
    return (seconds(CLOCK_MONOTONIC) - start) * 1e9 / count;
}

static inline int ascending(const void *first, const void *second)
{
    return (*(double *)first > *(double *)second) - (*(double *)first < *(double *)second);
}

#define RUNS 21
static inline double median(double figures[RUNS])
{
    qsort(figures, RUNS, sizeof *figures, ascending);
    return figures[RUNS / 2];
}

static inline double typical(void (*step)(void), int count)
{
    double runs[RUNS];
    for (int run = 0; run < RUNS; run++)
        runs[run] = nanoseconds_each(step, count);
    return median(runs);
}

/* Runs the two by turns, so that both meet the same machine. */
static inline void compare_as(int is_charted, const char *what, double target, void (*ours)(void), void (*theirs)(void), int count)
{
    double first[RUNS], second[RUNS], ratios[RUNS];
    for (int run = 0; run < RUNS; run++) {
        first[run] = nanoseconds_each(ours, count), second[run] = nanoseconds_each(theirs, count);
        ratios[run] = first[run] / second[run];
    }
    double middle = median(ratios);
    LINE(middle, ratios[RUNS / 4], ratios[3 * RUNS / 4], target, is_charted, "%s (%.0f ns, %.0f ns)", what, median(first), median(second));
}
#define compare(...) compare_as(1, __VA_ARGS__)

static inline void keep_to_core(int core)
{
    cpu_set_t one = { 0 };
    CPU_SET(core, &one), sched_setaffinity(0, sizeof one, &one);
}

static inline void end(int child)
{
    kill(child, SIGKILL), waitpid(child, 0, 0);
}

/* 1 if `step` makes a system call once it is warm: a child runs it where any call but exit is fatal. */
static inline int makes_system_calls(void (*step)(void))
{
    struct sock_filter only_exit[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    int child = fork();
    if (child == 0) {
        step();
        if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ 4, only_exit }))
            _exit(1);
        for (int done = 0; done < 100000; done++)
            step();
        _exit(failures);
    }
    return !succeeded(child);
}

static inline long figure_in_status(const char *label)
{
    char line[200];
    long figure = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        if (!strncmp(line, label, strlen(label)))
            figure = atol(line + strlen(label) + 1);
    fclose(status);
    return figure;
}
