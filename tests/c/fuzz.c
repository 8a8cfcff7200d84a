/* Feeds one of the parsers with seeded, mangled input. None may crash, hang or give SS$_BUGCHECK. */
#include <sys/xattr.h>

#include <fscndef.h>

#include "files.h"

#define COUNT(array) (sizeof array / sizeof *array)
#define ANY(array) array[rand() % COUNT(array)]

/* Everything that a service may write lies here, before a page that it cannot touch. */
#define SPACE (1 << 17)
static char *space, input[4096];
static int length, accepted;
static struct file file;

static int survives(int status)
{
    if (status == SS$_BUGCHECK)
        failures++, fprintf(stderr, "SS$_BUGCHECK for \"%.*s\"\n", length, input);
    return accepted += status & 1, status & 1;
}

/* Starts from a sample, and splices in tokens, other bytes, long runs and gaps. */
static struct dsc$descriptor_s *mangled(const char *sample, const char **tokens, int count)
{
    length = strlen(strcpy(input, sample));
    for (int edits = rand() % 5; edits > 0 && length < 3000; edits--) {
        int at = rand() % (length + 1), gone = rand() % 3 ? 0 : rand() % (length - at + 1) % 6, times = rand() % 16 ? 1 : rand() % 40;
        const char *token = rand() % 8 ? tokens[rand() % count] : (char[]){ rand(), 0 };
        int size = *token ? strlen(token) : 1;
        memmove(input + at + size * times, input + at + gone, length - at - gone), length += size * times - gone;
        while (times--)
            memcpy(input + at + size * times, token, size);
    }
    return described(input, length);
}
#define MANGLED(samples, tokens) mangled(ANY(samples), tokens, COUNT(tokens))

static u64 any_address(void)
{
    u64 choices[] = { 0, 16, (u64)READ_ONLY, (u64)space, (u64)space + rand() % SPACE, (u64)space + SPACE - rand() % 9, -1, (u64)space + 8 };
    return ANY(choices);
}

static u64 any_word(void)
{
    u64 choices[] = { any_address(), (u64)text("words"), rand() % 4, rand() % 300, 65535, 0x7FFFFFFF, 0x80000000, (u64)rand() << 33 ^ rand() };
    return ANY(choices);
}

static void formats(void)
{
    static const char *samples[] = { "!UL item!%S of !AS", "!20<!AD!>!%D !3(8XL)", "!1%Cone!%Emany!%F !#*- !@UQ!-!AZ", "!#(#AC)!%U!%I!/" };
    static const char *tokens[] = { "!", "#", "(", ")", "@", "9", "65535", "4294967296", "!+", "!-", "<", "!>", "%", "AF", "!%T", "!0%C", "!%E", "*" };
    u64 quadwords[17];
    unsigned longwords[17];
    for (int at = 0; at < 17; at++)
        longwords[at] = quadwords[at] = any_word();
    unsigned short size = rand() % 2 ? rand() % 40 : rand(), written = 0;
    struct dsc$descriptor_s *control = MANGLED(samples, tokens), output = DESCRIBE(size, space + SPACE - size);
    survives(rand() % 2 ? sys$faol(control, &written, &output, longwords) : sys$faol_64(control, &written, &output, quadwords));
    CHECK(written <= size);
}

static void times(void)
{
    static const char *samples[] = { "17-NOV-1858 00:00:00.00", "31-DEC-9999 23:59:59.99", "9999 23:59:59.99", "-- ::.", "0 ::5", "29-FEB-2000" };
    static const char *tokens[] = { " ", "-", ":", ".", "0", "9", "60", "24", "FEB", "4294967296", "18446744073709551616", "\t", "+" };
    u64 time = 0, again, utc[2] = { 0 };
    unsigned short size;
    struct dsc$descriptor_s *given = MANGLED(samples, tokens);
    if (survives(sys$bintim(given, &time)) && time != 0 && survives(sys$asctim(&size, described(space, 23), &time)))
        EXPECT(SS$_NORMAL, sys$bintim(described(space, size), &again)), CHECK(again == time);
    survives(sys$binutc(given, utc)), utc[rand() % 2] ^= any_word();
    survives(sys$ascutc(0, described(space, 23), utc)), survives(sys$numutc(space, utc)), survives(sys$timcon(&time, utc, 0));
}

static void specifications(void)
{
    static const char *samples[] = { "SYS$DISK:[A.B]NAME.TYP;1", "[.A...]*.%%%;*", "NODE\"a b\"::LOOP:<-.A>X.Y.-1", "[A.][000000]a^.b^20c.d", "a/b.txt", "LIST:X" };
    static const char *tokens[] = { "[", "]", "<", ">", ":", "::", ";", ".", "...", "-", "*", "%", "^", "^U", "\"", "_", "32768", "0", ",", " ", "LIST:", "\xC3" };
    ILE2 fields[] = { { 0, FSCN$_FILESPEC }, { 0, FSCN$_NODE }, { 0, FSCN$_ROOT }, { 0, FSCN$_DIRECTORY }, { 0, FSCN$_VERSION }, { 0 } };
    define("LOOP", 0, "LOOP:", 0), define("LIST", 0, "[.A]", "SYS$DISK:.DAT");
    survives(sys$filescan(MANGLED(samples, tokens), fields));
    named(&file, "", 0), file.fab.fab$l_fna = input, file.fab.fab$b_fns = length, file.nam.nam$b_ess = rand() % 4 ? 255 : rand();
    file.fab.fab$b_dns = strlen(file.fab.fab$l_dna = (char *)ANY(samples)) * (rand() % 2);
    file.nam.nam$b_nop = rand() % 2 ? NAM$M_SYNCHK : 0;
    if (survives(sys$parse(&file.fab)))
        CHECK(file.nam.nam$b_esl <= file.nam.nam$b_ess), survives(sys$search(&file.fab));
}

static int unprinted(struct dsc$descriptor_s *line)
{
    return 0;
}

static void messages(void)
{
    unsigned codes[] = { SS$_ACCVIO, SS$_NORMAL, RMS$_FNF, RMS$_ACC, 0x158214, 0x08018002, 0x1130 | 1 << 16, rand() }, *vector = (unsigned *)(space + SPACE) - 12;
    for (int at = 1; at < 12; at++)
        vector[at] = rand() % 2 ? ANY(codes) : any_word();
    vector[0] = (rand() % 8 ? rand() % 14 : rand()) | rand() % 32 << 16;
    survives(sys$putmsg(vector, unprinted, rand() % 2 ? text("FUZZ") : 0, 0));
}

static void item_lists(void)
{
    /* The list is apart from the space, or its own answers would make addresses in it. */
    static u64 list[16];
    int bases[] = { 0, 0, 256, 512, 768, 1024, 4096, 8192 }, base = ANY(bases), at = 0;
    memset(space, 0, 64), space[rand() % 4] = rand();
    for (int count = rand() % 4; count > 0; count--) {
        u64 code = rand() % 16 ? base + rand() % (rand() % 2 ? 12 : 250) : (unsigned short)(rand() % 3 - 1), size = rand() % 4 ? rand() % 10 : any_word();
        u64 buffer = rand() % 4 ? (u64)space : any_address();
        if (rand() % 4)
            list[at++] = (size & 0xFFFF) | code << 16, list[at++] = buffer, list[at++] = rand() % 4 ? 0 : any_address();
        else
            list[at++] = 1 | code << 16 | -1ULL << 32, list[at++] = size, list[at++] = buffer, list[at++] = rand() % 4 ? 0 : any_address();
    }
    memset(list + at, 0, sizeof list - 8 * at), length = 0;
    unsigned context = 0, everyone = -1;
    survives(sys$getjpiw(0, 0, 0, list)), survives(sys$getsyiw(0, 0, 0, list)), survives(sys$getdviw(0, 0, text("NLA0:"), list));
    survives(sys$getlkiw(0, &everyone, list)), survives(sys$crelnm(0, text("LNM$PROCESS"), text("NAME"), 0, list));
    survives(sys$trnlnm(0, text("LNM$PROCESS"), text("NAME"), 0, list));
    if (survives(sys$process_scan(&context, list)))
        survives(sys$getjpiw(0, &context, 0, ((ILE3[]){ { 4, JPI$_PID, space }, { 0 } }))), sys$process_scan(&context);
}

static void record_files(void)
{
    static const char *records[] = { "", "a", "odd", "sixteen bytes...", "line\nfeed" };
    int formats[] = { FAB$C_FIX, FAB$C_VAR, FAB$C_VFC, FAB$C_STM, FAB$C_STMLF, FAB$C_STMCR }, format = ANY(formats);
    unlink("fuzz.dat"), make(&file, "fuzz.dat", format <= FAB$C_VFC && rand() % 2 ? FAB$C_REL : FAB$C_SEQ, format, 16);
    for (int count = 0; count < 6; count++)
        sys$put(holding(&file, format == FAB$C_FIX ? records[3] : ANY(records)));
    finish(&file), length = 0;
    long size = about("fuzz.dat").st_size + 1, stored;
    for (int edits = 1 + rand() % 3; edits > 0; edits--) {
        char name[256] = { 0 }, bytes[] = { rand() % 2 ? rand() : -(rand() % 2) };
        if (rand() % 4 == 0 && listxattr("fuzz.dat", name, sizeof name) > 0 && (stored = getxattr("fuzz.dat", name, input, sizeof input)) > 0)
            input[rand() % stored] = *bytes, setxattr("fuzz.dat", name, input, rand() % 4 ? stored : rand() % stored, 0);
        else if (rand() % 4 == 0)
            CHECK(!truncate("fuzz.dat", rand() % size));
        else
            patch("fuzz.dat", rand() % 2 ? rand() % size : rand() % 100 + size / 1024 * 512, bytes, 1);
    }
    if (!survives(sys$open(named(&file, "fuzz.dat", ALL))))
        return;
    for (int count = 0, is_connected = survives(sys$connect(&file.rab)); is_connected && count < 12; count++) {
        /* No record is longer than the file that holds it. */
        if (survives(sys$get(numbered(&file, rand() % 4 ? 0 : rand() % 9, 0))))
            CHECK(file.rab.rab$w_rsz <= about("fuzz.dat").st_size), survives(rand() % 8 ? sys$update(&file.rab) : sys$delete(&file.rab));
        else
            survives(sys$put(holding(&file, records[3])));
    }
    survives(sys$close(&file.fab));
}

int main(int count, char **words)
{
    struct { const char *name; void (*feed)(void); } parsers[] = {
        { "formats", formats }, { "times", times }, { "specifications", specifications },
        { "messages", messages }, { "item_lists", item_lists }, { "record_files", record_files },
    };
    space = mmap(0, SPACE + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    mprotect(space + SPACE, PAGE, PROT_NONE), mkdir("a", 0777), mkdir("a/b", 0777), patch("a/x.dat", 0, "", 0);
    for (int which = 0; which < COUNT(parsers); which++)
        for (int seed = 1; !strcmp(words[1], parsers[which].name) && seed <= atoi(words[2]) && !failures; seed++) {
            alarm(60), srand(seed), parsers[which].feed();
            if (failures)
                fprintf(stderr, "seed %d: \"%.*s\"\n", seed, length, input);
        }
    printf("%d", accepted);
    return DONE;
}
