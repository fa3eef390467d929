/* State belongs to the open file: it follows every duplicate, and ends with the last close. */
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "../support/suite.h"

enum {
	SPARE_NUMBER = 40,
};

static int by_dup2(int fd)
{
	return dup2(fd, SPARE_NUMBER);
}

static int by_dup3(int fd)
{
	return dup3(fd, SPARE_NUMBER, O_CLOEXEC);
}

static int by_dupfd(int fd)
{
	return fcntl(fd, F_DUPFD, SPARE_NUMBER);
}

static int by_dupfd_cloexec(int fd)
{
	return fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

static int by_syscall(int fd)
{
	return (int)syscall(SYS_dup, fd);
}

/* A program that is handed a descriptor first asks what it is. */
static int by_socket(int fd)
{
	int sockets[2], copy;

	MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
	descriptor_send(sockets[0], fd);
	copy = descriptor_receive(sockets[1]);
	CHECK_EQ(device_type(copy), subject.type);
	return copy;
}

static int to_a_high_number(int fd)
{
	struct rlimit limit;

	MUST(getrlimit(RLIMIT_NOFILE, &limit));
	limit.rlim_cur = limit.rlim_max < 70000 ? limit.rlim_max : 70000;
	MUST(setrlimit(RLIMIT_NOFILE, &limit));
	return dup2(fd, (int)limit.rlim_cur - 1);
}

static const struct {
	const char *name;
	int (*duplicate)(int fd);
} duplicators[] = {
	{ "dup", dup },
	{ "dup2", by_dup2 },
	{ "dup3", by_dup3 },
	{ "F_DUPFD", by_dupfd },
	{ "F_DUPFD_CLOEXEC", by_dupfd_cloexec },
	{ "syscall", by_syscall },
	{ "SCM_RIGHTS", by_socket },
	{ "high_number", to_a_high_number },
};

static void check_device_is_taken(const struct stream *owner)
{
	struct stream other = *owner;

	other.fd = subject_open(O_RDWR);
	CHECK_FAILS(try_request(&other, USUAL_BUFFERS), EBUSY);
	MUST(close(other.fd));
}

TEST_EACH(stream_follows, QUICK, duplicators)
{
	struct stream stream = stream_running();
	int original = stream.fd;

	stream.fd = MUST(row->duplicate(original));
	MUST(close(original));
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	check_flows(&stream);
	stream_unmap(&stream);
	check_device_is_taken(&stream);
	MUST(close(stream.fd));
	check_device_is_free();
}

TEST(duplicate_made_before_any_ioctl_shares_the_queue, ANY)
{
	char path[32];
	int fd, copy;
	struct stream stream;

	/* A name that does not look like a video device's. */
	snprintf(path, sizeof(path), "/proc/self/fd/%d", subject_open(O_RDWR));
	fd = MUST(open(path, O_RDWR));
	copy = MUST(dup(fd));
	stream = stream_on_descriptor(fd);
	stream_start(&stream);
	stream.fd = copy;
	check_flows(&stream);
}

TEST(failed_or_idle_duplication_changes_nothing, ANY)
{
	struct stream stream = stream_running();

	CHECK_EQ(dup2(stream.fd, stream.fd), stream.fd);
	CHECK_FAILS(dup3(stream.fd, stream.fd, 0), EINVAL);
	CHECK_FAILS(dup2(SPARE_NUMBER, stream.fd), EBADF);
	CHECK_EQ(dup2(MUST(dup(stream.fd)), stream.fd), stream.fd);
	check_flows(&stream);
}

static int close_by_fclose(int fd)
{
	FILE *file = fdopen(fd, "r+");

	return file ? fclose(file) : -1;
}

static int close_by_freopen(int fd)
{
	FILE *file = fdopen(fd, "r+");

	return file && freopen("/dev/null", "r", file) ? 0 : -1;
}

static int try_close_range(unsigned first, unsigned last, int flags)
{
	int (*function)(unsigned, unsigned, int) = need_symbol("close_range");
	int result = function(first, last, flags);

	if (result < 0 && errno == ENOSYS)
		skip("this kernel has no close_range");
	return result;
}

static int close_by_range(int fd)
{
	return try_close_range((unsigned)fd, (unsigned)fd, 0);
}

static int close_by_closefrom(int fd)
{
	void (*function)(int) = need_symbol("closefrom");

	function(fd);
	return 0;
}

static int close_by_dup2(int fd)
{
	return dup2(STDERR_FILENO, fd);
}

static int close_by_dup3(int fd)
{
	return dup3(STDERR_FILENO, fd, 0);
}

static int close_by_syscall(int fd)
{
	return (int)syscall(SYS_close, fd);
}

static const struct {
	const char *name;
	int (*close)(int fd);
} closers[] = {
	{ "close", close },
	{ "fclose", close_by_fclose },
	{ "freopen", close_by_freopen },
	{ "close_range", close_by_range },
	{ "closefrom", close_by_closefrom },
	{ "dup2", close_by_dup2 },
	{ "dup3", close_by_dup3 },
	{ "syscall", close_by_syscall },
};

/* The number goes to a file by a way that passes no interposer, and must act as that file. */
static void check_number_is_forgotten(int number)
{
	struct v4l2_capability capability;
	char byte = 0;
	const char *mapped;

	if (fcntl(number, F_GETFD) >= 0)
		MUST(close(number));
	CHECK_EQ(MUST(memfd_create("ordinary", 0)), number);
	CHECK_EQ(write(number, "x", 1), 1);
	CHECK_EQ(lseek(number, 0, SEEK_SET), 0);
	CHECK(read(number, &byte, 1) == 1 && byte == 'x');
	CHECK_EQ(poll_one(number, POLLIN | POLLOUT, 0), POLLIN | POLLOUT);
	CHECK_FAILS(ioctl(number, VIDIOC_QUERYCAP, &capability), ENOTTY);
	mapped = mmap(NULL, 1, PROT_READ, MAP_SHARED, number, 0);
	CHECK(mapped != MAP_FAILED && *mapped == 'x');
}

TEST_EACH(stream_ends_with, QUICK, closers)
{
	struct stream stream = stream_running();
	struct v4l2_capability capability;

	dequeue(&stream);
	stream_unmap(&stream);
	MUST(row->close(stream.fd));
	CHECK_FAILS_EITHER(try_ioctl(&stream, VIDIOC_QUERYCAP, &capability), EBADF, ENOTTY);
	check_device_is_free();
	check_number_is_forgotten(stream.fd);
}

TEST(close_range_may_only_mark, ANY)
{
	const int only_mark_close_on_exec = 1 << 2;
	struct stream stream = stream_running();

	if (try_close_range(3, ~0U, only_mark_close_on_exec) < 0)
		skip("this kernel has no CLOSE_RANGE_CLOEXEC");
	CHECK_EQ(fcntl(stream.fd, F_GETFD), FD_CLOEXEC);
	check_flows(&stream);
}

TEST(reopened_number_has_a_new_queue, ANY)
{
	struct stream stream = stream_running();

	stream_close(&stream);
	CHECK_EQ(subject_open(O_RDWR), stream.fd);
	CHECK_FAILS(try_switch(&stream, VIDIOC_STREAMON), EINVAL);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(mapping_outlives_close, CAPTURE | QUICK)
{
	struct stream stream = stream_running();
	struct buffer buffer = dequeue(&stream);

	MUST(close(stream.fd));
	nap(MOMENT_MS);
	check_frame(&stream, &buffer);
	blank(&stream, buffer.head.index);
	CHECK(buffer_is_blank(&stream, buffer.head.index));
	stream_unmap(&stream);
	check_device_is_free();
}

static int set_by_fcntl(const struct stream *stream, int nonblocking)
{
	return fcntl(stream->fd, F_SETFL, nonblocking ? O_NONBLOCK : 0);
}

static int set_by_ioctl(const struct stream *stream, int nonblocking)
{
	return ioctl(stream->fd, FIONBIO, &nonblocking);
}

static int set_in_a_child(const struct stream *stream, int nonblocking)
{
	pid_t child;

	IN_CHILD (child)
		_exit(set_by_fcntl(stream, nonblocking) < 0 ? FAILED : PASSED);
	child_finish(child);
	return 0;
}

static const struct {
	const char *name;
	int (*set)(const struct stream *stream, int nonblocking);
} switches[] = {
	{ "F_SETFL", set_by_fcntl },
	{ "FIONBIO", set_by_ioctl },
	{ "child", set_in_a_child },
};

TEST_EACH(nonblocking_changes_by, QUICK, switches)
{
	struct stream stream = stream_starved();
	struct call call;

	MUST(row->set(&stream, true));
	CHECK_FAILS(try_dequeue(&stream), EAGAIN);
	MUST(row->set(&stream, false));
	call_start_blocked(&call, try_dequeue, &stream);
	queue_from(&stream, 0);
	CHECK_EQ(MUST(call_finish(&call)), 0);
}
