/* Adds to a counter in a file under an EX lock, or reads it under PR, and records each step in a history. */
#include <fcntl.h>

#include "locking_support.h"

int main(int count, char **words)
{
    LKSB lock;
    int counter = open(words[1], O_RDWR), history = open(words[2], O_WRONLY | O_APPEND);
    alarm(0), srand(atoi(words[3])), EXPECT(SS$_NORMAL, take(&lock, "COUNTER", NL, LCK$M_EXPEDITE));
    for (int round = 1; !failures; round++) {
        int mode = rand() % 4 ? EX : PR;
        long value = 0;
        EXPECT(SS$_NORMAL, convert(&lock, mode, LCK$M_VALBLK | LCK$M_QUECVT));
        dprintf(history, "granted %d %d\n", getpid(), mode), CHECK(pread(counter, &value, 8, 0) == 8);
        CHECK(lock.lksb$w_status == SS$_VALNOTVALID || (lock.lksb$w_status == SS$_NORMAL && !memcmp(lock.lksb$b_valblk, &value, 8)));
        if (mode == EX) {
            sched_yield(), value++, CHECK(pwrite(counter, &value, 8, 0) == 8);
            dprintf(history, "wrote %d %ld\n", getpid(), value), memcpy(lock.lksb$b_valblk, &value, 8);
        }
        dprintf(history, "releasing %d %d\n", getpid(), mode), EXPECT(SS$_NORMAL, convert(&lock, NL, LCK$M_VALBLK));
        if (round % 5 == 0)
            puts("progress"), fflush(stdout);
    }
    return DONE;
}
