#include "os/critical.h"

#include <pthread.h>

static PER_THREAD struct critical_section *current;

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

void critical_resume_masked(struct critical_section *section)
{
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &section->cancel_state);
	current = section;
}

void critical_suspend_masked(const struct critical_section *section)
{
	current = NULL;
	pthread_setcancelstate(section->cancel_state, NULL);
}

bool critical_enter(struct critical_section *section, int fd)
{
	if (current)
		return false;
	section->fd = fd;
	section->saved_errno = errno;
	section->cancellation_point = false;
	critical_resume(section);
	return true;
}

void critical_leave(const struct critical_section *section)
{
	critical_suspend_masked(section);
	pthread_sigmask(SIG_SETMASK, &section->signals, NULL);
	errno = section->saved_errno;
}

/* An emulated read() sleeps in an ioctl, which libc does not make a cancellation point. */
void critical_suspend(struct critical_section *section)
{
	critical_leave(section);
	if (section->cancellation_point)
		pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &section->cancel_type);
}

void critical_resume(struct critical_section *section)
{
	if (section->cancellation_point)
		pthread_setcanceltype(section->cancel_type, NULL);
	block_signals(&section->signals);
	critical_resume_masked(section);
}

struct critical_section *critical_current(void)
{
	return current;
}
