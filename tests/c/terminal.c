/* The terminal, with this program's parent at the other end of a pseudo-terminal; broadcasts; and the logs.
 * The statuses and counts without typing are from the recordings tt and brk. */
#define _GNU_SOURCE
#include <brkdef.h>
#include <fcntl.h>
#include <opcdef.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <ttdef.h>

#include "io_support.h"

static int master;
static unsigned short channel;
static volatile int interrupts;

static void on_control_c(int step)
{
    interrupts += step;
}

static int asked(const char *prompt, int modifiers, int size, void *terminators, const char *wanted, int terminator)
{
    sys$qiow(0, channel, IO$_READPROMPT | modifiers, &block, 0, 0, buffer, size, 0, (u64)terminators, (u64)prompt, strlen(prompt));
    return is(buffer, block.iosb$w_bcnt, wanted) && block.iosb$l_dev_depend == (terminator ? 1 << 16 | terminator : 0);
}

static void sit_down(void)
{
    setsid();
    int terminal = open(ptsname(master), O_RDWR);
    dup2(terminal, 0), dup2(terminal, 1), close(master);
    channel = assigned("TT:", 0);
}

static void conversation(void)
{
    sit_down();
    struct { char class, type; short width; unsigned characteristics, extended; } mode;
    io(channel, IO$_SENSEMODE, &mode, 12), ENDED(SS$_NORMAL, 15);
    CHECK(mode.class == DC$_TERM && mode.width == 132 && mode.characteristics >> 24 == 50);
    printf("first\n"), sys$qiow(0, channel, WRITE, &block, 0, 0, "SP_TT_LINE_1", 12, 0, ' '), ENDED(SS$_NORMAL, 15);
    io(channel, READ | IO$M_TIMED | IO$M_PURGE, buffer, 20), ENDED(SS$_TIMEOUT, 0);
    io(channel, READ | IO$M_TIMED | IO$M_PURGE, buffer, 0), ENDED(SS$_NORMAL, 0);
    EXPECT(SS$_DEVOFFLINE, io(channel, IO$_ACCESS, 0, 0)), ENDED(0, 0);
    BOTH(SS$_IVBUFLEN, sys$qio, (0, channel, WRITE, 0, 0, 0, buffer, 65536));

    CHECK(asked("Name: ", 0, 20, 0, "Ada", '\r') && buffer[3] == '\r');
    CHECK(asked("Word: ", IO$M_NOECHO | IO$M_CVTLOW, 20, 0, "SECRET", 26));
    CHECK(asked("Key: ", 0, 1, 0, "y", 0));
    unsigned char mask[8] = { ['.' / 8] = 1 << '.' % 8 };
    CHECK(asked("Dot: ", IO$M_TRMNOECHO, 20, &DESCRIBE(8, mask), "a\rb", '.'));
    io(channel, IO$_SETMODE | IO$M_CTRLCAST, on_control_c, 7);
    CHECK(asked("Stop: ", 0, 20, 0, "", 0) && block.iosb$w_status == SS$_CONTROLC && interrupts == 7);
    sys$qio(1, channel, READ, &block, 0, 0, buffer, 20), sys$cancel(channel), sys$synch(1, &block);
    CHECK(block.iosb$w_status == SS$_ABORT || block.iosb$w_status == SS$_CANCEL);

    EXPECT(SS$_NORMAL, sys$brkthruw(0, text("own"), text("TT:"), BRK$C_DEVICE, &block, 32)), ENDED(SS$_NORMAL, 1);
    CHECK(asked("Wait: ", 0, 20, 0, "", '\r'));
    mode.characteristics |= TT$M_NOECHO | TT$M_NOBRDCST, io(channel, IO$_SETMODE, &mode, 12), ENDED(SS$_NORMAL, 15);
    sys$brkthruw(0, text("refused"), text("TT:"), BRK$C_DEVICE, &block), CHECK(block.iosb$l_dev_depend == 1 << 16);
    sys$qio(1, channel, READ, &block, 0, 0, buffer, 20), sys$qio(0, channel, WRITE, 0, 0, 0, "bye", 3);
}

static void interrupted(void)
{
    sit_down(), asked("Again: ", 0, 20, 0, "", 0);
}

static void sees(const char *wanted, const char *typed)
{
    char seen[200];
    int length = 0;
    while (length < strlen(wanted) && read(master, seen + length, 1) == 1)
        length++;
    CHECK(is(seen, length, wanted) && write(master, typed, strlen(typed)) == strlen(typed));
}

static void from_outside(int child)
{
    char name[32] = "";
    unsigned short reached;
    sys$getjpiw(0, &child, 0, ((ILE3[]){ { 31, JPI$_TERMINAL, name }, { 0 } }));
    EXPECT(SS$_DEVALLOC, sys$assign(text(name), &reached)), CHECK(about_device(0, name, DVI$_PID) == ask(child, JPI$_PID));
    EXPECT(SS$_NORMAL, sys$brkthru(0, text("a\033[2J\x9b"), 0, BRK$C_ALLUSERS, &block, 0)), ENDED(SS$_NORMAL, 1);
    privileges(0, PRV$M_OPER), BOTH(SS$_NOOPER, sys$brkthru, (0, text("no"), text(name), BRK$C_DEVICE));
    privileges(1, PRV$M_OPER);
}

static void at_a_terminal(void)
{
    struct termios before, after;
    master = posix_openpt(O_RDWR | O_NOCTTY), grantpt(master), unlockpt(master);
    int keeper = open(ptsname(master), O_RDWR | O_NOCTTY), status;
    ioctl(master, TIOCSWINSZ, &(struct winsize){ 50, 132 }), tcgetattr(keeper, &before);

    int child = in_child(conversation);
    sees("first\r\nSP_TT_LINE_1\r\nName: ", "x\025Ab\177da\r");
    sees("x\b \bAb\b \bda\r\nWord: ", "secret\032");
    sees("Key: ", "y"), sees("yDot: ", "a\rb."), sees("a\rbStop: ", "\003"), sees("\r\nown\r\nWait: ", "");
    from_outside(child);
    sees("a\\x1B[2J\\x9B", "\r"), sees("\r\nbye", "");
    CHECK(succeeded(child) && tcgetattr(keeper, &after) == 0 && after.c_lflag == before.c_lflag);

    child = in_child(interrupted), sees("Again: ", "\003");
    CHECK(waitpid(child, &status, 0) == child && WTERMSIG(status) == SIGINT);
    CHECK(tcgetattr(keeper, &after) == 0 && after.c_lflag == before.c_lflag);
}

static void from_a_file(void)
{
    channel = assigned("SYS$INPUT", 0);
    CHECK(asked("> ", 0, 20, 0, "one", '\r') && got_message(channel, 0, 20, "two") && got_message(channel, 0, 20, "three"));
    io(channel, READ, buffer, 20), ENDED(SS$_ENDOFFILE, 0);
    sys$qiow(0, assigned("SYS$OUTPUT", 0), WRITE, 0, 0, 0, "spaced", 6, 0, '0');
}

static void broadcasts(void)
{
    BOTH(SS$_BADPARAM, sys$brkthru, (0, text("m"), text("TT"), BRK$C_DEVICE, &block, 0, 0, 99)), ENDED(0, 0);
    BOTH(SS$_BADPARAM, sys$brkthru, (0, text("m"), text("TT"), 0)), BOTH(SS$_ACCVIO, sys$brkthru, (0, text("m"), 0, BRK$C_DEVICE));
    BOTH(SS$_IVDEVNAM, sys$brkthru, (0, text("m"), text("SP_NODEV0:"), BRK$C_DEVICE));
    BOTH(SS$_NOSUCHDEV, sys$brkthru, (0, text("m"), text("TTZ9:"), BRK$C_DEVICE));
    BOTH(SS$_NONLOCAL, sys$brkthru, (0, text("m"), text("A::TT"), BRK$C_DEVICE));
    BOTH(SS$_UNSUPPORTED, sys$brkthru, (0, text("m"), text("TT"), BRK$C_DEVICE, 0, 0, BRK$M_SCREEN));
    BOTH(SS$_ILLEFC, sys$brkthru, (255, text("m"))), BOTH(SS$_UNASEFC, sys$brkthru, (64, text("m")));
    sys$brkthruw(0, text("m"), text("SP_NOBODY"), BRK$C_USERNAME, &block), ENDED(SS$_DEVOFFLINE, 0);
}

static int assign_inner(unsigned short *inner)
{
    return sys$assign(text("NL:"), inner, PSL$C_EXEC);
}

static void logs(void)
{
    OPCDEF request = { .opc$b_ms_type = OPC$_RQ_RQST, .opc$b_ms_target = OPC$M_NM_CENTRL, .opc$l_ms_rqstid = 77, .opc$l_ms_text = "paper\nforged" }, reply;
    unsigned short mailbox = created(0, 8, 8, 0);
    EXPECT(SS$_NORMAL, sys$sndopr(&DESCRIBE(20, &request), mailbox));
    EXPECT(SS$_MBFULL, sys$sndopr(&DESCRIBE(9, &request), mailbox));
    io(mailbox, READ, &reply, 8), CHECK(reply.opc$l_ms_rplyid == 77 && reply.opc$w_ms_status == (OPC$_NOPERATOR & 0xFFFF));
    EXPECT(SS$_NORMAL, sys$sndopr(&DESCRIBE(3, &request))), EXPECT(SS$_UNSUPPORTED, sys$sndopr(text("\1")));
    EXPECT(SS$_IVIDENT, sys$sndopr(text("m"), 0xFFF0)), EXPECT(SS$_IVCHAN, sys$sndopr(text("m"), 1600));
    EXPECT(SS$_DEVNOTMBX, sys$sndopr(text("m"), channel));
    EXPECT(SS$_MBTOOSML, sys$sndopr(&DESCRIBE(9, &request), created(0, 4, 8, 0)));
    static unsigned short inner;
    CHECK(sys$cmexec(assign_inner, ((int[]){ 1, (long)&inner })) & 1), EXPECT(SS$_NOPRIV, sys$sndopr(text("m"), inner));
    BOTH(SS$_DEVOFFLINE, sys$qio, (0, channel, IO$_ACCESS));
    EXPECT(SS$_BADPARAM, sys$sndopr(text(""))), EXPECT(SS$_ACCVIO, sys$sndopr(BAD));
    put(assigned("OPA0:", 0), 0, "on the console\r\n"), ENDED(SS$_NORMAL, 16);
    EXPECT(SS$_NORMAL, sys$snderr(text("bad \033 sector"))), EXPECT(SS$_ACCVIO, sys$snderr(BAD));
    privileges(0, PRV$M_BUGCHK), EXPECT(SS$_NOPRIV, sys$snderr(text("no")));
}

int main(int count, char **arguments)
{
    if (count > 1)
        return EXPECT(SS$_DEVOFFLINE, sys$snderr(text("m"))), EXPECT(SS$_DEVOFFLINE, sys$sndopr(text("m"))), DONE;
    at_a_terminal(), from_a_file(), broadcasts(), logs();
    return DONE;
}
