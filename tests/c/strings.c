/* STR$, and the LIB$ routines for strings and memory. */
#include "signals.h"

#include <str$routines.h>
#include <strdef.h>
#include <sys/resource.h>

static struct dsc$descriptor_d dynamic = { 0, DSC$K_DTYPE_T, DSC$K_CLASS_D, 0 }, odd = { 1, DSC$K_DTYPE_T, DSC$K_CLASS_P, "x" };
static char bytes[8], huge[65535];
static struct dsc$descriptor_s fixed = { 8, DSC$K_DTYPE_T, DSC$K_CLASS_S, bytes }, tiny = { 2, DSC$K_DTYPE_T, DSC$K_CLASS_S, bytes };
static struct { unsigned short length; char text[4]; } counted;
static struct dsc$descriptor_s varying = { 4, DSC$K_DTYPE_VT, DSC$K_CLASS_VS, (char *)&counted };
static unsigned short three = 3, length;

static int holds(const char *wanted) { return is(dynamic.dsc$a_pointer, dynamic.dsc$w_length, wanted); }

static void copying(void)
{
    EXPECT(SS$_NORMAL, str$copy_dx(&fixed, text("abc"))), CHECK(is(bytes, 8, "abc     "));
    EXPECT(STR$_TRU, str$copy_dx(&tiny, text("xyz"))), CHECK(is(bytes, 3, "xyc"));
    EXPECT(SS$_NORMAL, str$copy_r(&dynamic, &three, "hello")), CHECK(holds("hel"));
    EXPECT(STR$_TRU, str$copy_r(&tiny, &three, "hello"));
    EXPECT(SS$_NORMAL, str$append(&dynamic, &dynamic)), EXPECT(SS$_NORMAL, str$prefix(&dynamic, text("<")));
    EXPECT(SS$_NORMAL, str$concat(&dynamic, &dynamic, text(""), text(">"))), CHECK(holds("<helhel>"));
    EXPECT(STR$_TRU, str$concat(&varying, text("ab"), text("cde"))), CHECK(is(counted.text, counted.length, "abcd"));
    EXPECT(STR$_TRU, str$append(&varying, text("x"))), EXPECT(STR$_TRU, str$prefix(&varying, text("y")));
    EXPECT(SS$_NORMAL, lib$scopy_dxdx(&varying, &dynamic)), CHECK(holds("yabc"));
    EXPECT(LIB$_STRTRU, lib$scopy_dxdx(&dynamic, &tiny)), EXPECT(LIB$_STRTRU, lib$scopy_r_dx(&three, "abc", &tiny));
    EXPECT(SS$_NORMAL, lib$scopy_r_dx(&three, "abc", &fixed)), CHECK(is(bytes, 8, "abc     "));

    struct dsc64$descriptor_d wide = { 1, DSC$K_DTYPE_T, DSC$K_CLASS_D, -1, 0, 0 };
    CHECK(str$copy_dx(&wide, text("a")) & str$append(&wide, text("bc")) & 1);
    CHECK(is(wide.dsc64$pq_pointer, wide.dsc64$q_length, "abc") && wide.dsc64$w_mbo == 1 && str$free1_dx(&wide) == 1);

    char *start;
    EXPECT(SS$_NORMAL, lib$analyze_sdesc(&varying, &length, &start)), CHECK(start == counted.text && length == 4);
    struct dsc$descriptor_d stale = dynamic, fresh = { 8, DSC$K_DTYPE_T, DSC$K_CLASS_S, bytes };
    EXPECT(SS$_NORMAL, str$free1_dx(&dynamic)), CHECK(!dynamic.dsc$a_pointer && holds("") && str$free1_dx(&dynamic) == 1);
    SIGNALS(STR$_ERRFREDYN, str$free1_dx(&stale));
    EXPECT(SS$_NORMAL, lib$sget1_dd(&three, &fresh));
    CHECK(fresh.dsc$b_class == DSC$K_CLASS_D && fresh.dsc$w_length == 3 && fresh.dsc$a_pointer != bytes);
    EXPECT(SS$_NORMAL, lib$sfree1_dd(&fresh));

    str$copy_dx(&dynamic, described(huge, sizeof huge));
    SIGNALS(STR$_STRTOOLON, str$append(&dynamic, &tiny)), SIGNALS(STR$_STRTOOLON, str$prefix(&dynamic, &tiny));
    SIGNALS(STR$_STRTOOLON, str$concat(&fixed, &dynamic, &tiny));
#define EIGHT &tiny, &tiny, &tiny, &tiny, &tiny, &tiny, &tiny, &tiny
    SIGNALS(STR$_WRONUMARG, str$concat(&dynamic, EIGHT, EIGHT, EIGHT, EIGHT));
}

/* The values are those recorded on Alpha V8.4. */
static void searching(void)
{
    int one = 1, two = 2, six = 6;
    EXPECT(SS$_NORMAL, str$trim(&dynamic, text("  ab  \t "), &length)), CHECK(holds("  ab") && length == 4);
    EXPECT(SS$_NORMAL, str$upcase(&dynamic, text("aB1\xe9"))), CHECK(holds("AB1\xc9"));
    CHECK(str$upcase(&dynamic, text("a\xe2\x82\xac")) == 1 && holds("A\xe2\x82\xac"));
    EXPECT(SS$_NORMAL, str$element(&dynamic, &one, text(","), text("a,bcd"))), CHECK(holds("bcd"));
    EXPECT(STR$_NOELEM, str$element(&dynamic, &two, text(","), text("a,b"))), CHECK(holds("bcd"));
    EXPECT(STR$_INVDELIM, str$element(&dynamic, &one, text(",,"), text("a,b")));
    EXPECT(STR$_TRU, str$element(&tiny, &one, text(","), text("a,bcd")));
    EXPECT(STR$_TRU, str$trim(&tiny, &dynamic)), EXPECT(STR$_TRU, str$upcase(&tiny, &dynamic));
    CHECK(str$position(text("hello world"), text("o")) == 5 && str$position(text("hello world"), text("o"), &six) == 8);
    CHECK(str$position(text("hello"), text("z")) == 0 && str$position(text("hello"), text("")) == 1);
    CHECK(str$compare(text("abc"), text("abd")) == -1 && str$compare(text("b"), text("abd")) == 1);
    CHECK(str$compare(text("ab"), text("ab  ")) == 0 && str$case_blind_compare(text("aB"), text("Ab ")) == 0);
    EXPECT(STR$_MATCH, str$match_wild(text("PAY.DAT"), text("P%Y*"))), EXPECT(STR$_NOMATCH, str$match_wild(text("pay"), text("P*")));
}

static void bad_descriptors(void)
{
    int none = 0;
    SIGNALS(STR$_ILLSTRCLA, str$copy_dx(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$copy_dx(text("read only"), &tiny));
    SIGNALS(STR$_ILLSTRCLA, str$copy_r(&odd, &three, "abc")), SIGNALS(SS$_ACCVIO, str$copy_r(&fixed, &three, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$append(&fixed, &tiny)), SIGNALS(SS$_ACCVIO, str$append(BAD, &tiny));
    SIGNALS(STR$_ILLSTRCLA, str$prefix(&fixed, &tiny)), SIGNALS(SS$_ACCVIO, str$prefix(&dynamic, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$concat(&fixed, &odd)), SIGNALS(SS$_ACCVIO, str$concat(&fixed, &tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$free1_dx(&fixed)), SIGNALS(SS$_ACCVIO, str$free1_dx(BAD));
    SIGNALS(STR$_ILLSTRCLA, str$compare(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$compare(&tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$case_blind_compare(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$case_blind_compare(&tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$match_wild(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$match_wild(&tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$position(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$position(&tiny, &tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$trim(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$trim(&fixed, &tiny, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$upcase(&odd, &tiny)), SIGNALS(SS$_ACCVIO, str$upcase(&fixed, BAD));
    SIGNALS(STR$_ILLSTRCLA, str$element(&odd, &none, text(","), &tiny)), SIGNALS(SS$_ACCVIO, str$element(&fixed, BAD, &tiny, &tiny));
    EXPECT(LIB$_INVSTRDES, lib$scopy_dxdx(&odd, &fixed)), EXPECT(SS$_ACCVIO, lib$scopy_dxdx(&fixed, BAD));
    EXPECT(LIB$_INVSTRDES, lib$scopy_r_dx(&three, "abc", &odd)), EXPECT(SS$_ACCVIO, lib$scopy_r_dx(BAD, "abc", &fixed));
    EXPECT(LIB$_INVSTRDES, lib$sfree1_dd(&fixed)), EXPECT(SS$_ACCVIO, lib$sfree1_dd(BAD));
    EXPECT(LIB$_INVSTRDES, lib$analyze_sdesc(&odd, &length, bytes)), EXPECT(SS$_ACCVIO, lib$analyze_sdesc(&fixed, &length, BAD));
    EXPECT(SS$_ACCVIO, lib$sget1_dd(&three, READ_ONLY));
}

static void pools(void)
{
    int size = 100, other = 200, none = 0, flag;
    char *block;
    EXPECT(SS$_NORMAL, lib$get_vm(&size, &block)), memset(block, 1, size);
    CHECK((long)block % 16 == 0 && block == AT((int)(long)block));
    EXPECT(LIB$_BADBLOSIZ, lib$free_vm(&other, &block)), EXPECT(LIB$_BADZONE, lib$free_vm(&size, &block, &other));
    EXPECT(SS$_NORMAL, lib$free_vm(&size, &block, &none)), EXPECT(LIB$_BADBLOADR, lib$free_vm(&size, &block));
    EXPECT(LIB$_BADBLOSIZ, lib$get_vm(&none, &block)), EXPECT(LIB$_BADZONE, lib$get_vm(&size, &block, &other));
    EXPECT(SS$_ACCVIO, lib$get_vm(&size, BAD)), EXPECT(SS$_ACCVIO, lib$free_vm(&size, BAD));

    EXPECT(SS$_NORMAL, lib$reserve_ef(&62)), EXPECT(LIB$_EF_ALRRES, lib$reserve_ef(&62)), EXPECT(LIB$_EF_RESSYS, lib$reserve_ef(&24));
    for (int wanted = 63; wanted >= 32; wanted -= wanted == 63 ? 2 : 1)
        EXPECT(SS$_NORMAL, lib$get_ef(&flag)), CHECK(flag == wanted);
    EXPECT(LIB$_INSEF, lib$get_ef(&flag)), CHECK(flag == -1);
    EXPECT(SS$_NORMAL, lib$free_ef(&5)), EXPECT(LIB$_EF_ALRFRE, lib$free_ef(&5)), EXPECT(LIB$_EF_RESSYS, lib$free_ef(&0));
    EXPECT(SS$_ACCVIO, lib$get_ef(BAD)), EXPECT(SS$_ACCVIO, lib$free_ef(BAD)), EXPECT(SS$_ACCVIO, lib$reserve_ef(BAD));
    CHECK(lib$get_ef(&flag) == SS$_NORMAL && flag == 5);

    setrlimit(RLIMIT_AS, &(struct rlimit){ 1 << 30, 1 << 30 });
    EXPECT(LIB$_INSVIRMEM, lib$get_vm(&0x7FFFFFFF, &block));
}

int main(void)
{
    copying(), searching(), bad_descriptors(), pools();
    return DONE;
}
