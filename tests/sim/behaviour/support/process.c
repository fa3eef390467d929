#include "process.h"

#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "patience.h"

static void *make_call(void *argument)
{
	struct call *call = argument;

	atomic_store(&call->thread_id, (int)syscall(SYS_gettid));
	call->result = call->function(call->stream);
	call->error = errno;
	atomic_store(&call->returned, true);
	return NULL;
}

void call_start(struct call *call, int (*function)(const struct stream *stream),
		const struct stream *stream)
{
	*call = (struct call){ .function = function, .stream = stream };
	CHECK_EQ(pthread_create(&call->thread, NULL, make_call, call), 0);
}

static bool is_asleep(const struct call *call)
{
	char path[64], status[512] = "";
	FILE *file;

	if (atomic_load(&call->returned))
		FAIL("a call that should block gave %d, \"%s\"", call->result,
		     strerror(call->error));
	snprintf(path, sizeof(path), "/proc/self/task/%d/stat", atomic_load(&call->thread_id));
	file = fopen(path, "r");
	if (!file)
		return false;
	if (!fgets(status, sizeof(status), file))
		status[0] = '\0';
	fclose(file);
	return strstr(status, ") S ") != NULL;
}

void call_start_blocked(struct call *call, int (*function)(const struct stream *stream),
			const struct stream *stream)
{
	int times_running = 0;

	call_start(call, function, stream);
	/* More than once, since it may also sleep on a lock on its way in. */
	AWAIT((times_running = is_asleep(call) ? times_running + 1 : 0) == 5);
}

int call_finish(struct call *call)
{
	AWAIT(atomic_load(&call->returned));
	CHECK_EQ(pthread_join(call->thread, NULL), 0);
	errno = call->error;
	return call->result;
}

int call_interrupt(struct call *call)
{
	AWAIT(atomic_load(&call->returned) || pthread_kill(call->thread, SIGUSR1) != 0);
	return call_finish(call);
}

void child_finish(pid_t pid)
{
	int status;

	MUST(waitpid(pid, &status, 0));
	if (WIFSIGNALED(status))
		FAIL("a child died: %s", strsignal(WTERMSIG(status)));
	if (WEXITSTATUS(status) == SKIPPED)
		skip("a child could not run");
	CHECK_EQ(WEXITSTATUS(status), PASSED);
}

void execute_self(const char *option)
{
	execl(subject.program, subject.program, option, (char *)NULL);
	if (errno == ENOEXEC)
		skip("this machine cannot execute the program without an emulator");
	FAIL("exec: %s", strerror(errno));
}

void on_signal(int number, void (*handler)(int), int flags)
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = flags };

	MUST(sigaction(number, &action, NULL));
}

static atomic_int signals;

static void count_signal(int number)
{
	(void)number;
	atomic_fetch_add(&signals, 1);
}

void count_signals(int flags)
{
	on_signal(SIGUSR1, count_signal, flags);
}

int signals_counted(void)
{
	return atomic_load(&signals);
}

static struct numbers numbers_in(const char *path, bool skip_own_descriptor)
{
	struct numbers numbers = { 0 };
	DIR *directory = opendir(path);

	CHECK(directory);
	for (const struct dirent *entry; (entry = readdir(directory));) {
		int value = (int)strtol(entry->d_name, NULL, 10);

		if (entry->d_name[0] == '.' || (skip_own_descriptor && value == dirfd(directory)))
			continue;
		CHECK(numbers.count < COUNT_OF(numbers.values));
		numbers.values[numbers.count++] = value;
	}
	closedir(directory);
	return numbers;
}

struct numbers open_descriptors(void)
{
	return numbers_in("/proc/self/fd", true);
}

size_t thread_count(void)
{
	return numbers_in("/proc/self/task", false).count;
}

bool numbers_include(const struct numbers *numbers, int value)
{
	for (size_t i = 0; i < numbers->count; i++)
		if (numbers->values[i] == value)
			return true;
	return false;
}

struct parcel {
	struct msghdr message;
	struct iovec vector;
	char byte;
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static struct cmsghdr *parcel_init(struct parcel *parcel)
{
	*parcel = (struct parcel){
		.message = { .msg_iov = &parcel->vector,
			     .msg_iovlen = 1,
			     .msg_control = parcel->control,
			     .msg_controllen = sizeof(parcel->control) },
		.vector = { &parcel->byte, 1 },
	};
	return (struct cmsghdr *)parcel->control;
}

void descriptor_send(int socket, int fd)
{
	struct parcel parcel;
	struct cmsghdr *header = parcel_init(&parcel);

	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_RIGHTS;
	header->cmsg_len = CMSG_LEN(sizeof(fd));
	memcpy(CMSG_DATA(header), &fd, sizeof(fd));
	MUST(sendmsg(socket, &parcel.message, 0));
}

int descriptor_receive(int socket)
{
	struct parcel parcel;
	struct cmsghdr *header = parcel_init(&parcel);
	int fd;

	CHECK_EQ(MUST(recvmsg(socket, &parcel.message, 0)), 1);
	CHECK_EQ(header->cmsg_type, SCM_RIGHTS);
	memcpy(&fd, CMSG_DATA(header), sizeof(fd));
	return fd;
}

uint8_t *forbidden_page(void)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	uint8_t *pages =
		mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	CHECK(pages != MAP_FAILED);
	MUST(mprotect(pages + page, page, PROT_NONE));
	return pages + page;
}
