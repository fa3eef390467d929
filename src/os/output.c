#include "os/output.h"

#include <signal.h>
#include <sys/stat.h>
#include <time.h>

#include "os/next.h"

static bool take_signal(int number)
{
	const struct timespec no_wait = { 0 };
	sigset_t wanted;

	sigemptyset(&wanted);
	sigaddset(&wanted, number);
	return sigtimedwait(&wanted, NULL, &no_wait) == number;
}

/* Polls first, since the descriptor may share its blocking mode with the program's stderr. */
static ssize_t write_when_ready(int fd, const void *data, size_t size, int patience_ms)
{
	/* Another writer can take the room, and a signal of libc's own can end the wait. */
	for (int attempt = 0; attempt < 1000; attempt++) {
		struct pollfd room = { .fd = fd, .events = POLLOUT };
		const int ready = next_poll(&room, 1, patience_ms);

		if (ready == 0)
			break;

		const ssize_t written = ready < 0 ? -1 : next_write(fd, data, size);

		if (written >= 0 || (errno != EAGAIN && errno != EINTR))
			return written < 0 ? -errno : written;
	}
	return -EAGAIN;
}

static size_t write_all(int fd, const void *data, size_t size, int patience_ms)
{
	size_t done = 0;

	while (done < size) {
		const ssize_t written =
			write_when_ready(fd, (const char *)data + done, size - done, patience_ms);

		if (written <= 0) {
			errno = written ? (int)-written : EIO;
			break;
		}
		done += (size_t)written;
	}
	return done;
}

/* The program's own signals are put aside meanwhile, since sandboxes forbid sigpending(). */
size_t output_write(int fd, const void *data, size_t size, int patience_ms)
{
	const bool had_sigpipe = take_signal(SIGPIPE);
	const bool had_sigxfsz = take_signal(SIGXFSZ);
	const size_t done = write_all(fd, data, size, patience_ms);
	const int error = errno;

	if (done < size && (error == EPIPE || error == EFBIG))
		take_signal(error == EPIPE ? SIGPIPE : SIGXFSZ);
	if (had_sigpipe)
		raise(SIGPIPE);
	if (had_sigxfsz)
		raise(SIGXFSZ);
	errno = error;
	return done;
}

void output_take_back(int fd, size_t size)
{
	struct stat status;

	if (size == 0 || fstat(fd, &status) < 0 || !S_ISREG(status.st_mode) ||
	    lseek(fd, 0, SEEK_CUR) != status.st_size)
		return;
	if (ftruncate(fd, status.st_size - (off_t)size) == 0)
		lseek(fd, 0, SEEK_END);
}
