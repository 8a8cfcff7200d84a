/* Makes the lock calls that it reads, and prints what came of each. The model's test drives several. */
#include "locking_support.h"

static LKSB blocks[1000];

/* Each resource's locks in the order of its queues: identifier, queue, held and wanted mode. */
static void list(int resource)
{
    LKIDEF locks[100];
    unsigned length, place = 0;
    char name;
    ILE3 items[] = { { 1, LKI$_RESNAM, &name }, { sizeof locks, LKI$_LOCKS, locks, (void *)&length }, { 0 } };
    while (sys$getlkiw(0, &place, items) == SS$_NORMAL)
        if (name == 'A' + resource) {
            for (LKIDEF *each = locks; each < locks + (length & 0xFFFF) / sizeof *each; each++)
                printf("%u %d %d %d ", each->lki$l_lkid, each->lki$b_queue, each->lki$b_grmode, each->lki$b_rqmode);
            return;
        }
}

int main(void)
{
    char verb;
    int slot, resource, mode, flags;
    while (scanf(" %c %d %d %d %d", &verb, &slot, &resource, &mode, &flags) == 5) {
        LKSB *block = &blocks[slot];
        if (verb == 'e') {
            int before = block->lksb$w_status;
            block->lksb$w_status = 0;
            int status = sys$enq(0, mode, block, flags, text((char[]){ 'A' + resource, 0 }));
            if (status != SS$_NORMAL)
                block->lksb$w_status = before;
            printf("%d %u", status, block->lksb$l_lkid);
        }
        if (verb == 'd')
            printf("%d", sys$deq(block->lksb$l_lkid, 0, 0, flags));
        /* Any lock call first passes on what has happened so far. */
        if (verb == 's')
            sys$deq(0), printf("%d", block->lksb$w_status);
        if (verb == 'l')
            list(resource);
        puts(""), fflush(stdout);
    }
    return DONE;
}
