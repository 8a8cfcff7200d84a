/* The services that need no other process: text, times and pages. */
#include "measure.h"

static char ours[100], theirs[100];
static unsigned short length;
static volatile unsigned number = 4711;

static $DESCRIPTOR(control, "Order !UL for !AS: !6UL items, status !XL");

static void by_fao(void)
{
    static $DESCRIPTOR(customer, "ACME LIMITED");
    static struct dsc$descriptor_s output = { sizeof ours, DSC$K_DTYPE_T, DSC$K_CLASS_S, ours };
    sys$fao(&control, &length, &output, number, &customer, number / 100, number * 3);
}

static void by_snprintf(void)
{
    static const char *volatile customer = "ACME LIMITED";
    snprintf(theirs, sizeof theirs, "Order %u for %s: %6u items, status %08X", number, customer, number / 100, number * 3);
}

static time_t moment = 1700000000;

static void by_asctim(void)
{
    static struct dsc$descriptor_s output = { sizeof ours, DSC$K_DTYPE_T, DSC$K_CLASS_S, ours };
    sys$asctim(&length, &output, &(long long){ (++moment + 40587 * 86400LL) * 10000000 });
}

static void by_strftime(void)
{
    struct tm parts;
    moment++, strftime(theirs, sizeof theirs, "%e-%^b-%Y %H:%M:%S.00", gmtime_r(&moment, &parts));
}

#define PAGES 16

static void by_expreg(void)
{
    int range[2];
    EXPECT(SS$_NORMAL, sys$expreg(PAGES * 16, range)), EXPECT(SS$_NORMAL, sys$deltva(range));
}

static void by_mmap(void)
{
    CHECK(!munmap(mmap(0, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), PAGES * PAGE));
}

int main(void)
{
    by_fao(), by_snprintf(), CHECK(is(ours, length, theirs));
    compare("$FAO against snprintf", 0.7, by_fao, by_snprintf, 100000);
    control = *text("!0* Order !UL for !AS: !6UL items, status !XL"), by_fao(), CHECK(is(ours, length, theirs));
    compare_as(0, "the same after a directive that takes the long way", NO_TARGET, by_fao, by_snprintf, 100000);
    by_asctim(), moment--, by_strftime(), CHECK(is(ours, length, theirs));
    compare("$ASCTIM against strftime", 0.4, by_asctim, by_strftime, 100000);
    compare("$EXPREG and $DELTVA against mmap", 1.3, by_expreg, by_mmap, 10000);
    return DONE;
}
