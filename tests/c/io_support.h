/* What the programs that do I/O have in common. */
#pragma once
#include <agndef.h>
#include <cmbdef.h>
#include <dcdef.h>
#include <devdef.h>
#include <dvidef.h>
#include <iodef.h>

#include "system.h"

#define READ IO$_READVBLK
#define WRITE IO$_WRITEVBLK
#define NOW IO$M_NOW
#define UNTOUCHED 0xA5A5
#define ENDED(status, count) CHECK(block.iosb$w_status == (status) && block.iosb$w_bcnt == (count))

static IOSB block;
static char buffer[4096];

static inline int io(int channel, int function, const void *data, long size)
{
    memset(&block, 0xA5, sizeof block);
    return sys$qiow(EFN$C_ENF, channel, function, &block, 0, 0, data, size);
}

static inline int put(int channel, int modifiers, const char *message)
{
    return io(channel, WRITE | modifiers, message, strlen(message));
}

static inline int got_message(int channel, int modifiers, int size, const char *wanted)
{
    return io(channel, READ | modifiers, buffer, size) == SS$_NORMAL && is(buffer, block.iosb$w_bcnt, wanted);
}

static inline unsigned short assigned(const char *name, int flags)
{
    unsigned short channel = 0;
    EXPECT(SS$_NORMAL, sys$assign(text(name), &channel, 0, 0, flags));
    return channel;
}

static inline unsigned short created(const char *name, int longest, int quota, int flags)
{
    unsigned short channel = 0;
    EXPECT(SS$_NORMAL, sys$crembx(0, &channel, longest, quota, 0, 0, name ? text(name) : 0, flags));
    return channel;
}

static inline unsigned about_device(int channel, const char *name, int code)
{
    unsigned answer = 0;
    ILE3 items[] = { { 4, code, &answer }, { 0 } };
    return sys$getdviw(EFN$C_ENF, channel, name ? text(name) : 0, items) == SS$_NORMAL ? answer : -1;
}
