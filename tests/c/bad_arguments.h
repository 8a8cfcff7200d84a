/* Carries out the trials that bad_arguments.rs makes from the definitions, and prints what each gave. */
#include <malloc.h>

#include <brkdef.h>
#include <dvidef.h>
#include <fscndef.h>
#include <iodef.h>
#include <lkidef.h>
#include <secdef.h>
#include <syidef.h>

#include "files.h"
#include "signals.h"
#include "test_hooks.h"

enum change { AS_GIVEN, WORD, POINTED, LENGTH, READ_ONLY_COPY, CUT_SHORT };

struct trial {
    int argument, in_descriptor;
    enum change change;
    u64 amount;
    int is_refused;
};

struct service {
    const char *name;
    void *entry;
    /* Makes good arguments. Of the optional ones it may leave out all but the chosen one. */
    void (*prepare)(u64 *words, int chosen);
    const struct trial *trials;
    int count;
};

static char arena[1 << 16] __attribute__((aligned(16))), *edges;
static size_t used;
static struct file file;

/* What the samples are made of. */
static void *kept(const void *bytes, size_t size)
{
    void *copy = memcpy(memset(arena + used, 0, 1024), bytes, size);
    return used += 1024, copy;
}
#define ZEROS kept("", 0)
#define KEPT(type, ...) kept((type[]){ __VA_ARGS__ }, sizeof((type[]){ __VA_ARGS__ }))
#define TEXT(literal) KEPT(struct dsc$descriptor_s, DESCRIBE(sizeof literal - 1, kept(literal, sizeof literal)))
#define SPACE KEPT(struct dsc$descriptor_s, DESCRIBE(100, ZEROS))
#define DYNAMIC KEPT(struct dsc$descriptor_s, { 0, DSC$K_DTYPE_T, DSC$K_CLASS_D })
#define ITEM(code) KEPT(ILE3, { 4, code, ZEROS })
#define ONCE(type, making) ({ static type made; if (!made) making; made; })
#define PAGES ONCE(u64, sys$expreg(32, &made))
#define PAGE_64 (PAGES & 0xFFFFFFFF)
#define MAILBOX ONCE(unsigned short, sys$crembx(0, &made))
#define LOCK (ONCE(u64, sys$enqw(0, 5, &made, 0, text("HELD"))) >> 32)
#define NAME (ONCE(int, (define("NAME", 0, "value", 0), made = 1)), TEXT("NAME"))
#define CHANNEL ONCE(int, (patch("mapped.dat", 2 * PAGE - 1, "", 1), named(&file, "mapped.dat", ALL)->fab$l_fop = FAB$M_UFO, sys$open(&file.fab), made = file.fab.fab$l_stv))

static int harmless(void)
{
    return SS$_NORMAL;
}

/* A copy that ends where an inaccessible page starts. */
static u64 at_edge(u64 from, size_t size, int protection)
{
    mprotect(edges, PAGE, PROT_READ | PROT_WRITE);
    char *copy = memcpy(edges + PAGE - size, (void *)from, size);
    return mprotect(edges, PAGE, protection), (u64)copy;
}

static __attribute__((noinline)) unsigned attempt(const struct service *service, const struct trial *trial)
{
    static char letters[1 << 16];
    u64 w[20] = { 0 }, *word = w + trial->argument;
    used = 0, service->prepare(w, trial->argument);
    struct dsc$descriptor_s *descriptor = (void *)*word;
    u64 amount = trial->amount;
    if (trial->in_descriptor)
        word = (u64 *)&descriptor->dsc$a_pointer, amount = trial->change == WORD ? amount : descriptor->dsc$w_length - amount;
    switch (trial->change) {
    case AS_GIVEN: break;
    case WORD: *word = amount; break;
    case POINTED: *word = (u64)KEPT(u64, amount); break;
    case LENGTH: *descriptor = DESCRIBE(amount, memset(letters, 'A', amount)); break;
    case READ_ONLY_COPY: *word = at_edge(*word, amount, PROT_READ); break;
    case CUT_SHORT: *word = at_edge(*word, amount, PROT_READ | PROT_WRITE); break;
    }
    last_signal = 0, lib$establish(note_and_come_back);
    unsigned status = ((unsigned (*)(u64, ...))service->entry)(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10], w[11], w[12], w[13], w[14], w[15], w[16], w[17], w[18], w[19]);
    lib$revert();
    return last_signal ? last_signal : status;
}

static long pages(void)
{
    char figures[100] = { 0 };
    int statm = open("/proc/self/statm", O_RDONLY);
    CHECK(read(statm, figures, sizeof figures - 1) > 0), close(statm);
    return atol(figures);
}

static long heap(void)
{
    return mallinfo2().uordblks;
}

static long descriptors(void)
{
    long count = 0;
    for (int descriptor = 0; descriptor < 100; descriptor++)
        count += fcntl(descriptor, F_GETFD) >= 0;
    return count;
}

static const struct service *service;
static int chosen;
static FILE *results;

static void one_trial(void)
{
    alarm(20), fprintf(results, "%s %d %u\n", service->name, chosen, attempt(service, service->trials + chosen)), fflush(results);
    _exit(0);
}

static void refusals(int is_reported)
{
    for (alarm(20), chosen = 0; chosen < service->count; chosen++) {
        unsigned status = service->trials[chosen].is_refused ? attempt(service, service->trials + chosen) : 0;
        if (is_reported && service->trials[chosen].is_refused)
            fprintf(results, "%s %d %u\n", service->name, chosen, status), fflush(results);
    }
}

#define CHECK_FOR_LEAKS(stock) \
    ({ long before = stock(); refusals(0); if (stock() > before) fprintf(results, "%s leaks %s\n", service->name, #stock); })

/* A call that is refused changes nothing, so these share a process. The first round may set things up. */
static void refused_trials(void)
{
    refusals(1), CHECK_FOR_LEAKS(pages), CHECK_FOR_LEAKS(heap), CHECK_FOR_LEAKS(descriptors);
    CHECK_FOR_LEAKS(starlet_test_records), fflush(results), _exit(0);
}

static int run(const struct service *services, int count)
{
    results = fopen("results", "a"), edges = mmap(0, 2 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    for (alarm(0), service = services; service < services + count; service++) {
        succeeded(in_child(refused_trials));
        for (chosen = 0; chosen < service->count; chosen++)
            if (!service->trials[chosen].is_refused)
                succeeded(in_child(one_trial));
    }
    return DONE;
}
