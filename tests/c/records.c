/* Formats, organizations and ways of access, in files that nobody shares. */
#include <devdef.h>

#include "files.h"

static struct file f, g;

static void put_all(const char *name, int format, int size, const char *first, const char *second)
{
    make(&f, name, FAB$C_SEQ, format, size);
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, first)));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, second)));
    finish(&f);
    join(&f, name, FAB$M_GET, 0);
    CHECK(f.fab.fab$b_rfm == format && f.fab.fab$w_mrs == size && next_is(&f, first) && next_is(&f, second));
    EXPECT(RMS$_EOF, sys$get(&f.rab));
    finish(&f);
}

static void formats(void)
{
    put_all("var.dat", FAB$C_VAR, 0, "odd", "even"), CHECK(HAS("var.dat", "\3\0odd\0\4\0even"));
    put_all("fix.dat", FAB$C_FIX, 3, "one", "two"), CHECK(HAS("fix.dat", "one\0two\0"));
    put_all("vfc.dat", FAB$C_VFC, 0, "a", ""), CHECK(HAS("vfc.dat", "\3\0\0\0a\0\2\0\0\0"));
    put_all("lf.dat", FAB$C_STMLF, 0, "a", ""), CHECK(HAS("lf.dat", "a\n\n"));
    put_all("cr.dat", FAB$C_STMCR, 0, "a", "b"), CHECK(HAS("cr.dat", "a\rb\r"));
    put_all("stm.dat", FAB$C_STM, 0, "a", "page\f"), CHECK(HAS("stm.dat", "a\r\npage\f"));

    char control[2] = { 1, 0x8D };
    make(&f, "print.lis", FAB$C_SEQ, FAB$C_VFC, 0);
    f.rab.rab$l_rhb = control;
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "hi")));
    sys$rewind(&f.rab), control[1] = 0;
    CHECK(next_is(&f, "hi") && control[1] == (char)0x8D && f.fab.fab$b_fsz == 2);
    finish(&f);

    /* A record that may not cross a block leaves a count of -1 behind. */
    static char wide[301];
    memset(wide, 'w', 300);
    shaped(&f, "blocked.dat", FAB$C_SEQ, FAB$C_VAR, 0)->fab$v_blk = 1;
    CHECK(sys$create(&f.fab) & sys$connect(&f.rab) & sys$put(holding(&f, wide)) & sys$put(&f.rab) & 1);
    CHECK(f.rab.rab$l_rfa0 == 2 && f.rab.rab$w_rfa4 == 0 && sys$rewind(&f.rab) && next_is(&f, wide) && next_is(&f, wide));
    finish(&f);

    patch("plain.txt", 0, "from Linux\nno end", 17);
    join(&f, "PLAIN.TXT", ALL, 0);
    CHECK(f.fab.fab$b_rfm == FAB$C_STMLF && f.fab.fab$v_cr && next_is(&f, "from Linux") && next_is(&f, "no end"));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "more")));
    finish(&f), CHECK(HAS("plain.txt", "from Linux\nno end\nmore\n"));
}

static void sequential(void)
{
    unsigned short second[3];
    make(&f, "seq.dat", FAB$C_SEQ, FAB$C_VAR, 5);
    sys$put(holding(&f, "one")), sys$put(holding(&f, "two")), memcpy(second, f.rab.rab$w_rfa, 6), sys$put(holding(&f, "three"));
    CHECK(second[0] == 1 && second[2] == 6);
    EXPECT(RMS$_RSZ, sys$put(holding(&f, "eleven")));
    EXPECT(RMS$_CUR, sys$update(holding(&f, "THREE")));
    EXPECT(RMS$_CUR, sys$truncate(&f.rab));
    f.rab.rab$b_rac = RAB$C_RFA, memcpy(f.rab.rab$w_rfa, second, 6);
    EXPECT(RMS$_NORMAL, sys$get(&f.rab));
    CHECK(got(&f, "two"));
    EXPECT(RMS$_RSZ, sys$update(holding(&f, "longer")));
    EXPECT(RMS$_NORMAL, sys$update(holding(&f, "TWO")));
    f.rab.rab$w_rfa4 = 7;
    EXPECT(RMS$_RFA, sys$get(&f.rab));
    EXPECT(RMS$_RFA, sys$find(&f.rab));
    EXPECT(RMS$_RAC, sys$get(numbered(&f, 1, 0)));
    EXPECT(RMS$_RAC, sys$put(numbered(&f, 1, 0)));
    sys$rewind(&f.rab);
    EXPECT(RMS$_NEF, sys$put(numbered(&f, 0, 0)));
    EXPECT(RMS$_NORMAL, sys$find(&f.rab));
    EXPECT(RMS$_IOP, sys$delete(&f.rab));
    CHECK(next_is(&f, "one") && next_is(&f, "TWO"));
    EXPECT(RMS$_NORMAL, sys$truncate(&f.rab));
    EXPECT(RMS$_EOF, sys$find(&f.rab));
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "2")));
    EXPECT(RMS$_NORMAL, sys$flush(&f.rab));
    CHECK(HAS("seq.dat", "\3\0one\0\1\0" "2\0"));
    sys$rewind(&f.rab), holding(&f, "only");
    EXPECT(RMS$_NORMAL, sys$put(numbered(&f, 0, RAB$M_TPT)));
    f.rab.rab$l_rbf = BAD;
    EXPECT(RMS$_RBF, sys$put(&f.rab));
    sys$rewind(&f.rab), f.rab.rab$l_ubf = READ_ONLY;
    EXPECT(RMS$_UBF, sys$get(&f.rab));
    EXPECT(RMS$_CCR, sys$connect(&f.rab));
    finish(&f);

    named(&f, "seq.dat", FAB$M_PUT), f.rab.rab$v_eof = 1;
    CHECK(sys$open(&f.fab) & sys$connect(&f.rab) & sys$put(holding(&f, "end")) & 1);
    EXPECT(RMS$_FAC, sys$find(&f.rab));
    EXPECT(RMS$_FAC, sys$update(&f.rab));
    EXPECT(RMS$_FAC, sys$truncate(&f.rab));
    finish(&f), CHECK(HAS("seq.dat", "\4\0only\3\0end\0"));

    join(&f, "fix.dat", ALL, 0);
    EXPECT(RMS$_NORMAL, sys$get(numbered(&f, 2, 0)));
    CHECK(got(&f, "two"));
    EXPECT(RMS$_RNF, sys$get(numbered(&f, 3, 0)));
    holding(&f, "new");
    EXPECT(RMS$_NORMAL, sys$put(numbered(&f, 1, RAB$M_UIF)));
    finish(&f), CHECK(HAS("fix.dat", "new\0two\0"));
}

static void relative(void)
{
    shaped(&f, "rel.dat", FAB$C_REL, FAB$C_VAR, 20)->fab$l_mrn = 1000000;
    CHECK(sys$create(&f.fab) & sys$connect(&f.rab) & sys$put(holding(&f, "first")) & 1 && f.rab.rab$l_bkt == 1);
    holding(&f, "far");
    EXPECT(RMS$_NORMAL, sys$put(numbered(&f, 900000, 0)));
    EXPECT(RMS$_REX, sys$put(numbered(&f, 1, 0)));
    EXPECT(RMS$_MRN, sys$put(numbered(&f, 1000001, 0)));
    EXPECT(RMS$_MRN, sys$get(&f.rab));
    EXPECT(RMS$_KEY, sys$put(numbered(&f, -1, 0)));
    EXPECT(RMS$_KEY, sys$get(&f.rab));
    EXPECT(RMS$_RNF, sys$find(numbered(&f, 2, 0)));
    EXPECT(RMS$_OK_RNF, sys$get(numbered(&f, 2, RAB$M_NXR)));
    EXPECT(RMS$_NORMAL, sys$get(numbered(&f, 1, RAB$M_KGT)));
    CHECK(got(&f, "far") && f.rab.rab$l_bkt == 900000);
    EXPECT(RMS$_NORMAL, sys$update(holding(&f, "far and longer")));
    EXPECT(RMS$_CUR, sys$delete(&f.rab));
    EXPECT(RMS$_NORMAL, sys$find(numbered(&f, 1, 0)));
    EXPECT(RMS$_IOP, sys$truncate(&f.rab));
    EXPECT(RMS$_NORMAL, sys$delete(&f.rab));
    f.rab.rab$b_rac = RAB$C_RFA;
    EXPECT(RMS$_DEL, sys$get(&f.rab));
    EXPECT(RMS$_OK_DEL, sys$get(numbered(&f, 1, RAB$M_NXR)));
    CHECK(got(&f, "first"));
    f.rab.rab$b_ksz = 2;
    EXPECT(RMS$_KSZ, sys$get(&f.rab));
    f.rab.rab$b_ksz = 4, f.rab.rab$l_kbf = BAD;
    EXPECT(RMS$_KBF, sys$get(&f.rab));
    finish(&f);
    join(&f, "rel.dat", FAB$M_GET, 0);
    CHECK(f.fab.fab$b_org == FAB$C_REL && f.fab.fab$l_mrn == 1000000 && next_is(&f, "far and longer"));
    EXPECT(RMS$_FAC, sys$delete(&f.rab));
    EXPECT(RMS$_EOF, sys$get(&f.rab));
    finish(&f);
}

static void blocks_and_room(void)
{
    struct XABFHC header = cc$rms_xabfhc;
    shaped(&f, "room.dat", FAB$C_SEQ, FAB$C_VAR, 0)->fab$l_alq = 100, f.fab.fab$l_xab = &header;
    CHECK(sys$create(&f.fab) & sys$connect(&f.rab) & sys$put(holding(&f, "odd")) & 1);
    f.fab.fab$l_alq = 2000;
    EXPECT(RMS$_NORMAL, sys$extend(&f.fab));
    CHECK(f.fab.fab$l_stv == 2000);
    EXPECT(RMS$_NORMAL, sys$display(&f.fab));
    CHECK(f.fab.fab$l_alq == 2100 && header.xab$l_hbk == 2100 && header.xab$l_ebk == 1 && header.xab$w_ffb == 6 && header.xab$w_lrl == 3);
    f.fab.fab$l_alq = -1;
    EXPECT(RMS$_ALQ, sys$extend(&f.fab));
    EXPECT(RMS$_FAC, sys$read(&f.rab));
    EXPECT(RMS$_FAC, sys$write(&f.rab));
    finish(&f), CHECK(about("room.dat").st_size == 6 && about("room.dat").st_blocks >= 2100);
    join(&f, "room.dat", FAB$M_GET, 0);
    EXPECT(RMS$_FAC, sys$extend(&f.fab));
    finish(&f), join(&f, "room.dat", ALL | FAB$M_BIO, 0);
    EXPECT(RMS$_IOP, sys$get(&f.rab));
    EXPECT(RMS$_IOP, sys$put(&f.rab));
    f.rab.rab$l_bkt = 2;
    EXPECT(RMS$_NORMAL, sys$write(holding(&f, "second block")));
    f.rab.rab$l_bkt = 1, f.rab.rab$w_usz = 512;
    EXPECT(RMS$_NORMAL, sys$read(&f.rab));
    CHECK(f.rab.rab$w_rsz == 512 && !memcmp(f.buffer, "\3\0odd", 5));
    f.rab.rab$l_bkt = 0;
    CHECK(sys$read(&f.rab) == RMS$_NORMAL && got(&f, "second block"));
    EXPECT(RMS$_EOF, sys$read(&f.rab));
    f.fab.fab$v_tef = 1, finish(&f), CHECK(about("room.dat").st_blocks < 100);
}

static void headers(void)
{
    struct XABDAT dates = cc$rms_xabdat, again = cc$rms_xabdat;
    struct XABRDT revision = cc$rms_xabrdt;
    struct XABPRO protection = cc$rms_xabpro;
    long long created, revised;
    sys$bintim(text("1-JAN-2001 01:01:01.00"), &created), sys$bintim(text("2-FEB-2002 02:02:02.00"), &revised);
    dates.xab$q_cdt = created, dates.xab$l_nxt = &protection, protection.xab$w_pro = 0xFA00;
    named(&f, "dated.dat", FAB$M_PUT)->fab$l_xab = &dates;
    EXPECT(RMS$_NORMAL, sys$create(&f.fab));
    revision.xab$q_rdt = revised, revision.xab$w_rvn = 7, f.fab.fab$l_xab = &revision, finish(&f);
    CHECK((about("dated.dat").st_mode & 0777) == 0640 && about("dated.dat").st_mtime == 1012615322);
    dates = cc$rms_xabdat, protection = cc$rms_xabpro, dates.xab$l_nxt = &protection;
    named(&f, "dated.dat", 0)->fab$l_xab = &dates;
    EXPECT(RMS$_NORMAL, sys$open(&f.fab));
    CHECK(dates.xab$q_cdt == created && dates.xab$q_rdt == revised && dates.xab$w_rvn == 7 && protection.xab$w_pro == 0xFA00);
    CHECK(f.fab.fab$l_dev & DEV$M_FOD);
    EXPECT(RMS$_IFI, sys$open(&f.fab));
    EXPECT(RMS$_IFI, sys$create(&f.fab));
    finish(&f), protection.xab$l_nxt = &again;
    EXPECT(RMS$_IMX, sys$open(&f.fab));
    again.xab$b_cod = XAB$C_KEY;
    EXPECT(RMS$_COD, sys$open(&f.fab));
    EXPECT(RMS$_COD, sys$create(&f.fab));
    protection.xab$l_nxt = BAD;
    EXPECT(RMS$_XAB, sys$open(&f.fab));

    unsigned short mask = 0xFF00, before;
    umask(022);
    EXPECT(RMS$_NORMAL, sys$setdfprot(&mask, &before));
    make_text("private.txt", "mine"), CHECK(before == 0xAA00 && (about("private.txt").st_mode & 0777) == 0600);
    EXPECT(SS$_ACCVIO, sys$setdfprot(BAD, 0));
}

static void creating(void)
{
    EXPECT(RMS$_ORG, sys$create(shaped(&f, "x", FAB$C_IDX, FAB$C_FIX, 10)));
    EXPECT(RMS$_RFM, sys$create(shaped(&f, "x", FAB$C_REL, FAB$C_STM, 10)));
    EXPECT(RMS$_MRS, sys$create(shaped(&f, "x", FAB$C_SEQ, FAB$C_FIX, 0)));
    named(&f, "x", 0)->fab$v_ftn = 1;
    EXPECT(RMS$_RAT, sys$create(&f.fab));
    named(&f, "x", 0)->fab$v_spl = 1;
    EXPECT(RMS$_FOP, sys$create(&f.fab));
    CHECK(access("x", F_OK));
    named(&f, "x", 0)->fab$v_cif = 1;
    EXPECT(RMS$_CREATED, sys$create(&f.fab));
    finish(&f);
    EXPECT(RMS$_NORMAL, sys$create(&f.fab));
    finish(&f), named(&f, "x.;1", 0)->fab$l_fop = FAB$M_SUP | FAB$M_DLT;
    EXPECT(RMS$_SUPERSEDE, sys$create(&f.fab));
    finish(&f), named(&f, "x", ALL)->fab$v_tmd = 1;
    CHECK(sys$create(&f.fab) & sys$connect(&f.rab) & sys$put(holding(&f, "gone")) & sys$rewind(&f.rab) & next_is(&f, "gone"));
    CHECK(access("x", F_OK)), finish(&f);
}

static void *failed, *succeeded_on;
static void on_error(void *block) { failed = block; }
static void on_success(void *block) { succeeded_on = block; }

static void routines_and_bad_blocks(void)
{
    EXPECT(RMS$_FNF, sys$open(named(&f, "none", 0), on_error, on_success));
    EXPECT(RMS$_FNF, sys$wait(&f.fab));
    CHECK(failed == &f.fab && !succeeded_on);
    join(&f, "var.dat", FAB$M_GET, 0), f.rab.rab$v_asy = 1;
    CHECK(sys$get(&f.rab, on_error, on_success) & 1);
    EXPECT(RMS$_NORMAL, sys$wait(&f.rab));
    CHECK(succeeded_on == &f.rab && got(&f, "odd"));
    f.rab.rab$v_syncsts = 1, succeeded_on = 0;
    EXPECT(RMS$_SYNCH, sys$get(&f.rab, 0, on_success));
    CHECK(!succeeded_on && f.rab.rab$l_sts == RMS$_NORMAL), finish(&f);

    EXPECT(RMS$_FAB, sys$open(BAD)), EXPECT(RMS$_FAB, sys$create(&f.rab)), EXPECT(RMS$_RAB, sys$get(&f.fab));
    EXPECT(RMS$_RAB, sys$put(0)), EXPECT(RMS$_IFI, sys$connect(&f.rab));
    EXPECT(RMS$_IFI, sys$display(&f.fab)), EXPECT(RMS$_IFI, sys$extend(&f.fab));
    EXPECT(RMS$_ISI, sys$disconnect(&f.rab)), EXPECT(RMS$_ISI, sys$flush(&f.rab)), EXPECT(RMS$_ISI, sys$rewind(&f.rab));
    f.fab.fab$b_bln = 8;
    EXPECT(RMS$_BLN, sys$open(&f.fab));
#define REFUSED &g.fab, BAD
    EXPECT(SS$_ACCVIO, sys$create(REFUSED)), EXPECT(SS$_ACCVIO, sys$open(REFUSED)), EXPECT(SS$_ACCVIO, sys$close(REFUSED));
    EXPECT(SS$_ACCVIO, sys$display(REFUSED)), EXPECT(SS$_ACCVIO, sys$extend(REFUSED)), EXPECT(SS$_ACCVIO, sys$erase(REFUSED));
    EXPECT(SS$_ACCVIO, sys$enter(REFUSED)), EXPECT(SS$_ACCVIO, sys$remove(REFUSED)), EXPECT(SS$_ACCVIO, sys$parse(REFUSED));
    EXPECT(SS$_ACCVIO, sys$search(REFUSED)), EXPECT(SS$_ACCVIO, sys$connect(REFUSED)), EXPECT(SS$_ACCVIO, sys$get(REFUSED));
    EXPECT(SS$_ACCVIO, sys$disconnect(REFUSED)), EXPECT(SS$_ACCVIO, sys$find(REFUSED)), EXPECT(SS$_ACCVIO, sys$put(REFUSED));
    EXPECT(SS$_ACCVIO, sys$update(REFUSED)), EXPECT(SS$_ACCVIO, sys$delete(REFUSED)), EXPECT(SS$_ACCVIO, sys$rewind(REFUSED));
    EXPECT(SS$_ACCVIO, sys$truncate(REFUSED)), EXPECT(SS$_ACCVIO, sys$flush(REFUSED)), EXPECT(SS$_ACCVIO, sys$wait(REFUSED));
    EXPECT(SS$_ACCVIO, sys$free(REFUSED)), EXPECT(SS$_ACCVIO, sys$release(REFUSED)), EXPECT(SS$_ACCVIO, sys$read(REFUSED));
    EXPECT(SS$_ACCVIO, sys$write(REFUSED)), EXPECT(SS$_ACCVIO, sys$rename(&g.fab, BAD, 0, &f.fab));
}

static void devices(void)
{
    unsigned short channel;
    sys$crembx(0, &channel, 40, 400, 0, 0, text("ORDERS"));
    make(&f, "ORDERS", FAB$C_SEQ, FAB$C_VAR, 0), join(&g, "ORDERS:", FAB$M_GET, 0);
    f.rab.rab$v_tmo = 1;
    EXPECT(RMS$_NORMAL, sys$put(holding(&f, "two crates")));
    finish(&f), CHECK(next_is(&g, "two crates") && g.fab.fab$l_dev & DEV$M_MBX);
    EXPECT(RMS$_EOF, sys$get(&g.rab));
    EXPECT(RMS$_ROP, sys$get(numbered(&g, 0, RAB$M_RNE)));
    EXPECT(RMS$_IOP, sys$rewind(&g.rab));
    finish(&g), make_text("NL:", "nothing"), make_text("SYS$OUTPUT", "to the output");
}

int main(void)
{
    formats(), sequential(), relative(), blocks_and_room(), creating(), routines_and_bad_blocks(), devices(), headers();
    /* The end of the image closes it. */
    make(&f, "left.txt", FAB$C_SEQ, FAB$C_STMLF, 0), sys$put(holding(&f, "left open"));
    return DONE;
}
