/* Creating, deleting and protecting pages. */
#include <fcntl.h>

#include <prtdef.h>
#include <va_rangedef.h>

#include "check.h"

static u64 p0 = VA$C_P0, p2 = VA$C_P2, unknown = 99, length;
static char *va;
static int range[2], done[2], kernel_range[2];
static int system_space[2] = { -PAGE, -1 };

static int in_kernel(void)
{
    EXPECT(SS$_NORMAL, sys$expreg(16, kernel_range));
    CHECK(WRITABLE(kernel_range[0]));
    return SS$_NORMAL;
}

static void expansion(void)
{
    VA_RANGE first;
    EXPECT(SS$_NORMAL, sys$expreg(17, &first));
    int start = first.va_range$ps_start_va, end = first.va_range$ps_end_va;
    CHECK(start % PAGE == 0 && end == start + 2 * PAGE - 1 && end < 0x40000000 && *AT(end) == 0 && WRITABLE(end));
    EXPECT(SS$_NORMAL, sys$expreg(1, range, 0, 0));
    CHECK(range[0] == end + 1);
    EXPECT(SS$_NORMAL, sys$expreg(16, range, 0, 1));
    CHECK(range[1] >= 0x40000000 && range[0] == range[1] + PAGE - 1 && WRITABLE(range[1]));
    EXPECT(SS$_NORMAL, sys$expreg(16, done, 0, 1));
    CHECK(done[0] == range[1] - 1);

    EXPECT(SS$_ILLPAGCNT, sys$expreg(0, range));
    CHECK(range[0] == -1 && range[1] == -1);
    EXPECT(SS$_ILLPAGCNT, sys$expreg(0x200000, range));
    EXPECT(SS$_ACCVIO, sys$expreg(16, READ_ONLY));
    EXPECT(SS$_NORMAL, sys$expreg(16, range));
    CHECK(range[0] == end + 1 + PAGE);

    EXPECT(SS$_NORMAL, sys$expreg_64(&p2, 2 * PAGE, 0, 0, &va, &length));
    CHECK((u64)va >= 0x80000000 && length == 2 * PAGE && WRITABLE(va + length - 1));
    EXPECT(SS$_LEN_NOTPAGMULT, sys$expreg_64(&p2, 512, 0, 0, &va, &length));
    CHECK(va == AT(-1) && length == 2 * PAGE);
    EXPECT(SS$_IVVAFLG, sys$expreg_64(&p2, PAGE, 0, 2, &va, &length));
    EXPECT(SS$_IVREGID, sys$expreg_64(&unknown, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_REGISFULL, sys$expreg_64(&p0, 1ULL << 31, 0, 0, &va, &length));
    EXPECT(SS$_ACCVIO, sys$expreg_64(&p2, PAGE, 0, 0, &va, BAD));
}

static void at_addresses(void)
{
    EXPECT(SS$_NORMAL, sys$expreg(32, range));
    *AT(range[0]) = 1;
    int inside[] = { range[0] + 5, range[0] + 6 };
    EXPECT(SS$_NORMAL, sys$cretva(inside, done));
    CHECK(done[0] == range[0] && done[1] == range[0] + PAGE - 1 && *AT(range[0]) == 0);
    EXPECT(SS$_NORMAL, sys$deltva(range, done));
    CHECK(done[0] == range[0] && done[1] == range[1] && !READABLE(range[0]) && !READABLE(range[1]));
    EXPECT(SS$_NORMAL, sys$expreg(32, done));
    CHECK(done[0] == range[0]);

    int image[] = { (long)&p0, (long)&p0 }, across[] = { 0x3FFFE000, 0x40000000 };
    EXPECT(SS$_PAGOWNVIO, sys$cretva(image, done));
    CHECK(done[0] == -1 && done[1] == -1 && p2 == VA$C_P2);
    EXPECT(SS$_PAGOWNVIO, sys$deltva(image));
    EXPECT(SS$_PAGNOTINREG, sys$cretva(across));
    EXPECT(SS$_NOPRIV, sys$cretva(system_space));
    EXPECT(SS$_NOPRIV, sys$deltva(system_space));
    EXPECT(SS$_ACCVIO, sys$cretva(BAD));
    EXPECT(SS$_ACCVIO, sys$deltva(range, BAD));
    CHECK(READABLE(range[0]));

    char *far = AT(1ULL << 36);
    EXPECT(SS$_NORMAL, sys$cretva_64(&p2, far + PAGE, PAGE, 0, 0, &va, &length));
    CHECK(va == far + PAGE && length == PAGE && WRITABLE(va));
    EXPECT(SS$_VA_IN_USE, sys$cretva_64(&p2, far, 3 * PAGE, 0, VA$M_NO_OVERMAP, &va, &length));
    CHECK(va == far && length == PAGE && READABLE(far) && !READABLE(far + 2 * PAGE));
    EXPECT(SS$_NORMAL, sys$deltva_64(&p2, far, 3 * PAGE, 0, &va, &length));
    CHECK(va == far && length == 3 * PAGE && !READABLE(far + PAGE));
    EXPECT(SS$_VA_NOTPAGALGN, sys$cretva_64(&p2, far + 1, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_VA_NOTPAGALGN, sys$deltva_64(&p2, far + 1, PAGE, 0, &va, &length));
    EXPECT(SS$_LEN_NOTPAGMULT, sys$cretva_64(&p2, far, 1, 0, 0, &va, &length));
    EXPECT(SS$_LEN_NOTPAGMULT, sys$deltva_64(&p2, far, 1, 0, &va, &length));
    EXPECT(SS$_IVVAFLG, sys$cretva_64(&p2, far, PAGE, 0, 4, &va, &length));
    EXPECT(SS$_IVREGID, sys$cretva_64(&unknown, far, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_IVREGID, sys$deltva_64(&unknown, far, PAGE, 0, &va, &length));
    EXPECT(SS$_PAGNOTINREG, sys$cretva_64(&p0, far, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_PAGNOTINREG, sys$deltva_64(&p2, far, -PAGE, 0, &va, &length));
    EXPECT(SS$_ACCVIO, sys$cretva_64(BAD, far, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_ACCVIO, sys$deltva_64(&p2, far, PAGE, 0, 0, &length));
}

static void owners(void)
{
    unsigned before;
    EXPECT(SS$_NORMAL, sys$cmkrnl(in_kernel));
    CHECK(!READABLE(kernel_range[0]));
    EXPECT(SS$_NORMAL, sys$expreg(16, range, PSL$C_KERNEL));
    int both[] = { kernel_range[0], range[1] };
    EXPECT(SS$_PAGOWNVIO, sys$deltva(both, done, PSL$C_KERNEL));
    CHECK(done[0] == range[0] && done[1] == range[1]);
    EXPECT(SS$_PAGOWNVIO, sys$setprt(kernel_range, 0, 0, PRT$C_UW));
    EXPECT(SS$_PAGOWNVIO, sys$setprt_64(AT(kernel_range[0]), 1, 0, PRT$C_UW, &va, &length, &before));
    EXPECT(SS$_PAGOWNVIO, sys$cretva_64(&p0, AT(kernel_range[0]), PAGE, 0, 0, &va, &length));
    EXPECT(SS$_PAGOWNVIO, sys$deltva_64(&p0, AT(kernel_range[0]), PAGE, 0, &va, &length));
}

static void protection(void)
{
    unsigned char previous[2] = { 0, 0xAA };
    unsigned before;
    EXPECT(SS$_NORMAL, sys$expreg(48, range));
    int first[] = { range[0], range[0] }, hole[] = { range[0] + PAGE, range[0] + PAGE };
    int beyond[] = { range[1] + 1, range[1] + 1 };
    EXPECT(SS$_NORMAL, sys$setprt(first, done, 0, PRT$C_UREW, previous));
    CHECK(previous[0] == PRT$C_UW && previous[1] == 0xAA && READABLE(range[0]) && !WRITABLE(range[0]));
    EXPECT(SS$_NORMAL, sys$setprt_64(AT(range[0] + 1), 1, 0, PRT$C_NA, &va, &length, &before));
    CHECK(before == PRT$C_UREW && va == AT(range[0]) && length == PAGE && !READABLE(va));

    EXPECT(SS$_NORMAL, sys$deltva(hole));
    EXPECT(SS$_ACCVIO, sys$setprt(range, done, 0, PRT$C_UW));
    CHECK(done[1] == hole[0] - 1 && WRITABLE(range[0]));
    EXPECT(SS$_NOSUCHPAG, sys$setprt_64(AT(hole[0]), 1, 0, PRT$C_UW, &va, &length, &before));
    EXPECT(SS$_LENVIO, sys$setprt(beyond, 0, 0, PRT$C_UW));
    EXPECT(SS$_LENVIO, sys$setprt_64(AT(beyond[0]), 1, 0, PRT$C_UW, &va, &length, &before));
    EXPECT(SS$_IVPROTECT, sys$setprt(first, 0, 0, PRT$C_RESERVED));
    EXPECT(SS$_IVPROTECT, sys$setprt_64(AT(range[0]), 1, 0, PRT$C_RESERVED, &va, &length, &before));
    EXPECT(SS$_NOPRIV, sys$setprt(system_space, 0, 0, PRT$C_UW));
    EXPECT(SS$_PAGNOTINREG, sys$setprt_64(AT(-PAGE), 1, 0, PRT$C_UW, &va, &length, &before));
    EXPECT(SS$_ACCVIO, sys$setprt_64(AT(range[0]), 1, 0, PRT$C_UW, &va, &length, BAD));

    CHECK(mmap(AT(hole[0]), PAGE, PROT_READ, MAP_SHARED | MAP_FIXED, open("/proc/self/exe", O_RDONLY), 0) == AT(hole[0]));
    EXPECT(SS$_PAGTYPVIO, sys$setprt(hole, 0, 0, PRT$C_UW));
    EXPECT(SS$_PAGTYPVIO, sys$setprt_64(AT(hole[0]), 1, 0, PRT$C_UW, &va, &length, &before));
}

/* Expansion steps over Linux's mappings, and fails when they leave no gap. */
static void obstacles(void)
{
    EXPECT(SS$_NORMAL, sys$expreg(16, range, 0, 1));
    for (long at = range[1] - PAGE; at > 0x40000000; at -= 32 << 20)
        mmap(AT(at), PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    EXPECT(SS$_NORMAL, sys$expreg(16, done, 0, 1));
    CHECK(done[0] == range[1] - PAGE - 1 && !WRITABLE(range[1] - 1));
    EXPECT(SS$_VASFULL, sys$expreg((64 << 20) / 512, done, 0, 1));
}

int main(void)
{
    expansion(), at_addresses(), owners(), protection(), obstacles();
    return DONE;
}
