/* $GETMSG and $PUTMSG. The suite compares what this prints. */
#include <fcntl.h>

#include "check.h"

static char seen[1000];

static int collect(struct dsc$descriptor_s *line, void *parameter)
{
    sprintf(seen + strlen(seen), "%.*s|", line->dsc$w_length, line->dsc$a_pointer);
    return parameter == seen;
}

#define SHOWS(wanted, vector, ...) \
    (seen[0] = 0, CHECK(sys$putmsg(vector, collect, ##__VA_ARGS__) == SS$_NORMAL && is(seen, strlen(seen), wanted)))

static int from_kernel(void)
{
    int vector[] = { 1, SS$_ABORT };
    EXPECT(SS$_IVSSRQ, sys$putmsg(vector));
    return SS$_NORMAL;
}

static void lookups(void)
{
    static char buffer[256];
    unsigned char details[4];
    unsigned short length;
    EXPECT(SS$_NORMAL, sys$getmsg(SS$_ACCVIO, &length, described(buffer, 256), 0x12, details));
    CHECK(is(buffer, length, "%ACCVIO") && details[1] == 4);
    EXPECT(SS$_NORMAL, sys$getmsg(SS$_ABORT | 0x10000000, &length, described(buffer, 256)));
    CHECK(is(buffer, length, "%SYSTEM-F-ABORT, abort"));
    EXPECT(SS$_MSGNOTFND, sys$getmsg(0x08018002, &length, described(buffer, 256)));
    EXPECT(SS$_BUFFEROVF, sys$getmsg(SS$_ABORT, &length, described(buffer, 3)));
    EXPECT(SS$_ACCVIO, sys$getmsg(SS$_ABORT, 0, described(buffer, 256)));
}

static void vectors(void)
{
    int system[] = { 2, SS$_ABORT, SS$_BADPARAM };
    SHOWS("%SYSTEM-F-ABORT, abort|-SYSTEM-F-BADPARAM, bad parameter value|", system);
    SHOWS("%PAYROLL-F-ABORT, abort|-SYSTEM-F-BADPARAM, bad parameter value|", system, text("PAYROLL"));

    int exception[] = { 6, SS$_ACCVIO, 4, 0x10, 0x20, 0x1B, SS$_ABORT };
    SHOWS("%SYSTEM-F-ACCVIO, access violation, reason mask=04, virtual address=0000000000000010, "
          "PC=0000000000000020, PS=0000001B|-SYSTEM-F-ABORT, abort|", exception);
    u64 wide[] = { 5 | (u64)SS$_SIGNAL64 << 32, SS$_ACCVIO, 0, 1ULL << 40, 2, 3 };
    SHOWS("%SYSTEM-F-ACCVIO, access violation, reason mask=00, virtual address=0000010000000000, "
          "PC=0000000000000002, PS=00000003|", wide);

    int rms[] = { 4, RMS$_RTB, 512, RMS$_WER, SS$_EXQUOTA };
    SHOWS("%RMS-W-RTB, 512 byte record too large for user's buffer|-RMS-F-WER, file write error|"
          "-SYSTEM-F-EXQUOTA, process quota exceeded|", rms);

    /* The default options, and then new ones, which stay. */
    int options[] = { 6 | 1 << 16, SS$_ABORT, 0x08018002, 1 | 2 << 16, 99, SS$_BADPARAM, SS$_ABORT };
    SHOWS("abort|-NOMSG|-BADPARAM|-ABORT|", options);

    EXPECT(SS$_ACCVIO, sys$putmsg(BAD));
    EXPECT(SS$_ACCVIO, sys$putmsg(system, BAD));
    EXPECT(SS$_ACCVIO, sys$putmsg(system, 0, BAD));
    EXPECT(SS$_NORMAL, sys$cmkrnl(from_kernel));
}

int main(void)
{
    lookups(), vectors();
    int vector[] = { 1, SS$_ABORT };
    printf("before\n");
    EXPECT(SS$_NORMAL, sys$putmsg(vector, collect, 0, (u64)seen));

    dup2(open("/dev/full", O_WRONLY), 1), dup2(1, 2);
    EXPECT(RMS$_WER, sys$putmsg(vector));
    return DONE;
}
