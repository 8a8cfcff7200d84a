/* Erases blocks 15 to 34 of DISK:, with each pattern that the site asks for. */
#include <descrip.h>
#include <eradef.h>
#include <iodef.h>
#include <iosbdef.h>
#include <ssdef.h>
#include <starlet.h>

int main(void)
{
    $DESCRIPTOR(disk, "DISK:");
    unsigned short channel;
    unsigned pattern;
    IOSB block;
    int status = sys$assign(&disk, &channel, 0, 0, 0);
    for (int pass = 1; status & 1; pass++) {
        status = sys$erapat(ERA$K_DISK, pass, &pattern);
        if (status == SS$_NOTRAN)
            return SS$_NORMAL;
        if (status & 1)
            status = sys$qiow(0, channel, IO$_WRITELBLK | IO$M_ERASE, &block, 0, 0, &pattern, 20 * 512, 15, 0, 0, 0);
        if (status & 1)
            status = block.iosb$w_status;
    }
    return status;
}
