/* Exit handlers. The suite compares what this prints, and its exit status. */
#include "check.h"

static unsigned status_seen;

static void handler(unsigned *status, const char *name)
{
    printf("%s %u\n", name, *status);
}

struct wide_block { void *link; void (*routine)(); long count; unsigned *status; const char *name; };

static struct wide_block first = { 0, handler, 2, &status_seen, "first" };
static struct wide_block cancelled = { 0, handler, 2, &status_seen, "cancelled" };
static struct wide_block inner = { 0, handler, 2, &status_seen, "executive" };

static int from_kernel(void)
{
    EXPECT(SS$_IVSSRQ, sys$dclexh(&inner));
    EXPECT(SS$_IVSSRQ, sys$canexh());
    return SS$_NORMAL;
}

static int from_executive(void)
{
    return sys$dclexh(&inner);
}

int main(int count, char **words)
{
    static int longwords[5];
    longwords[1] = (long)handler, longwords[2] = 2, longwords[3] = (long)&status_seen, longwords[4] = (long)"second";

    EXPECT(SS$_NORMAL, sys$dclexh(&cancelled));
    EXPECT(SS$_NORMAL, sys$canexh());
    EXPECT(SS$_NOHANDLER, sys$canexh(&cancelled));
    EXPECT(SS$_NORMAL, sys$dclexh(&first));
    EXPECT(SS$_NORMAL, sys$dclexh(&cancelled));
    EXPECT(SS$_NORMAL, sys$dclexh(longwords));
    EXPECT(SS$_NORMAL, sys$cmexec(from_executive));
    EXPECT(SS$_NORMAL, sys$canexh(&cancelled));
    EXPECT(SS$_NOHANDLER, sys$dclexh(0));
    EXPECT(SS$_ACCVIO, sys$dclexh(READ_ONLY));
    EXPECT(SS$_ACCVIO, sys$canexh(BAD));
    EXPECT(SS$_NORMAL, sys$cmkrnl(from_kernel));

    int code = count > 2 ? atoi(words[2]) : EXIT_FAILURE;
    if (words[1][0] == 's')
        sys$exit(code);
    if (words[1][0] == 'e')
        exit(code);
    return code;
}
