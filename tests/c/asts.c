/* ASTs and timers. */
#include <errno.h>
#include <pthread.h>
#include <sys/time.h>
#include <time.h>

#include "system.h"

static char order[20];
static volatile int fired;

static void note(long letter)
{
    order[strlen(order)] = letter;
    fired++;
}

static void nest(long clears)
{
    sys$dclast(note, 'i');
    if (clears)
        EXPECT(SS$_NORMAL, sys$clrast());
    note('o');
}

static int from_kernel(void)
{
    sys$dclast(note, 'u', PSL$C_USER), sys$dclast(note, 'k');
    note('m');
    return SS$_NORMAL;
}

#define RAN(letters) (CHECK(is(order, strlen(order), letters)), memset(order, 0, sizeof order), fired = 0)

static void ordering(void)
{
    EXPECT(SS$_NORMAL, sys$dclast(note, 'a'));
    RAN("a");
    EXPECT(SS$_WASSET, sys$setast(0));
    sys$dclast(note, 'a'), sys$dclast(note, 'b'), note('m');
    EXPECT(SS$_WASCLR, sys$setast(1));
    RAN("mab");
    sys$dclast(nest, 0), sys$dclast(nest, 1);
    RAN("oiio");
    sys$cmkrnl(from_kernel);
    RAN("kmu");
    EXPECT(SS$_ACCVIO, sys$dclast(BAD));
}

static void timers(void)
{
    unsigned state;
    long long now;
    sys$setef(9), sys$gettim(&now), now += 300000;
    EXPECT(SS$_NORMAL, sys$setimr(9, &now, note, 'c'));
    sys$setimr(10, A_DAY, note, 'x'), sys$setimr(11, A_DAY, note, 'y'), sys$setimr(12, &(long long){ 0 }, note, 'a');
    EXPECT(SS$_NORMAL, sys$cantim('x'));
    sys$waitfr(9);
    long long after;
    sys$gettim(&after);
    CHECK(after >= now && sys$readef(10, &state) == SS$_WASCLR && ask(0, JPI$_TQLM) - ask(0, JPI$_TQCNT) == 1);
    RAN("ac");
    sys$cantim();
    CHECK(ask(0, JPI$_TQLM) == ask(0, JPI$_TQCNT) && ask(0, JPI$_ASTLM) == ask(0, JPI$_ASTCNT));

    clock_t start = clock();
    sys$setimr(0, MILLISECONDS(30), note, 'p', 1);
    while (!fired)
        ;
    CHECK(clock() - start >= CLOCKS_PER_SEC / 1000 * 30);
    RAN("p");
    EXPECT(SS$_UNASEFC, sys$setimr(64, A_DAY));
    EXPECT(SS$_ILLEFC, sys$setimr(200, A_DAY));
    EXPECT(SS$_BADPARAM, sys$setimr(0, A_DAY, 0, 0, 2));
    EXPECT(SS$_ACCVIO, sys$setimr(0, BAD));
}

static void wakeups(void)
{
    EXPECT(SS$_NORMAL, sys$wake());
    EXPECT(SS$_NORMAL, sys$hiber());
    EXPECT(SS$_NORMAL, sys$schdwk(0, 0, MILLISECONDS(1), MILLISECONDS(10)));
    sys$hiber(), sys$hiber(), sys$hiber();
    EXPECT(SS$_NORMAL, sys$canwak());
    sys$wake(), sys$hiber();
    /* Nothing but the AST ends this one. */
    void rouse(void);
    sys$setimr(0, MILLISECONDS(40), rouse);
    sys$hiber();
    RAN("w");
    EXPECT(SS$_IVTIME, sys$schdwk(0, 0, A_DAY, &(long long){ 5 }));
    EXPECT(SS$_IVTIME, sys$schdwk(0, 0, &(long long){ 5 }, MILLISECONDS(10)));
}

void rouse(void)
{
    note('w'), sys$wake();
}

static int ends[2];

static void feed(void)
{
    errno = EDOM;
    CHECK(write(ends[1], "x", 1) == 1);
}

static void *wait_in_thread(void *unused)
{
    sys$dclast(feed);
    return (void *)read(ends[0], &unused, 1);
}

static void interruptions(void)
{
    char byte;
    CHECK(pipe(ends) == 0);
    sys$setimr(0, MILLISECONDS(5), feed), sys$setimr(0, MILLISECONDS(6), note, 'l');
    for (errno = 0; !fired;)
        ;
    CHECK(errno == 0 && read(ends[0], &byte, 1) == 1);
    RAN("l");

    sys$setimr(0, MILLISECONDS(5), feed);
    CHECK(read(ends[0], &byte, 1) == 1);

    pthread_t thread;
    pthread_create(&thread, 0, wait_in_thread, 0), pthread_join(thread, 0);

    /* An AST does not cut a sleep short. */
    long long start, end;
    sys$gettim(&start), sys$setimr(0, MILLISECONDS(1), note, 's');
    CHECK(usleep(30000) == 0);
    sys$gettim(&end), sys$waitfr(0);
    CHECK(end - start >= 300000);
    RAN("s");
}

#define STORM 4000
static volatile long steps, inside, overlaps;
static FILE *sink;

static void churn(long size)
{
    char *volatile block = malloc(size % 5000 + 1);
    fprintf(sink, "%ld %p\n", size, block);
    free(block);
}

static void gust(long number)
{
    long before = steps;
    overlaps += inside++;
    churn(number * 37), printf("%s", ""), churn(number);
    overlaps += steps != before;
    if (number + 8 <= STORM)
        sys$setimr(EFN$C_ENF, &(long long){ -100 - number % 7 * 200 }, gust, number + 8);
    inside--, fired++;
}

static void dawdle(int number)
{
    for (volatile int step = 0; step < 20000; step++)
        ;
}

static void storm(void)
{
    /* The program's own handler, which stops malloc too, is no safe place either. */
    signal(SIGPROF, dawdle);
    setitimer(ITIMER_PROF, &(struct itimerval){ { 0, 500 }, { 0, 500 } }, 0);
    sink = fopen("/dev/null", "w");
    for (long chain = 1; chain <= 8; chain++)
        sys$setimr(EFN$C_ENF, MILLISECONDS(1), gust, chain);
    while (fired < STORM)
        churn(steps++);
    setitimer(ITIMER_PROF, &(struct itimerval){ 0 }, 0);
    CHECK(overlaps == 0 && fired == STORM);
}

static int limited(void)
{
    ILE3 none[] = { { 0 } };
    sys$setast(0);
    EXPECT(SS$_NORMAL, sys$dclast(note, 'a'));
    EXPECT(SS$_EXQUOTA, sys$dclast(note, 'b'));
    BOTH(SS$_EXQUOTA, sys$getdvi, (0, 0, text("NL:"), none, 0, note));
    BOTH(SS$_EXQUOTA, sys$brkthru, (0, text("m"), 0, 4, 0, 0, 0, 0, 0, note));
    BOTH(SS$_EXQUOTA, sys$updsec, (((int[]){ 0, 0 }), 0, 0, 0, 0, 0, note));
    BOTH(SS$_EXQUOTA, sys$updsec_64, (none, 1, 0, 0, 0, (u64[4]){ 0 }, &(void *){ 0 }, &(u64){ 0 }, note));
    EXPECT(SS$_EXQUOTA, sys$getjpi(0, 0, 0, none, 0, note));
    EXPECT(SS$_EXQUOTA, sys$getjpiw(0, 0, 0, none, 0, note));
    EXPECT(SS$_EXQUOTA, sys$getsyi(0, 0, 0, none, 0, note));
    EXPECT(SS$_EXQUOTA, sys$getsyiw(0, 0, 0, none, 0, note));
    sys$setast(1);
    EXPECT(SS$_NORMAL, sys$dclast(note, 'c'));
    RAN("ac");
    EXPECT(SS$_NORMAL, sys$schdwk(0, 0, A_DAY));
    EXPECT(SS$_EXQUOTA, sys$schdwk(0, 0, A_DAY));
    return puts("limited"), DONE;
}

int main(void)
{
    if (is_named("LIMITED"))
        return limited();
    ordering(), timers(), wakeups(), interruptions(), storm();
    await_end(again("LIMITED", 0, (struct quota[]){ { PQL$_ASTLM, 1 }, { 0 } }, 0, 0));
    return DONE;
}
