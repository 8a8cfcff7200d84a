/* Channels, NLA0: and mailboxes. The first three parts follow the recordings io and mbxprot. */
#include <brkdef.h>
#include <accdef.h>
#include <lnmdef.h>
#include <msgdef.h>

#include "io_support.h"

static volatile long calls, last;
static unsigned short channel, other;
static unsigned flags;

static void note(long argument)
{
    calls++, last = argument;
}

static void null_device(void)
{
    channel = assigned("NLA0:", 0);
    EXPECT(SS$_NORMAL, sys$qiow(0, channel, WRITE, &block, 0, 0, "text", 4));
    ENDED(SS$_NORMAL, 0);
    io(channel, READ, buffer, 40), ENDED(SS$_ENDOFFILE, 0);
    io(channel, IO$_WRITEOF, 0, 0), ENDED(SS$_NORMAL, 0);
    EXPECT(SS$_ILLIOFUNC, io(channel, IO$_SENSEMODE, 0, 0)), ENDED(0, 0);
    EXPECT(SS$_IVIDENT, io(12345, WRITE, "text", 4)), ENDED(UNTOUCHED, UNTOUCHED);
    EXPECT(SS$_IVCHAN, io(0, WRITE, "text", 4)), ENDED(UNTOUCHED, UNTOUCHED);
    EXPECT(SS$_NORMAL, sys$qio(5, channel, WRITE, &block, note, 0x7705, "text", 4));
    CHECK(sys$readef(5, &flags) == SS$_WASSET && calls == 1 && last == 0x7705);

    sys$clref(5);
    BOTH(SS$_ILLIOFUNC, sys$qio, (5, channel, 63, &block, note, 0));
    CHECK(sys$readef(5, &flags) == SS$_WASSET && calls == 1);
    BOTH(SS$_SYNCH, sys$qio, (5, channel, WRITE | IO$M_SYNCSTS, &block, note, 0));
    CHECK(sys$readef(5, &flags) == SS$_WASCLR && calls == 1), ENDED(SS$_NORMAL, 0);
    BOTH(SS$_ILLEFC, sys$qio, (255, channel, WRITE));
    BOTH(SS$_UNASEFC, sys$qio, (64, channel, WRITE));
    BOTH(SS$_ACCVIO, sys$qio, (0, channel, WRITE, READ_ONLY));
    BOTH(SS$_IVIDENT, sys$qio, (0, 12345, WRITE));
    EXPECT(SS$_DEVNOTMBX, sys$delmbx(channel));
    EXPECT(SS$_NORMAL, sys$dassgn(channel));
    BOTH(SS$_IVCHAN, sys$qio, (0, channel, WRITE));
    EXPECT(SS$_IVCHAN, sys$dassgn(channel)), EXPECT(SS$_IVIDENT, sys$dassgn(12345));
    EXPECT(SS$_IVCHAN, sys$cancel(channel)), EXPECT(SS$_IVIDENT, sys$cancel(12345));
    EXPECT(SS$_IVCHAN, sys$delmbx(channel)), EXPECT(SS$_IVIDENT, sys$delmbx(12345));
}

static void messages(void)
{
    channel = created("PROBE_MBX", 40, 200, 0), other = assigned("PROBE_MBX", 0);
    io(channel, READ | NOW, buffer, 40), ENDED(SS$_ENDOFFILE, 0);
    put(other, NOW, "HELLO, MAILBOX"), ENDED(SS$_NORMAL, 14), CHECK(block.iosb$l_pid == 0);
    EXPECT(SS$_ACCVIO, io(channel, READ, READ_ONLY, 40));
    CHECK(got_message(channel, 0, 40, "HELLO, MAILBOX") && block.iosb$l_pid == ask(0, JPI$_PID));
    EXPECT(SS$_MBTOOSML, io(channel, WRITE | NOW, buffer, 41)), ENDED(0, 0);
    BOTH(SS$_MBTOOSML, sys$qio, (0, channel, READ, 0, 0, 0, buffer, 41));
    EXPECT(SS$_ACCVIO, io(channel, WRITE | NOW, BAD, 4));
    put(channel, NOW, "0123456789 and more");
    CHECK(got_message(channel, 0, 10, "0123456789")), ENDED(SS$_BUFFEROVF, 10);
    io(channel, READ | NOW, buffer, 40), ENDED(SS$_ENDOFFILE, 0);
    io(channel, IO$_WRITEOF | NOW, 0, 0), put(channel, NOW, "");
    io(channel, IO$_SENSEMODE, 0, 0), ENDED(SS$_NORMAL, 2), CHECK(about_device(channel, 0, DVI$_DEVDEPEND) == 2);
    io(channel, READ, buffer, 40), ENDED(SS$_ENDOFFILE, 0), CHECK(block.iosb$l_pid != 0);
    io(channel, READ, buffer, 40), ENDED(SS$_NORMAL, 0);

    sys$qio(6, channel, READ, &block, note, 0x6666, buffer, 40), ENDED(0, 0);
    EXPECT(SS$_NORMAL, sys$cancel(channel));
    sys$waitfr(6), ENDED(SS$_ABORT, 0), CHECK(last == 0x6666);
    sys$qio(6, other, WRITE, &block, 0, 0, "withdrawn", 9), ENDED(0, 0);
    CHECK(about_device(channel, 0, DVI$_REFCNT) == 2 && about_device(channel, 0, DVI$_DEVBUFSIZ) == 40);
    sys$dassgn(other), ENDED(SS$_ABORT, 0), CHECK(about_device(channel, 0, DVI$_DEVDEPEND) == 0);
    EXPECT(SS$_NORMAL, sys$delmbx(channel));
    sys$dassgn(channel);
    EXPECT(SS$_IVDEVNAM, sys$assign(text("PROBE_MBX"), &other));
}

static void protection_and_room(void)
{
    EXPECT(SS$_NORMAL, sys$crembx(0, &channel, 40, 60, 0x1111));
    privileges(0, PRV$M_BYPASS);
    put(channel, NOW, "kept"), ENDED(SS$_NORMAL, 4);
    EXPECT(SS$_NOPRIV, io(channel, READ, buffer, 40)), ENDED(UNTOUCHED, UNTOUCHED);
    io(channel, IO$_SETMODE | IO$M_SETPROT, 0, 0x2222), CHECK(block.iosb$l_dev_depend == 0x2222);
    BOTH(SS$_NOPRIV, sys$qio, (0, channel, WRITE, 0, 0, 0, "no", 2));
    privileges(1, PRV$M_BYPASS);
    CHECK(got_message(channel, 0, 40, "kept"));

    io(channel, WRITE | NOW, buffer, 40);
    EXPECT(SS$_MBFULL, io(channel, WRITE | NOW | IO$M_NORSWAIT, buffer, 40)), ENDED(0, 0);
    put(channel, NOW | IO$M_NORSWAIT, "fits"), ENDED(SS$_NORMAL, 4);
    sys$setrwm(1);
    BOTH(SS$_MBFULL, sys$qio, (0, channel, WRITE | NOW, 0, 0, 0, buffer, 40));
    sys$setrwm(0), sys$dassgn(channel);
}

static void streams_and_attention(void)
{
    channel = created(0, 0, 0, 0);
    put(channel, NOW, "abc"), put(channel, NOW, "defgh"), io(channel, IO$_WRITEOF | NOW, 0, 0), put(channel, NOW, "i");
    CHECK(got_message(channel, IO$M_STREAM, 0, "") && got_message(channel, IO$M_STREAM, 4, "abcd") && got_message(channel, IO$M_STREAM, 99, "efgh"));
    io(channel, READ | IO$M_STREAM, buffer, 99), ENDED(SS$_ENDOFFILE, 0);
    io(channel, READ, 0, 0), ENDED(SS$_BUFFEROVF, 0), CHECK(about_device(channel, 0, DVI$_DEVDEPEND) == 0);

    IOSB pending;
    calls = 0, io(channel, IO$_SETMODE | IO$M_WRTATTN, note, 1), io(channel, IO$_SETMODE | IO$M_READATTN, note, 2);
    CHECK(calls == 0);
    sys$qio(1, channel, READ, &pending, 0, 0, buffer, 9), CHECK(calls == 1 && last == 2);
    put(channel, 0, "met"), CHECK(calls == 1 && pending.iosb$w_bcnt == 3 && block.iosb$l_pid == ask(0, JPI$_PID));
    put(channel, NOW, "one"), put(channel, NOW, "two"), CHECK(calls == 2 && last == 1);
    io(channel, IO$_SETMODE | IO$M_READATTN, note, 3), io(channel, IO$_SETMODE | IO$M_READATTN, 0, 0);
    CHECK(got_message(channel, 0, 9, "one") && got_message(channel, 0, 9, "two"));
    sys$qio(1, channel, READ, &pending, 0, 0, buffer, 9), CHECK(calls == 2);
    sys$dassgn(channel);

    channel = created(0, 4, 4, 0), put(channel, NOW, "full");
    io(channel, IO$_SETMODE | IO$M_MB_ROOM_NOTIFY, note, 4), CHECK(calls == 2);
    CHECK(got_message(channel, 0, 4, "full") && calls == 3 && last == 4);
    sys$dassgn(channel);
}

static void writer(void)
{
    other = assigned("PARTNERS", AGN$M_WRITEONLY);
    put(other, NOW, "last words"), sys$wake(&(unsigned){ getppid() }), sys$hiber();
}

static void partners(void)
{
    channel = created("PARTNERS", 0, 0, CMB$M_READONLY);
    EXPECT(SS$_ILLIOFUNC, put(channel, NOW, "no"));
    io(channel, READ | IO$M_WRITERCHECK, buffer, 20), ENDED(SS$_NOWRITER, 0);
    io(channel, IO$_SENSEMODE | IO$M_WRITERCHECK, 0, 0), ENDED(SS$_NOWRITER, 0);
    int child = in_child(writer);
    io(channel, IO$_SETMODE | IO$M_WRITERWAIT, 0, 0), ENDED(SS$_NORMAL, 0);
    sys$hiber(), make_zombie(child);
    CHECK(got_message(channel, IO$M_WRITERCHECK, 20, "last words"));

    child = in_child(writer), sys$hiber(), got_message(channel, 0, 20, "last words");
    sys$qio(1, channel, READ | IO$M_WRITERCHECK, &block, 0, 0, buffer, 20), ENDED(0, 0);
    kill(child, SIGKILL), sys$synch(1, &block), ENDED(SS$_NOWRITER, 0);

    other = created("PARTNERS", 0, 0, CMB$M_WRITEONLY);
    sys$qio(1, other, WRITE | IO$M_READERCHECK, &block, 0, 0, "unread", 6), ENDED(0, 0);
    sys$dassgn(channel), sys$synch(1, &block), ENDED(SS$_NOREADER, 0);
    put(other, NOW | IO$M_READERCHECK, "nobody"), ENDED(SS$_NOREADER, 0), CHECK(about_device(other, 0, DVI$_DEVDEPEND) == 0);
    sys$dassgn(other);

    channel = created("PARTNERS", 0, 0, 0), child = in_child(writer), sys$hiber(), sys$dassgn(channel);
    CHECK(about_device(0, "PARTNERS", DVI$_REFCNT) == 1);
    make_zombie(child);
    EXPECT(SS$_IVDEVNAM, sys$assign(text("PARTNERS"), &other));
}

#define MANY 3000
struct numbered { int writer, number; char filling[24]; };

static void flood(void)
{
    other = assigned("FLOOD", AGN$M_WRITEONLY);
    for (struct numbered message = { getpid() }; message.number < MANY; message.number++) {
        memset(message.filling, message.number, 24);
        io(other, WRITE | (message.number % 50 ? NOW : 0), &message, sizeof message), ENDED(SS$_NORMAL, sizeof message);
    }
}

/* The mailbox holds three messages, so the writers often wait for room. One is killed on the way. */
static void whole_and_in_order(void)
{
    channel = created("FLOOD", 32, 100, 0);
    int writers[] = { in_child(flood), in_child(flood), in_child(flood) }, next[3] = { 0 };
    for (struct numbered message; next[0] < MANY || next[1] < MANY;) {
        io(channel, READ, &message, sizeof message), ENDED(SS$_NORMAL, sizeof message);
        int who = (message.writer == writers[1]) + 2 * (message.writer == writers[2]);
        CHECK(message.number == next[who]++ && message.filling[23] == (char)message.number);
        if (who == 2 && message.number == 120)
            kill(writers[2], SIGKILL);
    }
    CHECK(succeeded(writers[0]) && succeeded(writers[1]));
    make_zombie(writers[2]), sys$dassgn(channel);
}

static int inner(void)
{
    return sys$crembx(0, &other, 0, 0, 0, PSL$C_EXEC);
}

static void refusals(void)
{
    EXPECT(SS$_NORMAL, sys$crembx(1, &channel, 0, 0, 0, 0, text("LASTING")));
    sys$dassgn(channel), CHECK(sys$trnlnm(0, text("LNM$SYSTEM"), text("LASTING")) == SS$_NORMAL);
    channel = assigned("LASTING", 0), privileges(0, PRV$M_PRMMBX);
    EXPECT(SS$_NOPRIV, sys$delmbx(channel)), EXPECT(SS$_NOPRIV, sys$crembx(1, &other));
    privileges(1, PRV$M_PRMMBX), sys$delmbx(channel), sys$dassgn(channel);
    CHECK(sys$trnlnm(0, text("LNM$SYSTEM"), text("LASTING")) == SS$_NOLOGNAM);

    EXPECT(SS$_IVSTSFLG, sys$crembx(2, &other)), EXPECT(SS$_ACCVIO, sys$crembx(0, READ_ONLY));
    EXPECT(SS$_BADPARAM, sys$crembx(0, &other, 65536)), EXPECT(SS$_EXBYTLM, sys$crembx(0, &other, 0, -1));
    EXPECT(SS$_IVLOGNAM, sys$crembx(0, &other, 0, 0, 0, 0, text("")));
    EXPECT(SS$_IVLOGNAM, sys$assign(text(""), &other)), EXPECT(SS$_ACCVIO, sys$assign(text("NL:"), READ_ONLY));
    EXPECT(SS$_NOSUCHDEV, sys$assign(text("ZZA0:"), &other)), EXPECT(SS$_NONLOCAL, sys$assign(text("NODE::NL:"), &other));
    EXPECT(SS$_BADPARAM, sys$assign(text("NL:"), &other, 0, 0, 3));
    EXPECT(SS$_DEVNOTMBX, sys$assign(text("NL:"), &other, 0, text("OPA0:")));
    sys$crelnm(0, text("LNM$PROCESS"), text("RING"), 0, ((ILE3[]){ { 5, LNM$_STRING, "RING:" }, { 0 } }));
    EXPECT(SS$_TOOMANYLNAM, sys$assign(text("RING"), &other));
    EXPECT(SS$_TOOMANYLNAM, sys$alloc(text("RING"))), EXPECT(SS$_TOOMANYLNAM, sys$dalloc(text("RING")));
    BOTH(SS$_TOOMANYLNAM, sys$getdvi, (0, 0, text("RING"), &(ILE3){ 0 }));
    BOTH(SS$_TOOMANYLNAM, sys$brkthru, (0, text("m"), text("RING"), BRK$C_DEVICE));

    CHECK(sys$cmexec(inner, 0) == SS$_NORMAL);
    EXPECT(SS$_NOPRIV, sys$dassgn(other)), EXPECT(SS$_NOPRIV, sys$cancel(other));
    BOTH(SS$_NOPRIV, sys$getdvi, (0, other, 0, ((ILE3[]){ { 0 } })));
}

static void out_of_channels(void)
{
    while (sys$assign(text("NL:"), &other) == SS$_NORMAL)
        channel = other;
    EXPECT(SS$_NOIOCHAN, sys$assign(text("NL:"), &other)), EXPECT(SS$_NOIOCHAN, sys$crembx(0, &other));
    sys$dassgn(channel), channel = created(0, 0, 0, 0);
    for (int count = 0; count < ask(0, JPI$_BIOLM) && count < 40000; count++)
        sys$qio(EFN$C_ENF, channel, READ, 0, 0, 0, buffer, 1);
    BOTH(SS$_EXQUOTA, sys$qio, (EFN$C_ENF, channel, READ, 0, 0, 0, buffer, 1));
    sys$cancel(channel), CHECK(ask(0, JPI$_BIOCNT) == ask(0, JPI$_BIOLM));
}

static void out_of_memory(void)
{
    static char large[60000];
    channel = created(0, sizeof large, 1 << 30, 0);
    for (int size = sizeof large; size > 0; size /= 2)
        while (io(channel, WRITE | NOW, large, size) == SS$_NORMAL) {}
    BOTH(SS$_INSFMEM, sys$qio, (0, channel, WRITE | NOW, 0, 0, 0, large, 1)), EXPECT(SS$_INSFMEM, sys$crembx(0, &other));
    sys$dassgn(channel), sys$dassgn(created(0, 0, 0, 0));
}

static unsigned ending(const char *image, const char *name, const char *input, const char *output, int is_deleted)
{
    unsigned pid;
    ACCDEF message;
    unsigned short mailbox = created(0, 0, 0, 0);
    EXPECT(SS$_NORMAL, sys$creprc(&pid, text(image), text(input), text(output), 0, 0, 0, text(name), 4, 0, about_device(mailbox, 0, DVI$_UNIT)));
    if (is_deleted)
        sys$delprc(&pid);
    io(mailbox, READ, &message, sizeof message), ENDED(SS$_NORMAL, ACC$K_TERMLEN);
    CHECK(message.acc$w_msgtyp == MSG$_DELPROC && message.acc$l_pid == pid && block.iosb$l_pid == pid);
    CHECK(message.acc$l_owner == ask(0, JPI$_PID));
    return message.acc$l_finalsts;
}

static void created_processes(void)
{
    CHECK(ending("./program", "QUITTER", "NL:", "NL:", 0) == RMS$_FNF);
    CHECK(ending("/bin/false", "FALSE", "NL:", "NL:", 0) == SS$_ABORT);
    channel = created("TO_CAT", 0, 0, 0), other = created("FROM_CAT", 5, 0, 0);
    CHECK(ending("/bin/cat", "CAT", "TO_CAT", "NL:", 1) == SS$_ABORT);
    put(channel, NOW, "whole"), put(channel, NOW, "in two"), io(channel, IO$_WRITEOF | NOW, 0, 0);
    CHECK(ending("/bin/cat", "CAT", "TO_CAT", "FROM_CAT", 0) == SS$_NORMAL);
    CHECK(got_message(other, 0, 5, "whole") && got_message(other, 0, 5, "in tw") && got_message(other, 0, 5, "o"));
    io(other, READ, buffer, 5), ENDED(SS$_ENDOFFILE, 0);
}

int main(void)
{
    if (is_named("QUITTER"))
        return RMS$_FNF;
    null_device(), messages(), protection_and_room(), streams_and_attention(), partners(), whole_and_in_order();
    refusals(), created_processes();
    CHECK(succeeded(in_child(out_of_channels)) && succeeded(in_child(out_of_memory)));
    return DONE;
}
