/* scenario NAME: uses /dev/video0 in one of the ways that a preloaded library may get wrong. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../client/client.h"
#include "calls.h"
#include "usage.h"

#define WHITE_LUMA 180
#define ROUNDS 100

static atomic_int rounds_done;
static atomic_int calls_made;
static atomic_bool finished;

static void capture(void)
{
	struct client client;

	client_stream(&client, 0, 0);
	client_pass(&client, CLIENT_BUFFERS);
	REQUIRE(client_take(&client)->data[0][0] == WHITE_LUMA);
	client_stop(&client);
	client_close(&client);
}

/* Descriptor numbers vary with what else is going on, but a success never touches errno. */
static void check_call(const char *call, long result, int error)
{
	(void)call;
	REQUIRE((result == -1) == (error != UNTOUCHED_ERRNO));
	calls_made++;
}

static void call_from_handler(int signal)
{
	const int saved = errno;

	(void)signal;
	make_ordinary_calls(check_call);
	make_suspicious_calls(check_call);
	rounds_done++;
	errno = saved;
}

static void *send_signals(void *target)
{
	for (int round = 0; round < 2 * ROUNDS; round++) {
		pthread_kill(*(pthread_t *)target, SIGUSR1);
		do
			usleep(200);
		while (rounds_done == round);
	}
	finished = true;
	return NULL;
}

static void in_signal_handlers(void)
{
	pthread_t self = pthread_self();
	pthread_t sender;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = call_from_handler }, NULL);
	REQUIRE(pthread_create(&sender, NULL, send_signals, &self) == 0);
	while (!finished)
		capture();
	pthread_join(sender, NULL);
}

/* It takes no buffers, since a child that has its file would keep the queue busy. */
static void *reopen_until_finished(void *unused)
{
	struct client client;

	while (!finished) {
		client_open(&client, 0);
		client_close(&client);
	}
	return unused;
}

static void expect_success(pid_t child)
{
	int status;

	REQUIRE(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* Each fork may catch the other thread anywhere in the library. */
static void after_fork(void)
{
	pthread_t other;
	struct client client;

	client_stream(&client, 0, 0);
	REQUIRE(pthread_create(&other, NULL, reopen_until_finished, NULL) == 0);
	for (int round = 0; round < ROUNDS; round++) {
		const pid_t child = fork();

		if (child == 0) {
			make_ordinary_calls(check_call);
			_exit(close(client.fd) != 0);
		}
		expect_success(child);
		client_pass(&client, CLIENT_BUFFERS);
	}
	finished = true;
	pthread_join(other, NULL);
}

/* As a shell or Python would, although POSIX allows a child of vfork next to nothing. */
static pid_t spawn_after_closing(int device)
{
	/* NOLINTBEGIN(clang-analyzer-*) */
	const pid_t child = vfork();

	if (child == 0) {
		dup2(device, device + 1);
		dup2(STDIN_FILENO, device);
		for (int fd = STDERR_FILENO + 1; fd < 1024; fd++)
			close(fd);
		execlp("true", "true", (char *)NULL);
		_exit(1);
	}
	/* NOLINTEND(clang-analyzer-*) */
	return child;
}

static void after_vfork(void)
{
	struct client client;
	struct v4l2_capability capability;

	client_stream(&client, 0, 0);
	for (int round = 0; round < 5; round++) {
		expect_success(spawn_after_closing(client.fd));
		client_pass(&client, 2 * CLIENT_BUFFERS);
		const int next = open("/dev/null", O_RDONLY);

		REQUIRE(ioctl(next, VIDIOC_QUERYCAP, &capability) == -1 && errno == ENOTTY);
		close(next);
	}
	client_close(&client);
}

static void run_first(int argc, char **argv, char **environment)
{
	if (argc != 2 || strcmp(argv[1], "early") != 0)
		return;
	environ = environment;
	make_ordinary_calls(check_call);
	capture();
}

#ifdef __GLIBC__
__attribute__((section(".preinit_array")))
#endif
__attribute__((used)) static void (*const before_constructors)(int, char **, char **) = run_first;

static void early(void)
{
	if (!calls_made)
		exit(77);
	capture();
}

static unsigned long long blocked_signals(int thread)
{
	char text[128];
	unsigned long long blocked = 0;

	snprintf(text, sizeof(text), "/proc/self/task/%d/status", thread);
	FILE *status = fopen(text, "r");

	REQUIRE(status);
	while (fgets(text, sizeof(text), status))
		if (strncmp(text, "SigBlk:", strlen("SigBlk:")) == 0)
			blocked = strtoull(text + strlen("SigBlk:"), NULL, 16);
	fclose(status);
	return blocked;
}

static void expect_signals_blocked(int thread)
{
	static const int faults[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS };
	unsigned long long blocked = blocked_signals(thread);
	sigset_t all;

	/* The simulator blocks every signal during a call, and so does libc in a new thread. */
	for (int tries = 0; tries < 10000 && blocked >> (SIGSEGV - 1) & 1; tries++) {
		usleep(1000);
		blocked = blocked_signals(thread);
	}
	sigfillset(&all);
	/* Those that a thread brings upon itself must reach the program's handlers. */
	for (size_t i = 0; i < COUNT_OF(faults) && thread != getpid(); i++) {
		REQUIRE(!(blocked >> (faults[i] - 1) & 1));
		sigdelset(&all, faults[i]);
	}
	for (int signal = 1; signal <= 64 && thread != getpid(); signal++)
		REQUIRE(signal == SIGKILL || signal == SIGSTOP || sigismember(&all, signal) != 1 ||
			blocked >> (signal - 1) & 1);
}

/* For a device that needs a thread. */
static void threads(void)
{
	struct client client;

	client_open(&client, 0);
	client_allocate(&client, V4L2_MEMORY_MMAP, 0);
	REQUIRE(for_each_number("/proc/self/task", NULL) == 1);
	for (int round = 0; round < 2; round++) {
		client_start(&client);
		client_pass(&client, 2);
		REQUIRE(for_each_number("/proc/self/task", expect_signals_blocked) > 1);
		REQUIRE(waitpid(-1, NULL, WNOHANG | __WALL) == -1 && errno == ECHILD);
		if (round == 0)
			client_stop(&client);
		else
			client_close(&client);
		REQUIRE(threads_settle_at(1));
	}
}

static void set_close_on_exec(int fd)
{
	fcntl(fd, F_SETFD, FD_CLOEXEC);
}

/* The kernel is asked, since the library may hide its descriptors from fcntl. */
static void expect_close_on_exec(int fd)
{
	char text[128];

	snprintf(text, sizeof(text), "/proc/self/fdinfo/%d", fd);
	FILE *info = fopen(text, "re");

	while (info && fgets(text, sizeof(text), info))
		if (strncmp(text, "flags:", strlen("flags:")) == 0)
			REQUIRE(strtoul(text + strlen("flags:"), NULL, 8) & O_CLOEXEC);
	if (info)
		fclose(info);
}

static void descriptors(void)
{
	const long before = for_each_number("/proc/self/fd", set_close_on_exec);
	struct client client;

	client_stream(&client, 0, 0);
	set_close_on_exec(client.fd);
	client_pass(&client, 2);
	REQUIRE(for_each_number("/proc/self/fd", expect_close_on_exec) > before + 1);
	client_close(&client);
	REQUIRE(for_each_number("/proc/self/fd", NULL) == before);
}

/* With fences, this makes the library take part in every munmap() from then on. */
static void own_buffers(void)
{
	struct client client;

	client_open(&client, 0);
	client_allocate(&client, V4L2_MEMORY_USERPTR, 0);
	client_start(&client);
	client_pass(&client, CLIENT_BUFFERS);
	client_close(&client);
}

/* Every call after the one for the contrast should reach the driver as it was made. */
static void every_method(void)
{
	static const uint32_t methods[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR, CLIENT_READ };
	struct v4l2_control contrast = { .id = V4L2_CID_CONTRAST };
	struct client client;

	client_open(&client, 0);
	REQUIRE(ioctl(client.fd, VIDIOC_G_CTRL, &contrast) == 0);
	for (size_t i = 0; i < COUNT_OF(methods); i++) {
		struct v4l2_requestbuffers none = { .type = client.type,
						    .memory = V4L2_MEMORY_MMAP };
		struct v4l2_buffer wrong = { .type = client.type, .index = 99 };

		REQUIRE(ioctl(client.fd, VIDIOC_REQBUFS, &none) == 0);
		REQUIRE(ioctl(client.fd, VIDIOC_QBUF, &wrong) == -1);
		client_allocate(&client, methods[i], V4L2_PIX_FMT_NV12);
		client_start(&client);
		client_pass(&client, 2 * CLIENT_BUFFERS);
		client_stop(&client);
	}
	client_close(&client);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} scenarios[] = {
		{ "capture", capture },
		{ "signals", in_signal_handlers },
		{ "fork", after_fork },
		{ "vfork", after_vfork },
		{ "early", early },
		{ "threads", threads },
		{ "descriptors", descriptors },
		{ "own-buffers", own_buffers },
		{ "every-method", every_method },
	};

	for (size_t i = 0; argc == 2 && i < COUNT_OF(scenarios); i++)
		if (strcmp(argv[1], scenarios[i].name) == 0) {
			scenarios[i].run();
			return 0;
		}
	fprintf(stderr, "usage: scenario NAME\n");
	return 2;
}
