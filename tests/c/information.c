/* $GETJPI, $GETSYI and $PROCESS_SCAN. Much of it follows a recording of Alpha V8.4. */
#include <pscandef.h>
#include <syidef.h>

#include "system.h"

static IOSB block;
static ILE3 none[] = { { 0 } };
static long seen;

static void completed(long parameter)
{
    unsigned state;
    CHECK(block.iosb$w_status == SS$_NORMAL && sys$readef(5, &state) == SS$_WASSET);
    seen += parameter;
}

static void about_a_process(void)
{
    unsigned pid = 0, self, uic = 0xA5A5A5A5, state;
    unsigned short lengths[3];
    static char user[12], image[300], expected[300];
    ILE3 more[] = { { 2, JPI$_UIC, &uic, &lengths[1] }, { 300, JPI$_IMAGNAME, image, &lengths[2] }, { 0 } };
    ILE3 items[] = { { 4, JPI$_PID, &self }, { 12, JPI$_USERNAME, user, &lengths[0] }, { 0, JPI$_CHAIN, more } };
    EXPECT(SS$_NORMAL, sys$getjpi(5, &pid, 0, items, &block, completed, 0x1239));
    EXPECT(SS$_NORMAL, sys$getjpiw(5, &pid, 0, items, &block, completed, 0x1239));
    CHECK(seen == 2 * 0x1239 && pid == self && (pid & 0x3FFFFF) == getpid());
    CHECK(lengths[0] == 12 && lengths[1] == 2 && uic == (0xA5A50000 | (geteuid() & 0xFFFF)));
    CHECK(realpath("program", expected) && is(image, lengths[2], expected));
    CHECK(ask(0, JPI$_STATE) == SCH$C_CUR && ask(0, JPI$_PAGEFLTS) > 0 && ask(0, JPI$_POSIX_SID) == getsid(0));
    sys$adjwsl(16, &state);
    CHECK(ask(0, JPI$_WSSIZE) == state && ask(0, JPI$_EFCS) == 1 << 5);

    ILEB_64 wide[] = { { 1, JPI$_PID, -1, 4, &pid }, { 0 } };
    pid = 0, sys$getjpiw(0, 0, 0, wide);
    CHECK(pid == self && sys$readef(0, &state) == SS$_WASSET);
    sys$getjpiw(0, 0, text("NOBODY"), none, &block);
    CHECK(block.iosb$l_getxxi_status == SS$_NONEXPR);

    ILE3 unknown[] = { { 4, JPI$_CLINAME, &pid }, { 0 } }, ring[] = { { 0, JPI$_CHAIN, ring } };
    EXPECT(SS$_BADPARAM, sys$getjpi(0, 0, 0, unknown));
    EXPECT(SS$_BADPARAM, sys$getjpiw(0, 0, 0, unknown));
    EXPECT(SS$_BADPARAM, sys$getjpiw(0, 0, 0, ring));
    EXPECT(SS$_ILLEFC, sys$getjpi(255, 0, 0, none));
    EXPECT(SS$_ILLEFC, sys$getjpiw(255, 0, 0, none));
    EXPECT(SS$_UNASEFC, sys$getjpi(64, 0, 0, none));
    EXPECT(SS$_UNASEFC, sys$getjpiw(64, 0, 0, none));
}

static void about_the_machine(void)
{
    unsigned page, processors, node = -1;
    char name[15];
    unsigned short length;
    ILE3 items[] = { { 4, SYI$_PAGE_SIZE, &page }, { 4, SYI$_ACTIVECPU_CNT, &processors }, { 15, SYI$_NODENAME, name, &length }, { 0 } };
    ILE3 unknown[] = { { 4, 9999, &page }, { 0 } };
    EXPECT(SS$_NORMAL, sys$getsyi(5, &node, 0, items, &block, completed, 1));
    EXPECT(SS$_NORMAL, sys$getsyiw(0, 0, described(name, length), items));
    CHECK(seen % 2 == 1 && page == PAGE && processors == sysconf(_SC_NPROCESSORS_ONLN));
    EXPECT(SS$_NOMORENODE, sys$getsyi(0, &node, 0, none));
    EXPECT(SS$_NOMORENODE, sys$getsyiw(0, &node, 0, none));
    EXPECT(SS$_NOSUCHNODE, sys$getsyi(0, 0, text("SPNONODE"), none));
    EXPECT(SS$_NOSUCHNODE, sys$getsyiw(0, 0, text("SPNONODE"), none));
    EXPECT(SS$_IVLOGNAM, sys$getsyi(0, 0, text(""), none));
    EXPECT(SS$_IVLOGNAM, sys$getsyiw(0, 0, text(""), none));
    EXPECT(SS$_BADPARAM, sys$getsyi(0, 0, 0, unknown));
    EXPECT(SS$_BADPARAM, sys$getsyiw(0, 0, 0, unknown));
    EXPECT(SS$_ACCVIO, sys$getsyi(0, 0, 0, none, READ_ONLY));
    EXPECT(SS$_ACCVIO, sys$getsyiw(0, 0, 0, none, READ_ONLY));
    EXPECT(SS$_ILLEFC, sys$getsyi(255, 0, 0, none));
    EXPECT(SS$_ILLEFC, sys$getsyiw(255, 0, 0, none));
    EXPECT(SS$_UNASEFC, sys$getsyi(64, 0, 0, none));
    EXPECT(SS$_UNASEFC, sys$getsyiw(64, 0, 0, none));
}

/* The last letters of the names that a walk gives. */
static const char *walk(unsigned context)
{
    static char letters[10];
    char name[15], *next = memset(letters, 0, sizeof letters);
    unsigned short length;
    ILE3 items[] = { { 15, JPI$_PRCNAM, name, &length }, { 0 } };
    while (sys$getjpiw(0, &context, 0, items) == SS$_NORMAL)
        *next++ = name[length - 1];
    EXPECT(SS$_NOMOREPROC, sys$getjpi(0, &context, 0, none));
    EXPECT(SS$_NOMOREPROC, sys$getjpiw(0, &context, 0, none));
    return letters;
}

#define FLAGS(bits) ((void *)(bits))
#define FINDS(letters, ...) \
    (CHECK(sys$process_scan(&context, ((ILE3[]){ __VA_ARGS__, { 0 } })) == SS$_NORMAL), CHECK(!strcmp(walk(context), letters)))

static void scans(void)
{
    unsigned context = 0, first = again("WORKER_A", 0, 0, 0, PRC$M_HIBER);
    again("WORKER_B", 0, 0, 0, PRC$M_HIBER), again("worker_c", 0, 0, 0, PRC$M_HIBER);
    sys$setprn(text("MAIN")), sys$setpri(&first, 0, 2);
    CHECK(!strcmp(walk(-1), "NABc"));
    EXPECT(SS$_NORMAL, sys$process_scan(&context));
    CHECK(!strcmp(walk(context), "NABc"));
    FINDS("AB", { 6, PSCAN$_PRCNAM, "WORKER", FLAGS(PSCAN$M_PREFIX_MATCH) });
    FINDS("ABc", { 5, PSCAN$_PRCNAM, "w*R_%", FLAGS(PSCAN$M_WILDCARD | PSCAN$M_CASE_BLIND) });
    FINDS("NB", { 4, PSCAN$_PRCNAM, "MAIN", FLAGS(PSCAN$M_OR) }, { 8, PSCAN$_PRCNAM, "WORKER_B" });
    FINDS("Bc", { 0, PSCAN$_PRIB, FLAGS(2), FLAGS(PSCAN$M_GTR) }, { 0, PSCAN$_OWNER, 0, FLAGS(PSCAN$M_NEQ) });
    EXPECT(SS$_BADPARAM, sys$process_scan(&context, ((ILE3[]){ { 0, 999 }, { 0 } })));
    EXPECT(SS$_IVBUFLEN, sys$process_scan(&context, ((ILE3[]){ { 0, PSCAN$_PRCNAM }, { 0 } })));
    EXPECT(SS$_ACCVIO, sys$process_scan(&context, BAD));
}

int main(void)
{
    about_a_process(), about_the_machine(), scans();
    return DONE;
}
