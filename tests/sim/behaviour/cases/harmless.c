/* What a program that knows nothing of the library may go on assuming about its own process. */
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <linux/filter.h>
#include <linux/seccomp.h>

#include "../support/suite.h"

/* glibc calls this, with main's arguments, before any library's constructor. */
static void use_libc_early(int argc, char **argv)
{
	struct pollfd zero = { .events = POLLIN };
	struct v4l2_capability capability;
	char byte = 1;

	if (argc != 2 || strcmp(argv[1], "--before-constructors") != 0)
		return;
	zero.fd = MUST(open("/dev/zero", O_RDONLY));
	MUST(munmap(mmap(NULL, 1, PROT_READ, MAP_PRIVATE, zero.fd, 0), 1));
	CHECK_EQ(poll(&zero, 1, 0), 1);
	CHECK(read(zero.fd, &byte, 1) == 1 && byte == 0);
	CHECK_FAILS(ioctl(zero.fd, VIDIOC_QUERYCAP, &capability), ENOTTY);
	MUST(close(zero.fd));
	_exit(PASSED);
}

__attribute__((used, section(".preinit_array"))) static void (*early)(int,
								      char **) = use_libc_early;

TEST(libc_works_before_constructors, QUICK)
{
#ifdef __GLIBC__
	execute_self("--before-constructors");
#else
	skip("only glibc runs a program's code before constructors");
#endif
}

TEST(other_descriptors_keep_their_results, QUICK)
{
	struct stream stream = stream_running();
	struct v4l2_capability capability;
	int ends[2], waiting = 0, null = MUST(open("/dev/null", O_RDWR));
	char byte;

	MUST(pipe2(ends, O_NONBLOCK));
	CHECK_FAILS(read(ends[0], &byte, 1), EAGAIN);
	CHECK_FAILS(read(ends[1], &byte, 1), EBADF);
	CHECK_FAILS(ioctl(ends[0], VIDIOC_QUERYCAP, &capability), ENOTTY);
	CHECK_FAILS(ioctl(null, VIDIOC_QUERYCAP, &capability), ENOTTY);
	CHECK_FAILS(ioctl(-1, VIDIOC_QUERYCAP, &capability), EBADF);
	CHECK_FAILS((long)mmap(NULL, 1, PROT_READ, MAP_SHARED, null, 0), ENODEV);
	CHECK_FAILS(open("/dev/video-that-is-not-there", O_RDWR), ENOENT);
	CHECK_FAILS(close(-1), EBADF);
	CHECK_FAILS(syscall(SYS_close, INT32_MAX), EBADF);

	errno = EDOM;
	CHECK_EQ(write(ends[1], "x", 1), 1);
	CHECK(ioctl(ends[0], FIONREAD, &waiting) == 0 && waiting == 1);
	CHECK_EQ(poll_one(ends[0], POLLIN, 0), POLLIN);
	CHECK_EQ(close(MUST(dup(null))), 0);
	CHECK_EQ(errno, EDOM);
	check_flows(&stream);
}

TEST(success_leaves_errno_alone, QUICK)
{
	struct stream stream = stream_opened();

	MUST(close(stream.fd));
	errno = EDOM;
	stream.fd = subject_open(O_RDWR);
	stream_start(&stream);
	poll_one(stream.fd, stream.ready, PATIENCE_MS);
	check_flows(&stream);
	stream_off(&stream);
	stream_close(&stream);
	CHECK_EQ(errno, EDOM);
}

static const uint32_t expected_calls[] = {
	SYS_read,	  SYS_write,  SYS_ioctl, SYS_ppoll,	 SYS_dup,	   SYS_close,
	SYS_openat,	  SYS_munmap, SYS_exit,	 SYS_exit_group, SYS_rt_sigreturn,
#ifdef SYS_mmap2
	SYS_mmap2,
#else
	SYS_mmap,
#endif
#ifdef SYS_poll
	SYS_poll,	  SYS_open,
#endif
#ifdef SYS_ppoll_time64
	SYS_ppoll_time64,
#endif
};

static void complain(int number, siginfo_t *information, void *context)
{
	(void)number;
	(void)context;
	FAIL("system call %d was made as well", information->si_syscall);
}

#define LOAD(member)                                                                               \
	(struct sock_filter)                                                                       \
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, member))
#define RETURN(action) (struct sock_filter) BPF_STMT(BPF_RET | BPF_K, action)
#define IF_EQUAL(value, else_skip)                                                                 \
	(struct sock_filter) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, else_skip)

static struct sock_filter *allow_each(struct sock_filter *step, const uint32_t *values,
				      size_t count)
{
	for (size_t i = 0; i < count; i++) {
		*step++ = IF_EQUAL(values[i], 1);
		*step++ = RETURN(SECCOMP_RET_ALLOW);
	}
	return step;
}

/* For this thread and those that it starts, from now on. `commands` are fcntl()'s. */
static void allow_only(const uint32_t *calls, size_t call_count, const uint32_t *commands,
		       size_t command_count)
{
	struct sock_filter steps[256] = { LOAD(nr) };
	struct sock_filter *step = allow_each(steps + 1, calls, call_count);
	struct sigaction action = { .sa_sigaction = complain, .sa_flags = SA_SIGINFO };

	*step++ = IF_EQUAL(SYS_fcntl, 1 + 2 * command_count);
	*step++ = LOAD(args[1]);
	step = allow_each(step, commands, command_count);
	*step++ = RETURN(SECCOMP_RET_TRAP);

	struct sock_fprog filter = { (unsigned short)(step - steps), steps };

	MUST(sigaction(SIGSYS, &action, NULL));
	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 ||
	    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) < 0)
		skip("there is no seccomp to watch system calls with");
}

TEST(other_descriptors_cost_no_other_system_call, QUICK)
{
	int ends[2], waiting, zero;
	char byte;

	stream_running();
	MUST(pipe(ends));
	allow_only(expected_calls, COUNT_OF(expected_calls), NULL, 0);
	MUST(write(ends[1], "x", 1));
	MUST(ioctl(ends[0], FIONREAD, &waiting));
	CHECK_EQ(poll_one(ends[0], POLLIN, 0), POLLIN);
	MUST(syscall(SYS_read, ends[0], &byte, 1));
	zero = MUST(open("/dev/zero", O_RDONLY));
	MUST(read(zero, &byte, 1));
	MUST(munmap(mmap(NULL, 1, PROT_READ, MAP_PRIVATE, zero, 0), 1));
	MUST(close(MUST(dup(zero))));
	_exit(PASSED);
}

#if defined(SYS_newfstatat) && defined(SYS_clone3) /* 64 bits, and recent headers */
/* What Chromium's utility and GPU processes may call, of all that a video program could need. */
static const uint32_t sandbox_calls[] = {
	SYS_brk,
	SYS_clock_gettime,
	SYS_clock_nanosleep,
	SYS_clone,
	SYS_close,
	SYS_dup,
	SYS_dup3,
	SYS_epoll_create1,
	SYS_epoll_ctl,
	SYS_epoll_pwait,
	SYS_eventfd2,
	SYS_exit,
	SYS_exit_group,
	SYS_faccessat,
	SYS_fstat,
	SYS_ftruncate,
	SYS_futex,
	SYS_getdents64,
	SYS_getpid,
	SYS_getrandom,
	SYS_gettid,
	SYS_ioctl,
	SYS_lseek,
	SYS_madvise,
	SYS_memfd_create,
	SYS_mmap,
	SYS_mprotect,
	SYS_mremap,
	SYS_munmap,
	SYS_nanosleep,
	SYS_openat,
	SYS_ppoll,
	SYS_prlimit64,
	SYS_read,
	SYS_readlinkat,
	SYS_rt_sigaction,
	SYS_rt_sigprocmask,
	SYS_rt_sigreturn,
	SYS_rt_sigtimedwait,
	SYS_sched_yield,
	SYS_set_robust_list,
	SYS_sysinfo,
	SYS_tgkill,
	SYS_write,
	SYS_newfstatat,
	SYS_statx,
	SYS_rseq,
	SYS_clone3,
#ifdef SYS_poll
	SYS_poll,
	SYS_readlink,
	SYS_access,
	SYS_epoll_wait,
	SYS_dup2,
#endif
};

static const uint32_t sandbox_commands[] = {
	F_GETFL, F_SETFL, F_GETFD, F_SETFD, F_GETLK, F_SETLK, F_DUPFD, F_DUPFD_CLOEXEC, F_ADD_SEALS,
};

TEST(stream_needs_only_the_calls_of_a_sandbox, EACH_MEMORY)
{
	struct stream stream;
	char path[32];

	MUST(close(stream_opened().fd));
	allow_only(sandbox_calls, COUNT_OF(sandbox_calls), sandbox_commands,
		   COUNT_OF(sandbox_commands));
	stream = stream_running();
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	check_flows(&stream);
	MUST(close(MUST(dup(stream.fd))));

	/* By this name a second open can be told from a duplicate only by asking. */
	snprintf(path, sizeof(path), "/proc/self/fd/%d", stream.fd);
	CHECK_EQ(device_type(MUST(open(path, O_RDWR))), stream.type);
	stream_off(&stream);
	stream_close(&stream);
	_exit(PASSED);
}
#endif

TEST(low_numbers_stay_the_programs, ANY)
{
	int next = MUST(dup(STDERR_FILENO)), after_next = MUST(dup(STDERR_FILENO));
	struct stream stream;

	MUST(close(next));
	MUST(close(after_next));
	stream = stream_running();
	dequeue(&stream);
	CHECK_EQ(stream.fd, next);
	CHECK_EQ(dup(STDERR_FILENO), after_next);
}

/* From /proc, because the library may answer fcntl() as if the descriptor were not there. */
static bool closes_on_exec(int fd)
{
	char path[48], line[128];
	unsigned long flags = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/self/fdinfo/%d", fd);
	file = fopen(path, "r");
	CHECK(file);
	while (fgets(line, sizeof(line), file))
		if (strncmp(line, "flags:", 6) == 0)
			flags = strtoul(line + 6, NULL, 8);
	fclose(file);
	return flags & O_CLOEXEC;
}

TEST(unknown_descriptors_close_on_exec, ANY)
{
	struct numbers before = open_descriptors(), during;
	struct stream stream = stream_running();

	poll_one(stream.fd, stream.ready, PATIENCE_MS);
	during = open_descriptors();
	for (size_t i = 0; i < during.count; i++)
		if (!numbers_include(&before, during.values[i]))
			CHECK_EQ(closes_on_exec(during.values[i]), during.values[i] != stream.fd);
}

static void close_each(int known)
{
	struct numbers open = open_descriptors();

	for (size_t i = 0; i < open.count; i++)
		if (open.values[i] > known)
			close(open.values[i]);
}

static void close_each_by_syscall(int known)
{
	struct numbers open = open_descriptors();

	for (size_t i = 0; i < open.count; i++)
		if (open.values[i] > known)
			syscall(SYS_close, open.values[i]);
}

static void close_all_above(int known)
{
	void (*function)(int) = need_symbol("closefrom");

	function(known + 1);
}

static void close_range_above(int known)
{
	int (*function)(unsigned, unsigned, int) = need_symbol("close_range");

	if (function((unsigned)known + 1, ~0U, 0) < 0)
		skip("this kernel has no close_range");
}

static const struct {
	const char *name;
	void (*sweep)(int known);
} sweeps[] = {
	{ "close", close_each },
	{ "syscall", close_each_by_syscall },
	{ "closefrom", close_all_above },
	{ "close_range", close_range_above },
};

TEST_EACH(stream_survives_closing_the_unknown, QUICK, sweeps)
{
	struct stream stream = stream_running();
	int stray = MUST(fcntl(STDERR_FILENO, F_DUPFD, 900));

	poll_one(stream.fd, stream.ready, PATIENCE_MS);
	row->sweep(stream.fd);
	CHECK_FAILS(fcntl(stray, F_GETFD), EBADF);
	check_flows(&stream);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	stream_close(&stream);
	check_device_is_free();
}

TEST(stream_survives_dup2_over_the_unknown, QUICK)
{
	int canary = MUST(memfd_create("canary", 0));
	struct stream stream = stream_running();
	struct numbers open;

	poll_one(stream.fd, stream.ready, PATIENCE_MS);
	MUST(dup(canary));
	open = open_descriptors();
	for (size_t i = 0; i < open.count; i++)
		if (open.values[i] > stream.fd)
			CHECK_EQ(dup2(canary, open.values[i]), open.values[i]);
	check_flows(&stream);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	stream_close(&stream);

	/* They are the program's now: still open, and never written to. */
	for (size_t i = 0; i < open.count; i++)
		if (open.values[i] > stream.fd)
			CHECK_EQ(lseek(open.values[i], 0, SEEK_END), 0);
}

static int do_nothing(const struct stream *stream)
{
	(void)stream;
	return 0;
}

TEST(threads_exist_only_while_streaming, ANY)
{
	struct stream stream = stream_opened();
	struct call call;
	size_t before;

	/* A sanitizer starts a thread of its own along with the program's first. */
	call_start(&call, do_nothing, NULL);
	call_finish(&call);
	AWAIT(syscall(SYS_tgkill, getpid(), atomic_load(&call.thread_id), 0) < 0);
	before = thread_count();

	stream_allocate(&stream, USUAL_BUFFERS);
	queue_from(&stream, 0);
	CHECK_EQ(thread_count(), before);
	stream_on(&stream);
	dequeue(&stream);
	CHECK_FAILS(waitpid(-1, NULL, WNOHANG | __WALL), ECHILD);
	stream_off(&stream);
	AWAIT(thread_count() == before);
}

static size_t shared_mappings(void)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	char line[512];
	size_t count = 0;

	CHECK(maps);
	while (fgets(line, sizeof(line), maps))
		count += strstr(line, "-s ") != NULL;
	fclose(maps);
	return count;
}

TEST(close_leaves_nothing_behind, EACH_MEMORY)
{
	size_t descriptors, mappings;

	/* The first stream may set up what lasts as long as the process. */
	check_device_is_free();
	descriptors = open_descriptors().count;
	mappings = shared_mappings();
	for (int round = 0; round < 2; round++)
		check_device_is_free();
	CHECK_EQ(open_descriptors().count, descriptors);
	CHECK_EQ(shared_mappings(), mappings);
}

TEST(nothing_is_printed, ANY)
{
	int log = MUST(memfd_create("log", 0));
	struct stream stream;

	MUST(dup2(log, STDOUT_FILENO));
	MUST(dup2(log, STDERR_FILENO));
	stream = stream_running();
	CHECK_FAILS(try_queue(&stream, 0), EINVAL);
	check_flows(&stream);
	stream_close(&stream);
	fflush(NULL);
	CHECK_EQ(lseek(log, 0, SEEK_END), 0);
}
