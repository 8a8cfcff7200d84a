/* Sections, their update, and buffer objects. With an argument, Linux is not allowed to note written pages. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/syscall.h>

#include <iodef.h>
#include <iosadef.h>
#include <secdef.h>

#include "files.h"

#define END (SEC$M_EXPREG)
#define WRITE (SEC$M_EXPREG | SEC$M_WRT)
#define SIZE (8 * PAGE)

static struct file f;
static int anywhere[2], range[2], queued[2];
static unsigned short channel, reading, mailbox;
static u64 p0 = VA$C_P0, p2 = VA$C_P2, no_region = 12345, length;
static char *address;
static IOSB iosb;
static IOSA iosa;

static unsigned short channel_to(const char *name, int access)
{
    named(&f, name, access)->fab$l_fop = FAB$M_UFO | FAB$M_CIF, f.fab.fab$l_alq = SIZE / 512, f.fab.fab$b_shr = SHARE_ALL | FAB$M_UPI;
    CHECK((access & FAB$M_PUT ? sys$create(&f.fab) : sys$open(&f.fab)) & 1 && f.fab.fab$w_ifi == 0);
    return f.fab.fab$l_stv;
}

static char in_file(long offset)
{
    char byte = -1;
    int descriptor = open("section.dat", O_RDONLY);
    CHECK(pread(descriptor, &byte, 1, offset) == 1), close(descriptor);
    return byte;
}

static volatile long told;
static void tell(long parameter) { told = parameter; }

static void updating(void)
{
    unsigned flags;
    int ends[2];
    EXPECT(SS$_NORMAL, sys$crmpsc(anywhere, range, 0, WRITE, 0, 0, 0, channel));
    char *base = AT(range[0]);
    CHECK(range[1] == range[0] + SIZE - 1 && base[SIZE - 1] == 0);
    BOTH(SS$_NOTMODIFIED, sys$updsec, (range, queued, 0, 0, 0, &iosb));
    CHECK(queued[0] == -1 && queued[1] == -1);

    base[PAGE] = 'a', base[3 * PAGE - 1] = 'b', base[6 * PAGE] = 'c';
    EXPECT(SS$_NORMAL, sys$updsec(range, queued, 0, 0, 3, &iosb, tell, 77));
    CHECK(queued[0] == range[0] + PAGE && queued[1] == range[0] + 3 * PAGE - 1);
    CHECK(sys$synch(3, &iosb) & 1 && iosb.iosb$w_status == SS$_NORMAL && iosb.iosb$w_bcnt == 0 && iosb.iosb$l_dev_depend == range[0] + 7 * PAGE);
    CHECK(sys$readef(3, &flags) == SS$_WASSET && told == 77 && in_file(PAGE) == 'a' && in_file(6 * PAGE) == 'c');
    EXPECT(SS$_NOTMODIFIED, sys$updsecw(range));

    /* Linux itself writes into a page that is clean. */
    CHECK(!pipe(ends) && write(ends[1], "k", 1) == 1 && read(ends[0], base + 5 * PAGE, 1) == 1);
    base[0] = 'd';
    EXPECT(SS$_NORMAL, sys$updsecw(((int[]){ range[1], range[0] }), queued));
    CHECK(queued[0] == range[0] + 6 * PAGE - 1 && queued[1] == range[0] + 5 * PAGE && in_file(5 * PAGE) == 'k');
    base[1] = 'e', base[PAGE] = 'f';
    CHECK(sys$updsecw(((int[]){ range[0] + 9, range[0] + 9 }), queued) == SS$_NORMAL && queued[1] == range[0] + PAGE - 1);
    CHECK(sys$updsecw(range, queued) == SS$_NORMAL && queued[0] == range[0] + PAGE);

    base[0] = 'g', sys$clref(3), iosb.iosb$w_status = 99;
    BOTH(SS$_IVSECFLG, sys$updsec, (range, queued, 0, 2, 3, &iosb));
    CHECK(queued[0] == -1 && sys$readef(3, &flags) == SS$_WASCLR);
    BOTH(SS$_ACCVIO, sys$updsec, (BAD)), BOTH(SS$_ACCVIO, sys$updsec, (range, READ_ONLY));
    BOTH(SS$_ILLEFC, sys$updsec, (range, 0, 0, 0, 200)), BOTH(SS$_UNASEFC, sys$updsec, (range, 0, 0, 0, 70));
    BOTH(SS$_NOPRIV, sys$updsec, (((int[]){ -PAGE, -1 })));
    EXPECT(SS$_NORMAL, sys$deltva(range, 0, 0));
    CHECK(!READABLE(base) && in_file(0) == 'g');

    EXPECT(SS$_NORMAL, sys$crmpsc_file_64(&p2, 2 * PAGE, 2 * PAGE, channel, 0, WRITE, &address, &length));
    CHECK(length == 2 * PAGE && (u64)address >> 31 && address[PAGE - 1] == 'b');
    char *first;
    u64 size;
    BOTH(SS$_NOTMODIFIED, sys$updsec_64, (address, length, 0, 0, 0, &iosa, &first, &size));
    address[PAGE] = 'h';
    EXPECT(SS$_NORMAL, sys$updsec_64(address, length, 0, 0, 4, &iosa, &first, &size, tell, 1LL << 40));
    CHECK(sys$synch(4, &iosa) & 1 && iosa.iosa$l_status == SS$_NORMAL && iosa.iosa$ph_updsec_nowrt_va == address + length);
    CHECK(first == address + PAGE && size == PAGE && told == 1LL << 40 && in_file(3 * PAGE) == 'h');
    address[0] = 'i';
    EXPECT(SS$_NORMAL, sys$updsec_64w(address, 1, 0, 0, 0, &iosa, &first, &size));
    BOTH(SS$_IVSECFLG, sys$updsec_64, (address, 1, 0, 2, 0, &iosa, &first, &size));
    BOTH(SS$_ILLEFC, sys$updsec_64, (address, 1, 0, 0, 200, &iosa, &first, &size));
    BOTH(SS$_UNASEFC, sys$updsec_64, (address, 1, 0, 0, 70, &iosa, &first, &size));
    BOTH(SS$_PAGNOTINREG, sys$updsec_64, ((void *)-PAGE, 1, 0, 0, 0, &iosa, &first, &size));
    BOTH(SS$_ACCVIO, sys$updsec_64, (address, 1, 0, 0, 0, BAD, &first, &size));
}

static int inner[2];
static u64 inner_handle;
static int in_executive_mode(void)
{
    return sys$crmpsc(anywhere, inner, PSL$C_EXEC, WRITE, 0, 0, 0, channel) & sys$create_bufobj(inner, 0, PSL$C_EXEC, 0, &inner_handle);
}

static int delete_inner_object(void)
{
    return sys$delete_bufobj(&inner_handle);
}

static void inner_modes(void)
{
    u64 handle;
    CHECK(sys$cmexec(in_executive_mode, 0) & 1);
    BOTH(SS$_PAGOWNVIO, sys$updsec, (inner));
    BOTH(SS$_PAGOWNVIO, sys$updsec_64, (AT(inner[0]), 1, 0, 0, 0, &iosa, &address, &length));
    EXPECT(SS$_PAGOWNVIO, sys$create_bufobj(inner, 0, 0, 0, &handle));
    EXPECT(SS$_PAGOWNVIO, sys$create_bufobj_64(AT(inner[0]), 1, 0, 0, &address, &length, &handle));
    EXPECT(SS$_NOPRIV, sys$delete_bufobj(&inner_handle));
    CHECK(sys$cmexec(delete_inner_object, 0) & 1);
    EXPECT(SS$_PAGOWNVIO, sys$crmpsc(inner, range, 0, 0, 0, 0, 0, channel));
}

static void private_sections(void)
{
    char block[512];
    CHECK(sys$qiow(0, reading, IO$_READVBLK, &iosb, 0, 0, block, 512, 17) & iosb.iosb$w_status & 1 && block[0] == 'f');
    EXPECT(SS$_NORMAL, sys$crmpsc(anywhere, range, 0, WRITE | SEC$M_CRF, 0, 0, 0, reading, 32, 17));
    CHECK(range[1] - range[0] == 2 * PAGE - 1 && *AT(range[0]) == 'f');
    *AT(range[0]) = 'z';
    CHECK(sys$updsecw(range) == SS$_NOTMODIFIED && in_file(PAGE) == 'f');
    EXPECT(SS$_VA_IN_USE, sys$crmpsc(range, queued, 0, SEC$M_NO_OVERMAP, 0, 0, 0, reading));
    EXPECT(SS$_NORMAL, sys$crmpsc(range, queued, 0, 0, 0, 0, 0, reading));
    CHECK(queued[0] == range[0] && queued[1] == range[1] && *AT(range[0]) == 'g' && !WRITABLE(range[0]));
    EXPECT(SS$_OFF_NOTPAGALGN, sys$crmpsc(range, queued, 0, 0, 0, 0, 0, reading, 0, 2));
    CHECK(sys$crmpsc(anywhere, queued, 0, END, 0, 0, 0, reading, 0, 16) & 1 && AT(queued[0])[512] == 'f');
    EXPECT(SS$_INVARG, sys$crmpsc(((int[]){ range[0] + 1, range[1] }), queued, 0, 0, 0, 0, 0, reading));
    EXPECT(SS$_NOWRT, sys$crmpsc(anywhere, range, 0, WRITE, 0, 0, 0, reading));
    CHECK(range[0] == -1 && range[1] == -1);
    EXPECT(SS$_ENDOFFILE, sys$crmpsc(anywhere, range, 0, END, 0, 0, 0, reading, 0, 1000));
    EXPECT(SS$_NOTFILEDEV, sys$crmpsc(anywhere, range, 0, END, 0, 0, 0, mailbox));
    EXPECT(SS$_IVCHAN, sys$crmpsc(anywhere, range, 0, END));
    EXPECT(SS$_IVSECFLG, sys$crmpsc(anywhere, range, 0, END | SEC$M_PFNMAP, 0, 0, 0, channel));
    EXPECT(SS$_ACCVIO, sys$crmpsc(BAD, range, 0, END, 0, 0, 0, channel));
#define OUT &address, &length
    EXPECT(SS$_NOWRT, sys$crmpsc_file_64(&p2, 0, 0, reading, 0, WRITE, OUT));
    EXPECT(SS$_ENDOFFILE, sys$crmpsc_file_64(&p2, SIZE, 0, reading, 0, END, OUT));
    EXPECT(SS$_NOTFILEDEV, sys$crmpsc_file_64(&p2, 0, 0, mailbox, 0, END, OUT));
    EXPECT(SS$_OFF_NOTBLKALGN, sys$crmpsc_file_64(&p2, 1, 0, reading, 0, END, OUT));
    EXPECT(SS$_LEN_NOTBLKMULT, sys$crmpsc_file_64(&p2, 0, 1, reading, 0, END, OUT));
    EXPECT(SS$_IVSECFLG, sys$crmpsc_file_64(&p2, 0, 0, reading, 0, END, OUT, 0, AT(PAGE)));
    EXPECT(SS$_VA_NOTPAGALGN, sys$crmpsc_file_64(&p2, 0, 0, reading, 0, 0, OUT, 0, AT(1)));
    EXPECT(SS$_PAGNOTINREG, sys$crmpsc_file_64(&p2, 0, 0, reading, 0, 0, OUT, 0, AT(PAGE)));
    EXPECT(SS$_IVREGID, sys$crmpsc_file_64(&no_region, 0, 0, reading, 0, END, OUT));
    EXPECT(SS$_ACCVIO, sys$crmpsc_file_64(&p2, 0, 0, reading, 0, END, BAD, &length));
    CHECK(sys$crmpsc_file_64(&p2, 0, 0, reading, 0, 0, OUT, 0, AT(1L << 37)) & 1 && address == AT(1L << 37) && *address == 'g');
}

#define MEMORY (END | SEC$M_GBL | SEC$M_PAGFIL)

static void write_both(void)
{
    EXPECT(SS$_NORMAL, sys$mgblsc(anywhere, range, 0, WRITE, text("COMMON"), 0, 16));
    strcpy(AT(range[0]), "from the child");
    EXPECT(SS$_NORMAL, sys$mgblsc_64(text("ON_FILE"), 0, &p2, PAGE, PAGE, 0, WRITE, OUT));
    *address = 'j';
}

static void leave_two(void)
{
    EXPECT(SS$_CREATED, sys$crmpsc(anywhere, range, 0, MEMORY, text("BRIEF"), 0, 0, 0, 1));
    EXPECT(SS$_CREATED, sys$crmpsc(anywhere, range, 0, MEMORY | SEC$M_PERM, text("LASTING"), 0, 0, 0, 1));
    *AT(range[0]) = 'k', raise(SIGKILL);
}

static void global_sections(void)
{
    unsigned version[] = { 0, 1 << 24 | 5 }, older[] = { SEC$K_MATLEQ, 1 << 24 | 4 }, exact[] = { SEC$K_MATEQU, 1 << 24 | 4 }, odd[] = { 3, 0 };
    EXPECT(SS$_CREATED, sys$crmpsc(anywhere, range, 0, MEMORY, text("COMMON"), version, 0, 0, 32));
    EXPECT(SS$_CREATED, sys$crmpsc_gfile_64(text("ON_FILE"), 0, 0, 0, channel, &p2, 0, 0, WRITE, OUT));
    char *common = AT(range[0]), *on_file = address;
    CHECK(succeeded(in_child(write_both)) && !strcmp(common + PAGE, "from the child") && on_file[PAGE] == 'j');
    for (int twice = 0; twice < 2; twice++)
        CHECK(sys$updsec_64w(on_file, SIZE, 0, 0, 0, &iosa, OUT) == SS$_NORMAL && length == SIZE && in_file(PAGE) == 'j');
    CHECK(sys$updsec_64w(on_file, SIZE, 0, UPDFLG$M_WRT_MODIFIED, 0, &iosa, OUT) == SS$_NOTMODIFIED);
    on_file[4 * PAGE] = 'l';
    CHECK(sys$updsec_64w(on_file, SIZE, 0, UPDFLG$M_WRT_MODIFIED, 0, &iosa, OUT) == SS$_NORMAL && address == on_file + 4 * PAGE);
    EXPECT(SS$_NORMAL, sys$crmpsc_gfile_64(text("ON_FILE"), 0, 0, 0, 0, &p2, 0, 0, END, OUT));
    EXPECT(SS$_NORMAL, sys$crmpsc_gdzro_64(text("COMMON"), older, 0, PAGE, &p2, PAGE, 0, END, OUT));
    CHECK(!strcmp(address, "from the child") && length == PAGE);
    EXPECT(SS$_NOSUCHSEC, sys$mgblsc(anywhere, range, 0, END, text("COMMON"), exact));
    EXPECT(SS$_NOSUCHSEC, sys$mgblsc(anywhere, range, 0, END | SEC$M_SYSGBL, text("COMMON")));
    define("GBL$OTHER", 0, "COMMON", 0), CHECK(sys$mgblsc(anywhere, range, 0, END, text("OTHER")) & 1 && !WRITABLE(range[0]));
    EXPECT(SS$_ENDOFFILE, sys$mgblsc(anywhere, range, 0, END, text("COMMON"), 0, 32));
    EXPECT(SS$_OFFSET_TOO_BIG, sys$mgblsc_64(text("COMMON"), 0, &p2, SIZE, 0, 0, END, OUT));

    waitpid(in_child(leave_two), 0, 0);
    EXPECT(SS$_NOSUCHSEC, sys$mgblsc_64(text("BRIEF"), 0, &p2, 0, 0, 0, END, OUT));
    CHECK(sys$mgblsc(anywhere, range, 0, END, text("LASTING")) & 1 && *AT(range[0]) == 'k');
    privileges(0, PRV$M_PRMGBL | PRV$M_SYSGBL);
    EXPECT(SS$_NOPRIV, sys$dgblsc(0, text("LASTING")));
    EXPECT(SS$_NOPRIV, sys$crmpsc(anywhere, queued, 0, MEMORY | SEC$M_PERM, text("NEW"), 0, 0, 0, 1));
    EXPECT(SS$_NOPRIV, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &p2, 0, 0, END | SEC$M_SYSGBL, OUT));
    EXPECT(SS$_NOPRIV, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &p2, 0, 0, END | SEC$M_PERM, OUT));
    privileges(1, PRV$M_PRMGBL | PRV$M_SYSGBL);
    EXPECT(SS$_NORMAL, sys$dgblsc(0, text("LASTING")));
    EXPECT(SS$_NOSUCHSEC, sys$dgblsc(0, text("LASTING")));
    CHECK(*AT(range[0]) == 'k');
    CHECK(sys$crmpsc_gfile_64(text("TO_READ"), 0, 0, 0, reading, &p2, 0, 0, END, OUT) == SS$_CREATED);
    EXPECT(SS$_NOPRIV, sys$mgblsc(anywhere, range, 0, WRITE, text("TO_READ")));
    EXPECT(SS$_NOPRIV, sys$mgblsc_64(text("TO_READ"), 0, &p2, 0, 0, 0, WRITE, OUT));
    EXPECT(SS$_CREATED, sys$crmpsc_gdzro_64(text("ZEROS"), 0, 0, PAGE, &p2, 0, 0, END, OUT));
    CHECK(sys$deltva_64(&p2, address, length, 0, OUT) & 1 && sys$dgblsc(0, text("ZEROS")) == SS$_NOSUCHSEC);

    EXPECT(SS$_ILLPAGCNT, sys$crmpsc(anywhere, range, 0, MEMORY, text("NEW")));
    EXPECT(SS$_IVLOGNAM, sys$crmpsc(anywhere, range, 0, MEMORY, text(""), 0, 0, 0, 1));
    EXPECT(SS$_IVSECIDCTL, sys$crmpsc(anywhere, range, 0, MEMORY, text("NEW"), odd, 0, 0, 1));
    EXPECT(SS$_IVLOGNAM, sys$mgblsc(anywhere, range, 0, END, text(""))), EXPECT(SS$_IVLOGNAM, sys$dgblsc(0, text("")));
    EXPECT(SS$_IVSECFLG, sys$mgblsc(anywhere, range, 0, -1, text("A"))), EXPECT(SS$_IVSECFLG, sys$dgblsc(-1, text("A")));
    EXPECT(SS$_ACCVIO, sys$mgblsc(0, range, 0, END, text("COMMON"))), EXPECT(SS$_ACCVIO, sys$dgblsc(0, BAD));
    EXPECT(SS$_IVCHAN, sys$crmpsc_file_64(&p2, 0, 0, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_PAGOWNVIO, sys$crmpsc_file_64(&p0, 0, 0, channel, 0, 0, OUT, 0, 0));
    EXPECT(SS$_IVCHAN, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, 0, &p2, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_NOTFILEDEV, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, mailbox, &p2, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_ENDOFFILE, sys$crmpsc_gfile_64(text("NEW"), 0, SIZE, 0, channel, &p2, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_OFFSET_TOO_BIG, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &p2, SIZE, 0, END, OUT, 0, 0));
    EXPECT(SS$_IVREGID, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &no_region, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_PAGOWNVIO, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &p0, 0, 0, 0, OUT, 0, 0));
    EXPECT(SS$_VA_NOTPAGALGN, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &p2, 0, 0, 0, OUT, 0, AT(1)));
    EXPECT(SS$_PAGNOTINREG, sys$crmpsc_gfile_64(text("NEW"), 0, 0, 0, channel, &p2, 0, 0, 0, OUT, 0, AT(PAGE)));
    EXPECT(SS$_IVLOGNAM, sys$crmpsc_gfile_64(text(""), 0, 0, 0, channel, &p2, 0, 0, END, OUT, 0, 0));
    EXPECT(SS$_OFFSET_TOO_BIG, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &p2, SIZE, 0, END, OUT, 0));
    EXPECT(SS$_IVREGID, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &no_region, 0, 0, END, OUT, 0));
    EXPECT(SS$_PAGOWNVIO, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &p0, 0, 0, 0, OUT, 0));
    EXPECT(SS$_VA_NOTPAGALGN, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &p2, 0, 0, 0, OUT, AT(1)));
    EXPECT(SS$_PAGNOTINREG, sys$crmpsc_gdzro_64(text("NEW"), 0, 0, PAGE, &p2, 0, 0, 0, OUT, AT(PAGE)));
    EXPECT(SS$_IVLOGNAM, sys$crmpsc_gdzro_64(text(""), 0, 0, PAGE, &p2, 0, 0, END, OUT, 0));
    EXPECT(SS$_IVREGID, sys$mgblsc_64(text("TO_READ"), 0, &no_region, 0, 0, 0, END, OUT, 0));
    EXPECT(SS$_PAGOWNVIO, sys$mgblsc_64(text("TO_READ"), 0, &p0, 0, 0, 0, 0, OUT, 0));
    EXPECT(SS$_VA_NOTPAGALGN, sys$mgblsc_64(text("TO_READ"), 0, &p2, 0, 0, 0, 0, OUT, AT(1)));
    EXPECT(SS$_PAGNOTINREG, sys$mgblsc_64(text("TO_READ"), 0, &p2, 0, 0, 0, 0, OUT, AT(PAGE)));
    EXPECT(SS$_IVLOGNAM, sys$mgblsc_64(text(""), 0, &p2, 0, 0, 0, END, OUT, 0));
    EXPECT(SS$_ACCVIO, sys$mgblsc_64(BAD, 0, &p2, 0, 0, 0, END, OUT));
    EXPECT(SS$_IVSECFLG, sys$mgblsc_64(text("A"), 0, &p2, 0, 0, 0, -1, OUT));
    EXPECT(SS$_OFF_NOTPAGALGN, sys$mgblsc_64(text("A"), 0, &p2, 512, 0, 0, END, OUT));
    EXPECT(SS$_LEN_NOTBLKMULT, sys$mgblsc_64(text("A"), 0, &p2, 0, 1, 0, END, OUT));
    EXPECT(SS$_ACCVIO, sys$crmpsc_gdzro_64(BAD, 0, 0, PAGE, &p2, 0, 0, END, OUT));
    EXPECT(SS$_IVSECFLG, sys$crmpsc_gdzro_64(text("A"), 0, 0, PAGE, &p2, 0, 0, -1, OUT));
    EXPECT(SS$_LEN_NOTPAGMULT, sys$crmpsc_gdzro_64(text("A"), 0, 0, 512, &p2, 0, 0, END, OUT));
    EXPECT(SS$_OFF_NOTPAGALGN, sys$crmpsc_gdzro_64(text("A"), 0, 0, PAGE, &p2, 512, 0, END, OUT));
    EXPECT(SS$_LEN_NOTBLKMULT, sys$crmpsc_gdzro_64(text("A"), 0, 0, PAGE, &p2, 0, 0, END, OUT, 0, 1));
    EXPECT(SS$_ACCVIO, sys$crmpsc_gfile_64(BAD, 0, 0, 0, channel, &p2, 0, 0, END, OUT));
    EXPECT(SS$_IVSECFLG, sys$crmpsc_gfile_64(text("A"), 0, 0, 0, channel, &p2, 0, 0, -1, OUT));
    EXPECT(SS$_NOWRT, sys$crmpsc_gfile_64(text("A"), 0, 0, 0, reading, &p2, 0, 0, WRITE, OUT));
    EXPECT(SS$_OFF_NOTBLKALGN, sys$crmpsc_gfile_64(text("A"), 0, 1, 0, channel, &p2, 0, 0, END, OUT));
    EXPECT(SS$_LEN_NOTBLKMULT, sys$crmpsc_gfile_64(text("A"), 0, 0, 1, channel, &p2, 0, 0, END, OUT));
    EXPECT(SS$_OFF_NOTPAGALGN, sys$crmpsc_gfile_64(text("A"), 0, 0, 0, channel, &p2, 512, 0, END, OUT));
}

static long locked_kilobytes(void)
{
    char line[200];
    long figure = -1;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        sscanf(line, "VmLck: %ld", &figure);
    return fclose(status), figure;
}

static void buffer_objects(void)
{
    u64 handle, other;
    sys$expreg(32, range, 0, 0);
    long locked = locked_kilobytes();
    EXPECT(SS$_NORMAL, sys$create_bufobj(range, queued, 0, 0, &handle));
    EXPECT(SS$_NORMAL, sys$create_bufobj_64(AT(range[0]), 1, 0, 0, OUT, &other));
    CHECK(queued[1] == range[1] && length == PAGE && locked_kilobytes() == locked + 16);
    EXPECT(SS$_VA_IN_USE, sys$deltva(range, 0, 0));
    EXPECT(SS$_VA_IN_USE, sys$cretva(range, 0, 0));
    EXPECT(SS$_VA_IN_USE, sys$deltva_64(&(u64){ VA$C_P0 }, AT(range[0]), PAGE, 0, OUT));
    EXPECT(SS$_NORMAL, sys$delete_bufobj(&handle));
    EXPECT(SS$_BADPARAM, sys$delete_bufobj(&handle));
    CHECK(locked_kilobytes() == locked + 8 && sys$delete_bufobj(&other) & sys$deltva(range, 0, 0) & 1);
    EXPECT(SS$_PAGNOTWRITE, sys$create_bufobj(range, 0, 0, 0, &handle));
    EXPECT(SS$_PAGNOTWRITE, sys$create_bufobj_64(AT(range[0]), 1, 0, 0, OUT, &handle));
    EXPECT(SS$_BADPARAM, sys$create_bufobj(range, 0, 0, 1, &handle));
    EXPECT(SS$_BADPARAM, sys$create_bufobj_64(AT(range[0]), 1, 0, 1, OUT, &handle));
    EXPECT(SS$_ACCVIO, sys$create_bufobj(range, 0, 0, 0, BAD)), EXPECT(SS$_ACCVIO, sys$delete_bufobj(BAD));
    EXPECT(SS$_ACCVIO, sys$create_bufobj_64(AT(range[0]), 1, 0, 0, OUT, BAD));
}

static void forbid_write_watching(void)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_userfaultfd, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ 4, filter }));
}

int main(int count, char **arguments)
{
    if (count > 1)
        forbid_write_watching();
    channel = channel_to("section.dat", ALL), reading = channel_to("section.dat", FAB$M_GET), sys$crembx(0, &mailbox);
    updating(), private_sections(), global_sections(), buffer_objects(), inner_modes();
    return DONE;
}
