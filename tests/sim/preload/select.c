/* select and pselect, as a poll wherever a device is among the descriptors. */
#include <limits.h>
#include <stdlib.h>
#include <sys/select.h>

#include "entry.h"
#include "files.h"
#include "wait.h"

#define WORD_BITS ((int)sizeof(long) * CHAR_BIT)
#define BIT(fd) (1UL << (fd) % WORD_BITS)

enum {
	SETS = 3,
};

/* Plain words, since a program may bring sets larger than fd_set. */
struct sets {
	int limit;
	unsigned long *words[SETS];
};

static const short asked_by[SETS] = { POLLIN, POLLOUT, POLLPRI };
static const short shown_in[SETS] = { POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI };

static short events_of(const struct sets *sets, int fd)
{
	short events = 0;

	for (int set = 0; set < SETS; set++)
		if (sets->words[set] && sets->words[set][fd / WORD_BITS] & BIT(fd))
			events |= asked_by[set];
	return events;
}

static bool has_device(const struct sets *sets)
{
	const size_t size = ((size_t)GREATER(sets->limit, 0) + CHAR_BIT - 1) / CHAR_BIT;

	for (int set = 0; set < SETS; set++)
		if (sets->words[set] && !sys_readable(sets->words[set], size))
			return false;
	for (int fd = 0; fd < sets->limit; fd++)
		if (events_of(sets, fd) && is_device(sys_identify(fd)))
			return true;
	return false;
}

static int report(const struct sets *sets, const struct pollfd *fds)
{
	int ready = 0;

	for (int fd = 0; fd < sets->limit; fd++)
		if (fds[fd].revents & POLLNVAL)
			return (int)libc_result(-EBADF);
	for (int fd = 0; fd < sets->limit; fd++)
		for (int set = 0; set < SETS; set++) {
			if (!(fds[fd].events & asked_by[set]))
				continue;
			if (fds[fd].revents & shown_in[set])
				ready++;
			else
				sets->words[set][fd / WORD_BITS] &= ~BIT(fd);
		}
	return ready;
}

static int select_by_poll(const struct sets *sets, int64_t timeout, const sigset_t *signals)
{
	struct pollfd fds[FD_SETSIZE];
	struct pollfd *all =
		sets->limit > FD_SETSIZE ? calloc((size_t)sets->limit, sizeof(*all)) : fds;

	if (!all)
		return -1;
	for (int fd = 0; fd < sets->limit; fd++) {
		all[fd].events = events_of(sets, fd);
		all[fd].fd = all[fd].events ? fd : -1;
	}
	const int ready =
		wait_for(all, (nfds_t)sets->limit, timeout, signals) < 0 ? -1 : report(sets, all);

	if (all != fds)
		free(all);
	return ready;
}

#define SELECT(name, tag)                                                                          \
	ENTRY(int, name, int limit, void *in, void *out, void *urgent, struct tag *timeout)        \
	{                                                                                          \
		const struct sets sets = { limit, { in, out, urgent } };                           \
                                                                                                   \
		if (!has_device(&sets))                                                            \
			return NEXT(name)(limit, in, out, urgent, timeout);                        \
		const int64_t duration = DURATION(timeout, 1000);                                  \
		const int64_t start = sys_now();                                                   \
		const int ready = select_by_poll(&sets, duration, NULL);                           \
		const int64_t left = duration - (sys_now() - start);                               \
                                                                                                   \
		if (duration != NEVER) {                                                           \
			timeout->seconds = (long)(GREATER(left, 0) / SECOND);                      \
			timeout->fraction = (long)(GREATER(left, 0) % SECOND / 1000);              \
		}                                                                                  \
		return ready;                                                                      \
	}

#define PSELECT(name, tag)                                                                         \
	ENTRY(int, name, int limit, void *in, void *out, void *urgent, const struct tag *timeout,  \
	      const sigset_t *signals)                                                             \
	{                                                                                          \
		const struct sets sets = { limit, { in, out, urgent } };                           \
                                                                                                   \
		return has_device(&sets) ? select_by_poll(&sets, DURATION(timeout, 1), signals)    \
					 : NEXT(name)(limit, in, out, urgent, timeout, signals);   \
	}

SELECT(select, narrow_time)
PSELECT(pselect, narrow_time)
#ifdef HAVE_TIME64_NAMES
SELECT(__select64, wide_time)
PSELECT(__pselect64, wide_time)
#endif
