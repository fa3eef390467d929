/*
 * What must go on while the driver is stuck in one call. Nothing is timed: the call stays stuck
 * until the others have finished, so a wrong wait is a hang, which an alarm ends.
 */
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../client/client.h"
#include "hook.h"

#define SECONDS_BEFORE_HANG 60

static _Atomic uint32_t stall_at;
static sem_t stalled, released;
static struct client client;

void before_driver_call(uint32_t request)
{
	if (!atomic_compare_exchange_strong(&stall_at, &request, 0))
		return;
	REQUIRE(sem_post(&stalled) == 0);
	REQUIRE(sem_wait(&released) == 0);
}

static void set_control(void)
{
	struct v4l2_control control = { V4L2_CID_BRIGHTNESS, 100 };

	REQUIRE(ioctl(client.fd, VIDIOC_S_CTRL, &control) == 0);
}

static void try_format(void)
{
	struct v4l2_format format = client.format;

	REQUIRE(ioctl(client.fd, VIDIOC_TRY_FMT, &format) == 0);
}

static void try_conversion(void)
{
	struct v4l2_format format = client.format;

	format.fmt.pix.pixelformat = V4L2_PIX_FMT_BGR24;
	REQUIRE(ioctl(client.fd, VIDIOC_TRY_FMT, &format) == 0);
}

static void get_parameters(void)
{
	struct v4l2_streamparm parameters = { .type = client.type };

	REQUIRE(ioctl(client.fd, VIDIOC_G_PARM, &parameters) == 0);
}

static void set_format(void)
{
	struct v4l2_format format = client.format;

	REQUIRE(ioctl(client.fd, VIDIOC_S_FMT, &format) == 0);
}

static void start(void)
{
	client_start(&client);
}

static void stop(void)
{
	client_stop(&client);
}

static void open_again(void)
{
	struct client second;

	client_open(&second, 0);
	REQUIRE(close(second.fd) == 0);
}

static void dup_close_and_fork(void)
{
	int status;

	REQUIRE(close(dup(client.fd)) == 0);
	open_again();

	const pid_t child = fork();

	if (child == 0)
		_exit(close(client.fd) != 0);
	REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static void use_controls(void)
{
	set_control();
	dup_close_and_fork();
}

static void wait_briefly(void)
{
	struct pollfd entry = { .fd = client.fd, .events = POLLIN };

	REQUIRE(poll(&entry, 1, 10) == 0);
	use_controls();
}

static void stream(void)
{
	struct pollfd entry = { .fd = client.fd, .events = POLLIN };
	struct epoll_event event = { .events = EPOLLIN };
	const int set = epoll_create1(0);

	REQUIRE(poll(&entry, 1, -1) == 1 && entry.revents == POLLIN);
	REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, client.fd, &event) == 0);
	REQUIRE(epoll_wait(set, &event, 1, -1) == 1);
	client_pass(&client, 2 * CLIENT_BUFFERS);
	use_controls();
}

enum stage {
	OPENED,
	ALLOCATED,
	STREAMING,
};

static const struct stall {
	const char *name;
	enum stage stage;
	uint32_t request;
	void (*slow)(void);
	void (*meanwhile)(void);
} stalls[] = {
	{ "S_CTRL", STREAMING, VIDIOC_S_CTRL, set_control, stream },
	{ "TRY_FMT", STREAMING, VIDIOC_TRY_FMT, try_format, stream },
	{ "conversion", STREAMING, VIDIOC_TRY_FMT, try_conversion, stream },
	{ "G_PARM", STREAMING, VIDIOC_G_PARM, get_parameters, stream },
	{ "open", STREAMING, VIDIOC_QUERYCAP, open_again, stream },
	{ "S_FMT", OPENED, VIDIOC_S_FMT, set_format, wait_briefly },
	{ "STREAMON", ALLOCATED, VIDIOC_STREAMON, start, use_controls },
	{ "STREAMOFF", STREAMING, VIDIOC_STREAMOFF, stop, use_controls },
	{ "first-read", ALLOCATED, HOOK_TRANSFER, start, use_controls },
};

static void *make_slow_call(void *stall)
{
	((const struct stall *)stall)->slow();
	return NULL;
}

static void check_stall(const struct stall *stall)
{
	pthread_t thread;

	client_open(&client, 0);
	client.format.type = client.type;
	REQUIRE(ioctl(client.fd, VIDIOC_G_FMT, &client.format) == 0);
	if (stall->stage >= ALLOCATED)
		client_allocate(&client, V4L2_MEMORY_MMAP, 0);
	if (stall->stage == STREAMING)
		client_start(&client);
	stall_at = stall->request;
	REQUIRE(pthread_create(&thread, NULL, make_slow_call, (void *)stall) == 0);
	REQUIRE(sem_wait(&stalled) == 0);
	stall->meanwhile();
	REQUIRE(sem_post(&released) == 0);
	REQUIRE(pthread_join(thread, NULL) == 0);
}

/* The driver never returns from this read(). */
static void check_ends_despite_read(bool by_streamoff)
{
	client_stream(&client, 0, 0);
	client_pass(&client, 1);
	stall_at = HOOK_TRANSFER;
	REQUIRE(sem_wait(&stalled) == 0);
	if (by_streamoff)
		client_stop(&client);
	client_close(&client);
	client_stream(&client, 0, 0);
	client_pass(&client, CLIENT_BUFFERS);
}

static void *unwatch(void *set)
{
	REQUIRE(epoll_ctl(*(const int *)set, EPOLL_CTL_DEL, client.fd, NULL) == 0);
	return NULL;
}

/*
 * Watching an output starts write()'s stream. S_FMT stops it, and starts it again on behalf of the
 * watch, which must outlive that. The pause only gives a wrong removal its chance.
 */
static void check_unwatch_during_restart(void)
{
	static const struct stall restart = { .slow = set_format };
	struct epoll_event event = { .events = EPOLLOUT };
	int set = epoll_create1(0);
	pthread_t setter, remover;

	client_open(&client, 0);
	client.format.type = V4L2_BUF_TYPE_VIDEO_OUTPUT;
	REQUIRE(ioctl(client.fd, VIDIOC_G_FMT, &client.format) == 0);
	REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, client.fd, &event) == 0);
	stall_at = VIDIOC_G_FMT;
	REQUIRE(pthread_create(&setter, NULL, make_slow_call, (void *)&restart) == 0);
	REQUIRE(sem_wait(&stalled) == 0);
	REQUIRE(pthread_create(&remover, NULL, unwatch, &set) == 0);
	usleep(200000);
	REQUIRE(sem_post(&released) == 0);
	REQUIRE(pthread_join(setter, NULL) == 0 && pthread_join(remover, NULL) == 0);
	REQUIRE(epoll_wait(set, &event, 1, 0) == 0);
}

static void *wait_for_frame(void *unused)
{
	struct pollfd entry = { .fd = client.fd, .events = POLLIN };

	REQUIRE(poll(&entry, 1, -1) == 1 && entry.revents == POLLIN);
	return unused;
}

/* The pause only gives the poll its chance to begin during the call. */
static void check_first_poll_during_format(void)
{
	static const struct stall asking = { .slow = get_parameters };
	pthread_t asker, waiter;

	client_open(&client, 0);
	stall_at = VIDIOC_G_PARM;
	REQUIRE(pthread_create(&asker, NULL, make_slow_call, (void *)&asking) == 0);
	REQUIRE(sem_wait(&stalled) == 0);
	REQUIRE(pthread_create(&waiter, NULL, wait_for_frame, NULL) == 0);
	usleep(200000);
	REQUIRE(sem_post(&released) == 0);
	REQUIRE(pthread_join(asker, NULL) == 0 && pthread_join(waiter, NULL) == 0);
}

int main(int argc, char **argv)
{
	REQUIRE(argc == 2 && sem_init(&stalled, 0, 0) == 0 && sem_init(&released, 0, 0) == 0);
	alarm(SECONDS_BEFORE_HANG);
	for (size_t i = 0; i < COUNT_OF(stalls); i++) {
		if (strcmp(argv[1], stalls[i].name) == 0) {
			check_stall(&stalls[i]);
			return 0;
		}
	}
	if (strcmp(argv[1], "first-poll") == 0) {
		check_first_poll_during_format();
		return 0;
	}
	if (strcmp(argv[1], "unwatch") == 0) {
		check_unwatch_during_restart();
		return 0;
	}
	REQUIRE(strcmp(argv[1], "read-then-STREAMOFF") == 0 ||
		strcmp(argv[1], "read-then-close") == 0);
	check_ends_despite_read(strcmp(argv[1], "read-then-STREAMOFF") == 0);
	return 0;
}
