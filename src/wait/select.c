#include "wait/select.h"

#include <limits.h>
#include <string.h>
#include <sys/select.h>

#include "files/thread.h"
#include "os/proc.h"
#include "os/user.h"

#define WORD_BITS ((int)(sizeof(unsigned long) * CHAR_BIT))
#define FEW_DESCRIPTORS 16

static const short set_events[SELECT_SETS] = { POLLIN, POLLOUT, POLLPRI };

static unsigned long bit_of(int fd)
{
	return 1UL << (fd % WORD_BITS);
}

static short events_of(const struct selection *selection, int fd)
{
	short events = 0;

	for (int i = 0; i < SELECT_SETS; i++)
		if (selection->set[i] && (selection->set[i][fd / WORD_BITS] & bit_of(fd)))
			events |= set_events[i];
	return events;
}

static size_t set_size(int count)
{
	return (size_t)((count + WORD_BITS - 1) / WORD_BITS) * sizeof(unsigned long);
}

static bool can_look_up(const struct selection *selection, int fd)
{
	for (int i = 0; i < SELECT_SETS; i++)
		if (selection->set[i] && !user_likely_readable(selection->set[i], set_size(fd + 1)))
			return false;
	return true;
}

bool selects_device(const struct selection *selection)
{
	const unsigned last = (unsigned)selection->count - 1;

	if (selection->count <= 0 || critical_current())
		return false;
	FOR_EACH_TRACKED (fd, 0, last)
		if (is_device(fd) && can_look_up(selection, fd) && events_of(selection, fd) &&
		    waits_on_layers(fd, events_of(selection, fd)))
			return true;
	return false;
}

/* With no array, it only counts. */
static nfds_t list_descriptors(const struct selection *selection, struct pollfd *fds, nfds_t room)
{
	nfds_t listed = 0;

	for (int fd = 0; fd < selection->count && listed < room; fd++) {
		const short events = events_of(selection, fd);

		if (events && fds)
			fds[listed] = (struct pollfd){ .fd = fd, .events = events };
		listed += events != 0;
	}
	return listed;
}

static int report(const struct selection *selection, const struct pollfd *fds, nfds_t count)
{
	int bits = 0;

	for (nfds_t i = 0; i < count; i++)
		if (fds[i].revents & POLLNVAL)
			return -EBADF;
	for (int set = 0; set < SELECT_SETS; set++) {
		if (!selection->set[set])
			continue;
		memset(selection->set[set], 0, set_size(selection->count));
		for (nfds_t i = 0; i < count; i++) {
			if (!(fds[i].revents & set_events[set]))
				continue;
			selection->set[set][fds[i].fd / WORD_BITS] |= bit_of(fds[i].fd);
			bits++;
		}
	}
	return bits;
}

static int wait_on_list(const struct selection *selection, struct wait *wait, struct pollfd *fds,
			nfds_t room)
{
	const nfds_t count = list_descriptors(selection, fds, room);
	const int result = wait_for(fds, count, wait);

	return result < 0 ? result : report(selection, fds, count);
}

static int wait_on_long_list(const struct selection *selection, struct wait *wait, nfds_t count)
{
	struct pollfd *fds = thread_alloc(count * sizeof(*fds));
	const int result = fds ? wait_on_list(selection, wait, fds, count) : -ENOMEM;

	thread_free(fds);
	return result;
}

int wait_for_selection(const struct selection *given, struct wait *wait)
{
	struct selection selection = *given;
	struct pollfd few[FEW_DESCRIPTORS];

	/* Programs pass the descriptor limit with ordinary sets, and the kernel cuts it down. */
	if (selection.count > FD_SETSIZE) {
		const int table_size = descriptor_table_size(FD_SETSIZE);

		selection.count = LESSER(selection.count, table_size);
	}
	for (int i = 0; i < SELECT_SETS; i++)
		if (selection.set[i] && !user_writable(selection.set[i], set_size(selection.count)))
			return -EFAULT;
	wait->select_rules = true;

	const nfds_t count = list_descriptors(&selection, NULL, (nfds_t)selection.count);

	return count <= FEW_DESCRIPTORS ? wait_on_list(&selection, wait, few, count)
					: wait_on_long_list(&selection, wait, count);
}
