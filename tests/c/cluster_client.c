/* Makes the calls that it reads, and prints a line for each. A lock goes by the number of its block. */
#include <lnmdef.h>
#include <syidef.h>

#include "locking_support.h"

static LKSB blocks[10];
static volatile int blocked[10];
static char verb[20], name[300], word[300];
static int slot, mode, flags, parent;

static void on_block(int which)
{
    blocked[which] = 1, sys$wake();
}

static void print_status(int status)
{
    char line[40];
    unsigned short length;
    sys$getmsg(status, &length, described(line, sizeof line), 2), printf("%.*s", length - 1, line + 1);
}

static void print_outcome(int status)
{
    print_status(status & 1 ? blocks[slot].lksb$w_status : status);
    if (blocks[slot].lksb$w_status == SS$_NORMAL && blocks[slot].lksb$b_valblk[0])
        printf(" %.64s", blocks[slot].lksb$b_valblk);
}

static int enqueue(void)
{
    return sys$enq(slot, mode, blocks + slot, flags, text(name), parent ? blocks[parent].lksb$l_lkid : 0, 0, slot, on_block);
}

static void list_nodes(void)
{
    unsigned short length, size_length;
    unsigned place = -1, id, count, size;
    ILE3 items[] = { { 15, SYI$_NODENAME, word, &length }, { 4, SYI$_NODE_CSID, &id }, { 4, SYI$_CLUSTER_NODES, &count }, { 4, SYI$_PAGE_SIZE, &size, &size_length }, { 0 } };
    while (sys$getsyiw(0, &place, 0, items) == SS$_NORMAL) {
        unsigned walked = id;
        printf("%.*s:%08X:%u:%u ", length, word, id, count, size_length);
        EXPECT(SS$_NORMAL, sys$getsyiw(0, 0, described(word, length), items)), CHECK(id == walked);
        EXPECT(SS$_NORMAL, sys$getsyiw(0, &walked, 0, items)), CHECK(id == walked);
    }
    EXPECT(SS$_NOSUCHNODE, sys$getsyiw(0, 0, text("ABSENT"), items));
    EXPECT(SS$_UNSUPPORTED, sys$crelnt(0, 0, 0, 0, 0, text("CHILD"), text("LNM$SYSCLUSTER_TABLE")));
}

static void list_locks(void)
{
    LKIDEF locks[10];
    unsigned length, id = blocks[slot].lksb$l_lkid;
    EXPECT(SS$_NORMAL, sys$getlkiw(0, &id, ((ILE3[]){ { sizeof locks, LKI$_LOCKS, locks, (void *)&length }, { 0 } })));
    for (LKIDEF *each = locks; each < locks + (length & 0xFFFF) / sizeof *each; each++)
        printf("%08X:%d:%d ", each->lki$l_csid, each->lki$b_grmode, each->lki$b_rqmode);
}

static void translate(void)
{
    unsigned short length;
    unsigned attributes;
    ILE3 items[] = { { 255, LNM$_STRING, word, &length }, { 4, LNM$_ATTRIBUTES, &attributes }, { 0 } };
    int status = sys$trnlnm(&flags, text("LNM$FILE_DEV"), text(name), 0, items);
    status & 1 ? (void)printf("%.*s", length, word), CHECK(attributes & LNM$M_CLUSTERWIDE) : print_status(status);
}

/* `count` times, with as many names or with one. */
static void repeat(int count, int is_varied, int is_kept)
{
    int status = SS$_NORMAL;
    for (int round = 0; round < count && status & 1; round++) {
        snprintf(word, sizeof word, "%.20s%d", name, is_varied ? round : 0);
        if ((status = take(blocks, word, is_kept ? NL : EX, 0)) & 1 && !is_kept)
            status = sys$deq(blocks->lksb$l_lkid);
    }
    print_status(status);
}

#define IS(word) !strcmp(verb, word)
#define TABLE text("LNM$SYSCLUSTER_TABLE")

int main(void)
{
    char line[700];
    for (alarm(0); fgets(line, sizeof line, stdin); puts(""), fflush(stdout)) {
        *name = *word = slot = mode = flags = parent = 0;
        sscanf(line, "%19s", verb), sscanf(line, "%*s %d %299s %d %d %d", &slot, name, &mode, &flags, &parent);
        if (IS("enq"))
            print_status(enqueue());
        else if (IS("take")) {
            int status = enqueue();
            print_outcome(status & 1 ? sys$synch(slot, blocks + slot) : status);
        } else if (IS("wait"))
            print_outcome(sys$synch(slot, blocks + slot));
        else if (IS("set"))
            memcpy(memset(blocks[slot].lksb$b_valblk, 0, 16), name, strnlen(name, 15));
        else if (IS("deq"))
            print_status(sys$deq(blocks[slot].lksb$l_lkid, blocks[slot].lksb$b_valblk));
        else if (IS("deqall"))
            print_status(sys$deq(0, 0, 0, LCK$M_DEQALL));
        else if (IS("blocked"))
            while (!blocked[slot])
                sys$hiber();
        else if (IS("locks"))
            list_locks();
        else if (IS("nodes"))
            list_nodes();
        else if (IS("many") || IS("again") || IS("keep"))
            repeat(slot, IS("many"), IS("keep"));
        else if (IS("translate"))
            sscanf(line, "%*s %299s %d", name, &flags), translate();
        else if (IS("define")) {
            sscanf(line, "%*s %299s %299s %d %d", name, word, &mode, &flags);
            print_status(sys$crelnm(&flags, TABLE, text(name), &mode, ((ILE3[]){ { strlen(word), LNM$_STRING, word }, { 0 } })));
        } else if (IS("deassign"))
            sscanf(line, "%*s %d %299s", &mode, name), print_status(sys$dellnm(TABLE, *name ? text(name) : 0, &mode));
    }
    return DONE;
}
