/* Regions. */
#include "check.h"

#define USERS VA$C_REGION_UCREATE_UOWN

static u64 id, guarded, length, p1 = VA$C_P1, unknown = 99;
static char *va, *start, *guarded_start;
static REGSUM summary;
static unsigned size;

static int in_kernel(void)
{
    EXPECT(SS$_NORMAL, sys$create_region_64(4 * PAGE, VA$C_REGION_KCREATE_KOWN, VA$M_P0_SPACE, &guarded, &guarded_start, &length));
    EXPECT(SS$_NORMAL, sys$create_region_64(4 * PAGE, VA$C_REGION_UCREATE_KOWN, 0, &id, &start, &length));
    return sys$expreg_64(&guarded, PAGE, 0, 0, &va, &length);
}

static void life_cycle(void)
{
    EXPECT(SS$_NORMAL, sys$create_region_64(4 * PAGE, USERS, VA$M_DESCEND, &id, &start, &length));
    CHECK((u64)start >= 0x80000000 && length == 4 * PAGE && !READABLE(start));
    EXPECT(SS$_NORMAL, sys$expreg_64(&id, PAGE, 0, 0, &va, &length));
    CHECK(va == start + 3 * PAGE && WRITABLE(va));
    EXPECT(SS$_REGISFULL, sys$expreg_64(&id, 4 * PAGE, 0, 0, &va, &length));

    EXPECT(SS$_NORMAL, sys$get_region_info(VA$_REGSUM_BY_VA, 0, start + 1, 0, sizeof summary, &summary, &size));
    CHECK(size == VA$C_REGSUM_LENGTH && summary.va$q_region_id == id && summary.va$l_flags == VA$M_DESCEND);
    CHECK(summary.va$l_region_protection == USERS && summary.va$pq_start_va == start);
    CHECK(summary.va$q_region_size == 4 * PAGE && summary.va$pq_first_free_va == start + 2 * PAGE);
    EXPECT(SS$_NORMAL, sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 8, &summary, &size));
    CHECK(size == 8 && summary.va$q_region_id == VA$C_P1 && summary.va$pq_start_va == start);

    EXPECT(SS$_VA_IN_USE, sys$create_region_64(PAGE, USERS, 0, &unknown, &va, &length, start));
    EXPECT(SS$_NORMAL, sys$delete_region_64(&id, 0, &va, &length));
    CHECK(va == start + 3 * PAGE && length == PAGE && !READABLE(va));
    EXPECT(SS$_IVREGID, sys$delete_region_64(&id, 0, &va, &length));
    EXPECT(SS$_IVREGID, sys$delete_region_64(&p1, 0, &va, &length));
    EXPECT(SS$_NORMAL, sys$create_region_64(PAGE, USERS, 0, &id, &va, &length, start));
    CHECK(va == start);
}

static void refusals(void)
{
    EXPECT(SS$_BADPARAM, sys$create_region_64(0, USERS, 0, &id, &va, &length));
    EXPECT(SS$_LEN_NOTPAGMULT, sys$create_region_64(1, USERS, 0, &id, &va, &length));
    EXPECT(SS$_IVPROTECT, sys$create_region_64(PAGE, 3, 0, &id, &va, &length));
    EXPECT(SS$_IVREGFLG, sys$create_region_64(PAGE, USERS, VA$M_P0_SPACE | VA$M_P1_SPACE, &id, &va, &length));
    EXPECT(SS$_IVREGFLG, sys$create_region_64(PAGE, USERS, VA$M_EXPAND_ON_ACCVIO, &id, &va, &length));
    EXPECT(SS$_VA_NOTPAGALGN, sys$create_region_64(PAGE, USERS, 0, &id, &va, &length, start + 1));
    EXPECT(SS$_PAGNOTINREG, sys$create_region_64(PAGE, USERS, VA$M_P1_SPACE, &id, &va, &length, start));
    EXPECT(SS$_VASFULL, sys$create_region_64(1ULL << 60, USERS, 0, &id, &va, &length));
    EXPECT(SS$_ACCVIO, sys$create_region_64(PAGE, USERS, 0, BAD, &va, &length));
    EXPECT(SS$_ACCVIO, sys$delete_region_64(BAD, 0, &va, &length));
    EXPECT(SS$_BADPARAM, sys$get_region_info(9, &p1, 0, 0, 40, &summary, &size));
    EXPECT(SS$_IVREGID, sys$get_region_info(VA$_REGSUM_BY_ID, &unknown, 0, 0, 40, &summary, &size));
    EXPECT(SS$_PAGNOTINREG, sys$get_region_info(VA$_REGSUM_BY_VA, 0, AT(-1), 0, 40, &summary, &size));
    EXPECT(SS$_NOMOREREG, sys$get_region_info(VA$_NEXT_REGSUM_BY_VA, 0, AT(-1), 0, 40, &summary, &size));
    EXPECT(SS$_ACCVIO, sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 40, BAD, &size));
}

static void restricted_regions(void)
{
    EXPECT(SS$_NORMAL, sys$create_region_64(PAGE, USERS, VA$M_SHARED_PTS | VA$M_P0_SPACE, &id, &start, &length));
    int shared[] = { (long)start, (long)start };
    EXPECT(SS$_NOSHPTS, sys$expreg_64(&id, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_NOSHPTS, sys$cretva_64(&id, start, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_NOSHPTS, sys$cretva(shared));

    EXPECT(SS$_NORMAL, sys$cmkrnl(in_kernel));
    int inner[] = { (long)guarded_start + PAGE, (long)guarded_start + PAGE };
    EXPECT(SS$_IVACMODE, sys$expreg_64(&guarded, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_IVACMODE, sys$cretva_64(&guarded, AT(inner[0]), PAGE, 0, 0, &va, &length));
    EXPECT(SS$_IVACMODE, sys$cretva(inner));
    EXPECT(SS$_PAGOWNVIO, sys$delete_region_64(&guarded, 0, &va, &length));
    EXPECT(SS$_NORMAL, sys$expreg_64(&id, PAGE, 0, 0, &va, &length));
    EXPECT(SS$_REGOWNVIO, sys$delete_region_64(&id, 0, &va, &length));
    CHECK(va == start && length == PAGE && !READABLE(start));
}

int main(void)
{
    life_cycle(), refusals(), restricted_regions();
    return DONE;
}
