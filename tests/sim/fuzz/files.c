/* Steps on descriptors. */
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>

#include "program.h"

#define MAX_TRANSFER (1U << 18)

static int *some_slot(void)
{
	return &program.fds[take_byte() % COUNT_OF(program.fds)];
}

void step_reopen(void)
{
	static const int modes[] = { O_RDWR, O_RDWR, O_RDWR, O_RDONLY, O_WRONLY };
	int *slot = some_slot();

	if (*slot >= 0)
		EXPECT(close(*slot) == 0);
	program.fd = *slot = one_in(8) ? -1 : open("/dev/video0", PICK(modes) | O_NONBLOCK);
}

void step_switch(void)
{
	const int fd = *some_slot();

	if (fd >= 0)
		program.fd = fd;
}

void step_duplicate(void)
{
	int *slot = some_slot();

	if (*slot >= 0)
		dup2(program.fd, *slot);
	else
		*slot = one_in(2) ? dup(program.fd)
				  : fcntl(program.fd, F_DUPFD_CLOEXEC, take_byte());
}

void step_block(void)
{
	fcntl(program.fd, F_SETFL, one_in(2) ? 0 : O_NONBLOCK);
}

void step_transfer(void)
{
	const size_t size = mostly(program.plane_size[0] >> take_byte() % 3) % MAX_TRANSFER;
	void *block = calloc(1, GREATER(size, 1));
	void *data = one_in(16) ? (void *)(uintptr_t)take_byte() : block;
	const bool writing = V4L2_TYPE_IS_OUTPUT(program.type) != one_in(16);

	for (unsigned count = 1 + take_byte() % 4; count; count--)
		EXPECT((writing ? write(program.fd, data, size) : read(program.fd, data, size)) <=
		       (ssize_t)size);
	free(block);
}

static void select_on_device(void)
{
	fd_set sets[3];

	for (size_t i = 0; i < COUNT_OF(sets); i++) {
		FD_ZERO(&sets[i]);
		if (one_in(2))
			FD_SET(program.fd, &sets[i]);
	}
	select(program.fd + 1, &sets[0], &sets[1], &sets[2], &(struct timeval){ 0, take_byte() });
}

void step_poll(void)
{
	struct pollfd fds[] = {
		{ .fd = program.fd },
		{ .fd = *some_slot() },
		{ .fd = program.fences[0] },
		{ .fd = program.received_count ? program.received[program.received_count - 1]
					       : -1 },
	};
	int ready = 0;

	if (one_in(4) && program.fd >= 0 && program.fd < FD_SETSIZE)
		select_on_device();
	for (size_t i = 0; i < COUNT_OF(fds); i++)
		fds[i].events = (short)(take_byte() % 8);
	const int result =
		ppoll(fds, COUNT_OF(fds), &(struct timespec){ 0, take_byte() * 100L }, NULL);

	for (size_t i = 0; i < COUNT_OF(fds) && result >= 0; i++) {
		EXPECT(!(fds[i].revents & ~(fds[i].events | POLLERR | POLLHUP)));
		ready += fds[i].revents != 0;
	}
	EXPECT(result < 0 || result == ready);
}

void step_epoll(void)
{
	static const int operations[] = { EPOLL_CTL_ADD, EPOLL_CTL_ADD, EPOLL_CTL_MOD,
					  EPOLL_CTL_DEL };
	static const uint32_t modes[] = { 0, EPOLLET, EPOLLONESHOT };
	const uint64_t token = 0xfeed;
	struct epoll_event events[2] = { { .events = take_byte() % 8, .data.u64 = token } };

	events[0].events |= PICK(modes);
	epoll_ctl(program.epoll, PICK(operations), program.fd, events);
	for (int i = epoll_wait(program.epoll, events, COUNT_OF(events), 0); i > 0; i--)
		EXPECT(events[i - 1].data.u64 == token && events[i - 1].events);
}

void step_signal_fence(void)
{
	eventfd_write(program.fences[take_byte() % FENCES], 1);
}
