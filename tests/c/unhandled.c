/* What becomes of a condition that no handler takes. The argument chooses one. */
#include "signals.h"

#include <signal.h>
#include <stsdef.h>

static int status;
static void at_the_end(void) { printf("ended %x\n", status); }
static int go_on(void) { return SS$_CONTINUE; }
static int soften(int *signal) { return signal[1] &= ~STS$M_SEVERITY, SS$_RESIGNAL; }
static void caught(int number) { printf("signal %d\n", number), exit(0); }

int main(int count, char **arguments)
{
    static void *block[] = { 0, at_the_end, (void *)1, &status };
    sys$dclexh(block);
    switch (arguments[1][0]) {
    case 'w': lib$signal(SS$_NOSUCHDEV); break;
    case 'c': lib$signal(RMS$_RTB, 300, SS$_ABORT); break;
    case 'f': lib$signal(SS$_ABORT); break;
    case 's': lib$stop(SS$_NOSUCHDEV); break;
    case 'a': lib$establish(go_on), lib$stop(SS$_ABORT); break;
    case 'l': lib$establish(soften), lib$signal(SS$_ABORT); break;
    case 'm': lib$establish(lib$sig_to_ret), lib$signal(SS$_ABORT); break;
    case 'h': signal(SIGSEGV, caught); /* falls through */
    case 'v': *(volatile int *)BAD = 1; break;
    case 'z': status = 100 / (count - 2); break;
    }
    puts("went on");
}
