/* Disks, allocation and questions about devices. The settings are in the test that runs this. */
#include <dvsdef.h>

#include "io_support.h"

static unsigned short channel, length;
static char name[64];
static $DESCRIPTOR(result, "");

static int transfer(int function, void *data, int size, int first)
{
    return sys$qiow(EFN$C_ENF, channel, function, &block, 0, 0, data, size, first);
}

static void blocks(void)
{
    static char large[100 * 512];
    channel = assigned("DUA0:", 0);
    memset(large, 'x', sizeof large), transfer(IO$_WRITELBLK, large, 1024, 3);
    transfer(IO$_WRITELBLK, "short", 5, 3), ENDED(SS$_NORMAL, 5);
    transfer(IO$_READLBLK, large, sizeof large, 0), CHECK(block.iosb$l_bcnt == sizeof large);
    CHECK(!memcmp(large + 3 * 512, "short\0", 6) && large[4 * 512 - 1] == 0 && large[4 * 512] == 'x' && large[5 * 512] == 'o');
    BOTH(SS$_ILLBLKNUM, sys$qio, (0, channel, IO$_READLBLK, 0, 0, 0, large, 513, 99));
    EXPECT(SS$_ACCVIO, transfer(IO$_READLBLK, READ_ONLY, 512, 0)), EXPECT(SS$_ILLIOFUNC, transfer(READ, large, 512, 1));
    privileges(0, PRV$M_LOG_IO | PRV$M_PHY_IO), EXPECT(SS$_NOPRIV, transfer(IO$_READLBLK, large, 512, 0));
    privileges(1, PRV$M_LOG_IO);

    IOSB each[50];
    for (int count = 0; count < 50; count++)
        sys$qio(EFN$C_ENF, channel, IO$_WRITELBLK | IO$M_ERASE, &each[count], 0, 0, 0, 512, 50 + count);
    sys$dassgn(channel);
    for (int count = 0; count < 50; count++)
        CHECK(each[count].iosb$w_status == SS$_NORMAL || each[count].iosb$w_status == SS$_CANCEL);

    channel = assigned("DKA100", 0);
    BOTH(SS$_WRITLCK, sys$qio, (0, channel, IO$_WRITELBLK, 0, 0, 0, large, 512, 0));
    sys$dassgn(channel);
    EXPECT(SS$_DEVOFFLINE, sys$assign(text("DUA2:"), &channel));
}

static void stranger(void)
{
    EXPECT(SS$_DEVALLOC, sys$alloc(text("DUA0:"))), EXPECT(SS$_DEVALLOC, sys$assign(text("DUA0:"), &channel));
    EXPECT(SS$_DEVNOTALLOC, sys$dalloc(text("DUA0:")));
    EXPECT(SS$_NORMAL, sys$alloc(text("RA81"), &length, &result, 0, 1)), CHECK(is(name, length, "_DUA1:"));
    EXPECT(SS$_NODEVAVL, sys$alloc(text("RA81"), 0, 0, 0, 1)), EXPECT(SS$_NODEVAVL, sys$alloc(text("DU:")));
    sys$wake(&(unsigned){ getppid() }), sys$hiber();
}

static void user(void)
{
    assigned("DUA1:", 0), sys$wake(&(unsigned){ getppid() }), sys$hiber();
}

static int inner(void)
{
    return sys$alloc(text("DKA100:"), 0, 0, PSL$C_EXEC);
}

static void allocation(void)
{
    EXPECT(SS$_NORMAL, sys$alloc(text("WORK"), &length, &result)), CHECK(is(name, length, "_DUA0:"));
    EXPECT(SS$_DEVALRALLOC, sys$alloc(text("_DUA0")));
    CHECK(about_device(0, "DUA0", DVI$_PID) == ask(0, JPI$_PID) && about_device(0, "DUA0", DVI$_ALL) == 1);
    int child = in_child(stranger);
    sys$hiber(), make_zombie(child);
    await_end(again("SUBPROCESS", 0, 0, 0, 0));
    channel = assigned("DUA0:", 0), transfer(IO$_READLBLK, buffer, 10, 9), CHECK(is(buffer, 10, "subprocess"));
    EXPECT(SS$_DEVASSIGN, sys$dalloc(text("DUA0:")));
    sys$dassgn(channel), EXPECT(SS$_NORMAL, sys$dalloc(text("DUA0:")));

    child = in_child(user), sys$hiber();
    EXPECT(SS$_DEVALLOC, sys$alloc(text("DUA1:")));
    make_zombie(child);
    EXPECT(SS$_BUFFEROVF, sys$alloc(text("DUA1:"), &length, &DESCRIBE(3, name))), CHECK(is(name, length, "_DU"));
    privileges(0, PRV$M_BYPASS), EXPECT(SS$_NOPRIV, sys$alloc(text("DKA100:"))), privileges(1, PRV$M_BYPASS);
    CHECK(sys$cmexec(inner, 0) == SS$_NORMAL), EXPECT(SS$_NOPRIV, sys$dalloc(text("DKA100:")));
    sys$dalloc(), CHECK(about_device(0, "DUA1", DVI$_PID) == 0 && about_device(0, "DKA100", DVI$_PID) != 0);

    EXPECT(SS$_DEVMOUNT, sys$alloc(text("NL:"))), EXPECT(SS$_DEVOFFLINE, sys$alloc(text("DUA2:")));
    EXPECT(SS$_IVSTSFLG, sys$alloc(text("DUA0:"), 0, 0, 0, 2)), EXPECT(SS$_IVDEVNAM, sys$alloc(0));
    EXPECT(SS$_NOSUCHDEV, sys$alloc(text("RA60"), 0, 0, 0, 1)), EXPECT(SS$_NONLOCAL, sys$alloc(text("A::DUA0:")));
    EXPECT(SS$_IVLOGNAM, sys$alloc(text(""))), EXPECT(SS$_ACCVIO, sys$alloc(BAD));
    EXPECT(SS$_IVLOGNAM, sys$dalloc(text(""))), EXPECT(SS$_ACCVIO, sys$dalloc(BAD));
    EXPECT(SS$_IVDEVNAM, sys$dalloc(text("D*"))), EXPECT(SS$_NOSUCHDEV, sys$dalloc(text("DUA9")));
    EXPECT(SS$_NONLOCAL, sys$dalloc(text("A::DUA0:")));
}

/* The values for NLA0: are from the recording info. */
static void questions(void)
{
    const char *spellings[] = { "NLA0:", "NLA0", "_NLA0:", "nla0:", "NLA0:[A]B.C" };
    for (int each = 0; each < 5; each++)
        CHECK(about_device(0, spellings[each], DVI$_DEVCHAR) == 0x0C150001 && about_device(0, spellings[each], DVI$_DEVTYPE) == 3);
    CHECK(about_device(0, "NL", DVI$_DEVCLASS) == 160 && about_device(0, "NL", DVI$_DEVBUFSIZ) == 512 && about_device(0, "NL", DVI$_TRM) == 0);
    CHECK(about_device(0, "TT", DVI$_DEVCLASS) == 66 && about_device(0, "SYS$COMMAND", DVI$_TRM) == 1);
    CHECK(about_device(0, "DUA0", DVI$_MAXBLOCK) == 100 && about_device(0, "DUA0", DVI$_DEVTYPE) == DT$_RA81 && !about_device(0, "DUA2", DVI$_AVL));
    ILE3 items[] = { { 64, DVI$_DEVNAM, name, &length }, { 0 } };
    EXPECT(SS$_NORMAL, sys$getdvi(0, assigned("NL", 0), text("DUA0"), items)), CHECK(is(name, length, "_NLA0:"));
    BOTH(SS$_NOSUCHDEV, sys$getdvi, (0, 0, text("NLA7:"), items, &block)), ENDED(SS$_NOSUCHDEV, 0);
    BOTH(SS$_IVDEVNAM, sys$getdvi, (0, 0, text("N*L"), items)), BOTH(SS$_IVLOGNAM, sys$getdvi, (0, 0, text(""), items));
    BOTH(SS$_IVCHAN, sys$getdvi, (0, 1600, 0, items)), BOTH(SS$_IVIDENT, sys$getdvi, (0, 12345, 0, items));
    BOTH(SS$_NONLOCAL, sys$getdvi, (0, 0, text("A::NL"), items)), BOTH(SS$_ACCVIO, sys$getdvi, (0, 0, text("NL"), BAD));
    BOTH(SS$_BADPARAM, sys$getdvi, (0, 0, text("NL"), ((ILE3[]){ { 4, 9999, name }, { 0 } })));
    BOTH(SS$_ILLEFC, sys$getdvi, (255, 0, text("NL"), items)), BOTH(SS$_UNASEFC, sys$getdvi, (64, 0, text("NL"), items));
    EXPECT(SS$_NORMAL, sys$getdviw(0, 0, text("NL"), items));

    u64 place = 0;
    ILE3 disks[] = { { 4, DVS$_DEVCLASS, &(int){ DC$_DISK } }, { 4, DVS$_DEVTYPE, &(int){ DT$_RA81 } }, { 0 } };
    for (int unit = 0; unit < 3; unit++)
        EXPECT(SS$_NORMAL, sys$device_scan(&result, &length, 0, disks, &place)), CHECK(length == 6 && name[4] == '0' + unit);
    EXPECT(SS$_NOMOREDEV, sys$device_scan(&result, &length, 0, disks, &place));
    EXPECT(SS$_NOSUCHDEV, sys$device_scan(&result, &length, text("DK*"), disks));
    EXPECT(SS$_BUFFEROVF, sys$device_scan(&DESCRIBE(4, name), &length, text("_dk%1*:"))), CHECK(is(name, length, "_DKA"));
    EXPECT(SS$_IVLOGNAM, sys$device_scan(&result, &length, text(""))), EXPECT(SS$_ACCVIO, sys$device_scan(BAD, &length));
    EXPECT(SS$_BADPARAM, sys$device_scan(&result, &length, 0, ((ILE3[]){ { 4, 9999, name }, { 0 } })));
}

int main(void)
{
    result = DESCRIBE(64, name);
    if (is_named("SUBPROCESS"))
        return channel = assigned("DUA0:", 0), transfer(IO$_WRITELBLK, "subprocess", 10, 9);
    blocks(), allocation(), questions();
    return DONE;
}
