/* A victim dies at each step of each change in turn. The survivor must find the system whole, and go on. */
#include <fcntl.h>
#include <lnmdef.h>
#include <secdef.h>

#include "files.h"
#include "io_support.h"
#include "locking_support.h"
#include "test_hooks.h"

/* What each side does before the victim's steps are counted, the steps, and what the survivor then checks. */
struct scene {
    const char *name;
    void (*prepare)(void), (*meet)(void), (*act)(void), (*check)(void);
};

static void nothing(void) {}
static void enter(void) { sys$setef(1); }

#define SYSTEM text("LNM$SYSTEM")
#define VALUE(string) ((ILE3[]){ { sizeof string - 1, LNM$_STRING, string }, { 0 } })
static LKSB ours, theirs;
static unsigned short box;
static int range[2];

static void blocked(void) {}

static void convert_and_cancel(void)
{
    LKSB child;
    take(&theirs, "HELD", CR, 0), sys$enqw(EFN$C_ENF, EX, &child, 0, text("CHILD"), theirs.lksb$l_lkid);
    sys$enq(1, EX, &theirs, LCK$M_CONVERT), sys$deq(theirs.lksb$l_lkid, 0, 0, LCK$M_CANCEL);
    sys$enq(1, PW, &child, 0, text("HELD")), sys$deq(0, 0, 0, LCK$M_DEQALL);
}
static void hold(void) { sys$enqw(EFN$C_ENF, PR, &ours, 0, text("HELD"), 0, 0, 0, blocked); }
static void still_held(void) { EXPECT(SS$_NORMAL, convert(&ours, EX, LCK$M_NOQUEUE)), sys$deq(ours.lksb$l_lkid); }

static void take_first(void) { take(&theirs, "HANDED", EX, 0); }
static void queue_behind(void) { sys$enq(2, EX, &ours, LCK$M_VALBLK, text("HANDED")); }
static void hand_over(void) { sys$deq(theirs.lksb$l_lkid, "sixteen letters."); }
static void granted(void)
{
    sys$synch(2, &ours);
    CHECK(ours.lksb$w_status == SS$_VALNOTVALID || (ours.lksb$w_status == SS$_NORMAL && !memcmp(ours.lksb$b_valblk, "sixteen letters.", 16)));
    sys$deq(ours.lksb$l_lkid);
}

static void open_box(void) { box = created("BOX", 16, 32, 0); }
static void start_read(void) { open_box(), sys$qio(2, box, READ, &block, 0, 0, buffer, 16); }
static void write_one(void) { put(box, NOW, "whole"); }
static void read_once(void)
{
    static IOSB other;
    sys$qio(3, box, WRITE | NOW, &other, 0, 0, "end", 3), sys$synch(2, &block);
    CHECK(block.iosb$w_bcnt == 3 || (is(buffer, block.iosb$w_bcnt, "whole") && got_message(box, 0, 16, "end")));
    io(box, READ | NOW, buffer, 16), ENDED(SS$_ENDOFFILE, 0), sys$dassgn(box);
}

static IOSB writes[2];
static void write_two(void)
{
    open_box(), sys$qio(2, box, WRITE, &writes[0], 0, 0, "first of two", 12), sys$qio(3, box, WRITE, &writes[1], 0, 0, "the second", 10);
}
static void read_one(void) { io(box, READ, buffer, 16); }
static void read_the_rest(void)
{
    io(box, READ, buffer, 16);
    CHECK(block.iosb$w_bcnt == 10 || (is(buffer, block.iosb$w_bcnt, "first of two") && got_message(box, 0, 16, "the second")));
    sys$synch(2, &writes[0]), sys$synch(3, &writes[1]), CHECK(writes[0].iosb$w_status & writes[1].iosb$w_status & 1), sys$dassgn(box);
}

static void make_and_drop_box(void)
{
    open_box(), sys$qio(1, box, READ, &block, 0, 0, buffer, 16), sys$cancel(box), put(box, NOW, "left"), sys$dassgn(box);
}
static void box_is_gone(void) { EXPECT(SS$_NOLOGNAM, sys$trnlnm(0, text("LNM$JOB"), text("BOX"))); }

static void old_name(void) { sys$crelnm(0, SYSTEM, text("NAME"), 0, VALUE("old")); }
static void supersede(void) { sys$crelnm(0, SYSTEM, text("NAME"), 0, VALUE("new and longer")); }
static void old_or_new(void)
{
    unsigned short length = 0;
    EXPECT(SS$_NORMAL, sys$trnlnm(0, SYSTEM, text("NAME"), 0, ((ILE3[]){ { 20, LNM$_STRING, buffer, &length }, { 0 } })));
    CHECK(is(buffer, length, length == 3 ? "old" : "new and longer")), sys$dellnm(SYSTEM, text("NAME"));
}

#define DIRECTORY text("LNM$SYSTEM_DIRECTORY")
static void drop_tables(void) { sys$dellnm(DIRECTORY, text("OUTER")); }
static void make_and_drop_tables(void)
{
    sys$crelnt(0, 0, 0, &(int){ 2000 }, 0, text("OUTER"), DIRECTORY), sys$crelnt(0, 0, 0, 0, 0, text("INNER"), text("OUTER"));
    sys$crelnm(0, text("INNER"), text("NAME"), 0, VALUE("value")), drop_tables();
}

static void map_section(void)
{
    CHECK(sys$crmpsc(range, range, 0, SEC$M_EXPREG | SEC$M_GBL | SEC$M_PAGFIL, text("PAGES"), 0, 0, 0, 16) & 1);
}
static void small_things(void)
{
    sys$ascefc(64, text("FLAGS")), sys$setef(64), sys$dacefc(64), sys$schdwk(0, 0, A_DAY), sys$canwak(), sys$setprn(text("VICTIM"));
    map_section(), sys$deltva(range), sys$alloc(text("OPA0:")), sys$dalloc(text("OPA0:"));
}
static void section_is_gone(void) { CHECK(access("system/section-1", F_OK)), EXPECT(SS$_NOSUCHSEC, sys$mgblsc(range, 0, 0, SEC$M_EXPREG, text("PAGES"))); }

static void create_process(void) { sys$creprc(0, text("/bin/true"), 0, 0, 0, 0, 0, 0, 4, 0, 0, PRC$M_HIBER); }

static struct file file;
static void append(void)
{
    append_to(&file, "shared.dat"), CHECK(sys$put(holding(&file, "record")) & 1), finish(&file);
}
static void make_file(void) { unlink("shared.dat"), make(&file, "shared.dat", FAB$C_SEQ, FAB$C_VAR, 0), finish(&file); }

/* A predecessor holds something of every kind, and dies in the middle of a change. The victim clears that up. */
static void die_owning_much(void)
{
    sys$ascefc(64, text("FLAGS")), sys$schdwk(0, 0, A_DAY), map_section(), take_first(), start_read();
    sys$enq(1, EX, &ours, 0, text("HANDED"));
    starlet_test_signal_at(30, SIGKILL), take(&theirs, "LAST", EX, 0);
}
static void bereave(void) { waitpid(in_child(die_owning_much), 0, 0); }
static void sweep(void) { sys$setprn(); }

static const struct scene scenes[] = {
    { "joining", nothing, nothing, enter, nothing },
    { "conversions", enter, hold, convert_and_cancel, still_held },
    { "handing", take_first, queue_behind, hand_over, granted },
    { "writing", open_box, start_read, write_one, read_once },
    { "reading", open_box, write_two, read_one, read_the_rest },
    { "mailbox", enter, nothing, make_and_drop_box, box_is_gone },
    { "superseding", enter, old_name, supersede, old_or_new },
    { "tables", enter, nothing, make_and_drop_tables, drop_tables },
    { "small", enter, nothing, small_things, section_is_gone },
    { "creating", enter, nothing, create_process, nothing },
    { "sharing", enter, make_file, append, append },
    { "clearing", enter, bereave, sweep, box_is_gone },
};

static const struct scene *scene;
static int step, signal_number = SIGKILL, ready[2], go[2];

static void victim(void)
{
    scene->prepare();
    CHECK(write(ready[1], "", 1) == 1 && read(go[0], &(char){ 0 }, 1) == 1);
    starlet_test_signal_at(step, signal_number), scene->act(), _exit(failures);
}

static int start_victim(void)
{
    int child = in_child(victim);
    CHECK(read(ready[0], &(char){ 0 }, 1) == 1), scene->meet(), CHECK(write(go[1], "", 1) == 1);
    return child;
}

/* A stop inside a change holds the others up, `starlet verify` says by whom, and they go on when it does. */
static void stop_inside(const char *command)
{
    char line[300], wanted[100];
    int status, child = (step = 5, signal_number = SIGSTOP, scene = &scenes[2], start_victim());
    CHECK(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
    FILE *output = popen(command, "r");
    sprintf(wanted, "Linux process %d is stopped inside a service", child);
    CHECK(fgets(line, sizeof line, output) && strstr(line, wanted) && pclose(output) != 0);
    kill(child, SIGCONT), granted(), CHECK(ours.lksb$w_status == SS$_NORMAL && succeeded(child));
}

int main(int count, char **words)
{
    CHECK(!pipe(ready) && !pipe(go)), enter();
    if (count == 3)
        return stop_inside(words[2]), DONE;
    for (scene = scenes; strcmp(scene->name, words[1]); scene++)
        ;
    make_file(), append();
    long records = starlet_test_records();
    for (int status = SIGKILL; status == SIGKILL && !failures;) {
        alarm(60), step++;
        waitpid(start_victim(), &status, 0), CHECK(status == SIGKILL || status == 0);
        /* By turns the survivor meets the remains itself, and finds them cleared away. */
        if (step % 2 || scene->check == box_is_gone || scene->check == section_is_gone)
            CHECK(starlet_test_records() > 0);
        scene->check(), CHECK(comes_back_to(records));
    }
    printf("%d", step);
    return DONE;
}
