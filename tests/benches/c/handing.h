/* Two processes that chase each other round three locks, so that each step is a wait and a handing over. */
#pragma once
#include <fcntl.h>

#include "locking_support.h"

static int ring, ring_file, place;
static LKSB ring_locks[3];

static void take_ours(int number)
{
    char name[] = { 'R', '0' + ring, '0' + number };
    EXPECT(SS$_NORMAL, sys$enqw(EFN$C_ENF, EX, &ring_locks[number], 0, &DESCRIBE(3, name)));
}

static void step_ours(void)
{
    take_ours((place + 1) % 3), sys$deq(ring_locks[place].lksb$l_lkid), place = (place + 1) % 3;
}

static int their_place;

static void set_theirs(int number, int type)
{
    CHECK(!fcntl(ring_file, F_OFD_SETLKW, &(struct flock){ .l_type = type, .l_start = 2 * number, .l_len = 1 }));
}

static void take_theirs(int number)
{
    char name[] = { 'r', '0' + ring, 0 };
    /* A description that came by fork would keep the parent's locks alive. */
    if (ring_file)
        close(ring_file);
    ring_file = open(name, O_RDWR | O_CREAT, 0600), set_theirs(number, F_WRLCK);
}

static void step_theirs(void)
{
    set_theirs((their_place + 1) % 3, F_WRLCK), set_theirs(their_place, F_UNLCK), their_place = (their_place + 1) % 3;
}

static void chase_ours(void)
{
    for (take_ours(place = 1), sys$wake(&(unsigned){ getppid() });;)
        step_ours();
}

static void chase_theirs(void)
{
    for (take_theirs(their_place = 1), sys$wake(&(unsigned){ getppid() });;)
        step_theirs();
}

/* Starts this process's two partners. */
static void start_ring(int number, int partners[2])
{
    ring = number, place = their_place = 0, take_ours(0), take_theirs(0);
    partners[0] = in_child(chase_ours), sys$hiber(), partners[1] = in_child(chase_theirs), sys$hiber();
}
