/*
 * Calls the bank from C. From the top of the checkout, after `cargo build --release --workspace`:
 *
 *     target/release/starlet generate examples/bank/defs --out target/bank --target c
 *     target/release/starlet cc -Itarget/bank examples/bank/c/teller.c target/release/libbank.a -o teller
 */
#include <stdio.h>

#include <descrip.h>
#include <iledef.h>
#include <ssdef.h>
#include <starlet.h>

#include "bank.h"

int main(void)
{
    $DESCRIPTOR(name, "Payroll");
    unsigned int number;
    int status = bank$open(&number, &name, 500);
    if (!(status & 1))
        return status;

    int refusal[] = { 3, bank$withdraw(number, 750), 1, 750 };
    sys$putmsg(refusal);
    int taken[] = { 1, bank$withdraw(number, 750, BANK$M_OVERDRAW) };
    sys$putmsg(taken);

    char owner[31];
    unsigned short length;
    long long balance;
    ILE3 items[] = { { sizeof owner, BANK$_OWNER, owner, &length }, { sizeof balance, BANK$_BALANCE, &balance }, { 0 } };
    status = bank$getacc(number, items);
    if (status & 1)
        printf("%.*s has %lld cents\n", length, owner, balance);
    return status;
}
