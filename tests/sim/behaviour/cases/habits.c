/* Things that programs do around a device, which the kernel takes in its stride. */
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "../support/suite.h"

static pthread_mutex_t programs_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool has_lock;
static atomic_bool forking;

static void take_programs_lock(void)
{
	forking = true;
	pthread_mutex_lock(&programs_lock);
}

static void release_programs_lock(void)
{
	pthread_mutex_unlock(&programs_lock);
}

static int query_under_lock(const struct stream *stream)
{
	pthread_mutex_lock(&programs_lock);
	has_lock = true;
	AWAIT(forking);
	query(stream, 0);
	return pthread_mutex_unlock(&programs_lock);
}

TEST(fork_handlers_take_a_lock_that_is_held_around_calls, ANY)
{
	struct call call;
	pid_t child;

	CHECK_EQ(pthread_atfork(take_programs_lock, release_programs_lock, release_programs_lock),
		 0);

	struct stream stream = stream_allocated();

	call_start(&call, query_under_lock, &stream);
	AWAIT(has_lock);
	IN_CHILD (child)
		_exit(0);
	child_finish(child);
	CHECK_EQ(call_finish(&call), 0);
}

TEST(lock_on_the_whole_device_is_no_other_owner, ANY)
{
	struct stream stream = stream_opened();
	struct flock whole = { .l_type = F_WRLCK, .l_whence = SEEK_SET };

	MUST(fcntl(stream.fd, F_SETLK, &whole));
	stream_start(&stream);
	check_flows(&stream);
}

TEST(one_signal_interrupts_dqbuf_whatever_other_threads_do, ANY)
{
	struct stream stream = stream_starved();

	count_signals(0);
	for (int round = 0; round < 5; round++) {
		struct call call;

		call_start_blocked(&call, try_dequeue, &stream);
		stream_on(&stream);
		CHECK_EQ(pthread_kill(call.thread, SIGUSR1), 0);
		CHECK_FAILS(call_finish(&call), EINTR);
	}
}

TEST(epoll_entry_can_be_deleted_after_dup2_onto_every_number, ANY)
{
	struct stream stream = stream_running();
	struct epoll_event event = { .events = (uint32_t)stream.ready };
	const int set = MUST(epoll_create1(0));
	const struct numbers before = open_descriptors();

	MUST(epoll_ctl(set, EPOLL_CTL_ADD, stream.fd, &event));

	const struct numbers after = open_descriptors();

	for (size_t i = 0; i < after.count; i++)
		if (!numbers_include(&before, after.values[i]))
			MUST(dup2(STDERR_FILENO, after.values[i]));
	CHECK_EQ(MUST(epoll_wait(set, &event, 1, PATIENCE_MS)), 1);
	MUST(epoll_ctl(set, EPOLL_CTL_DEL, stream.fd, NULL));
	CHECK_EQ(MUST(epoll_wait(set, &event, 1, MOMENT_MS)), 0);
}

TEST(subscription_outlasts_a_stream, ANY)
{
	struct stream stream = stream_running();
	struct v4l2_event_subscription subscription = { .type = V4L2_EVENT_CTRL,
							.id = need_control(BRIGHTNESS),
							.flags = V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK };

	MUST(ioctl(stream.fd, VIDIOC_SUBSCRIBE_EVENT, &subscription));
	stream_off(&stream);
	control_set(stream.fd, BRIGHTNESS, control_get(stream.fd, BRIGHTNESS) ^ 1);
	CHECK(poll_one(stream.fd, POLLPRI, PATIENCE_MS) & POLLPRI);
}
