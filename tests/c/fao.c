/* $FAO, $FAOL and $FAOL_64, beyond the recorded vectors. */
#include "check.h"

static char buffer[70000];
static unsigned short length;
static struct dsc$descriptor_s out = { 200, DSC$K_DTYPE_T, DSC$K_CLASS_S, buffer };

#define GIVES(wanted, control, ...) \
    CHECK(sys$fao(text(control), &length, &out, ##__VA_ARGS__) == SS$_NORMAL && is(buffer, length, wanted))

static void directives(void)
{
    u64 wide = 0x0123456789ABCDEF;
    short narrow = -2;
    GIVES("a.b.|zero|ze|zero  |", "!AF|!AZ|!2AZ|!6AZ|", 4, "a\nb\177", "zero", "zero", "zero");
    GIVES("377 177777 37777777777 1777777777777777777777", "!OB !OW !OL !OQ", -1, -1, -1, -1);
    GIVES("0123456789ABCDEF 89ABCDEF 89ABCDEF", "!XQ !XA !XI", wide, wide, wide);
    GIVES("0123456789ABCDEF 81985529216486895", "!XH !UJ", wide, wide);
    GIVES("-9223372036854775808 18446744073709551615", "!SQ !UQ", 1ULL << 63, -1);
    GIVES("0123456789ABCDEF -2   -2", "!@XQ !@SW !4@SW", &wide, &narrow, &narrow);
    GIVES("  1  2|007|** **", "!#(#UL)|!#ZL|!2ZL !2SL", 2, 3, 1, 2, 3, 7, 100, -10);
    GIVES("\r\n\t\f!", "!/!_!^!!");
    GIVES("2 FILES 1 FILE", "!UL FILE!%S !UL FILE!%S", 2, 1);
    GIVES("one none many", "!0UL!1%Cone!%Emany!%F !0UL!0%Cnone!1%Cone!%F !0UL!1%Cone!%Emany!%F", 1, 0, 5);
    GIVES("[10,17] %X80010002", "!%U !%I", 0x8000F, 0x80010002);
    GIVES("ab  |", "!#<ab!>|", 4);
    GIVES("1234567891011121314151617", "!17(UL)", 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17);
    GIVES("[  cast]", "[  !AS]", (int)(long)text("cast"));
}

static void lists(void)
{
    int longwords[20] = { -1, (int)(long)text("low") };
    u64 quadwords[] = { 1ULL << 40, (u64)text("high") };
    EXPECT(SS$_NORMAL, sys$faol(text("!XQ !AS !18(UL)"), &length, &out, longwords));
    CHECK(is(buffer, length, "FFFFFFFFFFFFFFFF low 000000000000000000"));
    EXPECT(SS$_NORMAL, sys$faol_64(text("!XQ !AS"), &length, &out, quadwords));
    CHECK(is(buffer, length, "0000010000000000 high"));
    EXPECT(SS$_BADPARAM, sys$faol(text("!ul"), &length, &out, longwords));
    EXPECT(SS$_BADPARAM, sys$faol_64(text("!"), &length, &out, quadwords));
    EXPECT(SS$_ACCVIO, sys$faol(text("!UL"), &length, &out, BAD));
    EXPECT(SS$_ACCVIO, sys$faol_64(text("!UL"), &length, &out));
    EXPECT(SS$_BUFFEROVF, sys$faol(text("!300*x"), &length, &out));
    EXPECT(SS$_BUFFEROVF, sys$faol_64(text("!300*x"), &length, &out));
}

static void descriptors(void)
{
    $DESCRIPTOR64(control, "<!AS>");
    $DESCRIPTOR64(word, "wide");
    struct dsc64$descriptor_s wide = { 1, DSC$K_DTYPE_T, DSC$K_CLASS_S, -1, sizeof buffer, buffer };
    memset(buffer, '#', 8);
    EXPECT(SS$_NORMAL, sys$fao(&control, &length, &wide, &word));
    CHECK(is(buffer, length, "<wide>") && buffer[6] == '#');

    /* One byte long, with -1 in its padding: still not the 64-bit form. */
    struct dsc$descriptor_s tricky[2];
    memset(tricky, 0xFF, sizeof tricky);
    tricky[0].dsc$w_length = 1, tricky[0].dsc$a_pointer = "x";
    GIVES("x", "!AS", tricky);

    EXPECT(SS$_BUFFEROVF, sys$fao(text("!#*x!#(#*y)"), &length, &wide, 60000, 0x7FFFFFFF, 0x7FFFFFFF));
    CHECK(length == 65535 && buffer[65534] == 'y' && buffer[65535] == 0);
}

static void failures_are_statuses(void)
{
    EXPECT(SS$_ACCVIO, sys$fao(BAD, &length, &out));
    EXPECT(SS$_ACCVIO, sys$fao(described(BAD, 4), &length, &out));
    EXPECT(SS$_ACCVIO, sys$fao(text("x"), READ_ONLY, &out));
    EXPECT(SS$_ACCVIO, sys$fao(text("x"), &length, BAD));
    EXPECT(SS$_ACCVIO, sys$fao(text("x"), &length, described(READ_ONLY, 4)));
    const char *by_address[] = { "!AS", "!AC", "!AZ", "!@UL", "!%D", "!%T" };
    for (int each = 0; each < 6; each++)
        EXPECT(SS$_ACCVIO, sys$fao(text(by_address[each]), &length, &out, BAD));
    EXPECT(SS$_ACCVIO, sys$fao(text("!AD"), &length, &out, 3, BAD));
    EXPECT(SS$_OVRMAXARG, sys$fao(text("!18(UL)"), &length, &out));
    EXPECT(SS$_BADPARAM, sys$fao(text("!-!UL"), &length, &out));
    EXPECT(SS$_NORMAL, SYS$FAO(text("no length"), 0, &out));
}

int main(void)
{
    directives(), lists(), descriptors(), failures_are_statuses();
    return DONE;
}
