/* What the C tests share. A test program prints each check that fails, and ends with DONE. */
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <descrip.h>
#include <psldef.h>
#include <rmsdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <vadef.h>

typedef unsigned long long u64;

static volatile int failures;

#define CHECK(truth) \
    ((truth) ? (void)0 : (void)(failures++, fprintf(stderr, "line %d: false: %s\n", __LINE__, #truth)))

/* The suite reads these from the source, to see that each condition value of each service has one. */
#define EXPECT(status, call) expect(status, call, __LINE__, #status)

/* The same for a service and its twin that waits. */
#define BOTH(status, service, arguments) (EXPECT(status, service arguments), EXPECT(status, service##w arguments))

#define DONE (failures ? EXIT_FAILURE : SS$_NORMAL)

static inline void expect(int wanted, int got, int line, const char *name)
{
    if (got != wanted)
        failures++, fprintf(stderr, "line %d: got %d, not %s\n", line, got, name);
}

#define PAGE 8192
/* An address that is never mapped, and one that is never writable. */
#define BAD ((void *)16)
#define READ_ONLY ((void *)"read only, and longer than any output that a test asks for here")
#define AT(address) ((char *)(long)(address))

#define DESCRIBE(length, pointer) ((struct dsc$descriptor_s){ length, DSC$K_DTYPE_T, DSC$K_CLASS_S, (char *)(pointer) })

static inline struct dsc$descriptor_s *described(const void *pointer, size_t length)
{
    static struct dsc$descriptor_s ring[32];
    static unsigned next;
    ring[++next % 32] = DESCRIBE(length, pointer);
    return &ring[next % 32];
}

static inline struct dsc$descriptor_s *text(const char *string)
{
    return described(string, strlen(string));
}

static inline int is(const char *buffer, unsigned length, const char *wanted)
{
    int same = length == strlen(wanted) && memcmp(buffer, wanted, length) == 0;
    if (!same)
        fprintf(stderr, "got \"%.*s\"\n", length, buffer);
    return same;
}

/* The kernel's own answer, by way of a pipe. */
static inline int can_access(void *address, int writing)
{
    int ends[2], done = pipe(ends) == 0 && write(ends[1], address, 1) == 1;
    if (done && writing)
        done = read(ends[0], address, 1) == 1;
    close(ends[0]), close(ends[1]);
    return done;
}
#define READABLE(address) can_access(AT(address), 0)
#define WRITABLE(address) can_access(AT(address), 1)
