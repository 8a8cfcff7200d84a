/* Access modes and their stacks, and $ERAPAT with no settings. */
#include <eradef.h>
#include <prtdef.h>

#include "check.h"

static int page[2];

static int add(int first, int second, int third, int fourth, int fifth, int sixth, int *seventh)
{
    *seventh = first + second + third + fourth + fifth + sixth;
    return SS$_WASSET;
}

static int refuse(void)
{
    return SS$_ABORT;
}

static int in_executive(void)
{
    CHECK(READABLE(page[0]) && !WRITABLE(page[0]));
    return SS$_NORMAL;
}

static int in_kernel(void)
{
    CHECK(WRITABLE(page[0]));
    int stack[2], before[2], pointer;
    sys$expreg(16, stack, PSL$C_USER);
    EXPECT(SS$_NORMAL, sys$setstk(stack, before, PSL$C_SUPER));
    EXPECT(SS$_NORMAL, sys$setstk(page, before, PSL$C_SUPER));
    CHECK(before[0] == stack[0] && before[1] == stack[1]);

    pointer = stack[0] + 100;
    EXPECT(SS$_NORMAL, sys$adjstk(PSL$C_USER, -40, &pointer));
    CHECK(pointer == stack[0] + 60);
    pointer = 0;
    EXPECT(SS$_NORMAL, sys$adjstk(PSL$C_USER, 4, &pointer));
    CHECK(pointer == stack[0] + 64);
    EXPECT(SS$_ACCVIO, sys$adjstk(PSL$C_USER, -100, &pointer));
    return SS$_NORMAL;
}

/* $CMEXEC never moves outward. */
static int nested(void)
{
    return sys$cmexec(in_kernel);
}

static void modes(void)
{
    int sum = 0, list[] = { 7, 1, 2, 3, 4, 5, -6, (int)(long)&sum }, untouched[] = { 1, 2 };
    EXPECT(SS$_WASSET, sys$cmkrnl(add, list));
    CHECK(sum == 9);
    EXPECT(SS$_ABORT, sys$cmexec(refuse));
    EXPECT(SS$_ACCVIO, sys$cmexec(BAD));
    EXPECT(SS$_ACCVIO, sys$cmkrnl(add, BAD));

    sys$expreg(16, page), sys$setprt(page, 0, 0, PRT$C_ERKW);
    EXPECT(SS$_NORMAL, sys$cmexec(in_executive));
    EXPECT(SS$_NORMAL, sys$cmkrnl(nested));
    CHECK(!READABLE(page[0]));

    EXPECT(SS$_NOPRIV, sys$adjstk(PSL$C_USER, 0, &sum));
    EXPECT(SS$_NORMAL, sys$setstk(page, untouched));
    CHECK(untouched[0] == 1);
    EXPECT(SS$_ACCVIO, sys$setstk(BAD));
}

static void erasure(void)
{
    unsigned pattern = 7;
    EXPECT(SS$_NOTRAN, sys$erapat(ERA$K_DISK, 2, &pattern));
    CHECK(pattern == 7);
    EXPECT(SS$_NORMAL, sys$erapat(ERA$K_TAPE, 1, &pattern));
    CHECK(pattern == 0);
    EXPECT(SS$_BADPARAM, sys$erapat(ERA$K_HIDUMMY, 1, &pattern));
    EXPECT(SS$_BADPARAM, sys$erapat(ERA$K_MEMORY, 0, &pattern));
    EXPECT(SS$_BADPARAM, sys$erapat());
    EXPECT(SS$_ACCVIO, sys$erapat(ERA$K_MEMORY, 1, READ_ONLY));
}

int main(void)
{
    modes(), erasure();
    return DONE;
}
