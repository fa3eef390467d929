#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "harness.h"
#include "trace/sink.h"
#include "trace/trace.h"

TestSuite(sink, .init = harness_prepare, .fini = harness_finish);

static void call(unsigned times)
{
	for (unsigned i = 0; i < times; i++) {
		errno = ENOTDIR;

		const int result = traced_ioctl(VIDIOC_LOG_STATUS, NULL);
		const int error = errno;

		cr_assert(result == 0 && error == ENOTDIR);
	}
}

/* Returns the reading end. */
static int trace_to_a_pipe(void)
{
	cr_assert_eq(mkfifo(harness.trace_path, 0600), 0);

	const int reader = open(harness.trace_path, O_RDONLY | O_NONBLOCK);

	cr_assert(reader >= 0);
	signal(SIGPIPE, SIG_DFL);
	harness_start(false);
	call(1);
	return reader;
}

static bool is_pending(int number)
{
	sigset_t pending;

	sigpending(&pending);
	return sigismember(&pending, number);
}

Test(sink, takes_its_own_sigpipe_and_leaves_the_programs)
{
	sigset_t blocked;

	close(trace_to_a_pipe());
	sigemptyset(&blocked);
	sigaddset(&blocked, SIGPIPE);
	pthread_sigmask(SIG_BLOCK, &blocked, NULL);
	call(1);
	cr_assert(!is_pending(SIGPIPE));
	raise(SIGPIPE);
	call(1);
	cr_assert(is_pending(SIGPIPE));
}

Test(sink, gives_up_on_a_stalled_reader_and_owns_up_later)
{
	const int reader = trace_to_a_pipe();
	static char text[1 << 17];
	unsigned long lines = 0;

	cr_assert(fcntl(reader, F_SETPIPE_SZ, 4096) > 0);
	call(2000);
	for (ssize_t i = read(reader, text, sizeof text); i > 0; i--)
		lines += text[i - 1] == '\n';
	call(1);
	memset(text, 0, sizeof text);
	cr_assert(read(reader, text, sizeof text - 1) > 0);

	const char *loss = strstr(text, "lost: lines=");

	cr_assert(loss, "%s", text);
	cr_assert_eq(lines + strtoul(strchr(loss, '=') + 1, NULL, 10), 2001);
}

Test(sink, a_size_limit_leaves_whole_lines)
{
	struct rlimit before;
	size_t size;

	harness_start(false);
	getrlimit(RLIMIT_FSIZE, &before);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 1001, before.rlim_max });
	call(50);
	setrlimit(RLIMIT_FSIZE, &before);

	const char *text = file_contents(harness.trace_path, &size);

	cr_assert(size > 800 && text[size - 1] == '\n');
}

Test(sink, a_child_does_not_wait_for_its_parents_lock)
{
	int status;

	harness_start(false);
	sink_lock();

	const pid_t child = fork();

	if (child == 0)
		_exit(traced_ioctl(VIDIOC_LOG_STATUS, NULL));
	cr_assert_eq(waitpid(child, &status, 0), child);
	sink_unlock();
	cr_assert_eq(status, 0);
	assert_traced("VIDIOC_LOG_STATUS");
}

/* Returns the stderr that the test had. */
static int put_file_in_place_of_stderr(int flags)
{
	const int genuine = dup(STDERR_FILENO);
	const int file = open(harness.trace_path, O_WRONLY | O_CREAT, 0600);

	cr_assert_eq(dup3(file, STDERR_FILENO, flags), STDERR_FILENO);
	close(file);
	return genuine;
}

static void assert_left_alone(int flags)
{
	const int genuine = put_file_in_place_of_stderr(flags);

	setenv("V4L2_SHIM_TRACE", "1", 1);
	harness_start(false);
	call(1);
	dup2(genuine, STDERR_FILENO);
	cr_assert_str_empty(trace_text());
}

Test(sink, a_file_that_took_the_number_of_stderr_is_left_alone)
{
	assert_left_alone(O_CLOEXEC);
}

Test(sink, so_is_one_that_could_pass_for_stderr_but_was_not_there_at_the_start)
{
	trace_starting();
	assert_left_alone(0);
}

Test(sink, a_file_that_cannot_be_opened_gets_one_line)
{
	const int genuine = put_file_in_place_of_stderr(0);

	setenv("V4L2_SHIM_TRACE", "/dev/null/a\nb", 1);
	harness_start(false);
	call(3);
	dup2(genuine, STDERR_FILENO);
	cr_assert_str_eq(
		trace_text(),
		"v4l2-shim: V4L2_SHIM_TRACE: cannot open \"/dev/null/a\\x0ab\": ENOTDIR\n");
}
