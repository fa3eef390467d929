#include "core/visit.h"

#include <pthread.h>

static PER_THREAD struct visit *current;

/* A fault cannot wait: blocking its signal would bypass the program's crash handler. */
static void block_signals(sigset_t *previous)
{
	static const int faults[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS };
	sigset_t blocked;

	sigfillset(&blocked);
	for (size_t i = 0; i < COUNT_OF(faults); i++)
		sigdelset(&blocked, faults[i]);
	pthread_sigmask(SIG_BLOCK, &blocked, previous);
}

void visit_resume_masked(struct visit *visit)
{
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &visit->cancel_state);
	current = visit;
}

void visit_suspend_masked(const struct visit *visit)
{
	current = NULL;
	pthread_setcancelstate(visit->cancel_state, NULL);
}

static void enter(struct visit *visit)
{
	block_signals(&visit->signals);
	visit_resume_masked(visit);
}

void visit_begin(struct visit *visit, int fd)
{
	visit->fd = fd;
	visit->cancellation_point = false;
	enter(visit);
}

void visit_end(const struct visit *visit)
{
	visit_suspend_masked(visit);
	pthread_sigmask(SIG_SETMASK, &visit->signals, NULL);
}

/* An emulated read() sleeps in an ioctl, which libc does not make a cancellation point. */
void visit_suspend(struct visit *visit)
{
	visit_end(visit);
	if (visit->cancellation_point)
		pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &visit->cancel_type);
}

void visit_resume(struct visit *visit)
{
	if (visit->cancellation_point)
		pthread_setcanceltype(visit->cancel_type, NULL);
	enter(visit);
}

struct visit *visit_current(void)
{
	return current;
}
