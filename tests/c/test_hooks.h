/* What the library has for these tests alone, with its feature `kill-points`. */
#pragma once
#include <sched.h>
#include <time.h>

void starlet_test_signal_at(unsigned step, int signal);
long starlet_test_records(void);

/* Linux may take a moment to end a subprocess of the dead. */
static inline int comes_back_to(long records)
{
    long now, start = time(0);
    while ((now = starlet_test_records()) > records && time(0) < start + 10)
        sched_yield();
    return now == records;
}
