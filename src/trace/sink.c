#include "trace/sink.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "os/descriptors.h"
#include "os/futex.h"
#include "os/output.h"
#include "settings/settings.h"
#include "stack/node.h"
#include "trace/line.h"
#include "trace/names.h"
#include "trace/trace.h"

#define OPEN_FLAGS (O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)

static struct {
	atomic_int holder; /* a process id, so that a lock inherited through fork counts as free */
	int saved_errno;
	struct own_fd file;
	bool knows_stderr;
	struct stat first_stderr;
	bool tried;
	bool stalled; /* the reader has had its time, and is not waited for until it reads again */
	uint64_t lost;
	struct line batch;
} sink;

/* Once a program has closed stderr, the number goes to whatever it opens next. */
static bool stderr_is_genuine(struct stat *status)
{
	if (next_fcntl(STDERR_FILENO, F_GETFD, 0) != 0 || fstat(STDERR_FILENO, status) != 0 ||
	    is_video_status(status))
		return false;
	return !sink.knows_stderr || isatty(STDERR_FILENO) ||
	       (status->st_dev == sink.first_stderr.st_dev &&
		status->st_ino == sink.first_stderr.st_ino);
}

atomic_bool trace_is_on;

void trace_starting(void)
{
	atomic_store(&trace_is_on, true);
	fstat(STDERR_FILENO, &sink.first_stderr);
	sink.knows_stderr = true;
}

static void open_stderr(void)
{
	struct stat status;

	if (!stderr_is_genuine(&status))
		return;
	/* A pipe opened anew can be non-blocking without the program's stderr becoming so. */
	if (S_ISFIFO(status.st_mode))
		own_take(&sink.file, or_errno(next_open("/proc/self/fd/2", OPEN_FLAGS, 0)));
	if (!own_is_open(&sink.file))
		own_duplicate(&sink.file, STDERR_FILENO);
}

static void open_file(const char *path)
{
	const int result =
		own_take(&sink.file, or_errno(next_open(path, OPEN_FLAGS | O_CREAT, 0666)));
	struct line *complaint = &sink.batch;
	struct stat status;

	if (result >= 0 || !stderr_is_genuine(&status))
		return;
	line_add(complaint, "v4l2-shim: V4L2_SHIM_TRACE: cannot open \"");
	line_escape(complaint, path, SIZE_MAX, TRACE_TEXT);
	line_printf(complaint, "\": %s\n", error_name(-result));
	output_write(STDERR_FILENO, complaint->text, complaint->length, OUTPUT_PATIENCE_MS);
	line_rewind(complaint, 0);
}

/* Returns the number of lines that did not get through. */
static uint64_t deliver(const char *lines, size_t length)
{
	const int fd = own_number(&sink.file);
	const size_t written =
		fd < 0 ? 0 : output_write(fd, lines, length, sink.stalled ? 0 : OUTPUT_PATIENCE_MS);
	size_t whole = written;
	uint64_t missed = 0;

	sink.stalled = written < length;
	while (whole > 0 && lines[whole - 1] != '\n')
		whole--;
	output_take_back(fd, written - whole);
	for (size_t i = whole; i < length; i++)
		missed += lines[i] == '\n';
	return missed;
}

static void flush(void)
{
	if (sink.batch.length)
		sink.lost += deliver(sink.batch.text, sink.batch.length);
	line_rewind(&sink.batch, 0);
}

void sink_lock(void)
{
	const int saved_errno = errno;
	const int self = getpid();

	while (atomic_exchange(&sink.holder, self) == self)
		futex(&sink.holder, FUTEX_OPERATION_WAIT, (uint32_t)self, NULL, 0);
	sink.saved_errno = saved_errno;
	/* A fork may have caught another thread in the middle of a batch. */
	line_rewind(&sink.batch, 0);
	if (sink.tried)
		return;
	if (settings()->trace_file)
		open_file(settings()->trace_file);
	else
		open_stderr();
	sink.tried = true;
}

void sink_unlock(void)
{
	const int saved_errno = sink.saved_errno;

	flush();
	atomic_store(&sink.holder, 0);
	futex(&sink.holder, FUTEX_OPERATION_WAKE, 1, NULL, 0);
	errno = saved_errno;
}

void sink_add(const char *line, size_t length)
{
	if (sink.batch.length + length > LINE_LIMIT)
		flush();
	line_append(&sink.batch, line, length);
}

uint64_t sink_lost(void)
{
	return sink.lost;
}

void sink_report_loss(const char *line, size_t length)
{
	if (deliver(line, length) == 0)
		sink.lost = 0;
}
