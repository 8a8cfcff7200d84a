/* A site whose settings give no privilege but CMEXEC, a small quota, and erase passes of its own. */
#include <eradef.h>

#include "check.h"

static u64 p2 = VA$C_P2, length;
static char *va;

static int succeed(void)
{
    return SS$_NORMAL;
}

static int go_inward(void)
{
    return sys$cmkrnl(succeed);
}

int main(int count, char **words)
{
    int range[2], more[] = { 0x50000000, 0x50000000 };
    unsigned pattern, limit;
    if (count > 1) {
        EXPECT(SS$_NOPRIV, sys$cmexec(succeed));
        return DONE;
    }
    EXPECT(SS$_NOCMKRNL, sys$cmkrnl(succeed));
    EXPECT(SS$_NORMAL, sys$cmexec(go_inward));

    EXPECT(SS$_NORMAL, sys$expreg(64, range));
    EXPECT(SS$_EXQUOTA, sys$expreg(1));
    EXPECT(SS$_EXQUOTA, sys$cretva(more));
    EXPECT(SS$_EXPGFLQUOTA, sys$expreg_64(&p2, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_EXPGFLQUOTA, sys$cretva_64(&p2, AT(1ULL << 36), PAGE, 0, 0, &va, &length));
    EXPECT(SS$_NORMAL, sys$cretva(range));

    EXPECT(SS$_NOPRIV, sys$lckpag(range));
    EXPECT(SS$_NOPRIV, sys$ulkpag(range));
    EXPECT(SS$_NOPSWAPM, sys$lckpag_64(AT(range[0]), 1, 0, &va, &length));
    EXPECT(SS$_NOPSWAPM, sys$ulkpag_64(AT(range[0]), 1, 0, &va, &length));
    EXPECT(SS$_NOPRIV, sys$setswm(1));

    EXPECT(SS$_NORMAL, sys$deltva(range));
    EXPECT(SS$_NORMAL, sys$cretva(more));
    EXPECT(SS$_NORMAL, sys$adjwsl(100000, &limit));
    CHECK(limit == 4096);

    EXPECT(SS$_NORMAL, sys$erapat(ERA$K_DISK, 2, &pattern));
    CHECK(pattern == 0xDB6DB6DB);
    EXPECT(SS$_NOTRAN, sys$erapat(ERA$K_DISK, 3, &pattern));
    EXPECT(SS$_NOTRAN, sys$erapat(ERA$K_TAPE, 2, &pattern));
    return DONE;
}
