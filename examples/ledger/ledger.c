/*
 * Three clerks move money between the accounts of one record file, each in a process of its own.
 * A lock guards the books, and a mailbox brings their reports to an AST of the manager.
 *
 *     starlet cc ledger.c -o ledger && ./ledger
 */
#pragma module LEDGER "V1.0"
#define __NEW_STARLET 1

#include <stdio.h>

#include <chfdef.h>
#include <descrip.h>
#include <efndef.h>
#include <iodef.h>
#include <iosbdef.h>
#include <jpidef.h>
#include <lckdef.h>
#include <lib$routines.h>
#include <lksbdef.h>
#include <rms.h>
#include <ssdef.h>
#include <starlet.h>
#include <stsdef.h>

#define ACCOUNTS 4
#define CLERKS 3
#define TRANSFERS 200
#define OPENING_BALANCE 1000

globalvalue LEDGER$_NOFUNDS = 0x08018002;

struct report { int made, refused; };

static $DESCRIPTOR(mailbox_name, "LEDGER_REPORTS");
static $DESCRIPTOR(books, "LEDGER_BOOKS");
static struct FAB fab;
static struct RAB rab;
static LKSB lock;
static unsigned short mailbox;

static void check(int status)
{
    if (!$VMS_STATUS_SUCCESS(status))
        lib$stop(status);
}

static void open_books(int (*service)())
{
    fab = cc$rms_fab;
    fab.fab$l_fna = "LEDGER.DAT", fab.fab$b_fns = 10;
    fab.fab$b_org = FAB$C_REL, fab.fab$b_rfm = FAB$C_FIX, fab.fab$w_mrs = sizeof(int);
    fab.fab$b_fac = FAB$M_GET | FAB$M_PUT | FAB$M_UPD;
    fab.fab$b_shr = FAB$M_SHRGET | FAB$M_SHRPUT | FAB$M_SHRUPD;
    check(service(&fab, 0, 0));
    rab = cc$rms_rab;
    rab.rab$l_fab = &fab, rab.rab$b_rac = RAB$C_KEY, rab.rab$w_usz = rab.rab$w_rsz = sizeof(int);
    check(sys$connect(&rab));
}

static int read_balance(int account)
{
    static int balance;
    rab.rab$l_kbf = (char *)&account, rab.rab$l_ubf = (char *)&balance;
    check(sys$get(&rab));
    check(sys$free(&rab));
    return balance;
}

static void write_balance(int account, int balance)
{
    rab.rab$l_kbf = (char *)&account, rab.rab$l_rbf = (char *)&balance, rab.rab$l_rop = RAB$M_UIF;
    check(sys$put(&rab));
}

static void change_balance(int account, int amount)
{
    int balance = read_balance(account) + amount;
    if (balance < 0)
        lib$signal(LEDGER$_NOFUNDS);
    write_balance(account, balance);
}

/* Has transfer return the condition, and gives up its lock as its frame goes. */
static int abandon_transfer(CHFDEF1 *signal, CHFDEF2 *mechanism)
{
    if (signal->chf$is_sig_name == SS$_UNWIND)
        return sys$deq(lock.lksb$l_lkid);
    if (signal->chf$is_sig_name != LEDGER$_NOFUNDS)
        return SS$_RESIGNAL;
    mechanism->chf$ih_mch_savr0 = signal->chf$is_sig_name;
    return sys$unwind(0, 0);
}

static int transfer(int from, int to, int amount)
{
    check(sys$enqw(EFN$C_ENF, LCK$K_EXMODE, &lock, 0, &books));
    check(lock.lksb$w_status);
    lib$establish(abandon_transfer);
    change_balance(from, -amount);
    change_balance(to, amount);
    return sys$deq(lock.lksb$l_lkid);
}

static int clerk(void)
{
    struct report report = { 0, 0 };
    IOSB iosb;
    open_books(sys$open);
    for (int turn = 0; turn < TRANSFERS; turn++) {
        /* Every tenth asks for more than the bank has. */
        int amount = turn % 10 == 9 ? ACCOUNTS * OPENING_BALANCE + 1 : 5;
        if (transfer(turn % ACCOUNTS + 1, (turn + 1) % ACCOUNTS + 1, amount) == LEDGER$_NOFUNDS)
            report.refused++;
        else
            report.made++;
    }
    check(sys$close(&fab));
    check(sys$qiow(EFN$C_ENF, mailbox, IO$_WRITEVBLK, &iosb, 0, 0, &report, sizeof report));
    return iosb.iosb$w_status;
}

static struct report received, totals;
static IOSB read_status;
static int reports;
static void await_report(void);

static void take_report(void)
{
    check(read_status.iosb$w_status);
    totals.made += received.made, totals.refused += received.refused;
    if (++reports < CLERKS)
        await_report();
    else
        sys$wake(0, 0);
}

static void await_report(void)
{
    check(sys$qio(EFN$C_ENF, mailbox, IO$_READVBLK, &read_status, take_report, 0, &received, sizeof received));
}

static int manager(void)
{
    static $DESCRIPTOR(errors, "SYS$ERROR");
    static $DESCRIPTOR(summary, "!UL transfer!%S made, !UL refused; the bank holds !UL");
    struct dsc$descriptor_d image = { 0, DSC$K_DTYPE_T, DSC$K_CLASS_D, 0 }, line = image;
    int sum = 0;

    check(sys$crembx(0, &mailbox, sizeof received, 0, 0, 0, &mailbox_name));
    open_books(sys$create);
    for (int account = 1; account <= ACCOUNTS; account++)
        write_balance(account, OPENING_BALANCE);
    await_report();
    check(lib$getjpi(&JPI$_IMAGNAME, 0, 0, 0, &image));
    for (int hired = 0; hired < CLERKS; hired++)
        check(sys$creprc(0, &image, 0, &errors, &errors, 0, 0, 0, 4));
    sys$hiber();

    for (int account = 1; account <= ACCOUNTS; account++)
        sum += read_balance(account);
    fab.fab$l_fop = FAB$M_DLT;
    check(sys$close(&fab));
    check(lib$sys_fao(&summary, 0, &line, totals.made, totals.refused, sum));
    return lib$put_output(&line);
}

/* The first to run finds no mailbox. */
int main(void)
{
    return $VMS_STATUS_SUCCESS(sys$assign(&mailbox_name, &mailbox, 0, 0)) ? clerk() : manager();
}
