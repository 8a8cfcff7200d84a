/* Creating and controlling processes. Much of it follows a recording of Alpha V8.4. */
#include <sys/resource.h>

#include "system.h"

static ILE3 none[] = { { 0 } };

static void bad_targets(void)
{
    unsigned bogus = 0x00FFFFF0;
    EXPECT(SS$_NONEXPR, sys$wake(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$canwak(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$schdwk(&bogus, 0, A_DAY));
    EXPECT(SS$_NONEXPR, sys$delprc(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$forcex(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$suspnd(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$resume(&bogus, 0));
    EXPECT(SS$_NONEXPR, sys$setpri(&bogus, 0, 4));
    EXPECT(SS$_NONEXPR, sys$getjpi(0, &bogus, 0, none));
    EXPECT(SS$_NONEXPR, sys$getjpiw(0, &bogus, 0, none));
    EXPECT(SS$_IVLOGNAM, sys$wake(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$canwak(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$schdwk(0, text("SIXTEEN_LETTERS_"), A_DAY));
    EXPECT(SS$_IVLOGNAM, sys$delprc(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$forcex(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$suspnd(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$resume(0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVLOGNAM, sys$setpri(0, text("SIXTEEN_LETTERS_"), 4));
    EXPECT(SS$_IVLOGNAM, sys$getjpi(0, 0, text("SIXTEEN_LETTERS_"), none));
    EXPECT(SS$_IVLOGNAM, sys$getjpiw(0, 0, text("SIXTEEN_LETTERS_"), none));
    EXPECT(SS$_ACCVIO, sys$wake(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$canwak(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$schdwk(BAD, 0, A_DAY));
    EXPECT(SS$_ACCVIO, sys$delprc(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$forcex(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$suspnd(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$resume(BAD, 0));
    EXPECT(SS$_ACCVIO, sys$setpri(BAD, 0, 4));
    EXPECT(SS$_ACCVIO, sys$getjpi(0, BAD, 0, none));
    EXPECT(SS$_ACCVIO, sys$getjpiw(0, BAD, 0, none));
    EXPECT(SS$_NONEXPR, sys$delprc(0, text("NOBODY")));
    EXPECT(SS$_UNSUPPORTED, sys$delprc(&bogus, 0, 1));
}

/* Another UIC in the same group, with no privileges. */
static int outsider(void)
{
    unsigned pid;
    u64 wanted = PRV$M_GROUP, before;
    EXPECT(SS$_NOPRIV, sys$wake(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$canwak(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$schdwk(0, text("PARENT"), A_DAY));
    EXPECT(SS$_NOPRIV, sys$delprc(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$forcex(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$suspnd(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$resume(0, text("PARENT")));
    EXPECT(SS$_NOPRIV, sys$setpri(0, text("PARENT"), 4));
    EXPECT(SS$_NOPRIV, sys$getjpi(0, 0, text("PARENT"), none));
    EXPECT(SS$_NOPRIV, sys$getjpiw(0, 0, text("PARENT"), none));
    EXPECT(SS$_NOTALLPRIV, sys$setprv(1, &wanted, 0, &before));
    CHECK(before == 0 && ask(0, JPI$_OWNER) == 0 && ask(0, JPI$_MASTER_PID) == ask(0, JPI$_PID));
    EXPECT(SS$_NOPRIV, sys$creprc(&pid, text("/bin/true"), 0, 0, 0, 0, 0, 0, 4, 0x70007));
    EXPECT(SS$_EXQUOTA, sys$creprc(&pid, text("/bin/true")));
    EXPECT(SS$_EXQUOTA, sys$expreg(32));
    EXPECT(SS$_WASSET, sys$setrwm(0));
    EXPECT(SS$_WASCLR, sys$setrwm(1));
    EXPECT(SS$_NORMAL, sys$setpri(0, 0, 10));
    CHECK(ask(0, JPI$_PRIB) == 4 && ask(0, JPI$_FILLM) == 23);
    return puts("outsider"), DONE;
}

static void say_goodbye(unsigned *status)
{
    printf("handler %u\n", *status);
}

/* It never calls another service, so only an interrupt can reach it. */
static int spinner(void)
{
    static unsigned status;
    static struct { void *link, *routine; long count; unsigned *status; } block = { 0, say_goodbye, 1, &status };
    sys$dclexh(&block), sys$wake(0, text("PARENT"));
    for (volatile int forever = 1; forever;)
        ;
    return SS$_ABORT;
}

static unsigned *orphan;

static void create_suspend_and_end(void)
{
    EXPECT(SS$_NORMAL, sys$creprc(orphan, text("/bin/true"), 0, 0, 0, 0, 0, 0, 4, 0, 0, PRC$M_HIBER)), EXPECT(SS$_NORMAL, sys$suspnd(orphan));
}

static void life_cycle(void)
{
    /* However soon a subprocess is suspended, it ends with its creator. */
    orphan = mmap(0, 4, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int round = 0; round < 20; round++)
        CHECK(succeeded(in_child(create_suspend_and_end))), await_end(*orphan);

    unsigned self = ask(0, JPI$_PID), other = 0, before, child = again("SPINNER", 0, 0, 0, PRC$M_HIBER);
    CHECK(ask(child, JPI$_STATE) == SCH$C_HIB && ask(child, JPI$_OWNER) == self && ask(child, JPI$_PRIB) == 4);
    CHECK(ask(child, JPI$_MASTER_PID) == ask(0, JPI$_MASTER_PID) && ask(0, JPI$_PRCCNT) == 1);
    EXPECT(SS$_DUPLNAM, sys$creprc(&other, text("/bin/true"), 0, 0, 0, 0, 0, text("SPINNER")));
    CHECK(other == 0);

    EXPECT(SS$_NORMAL, sys$suspnd(&child));
    EXPECT(SS$_NORMAL, sys$suspnd(&child));
    CHECK(ask(child, JPI$_STATE) == SCH$C_SUSP);
    EXPECT(SS$_NORMAL, sys$resume(&other, text("SPINNER")));
    await_state(child, SCH$C_HIB);
    CHECK(other == child);

    sys$schdwk(&child, 0, MILLISECONDS(1)), sys$hiber();
    EXPECT(SS$_NORMAL, sys$setpri(&child, 0, 0, &before));
    CHECK(before == 4 && getpriority(PRIO_PROCESS, child & 0x3FFFFF) >= 8);
    EXPECT(SS$_NORMAL, sys$forcex(&child, 0, SS$_ABORT | 0x10000000));
    await_end(child);

    /* The name is free again. This one ends with no handler. */
    child = again("SPINNER", 0, 0, 0, 0);
    sys$hiber();
    EXPECT(SS$_NORMAL, sys$delprc(&child));
    EXPECT(SS$_NONEXPR, sys$delprc(&child));
    CHECK(ask(0, JPI$_PRCCNT) == 0);
}

static void suspends_itself(void)
{
    sys$resume(), sys$suspnd(), sys$setprn(text("STOPPED")), sys$suspnd();
}

static void has_a_subprocess(void)
{
    again("SPINNER", 0, 0, 0, 0), sys$hiber();
}

static void other_endings(void)
{
    int child = in_child(suspends_itself);
    unsigned pid = child;
    await_state(child, SCH$C_SUSP);
    CHECK(sys$wake(0, text("STOPPED")) == SS$_NORMAL && sys$resume(&pid) == SS$_NORMAL && pid == child && succeeded(child));

    /* A subprocess ends with its owner. */
    child = in_child(has_a_subprocess);
    sys$hiber(), pid = 0, sys$wake(&pid, text("SPINNER"));
    make_zombie(child), await_end(pid), waitpid(child, 0, 0);

    EXPECT(SS$_NORMAL, sys$creprc(&pid, text("./absent"), 0, text("complaint"), 0, 0, 0, 0, 4, 0, 0, PRC$M_HIBER));
    await_end(pid);
}

/* Any program will do. */
static void files(void)
{
    unsigned pid;
    for (int round = 0; round < 2; round++) {
        EXPECT(SS$_NORMAL, sys$creprc(&pid, text("/bin/cat"), text("program.c"), text("copy"), 0, 0, 0, 0, 4));
        await_end(pid);
    }
    EXPECT(RMS$_FNF, sys$creprc(&pid, text("/bin/cat"), text("absent")));
    char longest[256] = { 0 };
    FILE *old = fopen(memset(longest, 'A', 255), "w");
    fputs("text", old), fclose(old);
    EXPECT(RMS$_FNM, sys$creprc(&pid, text("/bin/cat"), 0, text(longest)));
    EXPECT(RMS$_ACC, sys$creprc(&pid, text("/bin/cat"), 0, text("/")));
    EXPECT(SS$_IVLOGNAM, sys$creprc(&pid, text("/bin/cat"), 0, 0, 0, 0, 0, text("SIXTEEN_LETTERS_")));
    EXPECT(SS$_IVQUOTAL, sys$creprc(&pid, text("/bin/cat"), 0, 0, 0, 0, ((struct quota[]){ { 99, 1 }, { 0 } })));
    EXPECT(SS$_BADPARAM, sys$creprc(&pid, text("/bin/cat"), 0, 0, 0, 0, 0, 0, 64));
    EXPECT(SS$_UNSUPPORTED, sys$creprc(&pid, text("/bin/cat"), 0, 0, 0, 0, 0, 0, 4, 0, 0, 0, 0, text("NODE")));
    EXPECT(SS$_IVSTSFLG, sys$creprc(&pid, text("/bin/cat"), 0, 0, 0, 0, 0, 0, 4, 0, 0, 1 << 30));
    EXPECT(SS$_ACCVIO, sys$creprc(BAD, text("/bin/cat")));
}

static void own_settings(void)
{
    u64 mask = PRV$M_PSWAPM, before;
    EXPECT(SS$_NORMAL, sys$setprv(0, &mask, 0, &before));
    CHECK(before == -1ULL && !(ask(0, JPI$_CURPRIV) & mask) && ask(0, JPI$_PROCPRIV) & mask && sys$setswm(1) == SS$_NOPRIV);
    EXPECT(SS$_ACCVIO, sys$setprv(1, BAD));
    EXPECT(SS$_IVLOGNAM, sys$setprn(text("")));
    EXPECT(SS$_ACCVIO, sys$setprn(BAD));
    EXPECT(SS$_ILLPRIPOL, sys$setpri(0, 0, 64));
    EXPECT(SS$_ILLPOLICY, sys$setpri(0, 0, 4, 0, &(int){ JPI$K_PSX_FIFO_POLICY }));
    EXPECT(SS$_NORMAL, sys$resched());
}

int main(void)
{
    if (is_named("SPINNER"))
        return spinner();
    if (is_named("OUTSIDER"))
        return outsider();
    sys$setprn(text("PARENT"));
    bad_targets(), life_cycle(), other_endings(), files(), own_settings();
    struct quota little[] = { { PQL$_PRCLM, 0 }, { PQL$_PGFLQUOTA, 16 }, { PQL$_FILLM, 20 }, { 0 } };
    await_end(again("OUTSIDER", &(u64){ 0 }, little, ask(0, JPI$_UIC) ^ 1, PRC$M_SSRWAIT));
    return DONE;
}
