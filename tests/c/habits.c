/* What VMS source does and gcc would not take, with the headers. */
#pragma module HABITS "V1.0-2"
#pragma nostandard
#pragma message disable (UNUSED, PTRMISMATCH)
#pragma required_pointer_size save
#pragma required_pointer_size long
#pragma required_pointer_size restore
#define __NEW_STARLET 1
#include "check.h"

#include <builtins.h>
#include <dvidef.h>
#include <iledef.h>
#include <ints.h>
#include <iosbdef.h>
#include <jpidef.h>
#include <lib$routines.h>
#include <lnmdef.h>
#include <pqldef.h>
#include <prvdef.h>
#include <rms.h>
#include <stsdef.h>
#include <unixio.h>

#if !defined __VMS || !defined __DECC || __CRTL_VER < 70000000 || __VMS_VER < 80000000 || !__IEEE_FLOAT
#error "the macros of a VMS compiler are missing"
#elif defined __VAX || defined __ALPHA || defined __ia64 || !defined __x86_64
#error "this is x86-64"
#endif

/* Prototypes of its own, beside the true ones. */
extern unsigned int sys$assign(void *name, unsigned short *channel, int mode, void *mailbox), sys$hiber();
unsigned long lib$get_ef(unsigned *flag);

#pragma member_alignment save
#pragma nomember_alignment
typedef struct { char code; unsigned value; } Quota;
struct own_item { short length, code; void *buffer, *returned; };
#pragma member_alignment restore
struct aligned { char code; unsigned value; };

struct packet {
    int kind;
    variant_union { int number; variant_struct { short low, high; } halves; } body;
};

globaldef int shared_count = 7;
globaldef {"CONSTANTS"} readonly int shared_limit = 9;
globalvalue APP$_BROKEN = 0x08018000 | STS$K_ERROR;
globalvalue SS$_ABORT, unsigned_is_fine = 3;
int from_the_other_file(void);

static unsigned parameter_seen;
static void ast(unsigned parameter) { parameter_seen = parameter; }
static int time, sizes[] = { sizeof(Quota), sizeof(struct own_item), sizeof(struct aligned) };

static void dialect(void)
{
    struct packet packet = { 0 };
    char *block;
    packet.number = 0x20001;
    CHECK(packet.low == 1 && packet.high == 2 && sizes[0] == 5 && sizes[1] == 24 && sizes[2] == 8);
    CHECK(from_the_other_file() == APP$_BROKEN + 7 + 9 + unsigned_is_fine + 1409025 && (time & 1) == 0);
    CHECK(lib$get_vm(&sizeof(struct packet), &block) == SS$_NORMAL && lib$free_vm((int *)&(4 + 4), &block) == SS$_NORMAL);
    uint64 wide = 1;
    __int32 count = 4;
    char line[20];
    CHECK(__ATOMIC_INCREMENT_LONG(&count) == 4 && count == 5 && _leadz(wide) == 63 && TRUE && !FALSE);
    CHECK(sprintf(line, "%Lx", (unsigned __int64)wide << 32) == 9 && !strcmp(line, "100000000"));
}

static void calls(void)
{
    static const $DESCRIPTOR(null, "NL:");
    unsigned short channel, length;
    unsigned pid = 0, flag;
    PRVDEF privileges;
    IOSB iosb;
    char name[12];
    struct { struct own_item item; int end; } own = { { 4, JPI$_PID, &pid, 0 }, 0 };
    ILE3 flat[] = { 12, JPI$_USERNAME, &name, &length, 8, JPI$_CURPRIV, &privileges, 0, 0, 0, 0, 0 };
    CHECK($VMS_STATUS_SUCCESS(sys$getjpiw(0, 0, 0, &own, &iosb, 0, 0)) && iosb.iosb$l_getxxi_status == SS$_NORMAL && pid);
    CHECK(Sys$GetJpiW(0, 0, 0, &flat, 0, ast, (unsigned)(long)&pid) == SS$_NORMAL && length == 12 && privileges.prv$v_tmpmbx);
    CHECK(AT(parameter_seen) == (char *)&pid && lib$get_ef(&flag) == SS$_NORMAL);
    CHECK(sys$assign(&null, &channel, 0, 0) == SS$_NORMAL && sys$crembx(0, &channel, 0, 0, 0, 0, 0, 0, 0) == SS$_NORMAL);
    CHECK(sys$setpri(0, 0, 4, 0, 0, 0) == SS$_NORMAL && cc$rms_fab.fab$b_bid == FAB$C_BID && !cc$rms_fab.fab$v_put);
}

static void names(void)
{
    char line[9] = "", folder[300];
    lib$set_logical(text("WORK"), text(getcwd(folder, sizeof folder)));
    for (char **version = (char *[]){ "first", "second", 0 }; *version; version++) {
        FILE *file = fopen("WORK:NOTES.TXT", "w");
        CHECK(file && fputs(*version, file) >= 0 && fclose(file) == 0);
    }
    lib$set_logical(text("DIARY"), text("WORK:NOTES.TXT;1"));
    CHECK(read(open("diary", O_RDONLY), line, 8) == 5 && !strcmp(line, "first") && !strcmp(getenv("DIARY"), "WORK:NOTES.TXT;1"));
    CHECK(access("work:notes.txt", R_OK) == 0 && remove("[]NOTES.TXT") == 0 && !fopen("WORK:ABSENT.TXT", "r") && !getenv("ABSENT"));
    FILE *output = fopen("sys$output", "w");
    CHECK(output && fputs("by its name\n", output) >= 0 && fclose(output) == 0);
}

void main(void)
{
    dialect(), calls(), names();
    if (failures)
        exit(EXIT_FAILURE);
    return;
}
