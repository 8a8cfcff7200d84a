/* Takes orders from the mailbox ORDERS, and does all its work in ASTs.
 *
 *     starlet cc server.c -o server && ./server &
 *     cargo run -p starlet-orders -- bolts nuts
 *     starlet mailbox send ORDERS --end </dev/null
 *
 * An order is the name of the client's mailbox, a blank and the goods. */
#include <stdio.h>
#include <string.h>

#include <agndef.h>
#include <descrip.h>
#include <efndef.h>
#include <iodef.h>
#include <iosbdef.h>
#include <ssdef.h>
#include <starlet.h>

static unsigned short orders;
static char order[256];
static IOSB block;
static int taken;

static void await_order(void);

static void answer(void)
{
    char *blank = memchr(order, ' ', block.iosb$w_bcnt), reply[300];
    unsigned short client;
    if (!blank)
        return;
    struct dsc$descriptor_s name = { blank - order, DSC$K_DTYPE_T, DSC$K_CLASS_S, order };
    if (!(sys$assign(&name, &client, 0, 0, AGN$M_WRITEONLY) & 1))
        return;
    int length = sprintf(reply, "order %d:%.*s", ++taken, (int)(order + block.iosb$w_bcnt - blank), blank);
    /* A client that is slow, or gone, must not hold up the others. */
    sys$qiow(EFN$C_ENF, client, IO$_WRITEVBLK | IO$M_NOW | IO$M_NORSWAIT, 0, 0, 0, reply, length, 0, 0, 0, 0);
    sys$dassgn(client);
}

static void on_order(void)
{
    if (block.iosb$w_status != SS$_NORMAL) {
        sys$wake(0, 0);
        return;
    }
    answer();
    await_order();
}

static void await_order(void)
{
    int status = sys$qio(EFN$C_ENF, orders, IO$_READVBLK, &block, on_order, 0, order, sizeof order, 0, 0, 0, 0);
    if (!(status & 1))
        sys$exit(status);
}

int main(void)
{
    $DESCRIPTOR(name, "ORDERS");
    int status = sys$crembx(0, &orders, sizeof order, 0, 0, 0, &name, 0, 0);
    if (!(status & 1))
        return status;
    puts("open"), fflush(stdout);
    await_order();
    sys$hiber();
    printf("%d orders\n", taken);
    return SS$_NORMAL;
}
