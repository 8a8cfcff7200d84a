/* Many threads use every family of services at once. */
#include <pthread.h>

#include <iodef.h>

#include "files.h"
#include "locking_support.h"

#define THREADS 16
#define ROUNDS 150

static unsigned short box;
static unsigned counter, asts, in_ast, sent, received;

/* The helpers' descriptors are shared, so each thread makes its own. */
#define OWN(string) (&DESCRIBE(strlen(string), string))

static void count_ast(void)
{
    CHECK(!in_ast++), asts++, in_ast--;
}

static void *work(void *argument)
{
    long me = (long)argument;
    char name[20], wanted[40], line[40];
    unsigned short length;
    struct file *file = malloc(sizeof *file);
    sprintf(name, "THREAD%ld", me), append_to(file, "all.dat");
    for (unsigned round = 0; round < ROUNDS; round++) {
        LKSB lock;
        IOSB block;
        EXPECT(SS$_NORMAL, sys$enqw(EFN$C_ENF, EX, &lock, LCK$M_NODLCKWT, OWN("COUNTER"), 0, count_ast));
        unsigned before = counter;
        sched_yield(), counter = before + 1;
        EXPECT(SS$_NORMAL, sys$deq(lock.lksb$l_lkid));

        unsigned message = me * ROUNDS + round;
        __atomic_fetch_add(&sent, message, __ATOMIC_RELAXED);
        EXPECT(SS$_NORMAL, sys$qiow(EFN$C_ENF, box, IO$_WRITEVBLK | IO$M_NOW, &block, 0, 0, &message, 4));
        EXPECT(SS$_NORMAL, sys$qiow(EFN$C_ENF, box, IO$_READVBLK, &block, 0, 0, &message, 4)), CHECK(block.iosb$w_bcnt == 4);
        __atomic_fetch_add(&received, message, __ATOMIC_RELAXED);

        sprintf(wanted, "%s in round %u", name, round);
        EXPECT(SS$_NORMAL, sys$fao(OWN("!AZ in round !UL"), &length, &DESCRIBE(40, line), name, round)), CHECK(is(line, length, wanted));
        CHECK(sys$crelnm(0, OWN("LNM$PROCESS"), OWN(name), 0, ((ILE3[]){ { length, LNM$_STRING, wanted }, { 0 } })) & 1);
        EXPECT(SS$_NORMAL, sys$trnlnm(0, OWN("LNM$FILE_DEV"), OWN(name), 0, ((ILE3[]){ { 40, LNM$_STRING, line, &length }, { 0 } })));
        CHECK(is(line, length, wanted)), CHECK(sys$put(holding(file, wanted)) & 1);

        int range[2];
        EXPECT(SS$_NORMAL, sys$expreg(16, range)), CHECK(*AT(range[0]) == 0), *AT(range[0]) = me + 1;
        EXPECT(SS$_NORMAL, sys$setimr(32 + me, &(long long){ -1 })), EXPECT(SS$_NORMAL, sys$waitfr(32 + me));
        CHECK(*AT(range[0]) == me + 1), EXPECT(SS$_NORMAL, sys$deltva(range)), CHECK(ask(0, JPI$_PID) % (1 << 22) == getpid());
    }
    finish(file), free(file);
    return 0;
}

int main(void)
{
    static struct file file;
    pthread_t threads[THREADS];
    EXPECT(SS$_NORMAL, sys$crembx(0, &box)), make(&file, "all.dat", FAB$C_SEQ, FAB$C_VAR, 0), finish(&file);
    for (long me = 0; me < THREADS; me++)
        pthread_create(threads + me, 0, work, (void *)me);
    for (int me = 0; me < THREADS; me++)
        pthread_join(threads[me], 0);
    int records = 0;
    for (join(&file, "all.dat", FAB$M_GET, 0); sys$get(&file.rab) & 1;)
        records++;
    CHECK(counter == THREADS * ROUNDS && asts == counter && records == counter && sent == received);
    return DONE;
}
