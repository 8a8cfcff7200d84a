/* Handlers, signals and unwinds, on real frames. */
#include "signals.h"

#include <fenv.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <setjmp.h>
#include <stsdef.h>

#define OURS 0x08018002
typedef struct chf$signal_array Signal;
typedef struct chf$mech_array Mechanism;

static __thread char trail[64];
static __thread int depth_seen, wanted_depth;
static void note(char step) { strncat(trail, &step, 1); }
static int went(const char *wanted)
{
    int same = is(trail, strlen(trail), wanted);
    return trail[0] = 0, same;
}
static int unwinding(Signal *signal) { return signal->chf$is_sig_name == SS$_UNWIND; }

static int go_on(Signal *signal, Mechanism *mechanism) { return note('c'), depth_seen = mechanism->chf$is_mch_depth, SS$_CONTINUE; }
static int pass(Signal *signal, Mechanism *mechanism) { return note(unwinding(signal) ? 'u' : 'r'), SS$_RESIGNAL; }

static void leaf(void) { lib$signal(OURS), note('3'); }
static void middle(void) { lib$establish(pass), leaf(), note('2'); }
static void plain(void) { middle(), note('1'); }

static int arrays(int *signal, Mechanism *mechanism)
{
    struct chf64$signal_array *wide = mechanism->chf$ph_mch_sig64_addr;
    CHECK(signal[0] == 7 && signal[1] == OURS && signal[2] == 3 && signal[3] == -5 && signal[4] == 2 && signal[5] == 0);
    CHECK(wide->chf64$l_sig_args == 7 && wide->chf64$l_signal64 == SS$_SIGNAL64 && wide->chf64$q_sig_name == OURS);
    CHECK((&wide->chf64$q_sig_arg1)[2] == 0x100000002 && mechanism->chf$ph_mch_sig_addr == signal);
    CHECK(mechanism->chf$is_mch_args == 44 && mechanism->chf$l_mch_depth == 0 && READABLE(signal[6]));
    mechanism->chf$l_mch_savr0 = 77;
    return SS$_CONTINUE;
}

static void searching(void)
{
    CHECK(lib$establish(arrays) == 0 && lib$signal(OURS, 3, -5, 0x100000002, 0) == 77);
    CHECK(lib$establish(go_on) == arrays);
    plain();
    CHECK(went("rc321") && depth_seen == 3);
    /* The handler of middle has ended with its frame. */
    leaf();
    CHECK(went("c3") && depth_seen == 1);
    CHECK(lib$revert() == go_on && lib$revert() == 0 && VAXC$ESTABLISH(pass) == 0);
}

static int leave(Signal *signal, Mechanism *mechanism)
{
    if (unwinding(signal)) {
        EXPECT(SS$_UNWINDING, sys$unwind());
        CHECK(signal->chf$is_sig_args == 1);
        return note('U'), 0;
    }
    int too_far = 1000, none = 0;
    EXPECT(SS$_INSFRAME, sys$unwind(&too_far, 0));
    EXPECT(SS$_ACCVIO, sys$unwind(BAD, 0));
    CHECK(sys$unwind(&none, 0) == SS$_NORMAL);
    mechanism->chf$ih_mch_savr0 = 42;
    EXPECT(SS$_NORMAL, sys$unwind(wanted_depth < 0 ? 0 : &wanted_depth, 0));
    if (wanted_depth)
        EXPECT(SS$_UNWINDING, sys$unwind(0, 0));
    return note('h'), SS$_CONTINUE;
}

static int guarded(void) { return lib$establish(leave), plain(), note('0'), 5; }

/* More values than a call keeps in registers. */
static void registers_survive(void)
{
    static volatile long seed = 3;
    long a = seed * 3, b = seed * 5, c = seed * 7, d = seed * 11, e = seed * 13, f = seed * 17, g = seed * 19;
    wanted_depth = -1;
    CHECK(guarded() == 42 && went("rhuU"));
    CHECK(a == 9 && b == 15 && c == 21 && d == 33 && e == 39 && f == 51 && g == 57);
}

static int give_pi(Signal *signal, Mechanism *mechanism)
{
    double pi = 3.25;
    memcpy(&mechanism->chf$fh_mch_savf0, &pi, 8);
    return unwinding(signal) ? 0 : sys$unwind(0, 0);
}
static double floating(void) { return lib$establish(give_pi), leaf(), 0.5; }

static void *landing;
static int land(Signal *signal, Mechanism *mechanism) { return sys$unwind(&mechanism->chf$is_mch_depth, landing); }
static int lands_elsewhere(void)
{
    static volatile int never;
    landing = &&elsewhere, lib$establish(land);
    if (never)
        goto *landing;
    leaf();
    return 1;
elsewhere:
    return 2;
}

static void unwinds(void)
{
    EXPECT(SS$_NOSIGNAL, sys$unwind());
    registers_survive();
    const char *trails[] = { "rh3210", "rh210", "rhu10", "rhu0" };
    for (wanted_depth = 0; wanted_depth < 4; wanted_depth++)
        CHECK(guarded() == 5 && went(trails[wanted_depth]));
    CHECK(floating() == 3.25 && lands_elsewhere() == 2 && went(""));
}

static int returns_it(void (*work)(void)) { return lib$establish(lib$sig_to_ret), work(), SS$_NORMAL; }
static void stops(void) { lib$stop(OURS), note('!'); }
static int calls_it(Signal *signal, Mechanism *mechanism)
{
    EXPECT(SS$_ACCVIO, lib$sig_to_ret(BAD, mechanism));
    return EXPECT(SS$_NORMAL, lib$sig_to_ret(signal, mechanism)), 0;
}
static int returns_by_call(void) { return lib$establish(calls_it), leaf(), 0; }
static void made_stop(void) { lib$establish(lib$sig_to_stop), leaf(); }
static int calls_stop(Signal *signal, Mechanism *mechanism)
{
    if (unwinding(signal))
        return EXPECT(LIB$_INVARG, lib$sig_to_stop(signal, mechanism)), 0;
    return EXPECT(SS$_NORMAL, lib$sig_to_stop(signal, mechanism)), SS$_RESIGNAL;
}
static void stop_by_call(void) { lib$establish(calls_stop), leaf(); }

static void helpers(void)
{
    CHECK(returns_it(leaf) == OURS && returns_it(stops) == OURS + 2 && returns_by_call() == OURS);
    CHECK(returns_it(made_stop) == OURS + 2 && returns_it(stop_by_call) == OURS + 2 && went(""));
    int array[90] = { 3, OURS }, warning = OURS - 2, other = OURS + 8, abort = SS$_ABORT, shared = 0x8010000 | SS$_ABORT;
    EXPECT(SS$_NOSIGNAL, lib$sig_to_ret(array, array + 2));
    EXPECT(SS$_NOSIGNAL, lib$sig_to_stop(array, array + 2));
    EXPECT(SS$_ACCVIO, lib$sig_to_stop(BAD, BAD));
    CHECK(lib$match_cond(&array[1], &other, &warning) == 2 && lib$match_cond(&other, &warning) == 0);
    CHECK(lib$match_cond(&abort, &shared) == 1 && lib$match_cond(&abort, &SS$_NORMAL, &SS$_ABORT) == 2);
    SIGNALS(SS$_ACCVIO, lib$match_cond(&abort, BAD));
#define EIGHT &other, &other, &other, &other, &other, &other, &other, &other
    SIGNALS(LIB$_WRONUMARG, lib$match_cond(&abort, EIGHT, EIGHT, EIGHT, EIGHT));
}

/* A handler's own signal passes over the frames that the first has been through. */
static int signals_again(Signal *signal, Mechanism *mechanism)
{
    if (!unwinding(signal))
        note('n'), lib$establish(pass), lib$signal(OURS + 8), note('b');
    return SS$_CONTINUE;
}
static void nested(void) { lib$establish(signals_again), plain(); }

static jmp_buf back;
static int jumps(Signal *signal, Mechanism *mechanism) { longjmp(back, 1); }
static void left_by_longjmp(void) { lib$establish(jumps), leaf(); }

static int countdown(int left) { return lib$establish(left == 300 ? (void *)lib$sig_to_ret : 0), left ? countdown(left - 1) + 1 : (leaf(), 0); }

static void nesting(void)
{
    lib$establish(go_on), nested();
    CHECK(went("rnrcb321"));
    CHECK(returns_it(nested) == OURS + 8 && went("rnruu"));
    if (!setjmp(back))
        left_by_longjmp();
    CHECK(sys$unwind() == SS$_NOSIGNAL);
    leaf();
    CHECK(went("c3") && countdown(302) == OURS + 2);
}

static volatile int zero, *volatile nowhere = BAD;
static char *page;
static void reads(void) { zero = *nowhere; }
static void in_the_c_library(void) { zero = strlen((char *)nowhere); }
static void divides(void) { zero = 700 / (zero + 0L), zero = 0, note('d'); }
static void calls_nothing(void) { ((void (*)(void))nowhere)(), note('!'); }
static void bad_argument(void) { sys$asctim(0, BAD), note('!'); }
static int mends(int *signal, Mechanism *mechanism)
{
    CHECK(signal[0] == 5 && signal[1] == SS$_ACCVIO && signal[2] == 4 && AT(signal[3]) == page && mechanism->chf$is_mch_depth == 0);
    return mprotect(page, 4096, PROT_READ | PROT_WRITE) == 0;
}

static void faults(void)
{
    fesetround(FE_UPWARD);
    CHECK(returns_it(reads) == SS$_ACCVIO && returns_it(in_the_c_library) == SS$_ACCVIO && returns_it(divides) == SS$_INTDIV);
    CHECK(returns_it(calls_nothing) == SS$_ACCVIO && returns_it(bad_argument) == SS$_ACCVIO && went(""));
    CHECK(fegetround() == FE_UPWARD);
    lib$establish(go_on), divides();
    CHECK(went("cd"));
    page = mmap(0, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    lib$establish(mends), *(volatile char *)page = 9;
    CHECK(*page == 9);
}

static int vectored(Signal *signal, Mechanism *mechanism)
{
    CHECK(sys$unwind() == SS$_INSFRAME);
    return note('w' - mechanism->chf$is_mch_depth), mechanism->chf$is_mch_depth == -3;
}

static void vectors(void)
{
    void *before = BAD;
    EXPECT(SS$_BADPARAM, sys$setexv(3, vectored));
    EXPECT(SS$_ACCVIO, sys$setexv(0, vectored, 0, READ_ONLY));
    for (int vector = 0; vector < 3; vector++)
        EXPECT(SS$_NORMAL, sys$setexv(vector, vectored, PSL$C_USER, &before)), CHECK(before == 0);
    plain();
    CHECK(went("yxrz321"));
    for (int vector = 0; vector < 3; vector++)
        CHECK(sys$setexv(vector, 0, 0, &before) == SS$_NORMAL && before == vectored);
}

static volatile int asts;
static void signalling_ast(void) { asts += lib$ast_in_prog(), leaf(); }
static void later(void) { sys$setimr(0, &(long long){ -10000 }, signalling_ast, 0); }
static void hibernates(void) { later(), sys$hiber(); }
static void spins(void) { for (later();;) ; }
static void counts_on(void)
{
    double sum = 0;
    long steps = 0;
    lib$establish(note_and_come_back);
    for (later(); asts < 3; steps++)
        sum += 1;
    CHECK(sum == steps);
}

static void from_asts(void)
{
    CHECK(returns_it(hibernates) == OURS && returns_it(spins) == OURS && asts == 2 && !lib$ast_in_prog());
    counts_on();
    CHECK(last_signal == OURS && went(""));
}

static void *in_a_thread(void *unused)
{
    for (int round = 0; round < 50; round++)
        searching(), registers_survive(), CHECK(returns_it(reads) == SS$_ACCVIO);
    return 0;
}

int main(void)
{
    pthread_t threads[4];
    searching(), unwinds(), helpers(), nesting(), faults(), vectors();
    /* No AST interrupts the code of a static program. */
    if (getauxval(AT_BASE))
        from_asts();
    for (int index = 0; index < 4; index++)
        pthread_create(&threads[index], 0, in_a_thread, 0);
    for (int index = 0; index < 4; index++)
        pthread_join(threads[index], 0);
    return DONE;
}
