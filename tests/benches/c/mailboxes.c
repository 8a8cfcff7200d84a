/* Mailboxes, with messages of 64 bytes between two processes. */
#include "measure.h"

#include <fcntl.h>
#include <mqueue.h>
#include <sys/socket.h>

#include "io_support.h"

#define BURST 1000
static unsigned short there, back;
static int ends[2], burst;

static void send_to(int channel)
{
    sys$qiow(EFN$C_ENF, channel, WRITE | NOW, &block, 0, 0, buffer, 64);
}

static void receive_from(int channel)
{
    sys$qiow(EFN$C_ENF, channel, READ, &block, 0, 0, buffer, 64), ENDED(SS$_NORMAL, 64);
}

/* The quota is about what a socket holds of such messages. */
static void open_mailboxes(void)
{
    there = created("THERE", 64, 64 * 256, 0), back = created("BACK", 64, 0, 0);
}

static void answer_mailbox(void)
{
    for (open_mailboxes();; send_to(back))
        for (int count = 0; count < burst; count++)
            receive_from(there);
}

static void by_mailbox(void)
{
    for (int count = 0; count < burst; count++)
        send_to(there);
    receive_from(back);
}

static void answer_socket(void)
{
    for (;; CHECK(write(ends[1], buffer, 64) == 64))
        for (int count = 0; count < burst; count++)
            CHECK(read(ends[1], buffer, 64) == 64);
}

static void by_socket(void)
{
    for (int count = 0; count < burst; count++)
        CHECK(write(ends[0], buffer, 64) == 64);
    CHECK(read(ends[0], buffer, 64) == 64);
}

static mqd_t queues[2];

/* As deep as the mailbox if Linux allows that; else as deep as it does. */
static mqd_t new_queue(void)
{
    char name[32];
    sprintf(name, "/starlet-bench-%d", getpid());
    mqd_t queue = -1;
    for (long depth = 256; queue < 0 && depth > 0; depth--)
        queue = mq_open(name, O_RDWR | O_CREAT | O_EXCL, 0600, &(struct mq_attr){ .mq_maxmsg = depth, .mq_msgsize = 64 });
    CHECK(queue >= 0), mq_unlink(name);
    return queue;
}

static void answer_queue(void)
{
    for (;; CHECK(!mq_send(queues[1], buffer, 64, 0)))
        for (int count = 0; count < burst; count++)
            CHECK(mq_receive(queues[0], buffer, 64, 0) == 64);
}

static void by_queue(void)
{
    for (int count = 0; count < burst; count++)
        CHECK(!mq_send(queues[0], buffer, 64, 0));
    CHECK(mq_receive(queues[1], buffer, 64, 0) == 64);
}

static void exchange(const char *what, double target, int messages, int times, void (*ask)(void), void (*answer)(void))
{
    burst = messages, open_mailboxes(), socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends);
    int partners[] = { in_child(answer_mailbox), in_child(answer) };
    compare_as(target < 1, what, target, by_mailbox, ask, times);
    end(partners[0]), end(partners[1]);
    sys$dassgn(there), sys$dassgn(back);
}

static void on_one_core(void)
{
    keep_to_core(sched_getcpu());
    exchange("mailbox round trip against sockets, on one core", 1.5, 1, 5000, by_socket, answer_socket);
}

int main(void)
{
    CHECK(succeeded(in_child(on_one_core)));
    exchange("mailbox round trip against sockets", 0.5, 1, 5000, by_socket, answer_socket);
    exchange("mailbox stream against sockets", 0.5, BURST, 30, by_socket, answer_socket);
    queues[0] = new_queue(), queues[1] = new_queue();
    exchange("mailbox stream against message queues", 0.5, BURST, 30, by_queue, answer_queue);

    double before = seconds(CLOCK_PROCESS_CPUTIME_ID);
    sys$qio(1, created(0, 0, 0, 0), READ, &block, 0, 0, buffer, 64), sys$setimr(1, MILLISECONDS(5000)), sys$waitfr(1);
    REPORT((seconds(CLOCK_PROCESS_CPUTIME_ID) - before) * 1000, 2.5, "CPU time of a read that waits 5 s, in milliseconds");
    return DONE;
}
