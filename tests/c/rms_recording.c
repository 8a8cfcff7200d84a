/* The facts of the RMS recording from OpenVMS Alpha V8.4 (3dl-dev/vms), in its order. */
#include "files.h"

static struct file f;

static struct FAB *given(const char *name, const char *defaults, int access)
{
    /* The recording kept one NAM, and with it the state of its search. */
    unsigned context = f.nam.nam$l_wcc;
    named(&f, name, access);
    f.fab.fab$l_dna = (char *)defaults, f.fab.fab$b_dns = strlen(defaults), f.nam.nam$l_wcc = context;
    return &f.fab;
}

static int parts(unsigned flags, const char *name, const char *type, const char *version)
{
    if (f.nam.nam$l_fnb != flags)
        fprintf(stderr, "flags %X\n", f.nam.nam$l_fnb);
    return f.nam.nam$l_fnb == flags && is(f.nam.nam$l_name, f.nam.nam$b_name, name) &&
           is(f.nam.nam$l_type, f.nam.nam$b_type, type) && is(f.nam.nam$l_ver, f.nam.nam$b_ver, version);
}

#define NAME "SP_RMS_TEST"
#define DEFAULT "SYS$LOGIN:.DAT"

static void records(void)
{
    EXPECT(RMS$_NORMAL, sys$create(given(NAME, DEFAULT, FAB$M_PUT)));
    CHECK(f.fab.fab$l_sts == RMS$_NORMAL && parts(0x3804, NAME, ".DAT", ";1"));
    EXPECT(RMS$_NORMAL, sys$connect(&f.rab));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "first")));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "")));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "the third record")));
    EXPECT(RMS$_FAC, sys$get(&f.rab));
    CHECK(f.rab.rab$l_sts == RMS$_FAC);
    EXPECT(RMS$_NORMAL, sys$close(&f.fab));
    EXPECT(RMS$_ISI, sys$put(&f.rab));

    EXPECT(RMS$_NORMAL, sys$open(given(NAME, DEFAULT, FAB$M_GET)));
    CHECK(parts(0x3804, NAME, ".DAT", ";1") && f.fab.fab$b_rfm == 2 && f.fab.fab$b_rat == 2);
    EXPECT(RMS$_NORMAL, sys$connect(&f.rab));
    CHECK(next_is(&f, "first") && next_is(&f, "") && next_is(&f, "the third record"));
    for (int twice = 0; twice < 2; twice++) {
        f.rab.rab$w_rsz = 0xFFFF;
        EXPECT(RMS$_EOF, sys$get(&f.rab));
        CHECK(f.rab.rab$w_rsz == 0);
    }
    EXPECT(RMS$_FAC, sys$put(holding(&f, "first")));
    EXPECT(RMS$_NORMAL, sys$rewind(&f.rab));
    f.rab.rab$w_usz = 4;
    EXPECT(RMS$_RTB, sys$get(&f.rab));
    CHECK(got(&f, "firs"));
    EXPECT(RMS$_NORMAL, sys$disconnect(&f.rab));
    EXPECT(RMS$_ISI, sys$get(&f.rab));
    EXPECT(RMS$_NORMAL, sys$close(&f.fab));
    EXPECT(RMS$_IFI, sys$close(&f.fab));
}

static void versions_and_errors(void)
{
    EXPECT(RMS$_NORMAL, sys$create(given(NAME, DEFAULT, FAB$M_PUT)));
    CHECK(parts(0x7804, NAME, ".DAT", ";2"));
    finish(&f);
    given(NAME, DEFAULT, FAB$M_PUT)->fab$v_sup = 1;
    EXPECT(RMS$_NORMAL, sys$create(&f.fab));
    CHECK(parts(0x7804, NAME, ".DAT", ";3"));
    finish(&f);
    EXPECT(RMS$_FEX, sys$create(given("SYS$LOGIN:" NAME ".DAT;1", "", FAB$M_PUT)));
    CHECK(parts(0x38C7, NAME, ".DAT", ";1"));

    make(&f, "SYS$LOGIN:SP_RMS_FIX.DAT", FAB$C_SEQ, FAB$C_FIX, 10);
    EXPECT(RMS$_RSZ, sys$put(holding(&f, "first")));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "0123456789")));
    EXPECT(RMS$_NORMAL, sys$rewind(&f.rab));
    CHECK(next_is(&f, "0123456789"));
    finish(&f);

    EXPECT(RMS$_FNF, sys$open(given("SYS$LOGIN:SP_RMS_NO_SUCH.DAT", "", FAB$M_GET)));
    CHECK(f.fab.fab$l_stv == 0x910 && parts(0x38C6, "SP_RMS_NO_SUCH", ".DAT", ";"));
    EXPECT(RMS$_DIR, sys$open(given("SYS$LOGIN:[.SP_NO_SUCH_DIR]X.DAT", "", FAB$M_GET)));
    CHECK(f.fab.fab$l_stv == 0);
    EXPECT(RMS$_SYN, sys$open(given("A[B", "", FAB$M_GET)));
    EXPECT(RMS$_FNF, sys$open(given("", DEFAULT, FAB$M_GET)));
    CHECK(f.fab.fab$l_stv == 0x910 && parts(0x3800, "", ".DAT", ";"));
    EXPECT(RMS$_NORMAL, sys$open(given("sp_rms_test.dat", DEFAULT, FAB$M_GET)));
    CHECK(parts(0x3806, NAME, ".DAT", ";3"));
    finish(&f);
}

#define FULL "SYS$LOGIN:DEFNAME.TXT;5"
#define FORTY "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"

static void parsing(void)
{
    struct { char *given, *defaults; unsigned flags; char *name, *type, *version; } cases[] = {
        { "X", FULL, 0x3804, "X", ".TXT", ";5" },
        { "X", "", 0x3804, "X", ".", ";" },
        { "X.", FULL, 0x3806, "X", ".", ";5" },
        { "X.Y;", FULL, 0x3807, "X", ".Y", ";" },
        { "SYS$LOGIN:", FULL, 0x38C0, "DEFNAME", ".TXT", ";5" },
        { "SYS$LOGIN:" NAME ".*;*", "", 0x39DF, NAME, ".*", ";*" },
        { FORTY ".DAT", "", 0x3806, FORTY, ".DAT", ";" },
        { "X.Y;32768", "", 0x3807, "X", ".Y", ";32768" },
        { "X.Y;-1", "", 0x3807, "X", ".Y", ";-1" },
        { "A.B.C.D", "", 0x3806, "A^.B^.C", ".D", ";" },
        { "sp_rms_test.dat", "", 0x3806, NAME, ".DAT", ";" },
    };
    for (int each = 0; each < sizeof cases / sizeof *cases; each++) {
        EXPECT(RMS$_NORMAL, sys$parse(given(cases[each].given, cases[each].defaults, 0)));
        CHECK(f.fab.fab$l_stv == 0 && parts(cases[each].flags, cases[each].name, cases[each].type, cases[each].version));
    }
    EXPECT(RMS$_SYN, sys$parse(given("A[B", "", 0)));
    CHECK(parts(0, "", "", ""));
}

static void searching_and_erasing(void)
{
    char *versions[] = { ";3", ";2", ";1" }, name[40];
    EXPECT(RMS$_NORMAL, sys$parse(given("SYS$LOGIN:" NAME ".*;*", "", 0)));
    for (int each = 0; each < 3; each++) {
        EXPECT(RMS$_NORMAL, sys$search(&f.fab));
        CHECK(f.fab.fab$l_stv == 0 && parts(0x39DF, NAME, ".DAT", versions[each]));
    }
    EXPECT(RMS$_NMF, sys$search(&f.fab));
    CHECK(f.fab.fab$l_stv == 0x910 && parts(0x39DF, NAME, ".*", ";*"));
    EXPECT(RMS$_NORMAL, sys$parse(given("SYS$LOGIN:SP_RMS_NONE*.*", "", 0)));
    EXPECT(RMS$_FNF, sys$search(&f.fab));
    CHECK(f.fab.fab$l_stv == 0x910);
    EXPECT(RMS$_NMF, sys$search(given("SYS$LOGIN:" NAME ".DAT;1", "", 0)));
    CHECK(f.fab.fab$l_stv == 0);

    for (int each = 2; each >= 0; each--) {
        sprintf(name, "SYS$LOGIN:" NAME ".DAT%s", versions[each]);
        EXPECT(RMS$_NORMAL, sys$erase(given(name, "", 0)));
        CHECK(f.fab.fab$l_stv == 0 && parts(0x38C7, NAME, ".DAT", versions[each]));
    }
    EXPECT(RMS$_FNF, sys$erase(given("SYS$LOGIN:" NAME ".DAT;1", "", 0)));
    CHECK(f.fab.fab$l_stv == 0x910);
    EXPECT(RMS$_NORMAL, sys$erase(given("SYS$LOGIN:SP_RMS_FIX.DAT", "", 0)));
    EXPECT(RMS$_FNF, sys$open(given(NAME, DEFAULT, FAB$M_GET)));
}

int main(void)
{
    /* The account of the recording lives in a search list of concealed roots. */
    CHECK(!mkdir("dka0/SYS0", 0777) && !mkdir("dka0/SYS0/SYSMGR", 0777) && !mkdir("dka0/COMMON", 0777) && !mkdir("dka0/COMMON/SYSMGR", 0777));
    define("SYS$SYSROOT", LNM$M_CONCEALED | LNM$M_TERMINAL, "DKA0:[SYS0.]", "DKA0:[COMMON.]");
    define("SYS$LOGIN", 0, "SYS$SYSROOT:[SYSMGR]", 0);
    EXPECT(RMS$_NORMAL, sys$setddir(text("SYS$LOGIN:")));
    define("SYS$DISK", 0, "SYS$SYSROOT:", 0);
    records(), versions_and_errors(), parsing(), searching_and_erasing();
    return DONE;
}
