/* The time services. */
#include <setjmp.h>
#include <signal.h>
#include <time.h>

#include <gen64def.h>

#include "check.h"

#define SECOND 10000000LL
#define DAY (86400 * SECOND)
/* 1-JAN-1970 is modified Julian day 40587. */
#define UNIX_EPOCH (40587 * DAY)

static sigjmp_buf after_fault;

static void on_fault(int number)
{
    siglongjmp(after_fault, number);
}

static void clocks(void)
{
    long long coarse, fine, uptime;
    struct timespec before, after, boot;
    clock_gettime(CLOCK_REALTIME, &before);
    EXPECT(SS$_NORMAL, sys$gettim(&coarse));
    EXPECT(SS$_NORMAL, sys$gettim_prec(&fine));
    EXPECT(SS$_NORMAL, sys$gettim(&uptime, 1));
    clock_gettime(CLOCK_REALTIME, &after), clock_gettime(CLOCK_BOOTTIME, &boot);
    /* The suite sets TZ to five and a half hours east. */
    long long zero = UNIX_EPOCH + 19800 * SECOND;
    CHECK(zero + before.tv_sec * SECOND <= coarse && coarse <= fine && fine < zero + (after.tv_sec + 1) * SECOND);
    CHECK(0 < uptime && uptime < (boot.tv_sec + 1) * SECOND);
    EXPECT(SS$_BADPARAM, sys$gettim(&coarse, 2));
    EXPECT(SS$_ACCVIO, sys$gettim(READ_ONLY));
    EXPECT(SS$_ACCVIO, sys$gettim_prec(0));
}

static void conversions(void)
{
    GENERIC_64 time;
    static char buffer[30];
    unsigned short length, fields[7];
    EXPECT(SS$_NORMAL, sys$bintim(text("1-JAN-1970 00:00:00.00"), &time));
    CHECK(time.gen64$q_quadword == UNIX_EPOCH && time.gen64$l_longword[1] == UNIX_EPOCH >> 32);
    EXPECT(SS$_NORMAL, sys$asctim(&length, described(buffer, 30), &time));
    CHECK(is(buffer, length, " 1-JAN-1970 00:00:00.00"));
    EXPECT(SS$_BUFFEROVF, sys$asctim(&length, described(buffer, 12), &time));
    CHECK(is(buffer, length, " 1-JAN-1970 "));

    EXPECT(SS$_NORMAL, sys$bintim(text("29-FEB-2000 23:59:58.97"), &time));
    EXPECT(SS$_NORMAL, sys$numtim(fields, &time));
    CHECK(!memcmp(fields, (unsigned short[]){ 2000, 2, 29, 23, 59, 58, 97 }, sizeof fields));
    EXPECT(SS$_NORMAL, sys$bintim(text("9999 23:59:59.99"), &time));
    EXPECT(SS$_NORMAL, sys$numtim(fields, &time));
    CHECK(!memcmp(fields, (unsigned short[]){ 0, 0, 9999, 23, 59, 59, 99 }, sizeof fields));
    EXPECT(SS$_NORMAL, sys$numtim(fields));
    CHECK(fields[0] >= 2025);

    const char *wrong[] = { "29-FEB-1900 0:0", "16-NOV-1858 0:0", "1-XXX-2000", "1-JAN-2000 24:00", "10000 0:0", "0 0:60",
                            "31-DEC-9999 23:59:59.996" };
    for (int each = 0; each < 7; each++)
        EXPECT(SS$_IVTIME, sys$bintim(text(wrong[each]), &time));
    long long too_long = -10000 * DAY;
    EXPECT(SS$_IVTIME, sys$asctim(&length, described(buffer, 30), &too_long));
    EXPECT(SS$_IVTIME, sys$numtim(fields, &too_long));
    EXPECT(SS$_ACCVIO, sys$bintim(BAD, &time));
    EXPECT(SS$_ACCVIO, sys$numtim(fields, BAD));
}

/* A handler that the program installs, even late, gets its own faults and those of $ASCTIM only. */
static void faults(void)
{
    static char buffer[30];
    signal(SIGSEGV, on_fault);
    if (sigsetjmp(after_fault, 1) == 0)
        EXPECT(SS$_ACCVIO, sys$gettim(BAD));
    else
        CHECK(!"a service's probe reached the handler");
    if (sigsetjmp(after_fault, 1) == 0) {
        sys$asctim(0, described(buffer, 30), BAD);
        CHECK(!"$ASCTIM returned");
    }
    if (sigsetjmp(after_fault, 1) == 0) {
        volatile char *volatile wild = BAD;
        *wild = 1;
        CHECK(!"the store went through");
    }
    EXPECT(SS$_ACCVIO, sys$gettim(BAD));
}

int main(void)
{
    clocks(), conversions(), faults();
    return DONE;
}
