#include "calls.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <unistd.h>

#include <linux/videodev2.h>

#define CALL(expression)                                                                           \
	(errno = UNTOUCHED_ERRNO, reported(report, #expression, (long)(expression)))

static void *volatile bad_pointer = (void *)8;

static long reported(reporter *report, const char *call, long result)
{
	report(call, result, errno);
	return result;
}

static void open_and_close(reporter *report)
{
	const int fd = (int)CALL(open("/dev/null", O_RDWR));

	CALL(close((int)CALL(openat(AT_FDCWD, "/dev/zero", O_RDONLY | O_CLOEXEC))));
	CALL(open("/nonexistent/video0", O_RDONLY));
	CALL(open("/", O_WRONLY));
	CALL(open(bad_pointer, O_RDONLY));
	CALL(openat(-1, "relative", O_RDONLY));
	CALL(close((int)CALL(dup(fd))));
	CALL(dup2(fd, 200));
	CALL(dup2(fd, fd));
	CALL(dup3(fd, fd, 0));
	CALL(dup3(fd, 200, O_CLOEXEC));
	CALL(fcntl(200, F_GETFD));
	CALL(close((int)CALL(fcntl(fd, F_DUPFD, 200))));
	CALL(fcntl(fd, F_SETFL, O_NONBLOCK));
	CALL(fcntl(fd, F_GETFL));
	CALL(fcntl(fd, -1));
	CALL(syscall(SYS_close, 200));
	CALL(close(200));
	CALL(close(-1));
	CALL(close(INT_MAX));
	CALL(close(fd));
}

static void read_and_write(reporter *report, const int ends[2])
{
	char bytes[8] = "abcdefg";
	const struct iovec pieces[] = { { bytes, 2 }, { bytes + 2, 3 } };
	int waiting = 0;

	CALL(read(ends[0], bytes, sizeof(bytes)));
	CALL(write(ends[1], bytes, sizeof(bytes)));
	CALL(writev(ends[1], pieces, 2));
	CALL(ioctl(ends[0], FIONREAD, &waiting) + waiting);
	CALL(syscall(SYS_ioctl, ends[0], FIONREAD, &waiting));
	CALL(ioctl(ends[0], FIONREAD, bad_pointer));
	CALL(ioctl(ends[0], TIOCGWINSZ, bytes));
	CALL(ioctl(-1, FIONREAD, &waiting));
	CALL(readv(ends[0], pieces, 2));
	CALL(syscall(SYS_read, ends[0], bytes, 2));
	CALL(read(ends[0], bad_pointer, 1));
	CALL(read(ends[1], bytes, 1));
	CALL(write(ends[0], bytes, 1));
	CALL(syscall(SYS_getpid) == getpid());
	CALL(syscall(-1));
}

static void wait_in_every_way(reporter *report, const int ends[2])
{
	struct pollfd fds[] = { { ends[0], POLLIN, 0 }, { -1, POLLIN, 0 }, { 201, POLLIN, 0 } };
	struct epoll_event event = { .events = EPOLLIN, .data.u64 = 7 };
	const struct timespec no_time = { 0 };
	const int epoll = epoll_create1(0);
	sigset_t signals;
	fd_set set;

	sigfillset(&signals);
	FD_ZERO(&set);
	FD_SET(ends[0], &set);
	CALL(poll(fds, 3, 0));
	CALL(fds[0].revents | fds[1].revents << 8 | fds[2].revents << 16);
	CALL(ppoll(fds, 1, &no_time, &signals));
	CALL(poll(NULL, 0, 0));
	CALL(poll(bad_pointer, 0, 0));
	CALL(select(ends[0] + 1, &set, NULL, NULL, &(struct timeval){ 0 }));
	CALL(pselect(ends[0] + 1, &set, NULL, NULL, &no_time, &signals));
	CALL(select(-1, NULL, NULL, NULL, &(struct timeval){ 0 }));
	CALL(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &event));
	CALL(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &event));
	CALL(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[1], bad_pointer));
	CALL(epoll_wait(epoll, &event, 1, 0));
	CALL(epoll_pwait(epoll, &event, 1, 0, &signals) + (long)event.data.u64);
	CALL(epoll_wait(epoll, &event, 0, 0));
	CALL(epoll_ctl(epoll, EPOLL_CTL_DEL, ends[0], NULL));
	close(epoll);
}

static void map_and_unmap(reporter *report)
{
	const size_t page = (size_t)sysconf(_SC_PAGESIZE);
	const int fd = open("/dev/zero", O_RDONLY);
	void *memory;

	CALL((memory = mmap(NULL, 2 * page, PROT_READ, MAP_PRIVATE, fd, 0)) != MAP_FAILED);
	CALL(mmap(memory, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) ==
	     memory);
	CALL(mremap(memory, 2 * page, page, 0) == memory);
	CALL(munmap((char *)memory + 1, page));
	CALL(munmap(memory, page));
	CALL(mmap(NULL, page, PROT_WRITE, MAP_SHARED, fd, 0));
	CALL(mmap(NULL, page, PROT_READ, MAP_SHARED, -1, 0));
	close(fd);
}

void make_ordinary_calls(reporter *report)
{
	int ends[2];

	open_and_close(report);
	map_and_unmap(report);
	if (CALL(pipe2(ends, O_NONBLOCK)))
		return;
	read_and_write(report, ends);
	wait_in_every_way(report, ends);
	CALL(close(ends[0]));
	CALL(close(ends[1]));
}

void make_suspicious_calls(reporter *report)
{
	struct v4l2_capability capability;
	const int fd = eventfd(0, EFD_NONBLOCK);
	char byte = 0;

	CALL(ioctl(fd, VIDIOC_QUERYCAP, &capability));
	CALL(ioctl(fd, VIDIOC_QUERYCAP, bad_pointer));
	CALL(ioctl(-1, VIDIOC_QUERYCAP, &capability));
	CALL(read(fd, &byte, 1));
	CALL(write(fd, &byte, 1));
	CALL(mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 0));
	CALL(open("/dev/video-that-is-not-there", O_RDONLY));
	close(fd);
}
