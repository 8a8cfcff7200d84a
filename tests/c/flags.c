/* Event flags. The values in `recorded` are those of Alpha V8.4. */
#include "system.h"

static unsigned state;

static void recorded(void)
{
    unsigned local[] = { 0, 1, 23, 24, 32, 63, 256, 1024 };
    for (int each = 0; each < 8; each++) {
        EXPECT(SS$_WASCLR, sys$setef(local[each]));
        EXPECT(SS$_WASSET, sys$setef(local[each]));
        EXPECT(SS$_WASSET, sys$clref(local[each]));
        EXPECT(SS$_WASCLR, sys$clref(local[each]));
    }
    EXPECT(SS$_WASSET, sys$clref(128));
    EXPECT(SS$_WASSET, sys$readef(128, &state));
    CHECK(state == 1);
    EXPECT(SS$_NORMAL, sys$waitfr(128));
    sys$setef(33), sys$setef(62);
    EXPECT(SS$_WASCLR, sys$readef(40, &state));
    CHECK(state == 0x40000002);
    EXPECT(SS$_NORMAL, sys$wflor(40, 6));
    EXPECT(SS$_NORMAL, sys$wfland(32, 0x40000002));

    EXPECT(SS$_UNASEFC, sys$setef(64));
    EXPECT(SS$_UNASEFC, sys$clref(127));
    EXPECT(SS$_UNASEFC, sys$readef(96, &state));
    EXPECT(SS$_UNASEFC, sys$waitfr(64));
    EXPECT(SS$_UNASEFC, sys$wflor(64, 1));
    EXPECT(SS$_UNASEFC, sys$wfland(64, 1));
    EXPECT(SS$_UNASEFC, sys$synch(64));
    EXPECT(SS$_ILLEFC, sys$setef(255));
    EXPECT(SS$_ILLEFC, sys$clref(-1));
    EXPECT(SS$_ILLEFC, sys$readef(255, &state));
    EXPECT(SS$_ILLEFC, sys$waitfr(129));
    EXPECT(SS$_ILLEFC, sys$wflor(128, 1));
    EXPECT(SS$_ILLEFC, sys$wfland(128, 1));
    EXPECT(SS$_ILLEFC, sys$synch(200));
    EXPECT(SS$_ACCVIO, sys$readef(1, READ_ONLY));
    CHECK(state == 0x40000002);

    EXPECT(SS$_NORMAL, sys$ascefc(64, text("ONE")));
    sys$setef(64), sys$setef(95);
    EXPECT(SS$_NORMAL, sys$ascefc(96, text("ONE")));
    EXPECT(SS$_WASSET, sys$readef(96, &state));
    CHECK(state == 0x80000001);
    EXPECT(SS$_ILLEFC, sys$ascefc(32, text("TWO")));
    EXPECT(SS$_ILLEFC, sys$ascefc(128, text("TWO")));
    EXPECT(SS$_NORMAL, sys$ascefc(65, text("TWO")));
    EXPECT(SS$_WASCLR, sys$readef(64, &state));
    EXPECT(SS$_NORMAL, sys$dacefc(96));
    EXPECT(SS$_NORMAL, sys$dacefc(70));
    EXPECT(SS$_NORMAL, sys$dacefc(64));
    EXPECT(SS$_ILLEFC, sys$dacefc(0));
    EXPECT(SS$_NORMAL, sys$ascefc(64, text("ONE")));
    CHECK(sys$readef(64, &state) == SS$_WASCLR && state == 0);
    EXPECT(SS$_NORMAL, sys$dlcefc(text("NONE")));
    EXPECT(SS$_IVLOGNAM, sys$ascefc(64, text("")));
    EXPECT(SS$_IVLOGNAM, sys$dlcefc(text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_ACCVIO, sys$ascefc(64, BAD));
    EXPECT(SS$_ACCVIO, sys$dlcefc(BAD));
}

static void answerer(void)
{
    /* A forked child holds nothing of its parent's. */
    EXPECT(SS$_UNASEFC, sys$setef(64));
    EXPECT(SS$_WASCLR, sys$readef(33, &state));
    sys$ascefc(96, text("ONE"));
    for (int round = 0; round < 2000; round++)
        sys$waitfr(96), sys$clref(96), sys$setef(97);
}

static void pulsed(void)
{
    sys$ascefc(64, text("ONE"));
    EXPECT(SS$_NORMAL, sys$wfland(64, 0x30));
}

static void between_processes(void)
{
    int child = in_child(answerer);
    for (int round = 0; round < 2000; round++)
        sys$setef(64), sys$waitfr(65), sys$clref(65);
    CHECK(succeeded(child));

    /* A flag that is set and cleared at once still releases its waiter. */
    child = in_child(pulsed);
    await_state(child, SCH$C_CEF);
    sys$setef(68), sys$clref(68), sys$setef(69), sys$clref(69);
    CHECK(succeeded(child));
}

static void holder(void)
{
    sys$ascefc(64, text("HELD")), sys$ascefc(96, text("KEPT"), 0, 1);
    sys$setef(64), sys$setef(96), sys$setprn(text("HOLDER")), sys$hiber();
}

static void after_a_kill(void)
{
    int child = in_child(holder);
    await_state(child, SCH$C_HIB);
    sys$ascefc(64, text("HELD"));
    EXPECT(SS$_WASSET, sys$readef(64, &state));
    sys$dacefc(64);
    EXPECT(SS$_DUPLNAM, sys$setprn(text("HOLDER")));

    make_zombie(child);
    sys$ascefc(64, text("HELD")), sys$ascefc(96, text("KEPT"));
    EXPECT(SS$_WASCLR, sys$readef(64, &state));
    EXPECT(SS$_WASSET, sys$readef(96, &state));
    EXPECT(SS$_NORMAL, sys$setprn(text("HOLDER")));
    sys$dlcefc(text("KEPT")), sys$ascefc(96, text("KEPT"));
    EXPECT(SS$_WASCLR, sys$readef(96, &state));
    waitpid(child, 0, 0);
}

static int colleague(void)
{
    EXPECT(SS$_NOPRIV, sys$ascefc(64, text("PRIVATE")));
    EXPECT(SS$_NOPRIV, sys$ascefc(64, text("LASTING"), 0, 1));
    EXPECT(SS$_NOPRIV, sys$dlcefc(text("OPEN")));
    EXPECT(SS$_NORMAL, sys$ascefc(64, text("MINE")));
    EXPECT(SS$_EXQUOTA, sys$ascefc(96, text("ONE_TOO_MANY")));
    EXPECT(SS$_EXQUOTA, sys$setimr(1, A_DAY));
    EXPECT(SS$_NORMAL, sys$ascefc(64, text("OPEN")));
    EXPECT(SS$_NORMAL, sys$ascefc(96, text("ROOM_AGAIN")));
    return sys$setef(65);
}

static void groups_and_quotas(void)
{
    unsigned uic = ask(0, JPI$_UIC);
    sys$ascefc(64, text("OPEN")), sys$ascefc(96, text("PRIVATE"), 1);
    await_end(again("COLLEAGUE", &(u64){ 0 }, (struct quota[]){ { PQL$_TQELM, 1 }, { 0 } }, uic ^ 1, 0));
    await_end(again("STRANGER", 0, 0, uic ^ 0x10001, 0));
    CHECK(sys$readef(64, &state) == SS$_WASCLR && state == 2);
}

static void synchronisation(void)
{
    /* The flag is set early, for something else. */
    IOSB block = { 0 };
    void fill(IOSB *);
    sys$setimr(EFN$C_ENF, MILLISECONDS(20), fill, (u64)&block);
    sys$setef(9);
    EXPECT(SS$_NORMAL, sys$synch(9, &block));
    CHECK(block.iosb$w_status == SS$_ABORT && sys$readef(9, &state) == SS$_WASSET);
    EXPECT(SS$_ACCVIO, sys$synch(9, BAD));
}

void fill(IOSB *block)
{
    block->iosb$w_status = SS$_ABORT;
    sys$setef(9);
}

int main(void)
{
    if (is_named("COLLEAGUE"))
        return colleague();
    if (is_named("STRANGER"))
        return sys$ascefc(64, text("OPEN")), sys$setef(66);
    recorded(), between_processes(), after_a_kill(), groups_and_quotas(), synchronisation();
    return DONE;
}
