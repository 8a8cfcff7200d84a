/* What the tests of the shared system have in common. None of it sleeps for a fixed time. */
#pragma once
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>

#include <efndef.h>
#include <iledef.h>
#include <iosbdef.h>
#include <jpidef.h>
#include <pqldef.h>
#include <prcdef.h>
#include <prvdef.h>
#include <statedef.h>

#include "check.h"

#define MILLISECONDS(count) (&(long long){ (count) * -10000LL })
#define A_DAY MILLISECONDS(86400000)

/* A test that hangs is ended by Linux. */
__attribute__((constructor)) static void watchdog(void)
{
    alarm(120);
}

static inline unsigned ask(unsigned pid, int code)
{
    unsigned answer = 0;
    ILE3 items[] = { { 4, code, &answer }, { 0 } };
    return sys$getjpiw(EFN$C_ENF, &pid, 0, items) == SS$_NORMAL ? answer : -1;
}

static inline void await_state(unsigned pid, unsigned state)
{
    while (ask(pid, JPI$_STATE) != state)
        sched_yield();
}

static inline void await_end(unsigned pid)
{
    await_state(pid, -1);
}

static inline void privileges(int enable, u64 mask)
{
    sys$setprv(enable, &mask);
}

/* Runs `body` in a new process, which ends if this one does. */
static inline int in_child(void (*body)(void))
{
    fflush(stdout);
    int child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        failures = 0;
        body();
        exit(DONE);
    }
    return child;
}

static inline int succeeded(int child)
{
    int status;
    return waitpid(child, &status, 0) == child && status == 0;
}

/* Kills it, and leaves it a zombie. */
static inline void make_zombie(int child)
{
    siginfo_t ignored;
    kill(child, SIGKILL);
    waitid(P_PID, child, &ignored, WEXITED | WNOWAIT);
}

struct __attribute__((packed)) quota { char code; unsigned value; };

/* Starts this program again by $CREPRC, with a process name that tells it its part. */
static inline unsigned again(const char *part, u64 *privileges, struct quota *quotas, unsigned uic, int flags)
{
    unsigned pid = 0;
    EXPECT(SS$_NORMAL, sys$creprc(&pid, text("./program"), 0, text("SYS$OUTPUT"), text("SYS$ERROR"), privileges, quotas, text(part), 4, uic, 0, flags));
    return pid;
}

static inline int is_named(const char *part)
{
    char name[15];
    unsigned short length = 0;
    ILE3 items[] = { { 15, JPI$_PRCNAM, name, &length }, { 0 } };
    sys$getjpiw(EFN$C_ENF, 0, 0, items);
    return length == strlen(part) && !memcmp(name, part, length);
}
