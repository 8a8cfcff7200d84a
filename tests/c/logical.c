/* Logical names. The values in `recorded` are those of Alpha V8.4. */
#include <lnmdef.h>

#include "system.h"

#define PROCESS text("LNM$PROCESS_TABLE")
#define DIRECTORY text("LNM$PROCESS_DIRECTORY")
#define FILE_DEV text("LNM$FILE_DEV")
#define VALUE(string) ((ILE3[]){ { strlen(string), LNM$_STRING, (void *)(string) }, { 0 } })
#define MODE(mode) (&(char){ mode })
#define BITS(bits) (&(unsigned){ bits })

static struct { unsigned index, attributes, length; int last; char string[255], table[31], mode; unsigned short sizes[2]; } got;
static ILE3 all[] = {
    { 4, LNM$_INDEX, &got.index }, { 255, LNM$_STRING, got.string, &got.sizes[0] }, { 4, LNM$_ATTRIBUTES, &got.attributes },
    { 4, LNM$_LENGTH, &got.length }, { 4, LNM$_MAX_INDEX, &got.last }, { 1, LNM$_ACMODE, &got.mode },
    { 31, LNM$_TABLE, got.table, &got.sizes[1] }, { 0 },
};
static char long_text[257];

#define FINDS(name, value, bits, at_mode) \
    CHECK(sys$trnlnm(0, FILE_DEV, text(name), 0, all) == SS$_NORMAL && is(got.string, got.sizes[0], value) \
          && got.length == strlen(value) && got.attributes == (bits) && got.mode == (at_mode))

static void recorded(void)
{
    EXPECT(SS$_NORMAL, sys$crelnm(0, PROCESS, text("A"), 0, VALUE("VALUE1")));
    EXPECT(SS$_SUPERSEDE, sys$crelnm(0, FILE_DEV, text("A"), 0, VALUE("SECOND")));
    FINDS("A", "SECOND", 0x400, 3);
    CHECK(is(got.table, got.sizes[1], "LNM$PROCESS_TABLE") && got.last == 0);
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, FILE_DEV, text("a")));
    EXPECT(SS$_NORMAL, sys$trnlnm(BITS(LNM$M_CASE_BLIND), FILE_DEV, text("a")));
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, FILE_DEV, text("A:")));
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, FILE_DEV, text("A"), MODE(PSL$C_EXEC)));
    EXPECT(SS$_BUFFEROVF, sys$trnlnm(0, FILE_DEV, text("A"), 0, ((ILE3[]){ { 3, LNM$_STRING, got.string, got.sizes }, { 0 } })));
    CHECK(got.sizes[0] == 3);

    ILE3 list[] = { { 3, LNM$_STRING, "one" }, { 4, LNM$_ATTRIBUTES, BITS(0x300) }, { 3, LNM$_STRING, "two" }, { 0 } };
    sys$crelnm(0, PROCESS, text("LIST"), 0, list);
    got.index = 1, FINDS("LIST", "two", 0x700, 3);
    got.index = 127, FINDS("LIST", "", 0, 3);
    got.index = 128;
    EXPECT(SS$_BADPARAM, sys$trnlnm(0, FILE_DEV, text("LIST"), 0, all));
    got.index = 0, sys$crelnm(0, PROCESS, text("BARE")), FINDS("BARE", "", 0, 3);
    CHECK(got.last == -1);

    memset(long_text, 'S', 256);
    EXPECT(SS$_NORMAL, sys$crelnm(0, PROCESS, text(long_text + 1), 0, VALUE(long_text + 1)));
    EXPECT(SS$_IVLOGNAM, sys$crelnm(0, PROCESS, text("E"), 0, VALUE(long_text)));
    EXPECT(SS$_IVLOGNAM, sys$crelnm(0, PROCESS, text("E"), 0, VALUE("")));
    EXPECT(SS$_IVLOGNAM, sys$trnlnm(0, FILE_DEV, text(long_text)));
    EXPECT(SS$_IVLOGNAM, sys$dellnm(PROCESS, text("")));
    EXPECT(SS$_NOLOGTAB, sys$crelnm(0, text("NO_TABLE"), text("A")));
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, text("NO_TABLE"), text("A")));
    EXPECT(SS$_NOLOGNAM, sys$dellnm(text("NO_TABLE"), text("A")));

    sys$crelnm(0, text("LNM$JOB"), text("D"), 0, VALUE("job")), sys$crelnm(0, PROCESS, text("D"), 0, VALUE("own"));
    FINDS("D", "own", 0x400, 3), sys$dellnm(PROCESS, text("D")), FINDS("D", "job", 0x10400, 3);

    sys$crelnm(0, PROCESS, text("M"), MODE(0), VALUE("kernel")), sys$crelnm(0, PROCESS, text("M"), MODE(2), VALUE("super"));
    EXPECT(SS$_NOLOGNAM, sys$dellnm(PROCESS, text("M"), MODE(3)));
    FINDS("M", "super", 0x400, 2);
    EXPECT(SS$_NORMAL, sys$dellnm(PROCESS, text("M"), MODE(2)));
    FINDS("M", "kernel", 0x400, 0);

    FINDS("SYS$INPUT", "/dev/stdin", 0x700, 1), FINDS("SYS$LOGIN", getenv("HOME"), 0x10400, 1);
    CHECK(sys$trnlnm(0, DIRECTORY, PROCESS, 0, all) == SS$_NORMAL && got.attributes == 9 && got.last == -1 && got.mode == 0);
    CHECK(sys$trnlnm(0, text("LNM$SYSTEM_DIRECTORY"), FILE_DEV, 0, all) == SS$_NORMAL && got.attributes == 0x10400 && got.mode == 2);
    sys$dellnm(PROCESS);
    CHECK(sys$trnlnm(0, FILE_DEV, text("LIST")) == SS$_NOLOGNAM && sys$trnlnm(0, FILE_DEV, text("SYS$DISK")) == SS$_NORMAL);
}

static void tables(void)
{
    char name[31];
    unsigned short length;
    EXPECT(SS$_LNMCREATED, sys$crelnt(0, 0, 0, BITS(200), 0, text("SMALL"), DIRECTORY));
    EXPECT(SS$_NORMAL, sys$crelnt(BITS(LNM$M_CREATE_IF), 0, 0, 0, 0, text("SMALL"), DIRECTORY));
    EXPECT(SS$_LNMCREATED, sys$crelnt(0, described(name, 31), &length, 0, 0, 0, text("SMALL")));
    EXPECT(SS$_EXLNMQUOTA, sys$crelnm(0, described(name, length), text("BIG"), 0, VALUE(long_text + 1)));
    EXPECT(SS$_EXLNMQUOTA, sys$crelnt(0, 0, 0, BITS(201), 0, text("GREEDY"), text("SMALL")));
    EXPECT(SS$_PARENT_DEL, sys$crelnt(0, 0, 0, 0, 0, text("SMALL"), described(name, length)));
    EXPECT(SS$_SUPERSEDE, sys$crelnt(0, 0, 0, 0, 0, text("SMALL"), DIRECTORY));
    EXPECT(SS$_NOLOGTAB, sys$dellnm(described(name, length)));

    /* A table of one's own, at the front of the search list. */
    ILE3 search[] = { { 5, LNM$_STRING, "SMALL" }, { 11, LNM$_STRING, "LNM$PROCESS" }, { 0 } };
    sys$crelnm(0, DIRECTORY, FILE_DEV, 0, search), sys$crelnm(0, text("SMALL"), text("M"), 0, VALUE("first"));
    FINDS("M", "first", 0x400, 3), sys$dellnm(DIRECTORY, FILE_DEV);

    sys$crelnm(BITS(LNM$M_NO_ALIAS), PROCESS, text("ONLY"), MODE(1));
    EXPECT(SS$_DUPLNAM, sys$crelnm(0, PROCESS, text("ONLY")));
    EXPECT(SS$_DUPLNAM, sys$crelnt(0, 0, 0, 0, 0, PROCESS, DIRECTORY));
    EXPECT(SS$_NOPRIV, sys$dellnm(DIRECTORY, PROCESS, MODE(0)));
    EXPECT(SS$_IVLOGTAB, sys$crelnm(0, DIRECTORY, text("A B")));
    EXPECT(SS$_IVLOGTAB, sys$crelnt(0, 0, 0, 0, 0, text("A B"), DIRECTORY));
    EXPECT(SS$_IVLOGNAM, sys$crelnt(0, 0, 0, 0, 0, text(""), DIRECTORY));
    EXPECT(SS$_NOLOGTAB, sys$crelnt(0, 0, 0, 0, 0, 0, text("NO_TABLE")));
    EXPECT(SS$_RESULTOVF, sys$crelnt(0, described(name, 2), 0, 0, 0, text("THREE"), DIRECTORY));
    EXPECT(SS$_BADPARAM, sys$crelnt(BITS(LNM$M_TERMINAL), 0, 0, 0, 0, 0, DIRECTORY));
    EXPECT(SS$_BADPARAM, sys$crelnm(BITS(LNM$M_TERMINAL), PROCESS, text("A")));
    EXPECT(SS$_BUFFEROVF, sys$crelnm(0, PROCESS, text("T"), 0, ((ILE3[]){ { 3, LNM$_TABLE, name }, { 0 } })));
    EXPECT(SS$_ACCVIO, sys$crelnm(0, PROCESS, text("A"), 0, BAD));
    EXPECT(SS$_ACCVIO, sys$trnlnm(BAD, PROCESS, text("A")));
    EXPECT(SS$_ACCVIO, sys$dellnm(BAD));
    EXPECT(SS$_ACCVIO, sys$crelnt(0, 0, 0, 0, 0, 0, BAD));

    sys$crelnm(0, DIRECTORY, text("RING"), 0, VALUE("RING")), sys$crelnm(0, PROCESS, text("RING"), 0, VALUE("RING"));
    EXPECT(SS$_TOOMANYLNAM, sys$trnlnm(0, text("RING"), text("A")));
    EXPECT(SS$_TOOMANYLNAM, sys$crelnm(0, text("RING"), text("A")));
    EXPECT(SS$_TOOMANYLNAM, sys$dellnm(text("RING"), text("A")));
    EXPECT(SS$_TOOMANYLNAM, sys$crelnt(0, 0, 0, 0, 0, 0, text("RING")));
    EXPECT(SS$_TOOMANYLNAM, sys$creprc(0, text("RING")));
}

static void same_job(void)
{
    FINDS("D", "job", 0x10400, 3), FINDS("FROM_SETTINGS", "site", 0x10400, 1);
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, FILE_DEV, text("M")));
    privileges(0, -1);
    EXPECT(SS$_NOPRIV, sys$crelnm(0, text("LNM$SYSTEM"), text("S")));
    EXPECT(SS$_NOPRIV, sys$crelnm(0, text("LNM$GROUP"), text("S")));
    EXPECT(SS$_NOPRIV, sys$crelnt(0, 0, 0, 0, 0, text("SHARED"), text("LNM$SYSTEM_DIRECTORY")));
    EXPECT(SS$_NOPRIV, sys$trnlnm(0, text("SECRET"), text("S")));
    sys$crelnm(0, PROCESS, text("M"), MODE(0), VALUE("not kernel")), FINDS("M", "not kernel", 0x400, 3);
    privileges(1, PRV$M_GRPNAM);
    EXPECT(SS$_NORMAL, sys$crelnm(0, text("LNM$GROUP"), text("S"), 0, VALUE("group")));
}

static void other_job(void)
{
    setsid();
    EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, FILE_DEV, text("D")));
    FINDS("S", "group", 0x10400, 3);
}

int main(void)
{
    recorded(), tables();
    sys$crelnt(0, 0, 0, 0, &(short){ 0xFFF0 }, text("SECRET"), text("LNM$SYSTEM_DIRECTORY")), sys$crelnm(0, text("SECRET"), text("S"));
    CHECK(succeeded(in_child(same_job)) && succeeded(in_child(other_job)));

    sys$crelnm(0, PROCESS, text("LOGS"), 0, VALUE(".")), sys$crelnm(0, PROCESS, text("SYS$ERROR"), 0, VALUE("LOGS:errors"));
    sys$putmsg(((int[]){ 1, SS$_ABORT }));
    return DONE;
}
