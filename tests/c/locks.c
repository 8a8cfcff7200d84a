/* The lock manager. The values in `recorded` are those of Alpha V8.4. */
#include <time.h>

#include "locking_support.h"

static LKSB a, b, c, spare;
static char order[10];
static ILE3 none[] = { { 0 } };
static unsigned state;

static void completed(long letter)
{
    order[strlen(order)] = letter;
}

static void blocking(long letter)
{
    order[strlen(order)] = letter - 'a' + 'A';
}

#define RAN(letters) (CHECK(is(order, strlen(order), letters)), memset(order, 0, sizeof order))
#define RELEASE_ALL sys$deq(0, 0, 0, LCK$M_DEQALL)

static void recorded(void)
{
    EXPECT(SS$_NORMAL, sys$enqw(0, NL, &a, 0, text("R")));
    CHECK(a.lksb$w_status == SS$_NORMAL && a.lksb$l_lkid != 0 && convert(&a, EX, 0) == SS$_NORMAL);
    EXPECT(SS$_NOTQUEUED, sys$enq(0, CR, &b, LCK$M_NOQUEUE, text("R")));
    EXPECT(SS$_NOTQUEUED, sys$enqw(0, CR, &b, LCK$M_NOQUEUE, text("R")));
    CHECK(b.lksb$w_status == 0 && b.lksb$l_lkid == 0 && take(&b, "R", NL, 0) == SS$_NORMAL);
    CHECK(convert(&b, PR, LCK$M_NOQUEUE) == SS$_NOTQUEUED && b.lksb$w_status == SS$_NORMAL);

    memcpy(a.lksb$b_valblk, "VLA1VLA2VLA3VLA4", 16);
    convert(&a, NL, LCK$M_VALBLK), convert(&b, CR, LCK$M_VALBLK);
    CHECK(is((char *)b.lksb$b_valblk, 16, "VLA1VLA2VLA3VLA4") && b.lksb$b_valblk[16] == 0);

    EXPECT(SS$_NORMAL, sys$enqw(0, EX, &c, 0, text("R"), a.lksb$l_lkid));
    EXPECT(SS$_SUBLOCKS, sys$deq(a.lksb$l_lkid));
    CHECK(about_lock(c.lksb$l_lkid, LKI$_PARENT) == a.lksb$l_lkid && about_lock(b.lksb$l_lkid, LKI$_RSBREFCNT) == 1);
    EXPECT(SS$_NORMAL, sys$deq(a.lksb$l_lkid, 0, 0, LCK$M_DEQALL));
    EXPECT(SS$_IVLOCKID, sys$deq(c.lksb$l_lkid));
    EXPECT(SS$_NORMAL, sys$deq(a.lksb$l_lkid));
    EXPECT(SS$_IVLOCKID, sys$deq(0));

    /* A block that is used again must not show $SYNCH the status of its last request. */
    CHECK(take(&a, "R", EX, 0) & 1 && c.lksb$w_status == SS$_NORMAL && sys$enq(1, EX, &c, 0, text("R")) & 1 && c.lksb$w_status == 0);
    RELEASE_ALL;

    EXPECT(SS$_IVBUFLEN, sys$enq(0, NL, &c, 0, text("")));
    EXPECT(SS$_IVBUFLEN, sys$enqw(0, NL, &c, 0, text("")));
    EXPECT(SS$_IVBUFLEN, take(&c, "A_NAME_OF_THIRTY_TWO_CHARACTERS_", NL, 0));
    EXPECT(SS$_ACCVIO, sys$enq(0, NL, &c));
    EXPECT(SS$_ACCVIO, sys$enqw(0, NL, &c));
    EXPECT(SS$_BADPARAM, sys$enq(0, 6, &c, 0, text("R")));
    EXPECT(SS$_BADPARAM, sys$enqw(0, 6, &c, 0, text("R")));
    EXPECT(SS$_IVLOCKID, sys$enq(0, NL, &a, LCK$M_CONVERT));
    EXPECT(SS$_IVLOCKID, sys$enqw(0, NL, &a, LCK$M_CONVERT));
    EXPECT(SS$_SYNCH, sys$enq(7, NL, &c, LCK$M_SYNCSTS, text("R"), 0, completed, 'x'));
    EXPECT(SS$_SYNCH, sys$enqw(7, NL, &c, LCK$M_SYNCSTS, text("R"), 0, completed, 'x'));
    CHECK(c.lksb$w_status == SS$_NORMAL && sys$readef(7, &state) == SS$_WASCLR);
    EXPECT(SS$_NORMAL, sys$enq(7, NL, &c, 0, text("R"), 0, completed, 'c', 0, 0, 0, 0));
    CHECK(sys$readef(7, &state) == SS$_WASSET);
    RAN("c"), RELEASE_ALL;
    EXPECT(SS$_IVLOCKID, sys$deq(b.lksb$l_lkid));
}

static void queues(void)
{
    sys$enqw(0, PR, &a, 0, text("Q"), 0, completed, 'a', blocking);
    sys$enq(0, EX, &b, 0, text("Q"), 0, completed, 'b', blocking), sys$enq(0, PR, &c, 0, text("Q"), 0, completed, 'c');
    RAN("aA");
    EXPECT(SS$_CVTUNGRANT, sys$enq(0, NL, &b, LCK$M_CONVERT));
    EXPECT(SS$_CVTUNGRANT, sys$enqw(0, NL, &b, LCK$M_CONVERT));
    EXPECT(SS$_PARNOTGRANT, sys$enq(0, NL, &spare, 0, text("S"), b.lksb$l_lkid));
    EXPECT(SS$_PARNOTGRANT, sys$enqw(0, NL, &spare, 0, text("S"), b.lksb$l_lkid));
    EXPECT(SS$_UNSUPPORTED, sys$enq(0, CR, &spare, LCK$M_EXPEDITE, text("Q")));
    EXPECT(SS$_UNSUPPORTED, sys$enqw(0, CR, &spare, LCK$M_EXPEDITE, text("Q")));

    LKIDEF list[3];
    unsigned lengths[2], id = c.lksb$l_lkid;
    char where[3];
    ILE3 items[] = { { 30, LKI$_LOCKS, list, (void *)&lengths[0] }, { 48, LKI$_BLOCKING, list + 1, (void *)&lengths[1] }, { 3, LKI$_STATE, where }, { 0 } };
    EXPECT(SS$_NORMAL, sys$getlki(0, &id, items));
    EXPECT(SS$_NORMAL, sys$getlkiw(0, &id, items));
    CHECK(lengths[0] == 0x80180018 && list[0].lki$l_lkid == a.lksb$l_lkid && list[0].lki$b_grmode == PR);
    CHECK(lengths[1] == 0x180018 && list[1].lki$l_lkid == b.lksb$l_lkid && list[1].lki$b_queue == LKI$C_WAITING);
    CHECK(where[0] == PR && where[1] == NL && where[2] == LKI$C_WAITING && about_lock(id, LKI$_WAITCOUNT) == 2);
    CHECK(about_lock(id, LKI$_PID) == ask(0, JPI$_PID) && ask(0, JPI$_ENQLM) - ask(0, JPI$_ENQCNT) == 3);
    int count = 0;
    for (id = -1; sys$getlkiw(0, &id, none) == SS$_NORMAL;)
        count++;
    CHECK(count == 3);
    EXPECT(SS$_NOMORELOCK, sys$getlki(0, &id, none));
    EXPECT(SS$_NOMORELOCK, sys$getlkiw(0, &id, none));

    /* A lock that is granted in the way of another hears so after its own completion. */
    sys$deq(a.lksb$l_lkid), RAN("bB");
    EXPECT(SS$_CANCELGRANT, sys$deq(b.lksb$l_lkid, 0, 0, LCK$M_CANCEL));
    sys$enq(0, PW, &b, LCK$M_CONVERT, 0, 0, completed, 'b', blocking), RAN("bB");
    sys$deq(c.lksb$l_lkid, 0, 0, LCK$M_CANCEL), RAN("c");
    CHECK(c.lksb$w_status == SS$_ABORT), RELEASE_ALL;
}

static void value_blocks(void)
{
    char value[64] = "stored";
    int both = LCK$M_VALBLK | LCK$M_XVALBLK;
    take(&a, "V", NL, 0), take(&b, "V", PW, 0), value[63] = 7, sys$deq(b.lksb$l_lkid, value, 0, LCK$M_XVALBLK);
    take(&b, "V", PR, both);
    CHECK(b.lksb$w_status == SS$_NORMAL && !memcmp(b.lksb$b_valblk, value, 64));
    sys$deq(b.lksb$l_lkid, "only a reader...");
    take(&b, "V", EX, LCK$M_VALBLK), convert(&b, NL, LCK$M_VALBLK), convert(&a, CR, both);
    CHECK(a.lksb$w_status == SS$_XVALNOTVALID && !memcmp(a.lksb$b_valblk, value, 64));
    convert(&b, PW, 0), sys$deq(b.lksb$l_lkid, 0, 0, LCK$M_INVVALBLK), convert(&a, EX, both);
    CHECK(a.lksb$w_status == SS$_VALNOTVALID);
    convert(&a, NL, both), convert(&a, NL, both);
    CHECK(a.lksb$w_status == SS$_NORMAL);
    EXPECT(SS$_BADPARAM, sys$deq(0, value, 0, LCK$M_DEQALL));
    EXPECT(SS$_ACCVIO, sys$deq(a.lksb$l_lkid, BAD));
    RELEASE_ALL;
}

static int in_executive(void)
{
    return take(&b, "SPACE", EX, LCK$M_NOQUEUE);
}

/* Another group, with no privileges, one lock and no ASTs. */
static int stranger(void)
{
    unsigned theirs = atoi(getenv("GROUP_LOCK")), system_wide = atoi(getenv("SYSTEM_LOCK"));
    EXPECT(SS$_NOSYSLCK, sys$enq(0, NL, &a, LCK$M_SYSTEM, text("SPACE")));
    EXPECT(SS$_NOSYSLCK, sys$enqw(0, NL, &a, LCK$M_SYSTEM, text("SPACE")));
    EXPECT(SS$_EXQUOTA, sys$enq(0, NL, &a, 0, text("SPACE"), 0, completed));
    EXPECT(SS$_EXQUOTA, sys$enqw(0, NL, &a, 0, text("SPACE"), 0, completed));
    EXPECT(SS$_NORMAL, take(&a, "SPACE", EX, LCK$M_NOQUEUE));
    EXPECT(SS$_EXENQLM, sys$enq(0, NL, &b, 0, text("SPACE")));
    EXPECT(SS$_EXENQLM, sys$enqw(0, NL, &b, 0, text("SPACE")));
    EXPECT(SS$_IVLOCKID, sys$deq(theirs));
    EXPECT(SS$_NOWORLD, sys$getlki(0, &theirs, none));
    EXPECT(SS$_NOWORLD, sys$getlkiw(0, &theirs, none));
    EXPECT(SS$_NOSYSLCK, sys$getlki(0, &system_wide, none));
    EXPECT(SS$_NOSYSLCK, sys$getlkiw(0, &system_wide, none));
    EXPECT(SS$_EXQUOTA, sys$getlki(0, &theirs, none, 0, completed));
    EXPECT(SS$_EXQUOTA, sys$getlkiw(0, &theirs, none, 0, completed));
    return puts("stranger"), DONE;
}

static void name_spaces_and_refusals(void)
{
    char number[12];
    take(&a, "SPACE", EX, 0);
    CHECK(take(&c, "SPACE", EX, LCK$M_SYSTEM | LCK$M_NOQUEUE) == SS$_NORMAL && sys$cmexec(in_executive) == SS$_NORMAL);
    CHECK(about_lock(c.lksb$l_lkid, LKI$_NAMSPACE) == (LKI$M_SYSNAM | PSL$C_USER << 16));
    EXPECT(SS$_IVLOCKID, sys$deq(b.lksb$l_lkid, 0, PSL$C_KERNEL));
    EXPECT(SS$_IVMODE, sys$getlki(0, &b.lksb$l_lkid, none));
    EXPECT(SS$_IVMODE, sys$getlkiw(0, &b.lksb$l_lkid, none));
    sprintf(number, "%u", a.lksb$l_lkid), setenv("GROUP_LOCK", number, 1);
    sprintf(number, "%u", c.lksb$l_lkid), setenv("SYSTEM_LOCK", number, 1);
    struct quota little[] = { { PQL$_ENQLM, 1 }, { PQL$_ASTLM, 0 }, { 0 } };
    await_end(again("STRANGER", &(u64){ 0 }, little, ask(0, JPI$_UIC) ^ 0x10000, 0));

    for (int depth = 0; depth < 127; depth++)
        EXPECT(SS$_NORMAL, sys$enqw(0, NL, &a, 0, text("DEEP"), a.lksb$l_lkid));
    EXPECT(SS$_EXDEPTH, sys$enq(0, NL, &spare, 0, text("DEEP"), a.lksb$l_lkid));
    EXPECT(SS$_EXDEPTH, sys$enqw(0, NL, &spare, 0, text("DEEP"), a.lksb$l_lkid));
    EXPECT(SS$_ILLEFC, sys$enq(200, NL, &spare, 0, text("R")));
    EXPECT(SS$_ILLEFC, sys$enqw(200, NL, &spare, 0, text("R")));
    EXPECT(SS$_UNASEFC, sys$enq(64, NL, &spare, 0, text("R")));
    EXPECT(SS$_UNASEFC, sys$enqw(64, NL, &spare, 0, text("R")));
    EXPECT(SS$_ILLRSDM, sys$enq(0, NL, &spare, 0, text("R"), 0, 0, 0, 0, 0, 5));
    EXPECT(SS$_ILLRSDM, sys$enqw(0, NL, &spare, 0, text("R"), 0, 0, 0, 0, 0, 5));
    EXPECT(SS$_ACCVIO, sys$enqw(0, NL, READ_ONLY, 0, text("R")));
    EXPECT(SS$_ILLEFC, sys$getlki(200, &a.lksb$l_lkid, none));
    EXPECT(SS$_ILLEFC, sys$getlkiw(200, &a.lksb$l_lkid, none));
    EXPECT(SS$_UNASEFC, sys$getlki(64, &a.lksb$l_lkid, none));
    EXPECT(SS$_UNASEFC, sys$getlkiw(64, &a.lksb$l_lkid, none));
    EXPECT(SS$_ACCVIO, sys$getlki(0, BAD, none));
    EXPECT(SS$_ACCVIO, sys$getlkiw(0, BAD, none));
    EXPECT(SS$_BADPARAM, sys$getlki(0, &a.lksb$l_lkid, ((ILE3[]){ { 4, 9999 }, { 0 } })));
    EXPECT(SS$_BADPARAM, sys$getlkiw(0, &a.lksb$l_lkid, ((ILE3[]){ { 4, 9999 }, { 0 } })));
    RELEASE_ALL;

    /* The system has a megabyte. Its slots are used over and over, and the old identifier stays wrong. */
    while (take(&spare, "MANY", NL, 0) == SS$_NORMAL)
        ;
    EXPECT(SS$_INSFMEM, sys$enq(0, NL, &spare, 0, text("MANY")));
    EXPECT(SS$_INSFMEM, sys$enqw(0, NL, &spare, 0, text("MANY")));
    EXPECT(SS$_IVLOCKID, sys$getlki(0, &a.lksb$l_lkid, none));
    EXPECT(SS$_IVLOCKID, sys$getlkiw(0, &a.lksb$l_lkid, none));
    RELEASE_ALL;
    EXPECT(SS$_NORMAL, take(&spare, "MANY", NL, 0));
    RELEASE_ALL;
}

static void give_way(void)
{
    memcpy(a.lksb$b_valblk, "handed over", 12);
    sys$enq(EFN$C_ENF, NL, &a, LCK$M_CONVERT | LCK$M_VALBLK);
}

static void holder(void)
{
    sys$enqw(0, EX, &a, 0, text("POLITE"), 0, 0, 0, give_way), take(&b, "RUDE", EX, 0), sys$wake(&(unsigned){ getppid() });
    for (volatile int forever = 1; forever;)
        ;
}

static int victim;

static void kill_victim(void)
{
    kill(victim, SIGKILL);
}

static void across_processes(void)
{
    /* Once before the waiter has begun to watch the holder, and once after. No other call finds the death. */
    for (int pause = 1; pause < 100; pause += 60) {
        victim = in_child(holder), sys$hiber();
        take(&a, "POLITE", PR, LCK$M_VALBLK);
        CHECK(!strcmp((char *)a.lksb$b_valblk, "handed over"));
        sys$setimr(EFN$C_ENF, MILLISECONDS(pause), kill_victim), take(&b, "RUDE", EX, LCK$M_VALBLK);
        CHECK(b.lksb$w_status == SS$_VALNOTVALID);
        waitpid(victim, 0, 0), RELEASE_ALL;
    }
    victim = in_child(holder), sys$hiber(), make_zombie(victim);
    EXPECT(SS$_NORMAL, take(&b, "RUDE", EX, LCK$M_NOQUEUE));
    waitpid(victim, 0, 0), RELEASE_ALL;
}

static int seat, diners, by_conversion;

/* Its exit status says whether it was the victim. */
static void diner(void)
{
    char left[] = { 'A' + seat, 0 }, right[] = { 'A' + (seat + 1) % diners, 0 };
    sys$ascefc(64, text("TABLE"));
    take(&a, by_conversion ? "BOTH" : left, by_conversion ? PR : EX, 0);
    sys$setef(64 + seat), sys$wfland(64, (1 << diners) - 1);
    by_conversion ? convert(&a, EX, 0) : take(&a, right, EX, 0);
    _exit(a.lksb$w_status == SS$_DEADLOCK ? 1 : a.lksb$w_status == SS$_NORMAL ? 0 : 9);
}

static int victims_among(int count, int converting)
{
    int status, victims = 0;
    for (diners = count, by_conversion = converting, seat = 0; seat < count; seat++)
        in_child(diner);
    while (wait(&status) > 0)
        victims += WEXITSTATUS(status);
    return victims;
}

static void deadlocks(void)
{
    CHECK(victims_among(2, 1) == 1 && victims_among(2, 0) == 1 && victims_among(4, 0) == 1);
    take(&a, "SELF", EX, 0), take(&b, "SELF", EX, 0);
    CHECK(b.lksb$w_status == SS$_DEADLOCK && about_lock(a.lksb$l_lkid, LKI$_WAITCOUNT) == 0);

    /* The two that are exempt were asked for first, so they have been looked at when the third fails. */
    b.lksb$w_status = c.lksb$w_status = 0;
    take(&spare, "SHY", EX, LCK$M_NODLCKBLK), sys$enq(0, EX, &c, 0, text("SHY")), sys$enq(0, EX, &b, LCK$M_NODLCKWT, text("SELF"));
    take(&spare, "SELF", EX, 0);
    CHECK(spare.lksb$w_status == SS$_DEADLOCK && b.lksb$w_status == 0 && c.lksb$w_status == 0);
    RELEASE_ALL;
}

int main(void)
{
    if (is_named("STRANGER"))
        return stranger();
    recorded(), queues(), value_blocks(), across_processes(), deadlocks(), name_spaces_and_refusals();
    return DONE;
}
