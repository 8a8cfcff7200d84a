/* Workers use locks, mailboxes, flags, names and a file together, and are killed at random instants. */
#include <lnmdef.h>

#include "files.h"
#include "io_support.h"
#include "locking_support.h"

#define WORKERS 4
#define MOST_ITEMS (1 << 28)

static struct {
    volatile int inside[3], failed;
    volatile unsigned progress[WORKERS];
    unsigned items;
    unsigned char seen[MOST_ITEMS / 8];
} *shared;
static int slot;

/* A message or a record: a number that is used once, and bytes that follow from it. */
static int new_item(char *bytes)
{
    unsigned number = __atomic_fetch_add(&shared->items, 1, __ATOMIC_RELAXED), length = 4 + number % 200;
    memset(bytes, number, length), memcpy(bytes, &number, 4);
    return length;
}

static void receive_item(const char *bytes, unsigned length)
{
    unsigned number;
    memcpy(&number, bytes, 4);
    CHECK(number < shared->items && length == 4 + number % 200);
    for (unsigned at = 4; at < length; at++)
        CHECK(bytes[at] == (char)number);
    CHECK(!(__atomic_fetch_or(&shared->seen[number % MOST_ITEMS / 8], 1 << number % 8, __ATOMIC_RELAXED) & 1 << number % 8));
}

static int all_alike(const char *bytes, int length)
{
    return !memcmp(bytes, bytes + 1, length - 1);
}

static void use_lock(int which)
{
    LKSB lock;
    char name[] = { 'L', '0' + which, 0 };
    EXPECT(SS$_NORMAL, take(&lock, name, NL, 0)), EXPECT(SS$_NORMAL, convert(&lock, EX, LCK$M_VALBLK));
    CHECK(lock.lksb$w_status == SS$_VALNOTVALID || (lock.lksb$w_status == SS$_NORMAL && all_alike((char *)lock.lksb$b_valblk, 16)));
    shared->inside[which] = getpid();
    if (rand() % 8 == 0)
        sched_yield();
    CHECK(shared->inside[which] == getpid());
    EXPECT(SS$_NORMAL, sys$deq(lock.lksb$l_lkid, memset(lock.lksb$b_valblk, rand(), 16)));
}

static void read_message(int box)
{
    sys$qio(1, box, READ, &block, 0, 0, buffer, 256), sys$cancel(box), sys$synch(1, &block);
    if (block.iosb$w_status == SS$_NORMAL)
        receive_item(buffer, block.iosb$w_bcnt);
}

static void use_name(int which)
{
    char name[] = { 'N', '0' + which, 0 }, value[200];
    unsigned short length = 1 + rand() % 200;
    memset(value, length, length);
    CHECK(sys$crelnm(0, text("LNM$SYSTEM"), text(name), 0, ((ILE3[]){ { length, LNM$_STRING, value }, { 0 } })) & 1);
    EXPECT(SS$_NORMAL, sys$trnlnm(0, text("LNM$SYSTEM"), text(name), 0, ((ILE3[]){ { 200, LNM$_STRING, value, &length }, { 0 } })));
    CHECK(value[0] == (char)length && all_alike(value, length));
}

static struct file file;

static void worker(void)
{
    int box = created("BOX", 256, 2048, 0);
    append_to(&file, "soak.dat");
    for (; !failures; shared->progress[slot]++) {
        int which = rand() % 3;
        switch (rand() % 16) {
        case 0: file.rab.rab$l_rbf = buffer, file.rab.rab$w_rsz = new_item(buffer), CHECK(sys$put(&file.rab) & 1); break;
        case 1: EXPECT(SS$_NORMAL, sys$dassgn(box)), box = created("BOX", 256, 2048, 0); break;
        case 2 ... 3: use_name(which); break;
        case 4 ... 5: EXPECT(SS$_NORMAL, sys$ascefc(64, text(which ? "ONE" : "TWO"))), CHECK(sys$setef(64 + slot) & sys$waitfr(64 + slot) & sys$clref(64 + slot) & 1); break;
        case 6 ... 8: io(box, WRITE | NOW | IO$M_NORSWAIT, buffer, new_item(buffer)); break;
        case 9 ... 11: read_message(box); break;
        default: use_lock(which);
        }
    }
    shared->failed = 1;
}

static void await_progress(int worker)
{
    for (unsigned before = shared->progress[worker]; shared->progress[worker] == before && !shared->failed;)
        sched_yield();
}

int main(int count, char **words)
{
    int workers[WORKERS], status;
    shared = mmap(0, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    srand(1977), unlink("soak.dat"), make(&file, "soak.dat", FAB$C_SEQ, FAB$C_VAR, 0), finish(&file);
    for (int which = 0; which < 3; which++)
        use_name(which);
    for (slot = 0; slot < WORKERS; slot++)
        rand(), workers[slot] = in_child(worker);
    for (int kills = atoi(words[1]); kills > 0 && !shared->failed && !failures; kills--) {
        /* If one of them hangs, this ends the test. */
        alarm(60), slot = rand() % WORKERS;
        for (int each = 0; each < WORKERS && kills % 4 == 0; each++)
            await_progress(each);
        /* $SUSPND stops nobody inside a change: if it did, the next call would never return. */
        unsigned pid = workers[slot];
        if (kills % 8 == 0)
            EXPECT(SS$_NORMAL, sys$suspnd(&pid)), use_name(0), EXPECT(SS$_NORMAL, sys$resume(&pid));
        for (volatile int spin = rand() % 200000; spin > 0; spin--)
            ;
        kill(pid, SIGKILL), waitpid(pid, &status, 0), CHECK(status == SIGKILL);
        workers[slot] = in_child(worker);
    }
    for (slot = 0; slot < WORKERS; slot++)
        await_progress(slot), kill(workers[slot], SIGKILL), waitpid(workers[slot], 0, 0);
    CHECK(!shared->failed), join(&file, "soak.dat", FAB$M_GET, 0);
    while ((status = sys$get(&file.rab)) & 1)
        receive_item(file.rab.rab$l_rbf, file.rab.rab$w_rsz);
    EXPECT(RMS$_EOF, status), printf("%u", shared->items);
    return DONE;
}
