/* Threads, children, signals and descriptors, as cases need them. */
#ifndef BEHAVIOUR_PROCESS_H
#define BEHAVIOUR_PROCESS_H

#include <pthread.h>
#include <stdatomic.h>

#include "stream.h"

/* A call on a stream that another thread makes. */
struct call {
	int (*function)(const struct stream *stream);
	const struct stream *stream;
	pthread_t thread;
	atomic_int thread_id;
	atomic_bool returned;
	int result, error;
};

void call_start(struct call *call, int (*function)(const struct stream *stream),
		const struct stream *stream);

/* The same, but returns once the call is asleep. Fails if it does not block. */
void call_start_blocked(struct call *call, int (*function)(const struct stream *stream),
			const struct stream *stream);

/* Waits for the call, and returns its result and errno. */
int call_finish(struct call *call);

/* Sends SIGUSR1 until the call returns. */
int call_interrupt(struct call *call);

/* Heads a block that a forked child runs. The block must end the process. */
#define IN_CHILD(pid) if (((pid) = MUST(fork())) == 0)

/* Fails or skips if the child did. */
void child_finish(pid_t pid);

/* Skips the case under an emulator that cannot execute its own kind of program. */
_Noreturn void execute_self(const char *option);

void on_signal(int number, void (*handler)(int), int flags);

/* Installs a handler for SIGUSR1 that only counts. */
void count_signals(int flags);
int signals_counted(void);

struct numbers {
	size_t count;
	int values[256];
};

struct numbers open_descriptors(void);
size_t thread_count(void);
bool numbers_include(const struct numbers *numbers, int value);

/* SCM_RIGHTS. */
void descriptor_send(int socket, int fd);
int descriptor_receive(int socket);

/* A page that can be neither read nor written, with a usable one before it. */
uint8_t *forbidden_page(void);

#endif
