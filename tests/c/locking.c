/* Locking pages, and the working set. */
#include <sys/resource.h>

#include "check.h"

static int range[2], done[2], inner[2], absent[2], system_space[2] = { -PAGE, -1 };
static char *va;
static u64 length;

static long locked_bytes(void)
{
    char line[200];
    long kilobytes = -1;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        sscanf(line, "VmLck: %ld", &kilobytes);
    fclose(status);
    return kilobytes * 1024;
}

static int in_kernel(void)
{
    return sys$expreg(16, inner);
}

static void in_memory(void)
{
    EXPECT(SS$_WASCLR, sys$lckpag(range, done));
    CHECK(done[0] == range[0] && done[1] == range[1] && locked_bytes() == 2 * PAGE);
    EXPECT(SS$_WASSET, sys$lckpag(range));
    EXPECT(SS$_WASSET, sys$ulkpag(range));
    EXPECT(SS$_WASCLR, sys$ulkpag(range));
    CHECK(locked_bytes() == 0);

    EXPECT(SS$_WASCLR, sys$lckpag_64(AT(range[0] + 1), 1, 0, &va, &length));
    CHECK(va == AT(range[0]) && length == PAGE && locked_bytes() == PAGE);
    EXPECT(SS$_WASSET, sys$lckpag_64(va, 1, 0, &va, &length));
    EXPECT(SS$_WASSET, sys$ulkpag_64(va, 1, 0, &va, &length));
    EXPECT(SS$_WASCLR, sys$ulkpag_64(va, 1, 0, &va, &length));
    CHECK(locked_bytes() == 0);

    EXPECT(SS$_ACCVIO, sys$lckpag(absent, done));
    EXPECT(SS$_ACCVIO, sys$lckpag_64(AT(absent[0]), 1, 0, &va, &length));
    EXPECT(SS$_ACCVIO, sys$ulkpag(absent, done));
    EXPECT(SS$_ACCVIO, sys$ulkpag_64(AT(absent[0]), 1, 0, &va, &length));
    EXPECT(SS$_PAGOWNVIO, sys$lckpag(inner, done));
    EXPECT(SS$_PAGOWNVIO, sys$lckpag_64(AT(inner[0]), 1, 0, &va, &length));
    EXPECT(SS$_PAGOWNVIO, sys$ulkpag(inner, done));
    EXPECT(SS$_PAGOWNVIO, sys$ulkpag_64(AT(inner[0]), 1, 0, &va, &length));
    EXPECT(SS$_NOPRIV, sys$lckpag(system_space, done));
    EXPECT(SS$_PAGNOTINREG, sys$lckpag_64(AT(-PAGE), 1, 0, &va, &length));
    EXPECT(SS$_NOPRIV, sys$ulkpag(system_space, done));
    EXPECT(SS$_PAGNOTINREG, sys$ulkpag_64(AT(-PAGE), 1, 0, &va, &length));
    CHECK(done[0] == -1 && va == AT(-1));
}

static void in_working_set(void)
{
    EXPECT(SS$_WASCLR, sys$lkwset(range, done));
    CHECK(done[0] == range[0] && done[1] == range[1] && locked_bytes() == 2 * PAGE);
    EXPECT(SS$_WASSET, sys$lkwset(range));
    EXPECT(SS$_WASSET, sys$ulwset(range));
    EXPECT(SS$_WASCLR, sys$ulwset(range));
    CHECK(locked_bytes() == 0);

    EXPECT(SS$_WASCLR, sys$lkwset_64(AT(range[0] + 1), 1, 0, &va, &length));
    CHECK(va == AT(range[0]) && length == PAGE && locked_bytes() == PAGE);
    EXPECT(SS$_WASSET, sys$lkwset_64(va, 1, 0, &va, &length));
    EXPECT(SS$_WASSET, sys$ulwset_64(va, 1, 0, &va, &length));
    EXPECT(SS$_WASCLR, sys$ulwset_64(va, 1, 0, &va, &length));
    CHECK(locked_bytes() == 0);

    EXPECT(SS$_ACCVIO, sys$lkwset(absent, done));
    EXPECT(SS$_ACCVIO, sys$lkwset_64(AT(absent[0]), 1, 0, &va, &length));
    EXPECT(SS$_ACCVIO, sys$ulwset(absent, done));
    EXPECT(SS$_ACCVIO, sys$ulwset_64(AT(absent[0]), 1, 0, &va, &length));
    EXPECT(SS$_PAGOWNVIO, sys$lkwset(inner, done));
    EXPECT(SS$_PAGOWNVIO, sys$lkwset_64(AT(inner[0]), 1, 0, &va, &length));
    EXPECT(SS$_PAGOWNVIO, sys$ulwset(inner, done));
    EXPECT(SS$_PAGOWNVIO, sys$ulwset_64(AT(inner[0]), 1, 0, &va, &length));
    EXPECT(SS$_NOPRIV, sys$lkwset(system_space, done));
    EXPECT(SS$_PAGNOTINREG, sys$lkwset_64(AT(-PAGE), 1, 0, &va, &length));
    EXPECT(SS$_NOPRIV, sys$ulwset(system_space, done));
    EXPECT(SS$_PAGNOTINREG, sys$ulwset_64(AT(-PAGE), 1, 0, &va, &length));
    CHECK(done[0] == -1 && va == AT(-1));
}

static void in_both(void)
{
    sys$lckpag(range), sys$lkwset(range), sys$ulkpag(range);
    CHECK(locked_bytes() == 2 * PAGE);
    sys$ulwset(range);
    CHECK(locked_bytes() == 0);
}

static void working_set(void)
{
    int large[2];
    unsigned before, after;
    EXPECT(SS$_NORMAL, sys$adjwsl(0, &before));
    EXPECT(SS$_NORMAL, sys$adjwsl(1, &after));
    CHECK(after == before + 16);
    EXPECT(SS$_ACCVIO, sys$adjwsl(16, READ_ONLY));
    EXPECT(SS$_NORMAL, sys$adjwsl(0, &before));
    CHECK(before == after);
    EXPECT(SS$_NORMAL, sys$adjwsl(-0x7FFFFFFF - 1, &after));
    EXPECT(SS$_NORMAL, sys$expreg(after + 1, large));
    EXPECT(SS$_LKWSETFUL, sys$lkwset(large));
    EXPECT(SS$_LKWSETFUL, sys$lkwset_64(AT(large[0]), large[1] - large[0], 0, &va, &length));

    int everything[] = { 0, 0x7FFFFFFF };
    strcpy(AT(range[0]), "kept");
    EXPECT(SS$_NORMAL, sys$purgws(everything));
    EXPECT(SS$_NORMAL, sys$purge_ws(0, -1));
    CHECK(!strcmp(AT(range[0]), "kept"));
    EXPECT(SS$_ACCVIO, sys$purgws(BAD));

    EXPECT(SS$_WASCLR, sys$setswm(1));
    EXPECT(SS$_WASSET, sys$setswm());
    EXPECT(SS$_WASCLR, sys$setswm(0));
}

/* Root may lock any amount, so this process gives that up. */
static void over_the_linux_limit(void)
{
    setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ PAGE, PAGE });
    CHECK(getuid() != 0 || setuid(65534) == 0);
    EXPECT(SS$_LCKPAGFUL, sys$lckpag(range));
    EXPECT(SS$_LCKPAGFUL, sys$lckpag_64(AT(range[0]), 2 * PAGE, 0, &va, &length));
}

int main(void)
{
    sys$expreg(32, range), sys$cmkrnl(in_kernel), sys$expreg(16, absent), sys$deltva(absent);
    in_memory(), in_working_set(), in_both(), working_set(), over_the_linux_limit();
    return DONE;
}
