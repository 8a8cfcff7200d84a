/* Specifications, versions and directory entries, on the device DKA0. */
#include <fscndef.h>

#include "files.h"

static struct file f, g;

static int finds(const char *pattern, const char *wanted)
{
    char found[2000] = "";
    sys$parse(named(&f, pattern, 0));
    while (sys$search(&f.fab) == RMS$_NORMAL)
        sprintf(found + strlen(found), "%.*s ", f.nam.nam$b_rsl - f.nam.nam$b_dev, f.nam.nam$l_dir);
    return is(found, strlen(found), wanted);
}

static int reads(const char *name, const char *line)
{
    join(&g, name, FAB$M_GET, 0);
    int same = next_is(&g, line);
    return finish(&g), same;
}

static void versions(void)
{
    make_text("DKA0:[App]Log.txt", "one"), make_text("dka0:[app]LOG.TXT", "two"), make_text("DKA0:<APP>log.txt;7", "seven");
    CHECK(HAS("dka0/App/Log.txt", "seven\n") && HAS("dka0/App/Log.txt;1", "one\n"));
    CHECK(reads("DKA0:[APP]LOG.TXT", "seven") && result_is(&g, "DKA0:[APP]LOG.TXT;7"));
    CHECK(reads("DKA0:[APP]LOG.TXT;-1", "two") && reads("DKA0:[APP]LOG.TXT.1", "one") && reads("DKA0:[APP]LOG.TXT;-0", "one"));
    CHECK(reads("dka0/App/Log.txt", "seven") && reads("./dka0/App/Log.txt;2", "two"));
    EXPECT(RMS$_NORMAL, sys$erase(named(&f, "DKA0:[APP]LOG.TXT", 0)));
    CHECK(HAS("dka0/App/Log.txt", "two\n") && finds("DKA0:[APP]LOG.TXT;*", "[APP]LOG.TXT;2 [APP]LOG.TXT;1 "));
    EXPECT(RMS$_VER, sys$create(named(&f, "DKA0:[APP]LOG.TXT;32768", 0)));
    EXPECT(RMS$_FNM, sys$create(named(&f, "DKA0:[APP]", 0)));
    EXPECT(RMS$_WLD, sys$create(named(&f, "DKA0:[APP]*.TXT", 0)));
    EXPECT(RMS$_WLD, sys$open(&f.fab)), EXPECT(RMS$_WLD, sys$erase(&f.fab));
    EXPECT(RMS$_MKD, sys$erase(named(&f, "DKA0:[000000]APP.DIR", 0)));
    CHECK(f.fab.fab$l_stv == SS$_DIRNOTEMPTY);
}

static void searches(void)
{
    make_text("DKA0:[APP.SUB]B.DAT", "b"), make_text("DKA0:[APP]A1.DAT", "a1"), make_text("DKA0:[APP]A.DAT", "a");
    CHECK(finds("DKA0:[APP...]*.DAT", "[APP]A.DAT;1 [APP]A1.DAT;1 [APP.SUB]B.DAT;1 "));
    CHECK(finds("DKA0:[*]A%.*", "[APP]A1.DAT;1 ") && finds("DKA0:[APP]*.DIR", "[APP]SUB.DIR;1 "));
    define("BOTH", 0, "DKA0:[APP.SUB]", "DKA0:[APP]");
    CHECK(finds("BOTH:*.DAT", "[APP.SUB]B.DAT;1 [APP]A.DAT;1 [APP]A1.DAT;1 ") && reads("BOTH:A.DAT", "a"));
    define("INPUT", 0, "BOTH:B.DAT", 0), CHECK(reads("INPUT", "b"));

    /* What a search found is opened by its identifier. */
    sys$parse(named(&f, "DKA0:[APP]A%.DAT", 0)), sys$search(&f.fab), f.fab.fab$v_nam = 1;
    CHECK(sys$open(&f.fab) & sys$connect(&f.rab) & next_is(&f, "a1")), finish(&f);
    named(&g, "*.LIS", 0)->fab$v_ofp = 1, g.nam.nam$l_rlf = &f.nam;
    CHECK(sys$parse(&g.fab) & 1 && is(g.nam.nam$l_name, g.nam.nam$b_name + g.nam.nam$b_type, "A1.LIS"));

    EXPECT(RMS$_DNF, sys$parse(named(&f, "DKA0:[NONE]A", 0)));
    EXPECT(RMS$_DNF, sys$open(&f.fab)), EXPECT(RMS$_DNF, sys$create(&f.fab));
    f.nam.nam$v_synchk = 1;
    CHECK(sys$parse(&f.fab) == RMS$_NORMAL && is(f.expanded, f.nam.nam$b_esl, "DKA0:[NONE]A.;"));
    f.nam.nam$b_ess = 5;
    EXPECT(RMS$_ESS, sys$parse(&f.fab));
    named(&f, "BOTH:A.DAT", 0), f.nam.nam$b_rss = 5;
    EXPECT(RMS$_RSS, sys$open(&f.fab));
    EXPECT(RMS$_ESL, sys$search(named(&f, "A", 0)));
    f.fab.fab$l_nam = 0;
    EXPECT(RMS$_NAM, sys$search(&f.fab)), EXPECT(RMS$_NAM, sys$enter(&f.fab)), EXPECT(RMS$_NAM, sys$remove(&f.fab));
    EXPECT(RMS$_DEV, sys$parse(named(&f, "DKB7:A", 0)));
    EXPECT(RMS$_DEV, sys$open(&f.fab));
    EXPECT(RMS$_NOD, sys$parse(named(&f, "FAR::A", 0)));
    define("ROUND", 0, "ROUND:", 0);
    EXPECT(RMS$_LNE, sys$parse(named(&f, "ROUND:A", 0)));
}

static void confinement(void)
{
    patch("secret.txt", 0, "secret\n", 7);
    CHECK(!symlink("..", "dka0/out") && !symlink("../secret.txt", "dka0/leak.txt"));
    EXPECT(RMS$_DIR, sys$parse(named(&f, "DKA0:[APP.--]SECRET.TXT", 0)));
    EXPECT(RMS$_DIR, sys$open(named(&f, "DKA0:[^.^.]SECRET.TXT", 0)));
    EXPECT(RMS$_DIR, sys$open(named(&f, "DKA0:[-]SECRET.TXT", 0)));
    EXPECT(RMS$_SYN, sys$open(named(&f, "DKA0:^.^.^/SECRET.TXT", 0)));
    EXPECT(RMS$_SYN, sys$open(named(&f, "DKA0:../secret.txt", 0)));
    EXPECT(RMS$_PRV, sys$open(named(&f, "DKA0:[OUT]SECRET.TXT", 0)));
    EXPECT(RMS$_PRV, sys$create(&f.fab));
    EXPECT(RMS$_PRV, sys$open(named(&f, "DKA0:[000000]LEAK.TXT", 0)));
    CHECK(finds("DKA0:[*...]SECRET.*", ""));
}

static void entries(void)
{
    make(&f, "DKA0:[APP]FIXED.DAT", FAB$C_SEQ, FAB$C_FIX, 3), sys$put(holding(&f, "abc")), finish(&f);
    sys$parse(named(&g, "DKA0:[APP.SUB]ALIAS.DAT", 0));
    EXPECT(RMS$_FNF, sys$enter(&g.fab));
    memcpy(g.nam.nam$w_fid, f.nam.nam$w_fid, 6);
    EXPECT(RMS$_NORMAL, sys$enter(&g.fab));
    CHECK(result_is(&g, "DKA0:[APP.SUB]ALIAS.DAT;1") && about("dka0/App/Sub/ALIAS.DAT").st_ino == about("dka0/App/FIXED.DAT").st_ino);
    sys$parse(named(&g, "DKA0:[APP.SUB]ALIAS.DAT;1", 0)), memcpy(g.nam.nam$w_fid, f.nam.nam$w_fid, 6);
    EXPECT(RMS$_FEX, sys$enter(&g.fab));
    EXPECT(RMS$_NORMAL, sys$rename(named(&f, "DKA0:[APP]FIXED.DAT", 0), 0, 0, named(&g, "DKA0:[APP]MOVED.DAT", 0)));
    CHECK(result_is(&g, "DKA0:[APP]MOVED.DAT;1") && reads("DKA0:[APP]MOVED.DAT", "abc") && g.fab.fab$b_rfm == FAB$C_FIX);
    EXPECT(RMS$_FNF, sys$rename(named(&f, "DKA0:[APP]FIXED.DAT", 0), 0, 0, named(&g, "DKA0:[APP]X", 0)));
    EXPECT(RMS$_FEX, sys$rename(named(&f, "DKA0:[APP]MOVED.DAT", 0), 0, 0, named(&g, "DKA0:[APP]A.DAT;1", 0)));
    CHECK(sys$erase(named(&f, "DKA0:[APP]MOVED.DAT", 0)) & reads("DKA0:[APP.SUB]ALIAS.DAT", "abc") && g.fab.fab$w_mrs == 3);

    /* Without its last entry the file is still there, to be entered again. */
    sys$parse(named(&f, "DKA0:[APP.SUB]ALIAS.DAT", 0));
    EXPECT(RMS$_NORMAL, sys$remove(&f.fab));
    CHECK(sys$parse(named(&g, "DKA0:[APP]BACK.DAT", 0)) & 1), memcpy(g.nam.nam$w_fid, f.nam.nam$w_fid, 6);
    CHECK(finds("DKA0:[APP.SUB]*.*", "[APP.SUB]B.DAT;1 ") && sys$enter(&g.fab) & reads("DKA0:[APP]BACK.DAT", "abc"));
    sys$parse(named(&f, "DKA0:[APP.SUB]ALIAS.DAT", 0));
    EXPECT(RMS$_FNF, sys$remove(&f.fab));
}

static void scanning(void)
{
    char *source = "FAR\"me pw\"::DISK:[TOP.][A.B]NAME.TYP;3 and more", copy[60];
    ILE2 items[] = { { 0, FSCN$_FILESPEC }, { 0, FSCN$_NODE }, { 0, FSCN$_ROOT }, { 0, FSCN$_DIRECTORY }, { 0, FSCN$_TYPE }, { 0 } };
    unsigned present;
    unsigned short length;
    EXPECT(SS$_NORMAL, sys$filescan(text(source), items, &present));
    CHECK(items[0].ile2$ps_bufaddr == source && items[0].ile2$w_length == 38 && present == 0x1FF);
#define PART(index, wanted) is(items[index].ile2$ps_bufaddr, items[index].ile2$w_length, wanted)
    CHECK(PART(1, "FAR\"me pw\"::") && PART(2, "[TOP.]") && PART(3, "[A.B]") && PART(4, ".TYP"));
    EXPECT(SS$_NORMAL, sys$filescan(text("a.b,c"), items, &present, described(copy, 60), &length));
    CHECK(length == 3 && items[4].ile2$ps_bufaddr == copy + 1 && !items[1].ile2$ps_bufaddr && present == (FSCN$M_NAME | FSCN$M_TYPE));
    EXPECT(SS$_ACCVIO, sys$filescan(text("a"), BAD));
    items[0].ile2$w_code = 99;
    EXPECT(SS$_BADPARAM, sys$filescan(text("a"), items));
}

static void default_directory(void)
{
    char before[255];
    unsigned short length;
    make_text("here.txt", "in the working directory"), CHECK(!access("here.txt", F_OK));
    EXPECT(RMS$_NORMAL, sys$setddir(text("DKA0:[APP]")));
    CHECK(reads("A.DAT", "a") && reads("[.SUB]B.DAT", "b") && !access("A.DAT", F_OK));
    EXPECT(RMS$_NORMAL, sys$setddir(text("[.SUB]"), &length, described(before, 255)));
    CHECK(is(before, length, "[APP]") && reads("[-]A.DAT", "a"));
    EXPECT(RMS$_DIR, sys$setddir(text("[*]")));
    EXPECT(RMS$_IAL, sys$setddir(0, &length, described(before, 2)));
    EXPECT(SS$_ACCVIO, sys$setddir(BAD));
}

int main(void)
{
    CHECK(!mkdir("dka0/App", 0777) && !mkdir("dka0/App/Sub", 0777));
    versions(), searches(), confinement(), entries(), scanning(), default_directory();
    return DONE;
}
