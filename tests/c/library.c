/* The other LIB$ routines, and universal time. The time zone is 5:30 ahead. */
#define _GNU_SOURCE
#include "signals.h"

#include <clidef.h>
#include <dvidef.h>
#include <fab.h>
#include <iledef.h>
#include <iodef.h>
#include <jpidef.h>
#include <libfildef.h>
#include <libwaitdef.h>
#include <lnmdef.h>
#include <syidef.h>
#include <sys/stat.h>
#include <time.h>
#include <utcdef.h>

static struct dsc$descriptor_d dynamic = { 0, DSC$K_DTYPE_T, DSC$K_CLASS_D, 0 }, odd = { 1, DSC$K_DTYPE_T, DSC$K_CLASS_P, "x" };
static char bytes[2];
static struct dsc$descriptor_s tiny = { 2, DSC$K_DTYPE_T, DSC$K_CLASS_S, bytes };
static unsigned short length;

static int holds(const char *wanted) { return is(dynamic.dsc$a_pointer, dynamic.dsc$w_length, wanted); }
static int ends_with(const char *wanted)
{
    int size = strlen(wanted);
    return dynamic.dsc$w_length >= size && is(dynamic.dsc$a_pointer + dynamic.dsc$w_length - size, size, wanted);
}
static long long *at(const char *when)
{
    static long long ring[8];
    static int next;
    CHECK(sys$bintim(text(when), &ring[++next % 8]) == SS$_NORMAL);
    return &ring[next % 8];
}
static int file_has(const char *name, const char *wanted)
{
    char found[200];
    FILE *file = fopen(name, "r");
    return file && is(found, fread(found, 1, sizeof found, file), wanted) && !fclose(file);
}

static void times(void)
{
    long long result, longest = -(1LL << 62) - 1;
    int days, hundredths;
    EXPECT(LIB$_NORMAL, lib$add_times(at("1 12:00"), at("28-FEB-2000 12:00:00.00"), &result)), CHECK(result == *at("1-MAR-2000 00:00:00.00"));
    CHECK(lib$add_times(at("1 12:00"), at("0 13:00"), &result) & 1 && result == *at("2 01:00"));
    EXPECT(LIB$_ONEDELTIM, lib$add_times(at("1-JAN-2000"), at("1-JAN-2000"), &result));
    EXPECT(LIB$_IVTIME, lib$add_times(&longest, &longest, &result)), EXPECT(SS$_ACCVIO, lib$add_times(BAD, BAD, BAD));
    EXPECT(LIB$_NORMAL, lib$sub_times(at("1-MAR-2000 00:00:00.00"), at("28-FEB-2000 00:00:00.00"), &result)), CHECK(result == *at("2 00:00"));
    CHECK(lib$sub_times(at("2-JAN-2000 00:00:00.00"), at("1 00:00"), &result) & 1 && result == *at("1-JAN-2000 00:00:00.00"));
    CHECK(lib$sub_times(at("1 00:00"), at("1 00:00"), &result) & 1 && result == -1);
    EXPECT(LIB$_NEGTIM, lib$sub_times(at("1 00:00"), at("2 00:00"), &result));
    EXPECT(LIB$_INVARGORD, lib$sub_times(at("1 00:00"), at("1-JAN-2000"), &result)), EXPECT(SS$_ACCVIO, lib$sub_times(BAD, BAD, BAD));
    EXPECT(SS$_NORMAL, lib$day(&days, at("1-JAN-2000 00:01:00.05"), &hundredths)), CHECK(days == 51544 && hundredths == 6005);
    EXPECT(SS$_NORMAL, lib$day_of_week(at("2-JAN-2000"), &days)), CHECK(days == 7);
    EXPECT(LIB$_IVTIME, lib$day_of_week(&longest, &days)), EXPECT(SS$_ACCVIO, lib$day_of_week(0, BAD)), EXPECT(SS$_ACCVIO, lib$day(BAD));
    unsigned short parts[] = { 2000, 2, 29, 1, 2, 3, 4 }, delta[] = { 0, 0, 3, 1, 0, 0, 0 };
    EXPECT(LIB$_NORMAL, lib$cvt_vectim(parts, &result)), CHECK(result == *at("29-FEB-2000 01:02:03.04"));
    CHECK(lib$cvt_vectim(delta, &result) & 1 && result == *at("3 01:00"));
    parts[0]++, EXPECT(LIB$_IVTIME, lib$cvt_vectim(parts, &result)), EXPECT(SS$_ACCVIO, lib$cvt_vectim(BAD, &result));
    EXPECT(SS$_NORMAL, lib$sys_asctim(&length, &dynamic, at("1-JAN-2000 01:02:03.04"), &1)), CHECK(holds("01:02:03.04") && length == 11);
    EXPECT(SS$_IVTIME, lib$sys_asctim(0, &dynamic, &longest)), EXPECT(LIB$_STRTRU, lib$sys_asctim(0, &tiny));
    EXPECT(LIB$_INVSTRDES, lib$sys_asctim(0, &odd)), EXPECT(SS$_ACCVIO, lib$sys_asctim(0, BAD));
    EXPECT(SS$_NORMAL, lib$date_time(&dynamic)), CHECK(sys$bintim(&dynamic, &result) == SS$_NORMAL && dynamic.dsc$w_length == 23);
    EXPECT(LIB$_STRTRU, lib$date_time(&tiny)), EXPECT(LIB$_INVSTRDES, lib$date_time(&odd)), EXPECT(SS$_ACCVIO, lib$date_time(BAD));

    float hour = 3600, negative = -1;
    double moment = 0.02;
    struct timespec before, after;
    clock_gettime(CLOCK_MONOTONIC, &before), sys$wake(0, 0);
    EXPECT(SS$_NORMAL, lib$wait(&moment, &LIB$K_NOWAKE, &LIB$K_IEEE_T));
    clock_gettime(CLOCK_MONOTONIC, &after);
    CHECK((after.tv_sec - before.tv_sec) * 1000000000L + after.tv_nsec - before.tv_nsec >= 19999000);
    CHECK(lib$wait(&hour) == SS$_NORMAL);
    EXPECT(LIB$_INVARG, lib$wait(&negative)), EXPECT(SS$_ACCVIO, lib$wait(BAD));
}

static void universal(void)
{
    UTCBLK utc, bad = { 0 };
    long long local, epoch = 0x01B21DD213814000;
    short words[13];
    char line[23], first[256] = "", second[256] = "";
    EXPECT(SS$_NORMAL, sys$binutc(text("1-JAN-1970 05:30:00.00"), &utc)), CHECK(utc.utc$q_abstime == epoch && utc.utc$w_tdf == (0x1000 | 330));
    EXPECT(SS$_NORMAL, sys$ascutc(&length, described(line, 23), &utc, 0)), CHECK(is(line, length, " 1-JAN-1970 05:30:00.00"));
    EXPECT(SS$_NORMAL, sys$numutc(words, &utc)), CHECK(words[0] == 1970 && words[4] == 30 && words[7] == -1 && words[11] == -1 && words[12] == 330);
    EXPECT(SS$_NORMAL, sys$timcon(&local, &utc, 0)), CHECK(local == *at("1-JAN-1970 05:30:00.00"));
    CHECK(sys$timcon(at("1-JAN-1970 05:30:01.00"), &utc, 1) == SS$_NORMAL && utc.utc$q_abstime == epoch + 10000000);
    long before = time(0);
    EXPECT(SS$_NORMAL, sys$getutc(&utc)), CHECK((utc.utc$q_abstime - epoch) / 10000000 >= before && utc.utc$w_tdf == (0x1000 | 330));
    EXPECT(SS$_IVTIME, sys$binutc(text("1 00:00"), &utc)), EXPECT(SS$_IVTIME, sys$ascutc(0, &tiny, &bad));
    EXPECT(SS$_IVTIME, sys$numutc(words, &bad)), EXPECT(SS$_IVTIME, sys$timcon(&local, &bad, 0));
    EXPECT(SS$_BUFFEROVF, sys$ascutc(0, &tiny)), EXPECT(SS$_BADPARAM, sys$timcon(&local, &utc, 2));
    EXPECT(SS$_ACCVIO, sys$getutc(BAD)), EXPECT(SS$_ACCVIO, sys$binutc(BAD, &utc)), EXPECT(SS$_ACCVIO, sys$ascutc(0, BAD));
    EXPECT(SS$_ACCVIO, sys$numutc(BAD)), EXPECT(SS$_ACCVIO, sys$timcon(BAD, &utc, 0));
    EXPECT(SS$_NORMAL, sys$create_uid(first)), sys$create_uid(second), CHECK(*(u64 *)first < *(u64 *)second && first[7] >> 4 == 1);
    EXPECT(SS$_NORMAL, sys$get_entropy(first, 256)), sys$get_entropy(second, 100);
    CHECK(memcmp(first + 16, second + 16, 84) && memcmp(first + 240, second + 240, 16) && !second[100]);
    EXPECT(SS$_BADPARAM, sys$get_entropy(first, 257)), EXPECT(SS$_ACCVIO, sys$get_entropy(BAD, 1)), EXPECT(SS$_ACCVIO, sys$create_uid(BAD));
}

static void formatting(void)
{
    int list[] = { 7 };
    unsigned char details[4];
    EXPECT(SS$_NORMAL, lib$sys_fao(text("!AZ=!UL"), &length, &dynamic, "n", 12)), CHECK(holds("n=12") && length == 4);
    EXPECT(SS$_NORMAL, lib$sys_faol(text("!3ZL"), 0, &dynamic, list)), CHECK(holds("007"));
    EXPECT(SS$_NORMAL, lib$sys_getmsg(&RMS$_RTB, 0, &dynamic, &2, details)), CHECK(holds("%RTB") && details[1] == 1);
    EXPECT(SS$_MSGNOTFND, lib$sys_getmsg(&0x8018002, 0, &dynamic)), EXPECT(SS$_OVRMAXARG, lib$sys_fao(text("!18(UL)"), 0, &dynamic));
    EXPECT(SS$_BADPARAM, lib$sys_fao(text("!?"), 0, &dynamic)), EXPECT(SS$_BADPARAM, lib$sys_faol(text("!?"), 0, &dynamic));
    EXPECT(LIB$_STRTRU, lib$sys_fao(text("abc"), 0, &tiny)), EXPECT(LIB$_STRTRU, lib$sys_faol(text("abc"), 0, &tiny));
    EXPECT(LIB$_STRTRU, lib$sys_getmsg(&1, 0, &tiny)), EXPECT(LIB$_INVSTRDES, lib$sys_getmsg(&1, 0, &odd));
    EXPECT(LIB$_INVSTRDES, lib$sys_fao(&odd, 0, &tiny)), EXPECT(LIB$_INVSTRDES, lib$sys_faol(&odd, 0, &tiny));
    EXPECT(SS$_ACCVIO, lib$sys_fao(BAD, 0, &tiny)), EXPECT(SS$_ACCVIO, lib$sys_faol(BAD, 0, &tiny)), EXPECT(SS$_ACCVIO, lib$sys_getmsg(BAD, 0, &tiny));
}

static void inquiries(void)
{
    int value[2] = { -1, -1 }, pid = 0;
    char hexadecimal[9];
    EXPECT(SS$_NORMAL, lib$getjpi(&JPI$_USERNAME, 0, 0, 0, &dynamic, &length)), CHECK(length == 12);
    CHECK(lib$getjpi(&JPI$_PID, &pid, 0, value, &dynamic) == SS$_NORMAL && value[0] == pid && value[1] == -1);
    CHECK(pid && sprintf(hexadecimal, "%08X", pid) && holds(hexadecimal));
    CHECK(lib$getjpi(&JPI$_CURPRIV, 0, 0, 0, &dynamic) & 1 && memmem(dynamic.dsc$a_pointer, dynamic.dsc$w_length, ",TMPMBX,", 8));
    CHECK(lib$getjpi(&JPI$_UIC, 0, 0, 0, &dynamic) & 1 && ends_with("]"));
    EXPECT(SS$_NORMAL, lib$getsyi(&SYI$_DEFPRI, value, &dynamic)), CHECK(value[0] == 4 && holds("4"));
    EXPECT(SS$_NORMAL, lib$getdvi(&DVI$_DEVCLASS, 0, text("NLA0:"), value)), CHECK(value[0] == 160);
    CHECK(lib$getdvi(&DVI$_TRM, 0, text("NLA0:"), 0, &dynamic) & 1 && holds("FALSE"));
    CHECK(lib$getdvi(&DVI$_DEVLOCKNAM, 0, text("NLA0:"), 0, &dynamic) & 1 && dynamic.dsc$w_length == 16);
    EXPECT(LIB$_STRTRU, lib$getjpi(&JPI$_PID, 0, 0, 0, &tiny, &length)), CHECK(length == 2);
    EXPECT(LIB$_STRTRU, lib$getsyi(&SYI$_ARCH_NAME, 0, &tiny)), EXPECT(LIB$_STRTRU, lib$getdvi(&DVI$_DEVNAM, 0, text("NL:"), 0, &tiny));
    EXPECT(SS$_BADPARAM, lib$getjpi(&9, 0, 0, value)), EXPECT(SS$_BADPARAM, lib$getsyi(&9, value)), EXPECT(SS$_BADPARAM, lib$getdvi(&9, 0, &tiny, value));
    EXPECT(LIB$_INVARG, lib$getjpi(&JPI$_USERNAME, 0, 0, value)), EXPECT(LIB$_INVARG, lib$getsyi(&SYI$_DEFPRI)), EXPECT(LIB$_INVARG, lib$getdvi(&DVI$_UNIT));
    EXPECT(LIB$_INVSTRDES, lib$getjpi(&JPI$_PID, 0, 0, 0, &odd)), EXPECT(LIB$_INVSTRDES, lib$getsyi(&SYI$_DEFPRI, 0, &odd));
    EXPECT(LIB$_INVSTRDES, lib$getdvi(&DVI$_UNIT, 0, text("NL:"), 0, &odd));
    EXPECT(SS$_IVLOGNAM, lib$getjpi(&JPI$_PID, 0, text(""), value)), EXPECT(SS$_IVLOGNAM, lib$getdvi(&DVI$_UNIT, 0, text(""), value));
    EXPECT(SS$_ACCVIO, lib$getjpi(&JPI$_PID, 0, 0, BAD)), EXPECT(SS$_ACCVIO, lib$getsyi(BAD)), EXPECT(SS$_ACCVIO, lib$getdvi(BAD));
}

static void names(void)
{
    char table[1];
    int last;
    ILE3 two[] = { 1, LNM$_STRING, "a", 0, 3, LNM$_STRING, "bcd", 0, 0, 0, 0, 0, 0, 0, 0, 0 }, unknown[] = { 1, 99, "a", 0, 0, 0, 0, 0 };
    EXPECT(SS$_NORMAL, lib$set_logical(text("LIST"), text("first")));
    EXPECT(SS$_SUPERSEDE, lib$set_logical(text("LIST"), 0, 0, 0, two));
    EXPECT(SS$_NORMAL, lib$get_logical(text("list"), &dynamic, &length, 0, &last, &1, 0, &LNM$M_CASE_BLIND)), CHECK(holds("bcd") && last == 1);
    EXPECT(LIB$_STRTRU, lib$get_logical(text("LIST"), &tiny, 0, 0, 0, &1));
    CHECK(sys$dellnm(text("LNM$PROCESS"), text("LIST"), 0) == SS$_NOLOGNAM);
    two[2] = (ILE3){ 1, LNM$_TABLE, table, 0 }, EXPECT(SS$_BUFFEROVF, lib$set_logical(text("LIST"), 0, 0, 0, two));
    EXPECT(SS$_NORMAL, lib$delete_logical(text("LIST"))), EXPECT(SS$_NOLOGNAM, lib$delete_logical(text("LIST")));
    EXPECT(SS$_NOLOGNAM, lib$get_logical(text("LIST"))), EXPECT(SS$_BADPARAM, lib$get_logical(text("LIST"), 0, 0, 0, 0, &128));
    EXPECT(LIB$_INVARG, lib$set_logical(text("LIST"))), EXPECT(SS$_BADPARAM, lib$set_logical(text("LIST"), 0, 0, 0, unknown));
    EXPECT(SS$_IVLOGNAM, lib$set_logical(text(""), &tiny)), EXPECT(SS$_IVLOGNAM, lib$get_logical(text(""))), EXPECT(SS$_IVLOGNAM, lib$delete_logical(text("")));
    EXPECT(LIB$_INVSTRDES, lib$set_logical(&odd, &tiny)), EXPECT(LIB$_INVSTRDES, lib$get_logical(&odd)), EXPECT(LIB$_INVSTRDES, lib$delete_logical(&odd));
    EXPECT(SS$_ACCVIO, lib$set_logical(BAD)), EXPECT(SS$_ACCVIO, lib$get_logical(BAD)), EXPECT(SS$_ACCVIO, lib$delete_logical(BAD));
}

static void lines(void)
{
    int flags = 0;
    short channel;
    lib$set_logical(text("SYS$OUTPUT"), text("lines.txt")), lib$set_logical(text("SYS$INPUT"), text("lines.txt"));
    for (char **line = (char *[]){ "one", "two", "three", "four", 0 }; *line; line++)
        EXPECT(SS$_NORMAL, lib$put_output(text(*line)));
    EXPECT(SS$_NORMAL, lib$get_input(&dynamic, text("? "), &length)), CHECK(holds("one") && length == 3);
    EXPECT(LIB$_INPSTRTRU, lib$get_input(&tiny)), CHECK(is(bytes, 2, "tw"));
    EXPECT(SS$_NORMAL, lib$get_foreign(&dynamic, text("? "), 0, &flags)), CHECK(holds("Plain \"say \"\"so\"\"\"") && flags == 1);
    CHECK(lib$get_foreign(&dynamic, text("? "), 0, &flags) == SS$_NORMAL && holds("three"));
    EXPECT(LIB$_INPSTRTRU, lib$get_foreign(&tiny, text("? "), 0, &flags));
    EXPECT(RMS$_EOF, lib$get_input(&dynamic)), EXPECT(RMS$_EOF, lib$get_foreign(&dynamic, text("? "), 0, &flags));
    lib$set_logical(text("SYS$OUTPUT"), text("/dev/full")), EXPECT(RMS$_FUL, lib$put_output(&tiny));
    sys$crembx(0, &channel, 0, 0, 0, 0, text("BOX")), lib$set_logical(text("SYS$INPUT"), text("BOX"));
    sys$qiow(0, channel, IO$_WRITEVBLK | IO$M_NOW, 0, 0, 0, "mail", 4);
    CHECK(lib$get_input(&dynamic) == SS$_NORMAL && holds("mail"));
    lib$delete_logical(text("SYS$OUTPUT")), lib$delete_logical(text("SYS$INPUT"));
    EXPECT(LIB$_INVSTRDES, lib$put_output(&odd)), EXPECT(LIB$_INVSTRDES, lib$get_input(&odd)), EXPECT(LIB$_INVSTRDES, lib$get_foreign(&odd));
    EXPECT(SS$_ACCVIO, lib$put_output(BAD)), EXPECT(SS$_ACCVIO, lib$get_input(BAD)), EXPECT(SS$_ACCVIO, lib$get_foreign(BAD));
}

static int count_one(void *name, int *count) { return ++*count; }
static int count_two(void *old, void *new, int *count) { return ++*count; }
static int not_b(struct dsc$descriptor_s *name, struct FAB *fab, int *count) { return !memmem(fab->fab$l_fna, fab->fab$b_fns, "]B.", 3); }
static int forgive(void *name, int *status, int *detail, int *step, int *count) { return CHECK(*status == RMS$_FNF && *step == 0), 1; }
static int forgive_two(void *old, void *new, int *status, int *detail, int *step, int *count) { return CHECK(*step == 1), 1; }

static void files(void)
{
    static char endless[5000];
    int context = 0, other = 12345, count = 0, detail;
    for (char **name = (char *[]){ "A.TMP", "B.TMP", "C.TMP", 0 }; *name; name++)
        fclose(fopen(*name, "w"));
    EXPECT(RMS$_NORMAL, lib$find_file(text("*"), &dynamic, &context, text(".TMP"))), CHECK(ends_with("]A.TMP;1"));
    EXPECT(LIB$_STRTRU, lib$find_file(text("*"), &tiny, &context));
    CHECK(lib$find_file(text("*"), &dynamic, &context) == RMS$_NORMAL && ends_with("]C.TMP;1"));
    EXPECT(RMS$_NMF, lib$find_file(text("*"), &dynamic, &context)), CHECK(ends_with("]*.TMP;"));
    CHECK(lib$find_file(text("B"), &dynamic, &context, 0, 0, 0, &LIB$M_FIL_MULTIPLE) == RMS$_NORMAL && ends_with("]B.TMP;1"));
    EXPECT(RMS$_FNF, lib$find_file(text("Z.Z"), &dynamic, &context, 0, 0, &detail)), CHECK(detail == SS$_NOSUCHFILE);
    EXPECT(RMS$_SYN, lib$find_file(text("A[B"), &dynamic, &context)), EXPECT(RMS$_FAB, lib$find_file(text("A"), &dynamic, &other));
    EXPECT(LIB$_NOWILD, lib$find_file(text("%"), &dynamic, &context, 0, 0, 0, &LIB$M_FIL_NOWILD));
    EXPECT(LIB$_INVARG, lib$find_file(&tiny, &dynamic, &context, 0, 0, 0, &8));
    EXPECT(SS$_NORMAL, lib$find_file_end(&context)), EXPECT(RMS$_FAB, lib$find_file_end(&other)), CHECK(context == 0);

    EXPECT(SS$_NORMAL, lib$rename_file(text("*.TMP"), text("*.OLD"), 0, 0, 0, count_two, 0, 0, (long)&count, 0, &dynamic));
    CHECK(count == 3 && ends_with("]C.OLD;1") && !access("A.OLD", F_OK) && access("A.TMP", F_OK));
    CHECK(lib$rename_file(text("A.OLD"), text("C")) == SS$_NORMAL);
    CHECK(lib$rename_file(text("C.OLD"), text("D"), 0, 0, &LIB$M_FIL_CUR_VER, 0, 0, 0, 0, 0, &dynamic) & 1 && ends_with("]D.OLD;2"));
    EXPECT(RMS$_FNF, lib$rename_file(text("A.OLD"), text("B"))), EXPECT(LIB$_ERRROUCAL, lib$rename_file(text("B.OLD"), text("A[B"), 0, 0, 0, 0, forgive_two));
    EXPECT(LIB$_STRTRU, lib$rename_file(text("D.OLD"), text("E"), 0, 0, 0, 0, 0, 0, 0, &tiny));
    EXPECT(LIB$_STRTRU, lib$delete_file(text("E.OLD"), 0, 0, 0, 0, 0, 0, &tiny));
    EXPECT(SS$_NORMAL, lib$delete_file(text("*.OLD;*"), 0, 0, count_one, 0, not_b, (long)&count));
    CHECK(count == 4 && !access("B.OLD", F_OK) && access("C.OLD", F_OK));
    EXPECT(RMS$_FNF, lib$delete_file(text("C.OLD"))), EXPECT(LIB$_ERRROUCAL, lib$delete_file(text("C.OLD"), 0, 0, 0, forgive));
    EXPECT(LIB$_INVARG, lib$delete_file(&tiny, 0, 0, 0, 0, 0, 0, 0, &context)), EXPECT(LIB$_INVARG, lib$rename_file(&tiny, &tiny, 0, 0, &2));
    struct dsc$descriptor_s *overlong = described(endless, sizeof endless);
    EXPECT(LIB$_INVFILSPE, lib$find_file(overlong, &tiny, &context)), EXPECT(LIB$_INVFILSPE, lib$delete_file(overlong));
    EXPECT(LIB$_INVFILSPE, lib$rename_file(&tiny, overlong)), EXPECT(LIB$_INVSTRDES, lib$rename_file(&odd, &odd));
    EXPECT(LIB$_INVSTRDES, lib$find_file(&odd, &tiny, &context)), EXPECT(LIB$_INVSTRDES, lib$delete_file(&odd));
    EXPECT(SS$_ACCVIO, lib$find_file(&tiny, &tiny, BAD)), EXPECT(SS$_ACCVIO, lib$find_file_end(BAD));
    EXPECT(SS$_ACCVIO, lib$delete_file(&tiny, 0, 0, BAD)), EXPECT(SS$_ACCVIO, lib$rename_file(BAD, BAD));
}

static void ended(int *status) { CHECK(*status == SS$_NORMAL), sys$wake(0, 0); }

static void spawning(const char *self)
{
    char command[300], flag = 7;
    int status = 0, pid = 0;
    EXPECT(SS$_NORMAL, lib$spawn(text("tr a-z A-Z; echo e >&2"), text("lines.txt"), text("upper.txt"), 0, 0, &pid, &status));
    CHECK(status == SS$_NORMAL && pid && file_has("upper.txt", "ONE\nTWO\nTHREE\nFOUR\ne\n"));
    CHECK(lib$spawn(text("exit 3"), 0, 0, 0, 0, 0, &status) == SS$_NORMAL && status == SS$_ABORT);

    lib$set_logical(text("GIFT"), text("passed on"));
    snprintf(command, sizeof command, "%s child", self);
    CHECK(lib$spawn(text(command), 0, text("child.txt"), 0, 0, 0, &status) & 1 && status == SS$_CREATED && file_has("child.txt", "passed on\n"));
    CHECK(lib$spawn(text(command), 0, text("NL:"), &CLI$M_NOLOGNAM, 0, 0, &status) & 1 && status == SS$_NOLOGNAM);
    CHECK(lib$spawn(text(strcat(command, " | cat")), 0, text("piped.txt")) & 1 && file_has("piped.txt", "passed on\n"));

    CHECK(mkfifo("gate", 0600) == 0), status = 0, sys$setef(flag);
    CHECK(lib$spawn(text("cat gate"), 0, 0, &CLI$M_NOWAIT, text("KID"), 0, &status, &flag, ended, (long)&status) == SS$_NORMAL);
    CHECK(status == 0 && sys$readef(flag, &pid) == SS$_WASCLR);
    EXPECT(SS$_DUPLNAM, lib$spawn(text("true"), 0, 0, 0, text("KID")));
    fclose(fopen("gate", "w")), sys$hiber(), CHECK(sys$readef(flag, &pid) == SS$_WASSET);
    EXPECT(RMS$_FNF, lib$spawn(0, text("absent.com"))), EXPECT(LIB$_INVARG, lib$spawn(0, 0, 0, &CLI$M_NOTIFY));
    EXPECT(LIB$_NOCLI, lib$spawn(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, text("DCL"))), EXPECT(SS$_IVLOGNAM, lib$spawn(0, 0, 0, 0, text("")));
    EXPECT(LIB$_INVSTRDES, lib$spawn(&odd)), EXPECT(SS$_ACCVIO, lib$spawn(0, 0, 0, 0, 0, 0, READ_ONLY));
}

int main(int count, char **arguments)
{
    if (count == 2) {
        int status = lib$get_logical(text("GIFT"), &dynamic);
        return status & 1 ? lib$put_output(&dynamic), SS$_CREATED : status;
    }
    times(), universal(), formatting(), inquiries(), names(), lines(), files(), spawning(arguments[0]);
    return DONE;
}
