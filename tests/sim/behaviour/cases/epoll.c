/* What only epoll has: a lasting interest, edges, one-shots and the program's own data. */
#include <sys/epoll.h>

#include "../support/suite.h"

#define COOKIE UINT64_C(0xfedcba9876543210)

static int try_change(int epoll, int operation, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.u64 = COOKIE };

	return epoll_ctl(epoll, operation, fd, &event);
}

static int watch(const struct stream *stream, uint32_t mode)
{
	int epoll = MUST(epoll_create1(0));

	MUST(try_change(epoll, EPOLL_CTL_ADD, stream->fd, (uint32_t)stream->ready | mode));
	return epoll;
}

static uint32_t next_events(int epoll, int ms)
{
	struct epoll_event events[2];
	int count = MUST(epoll_wait(epoll, events, COUNT_OF(events), ms));

	if (count == 0)
		return 0;
	CHECK_EQ(count, 1);
	CHECK(events[0].data.u64 == COOKIE);
	return events[0].events;
}

TEST(level_follows_the_stream, QUICK)
{
	struct stream stream = stream_allocated();
	int epoll = watch(&stream, 0);

	for (int round = 0; round < 2; round++) {
		CHECK_EQ(next_events(epoll, PATIENCE_MS), EPOLLERR);
		stream_start(&stream);
		for (int again = 0; again < 3; again++)
			CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
		check_flows(&stream);
		stream_off(&stream);
	}
}

TEST(level_falls_with_the_last_frame, CAPTURE)
{
	struct stream stream = stream_starved();
	int epoll = watch(&stream, 0);

	queue(&stream, 0);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), EPOLLIN);
	dequeue(&stream);
	CHECK_EQ(next_events(epoll, MOMENT_MS), 0);
}

/* Adding asks for no events, since a driver takes a poll with no buffers as a wish to read(). */
TEST(interest_may_come_before_the_buffers, ANY)
{
	struct stream stream = stream_opened();
	int epoll = MUST(epoll_create1(0));

	MUST(try_change(epoll, EPOLL_CTL_ADD, stream.fd, EPOLLPRI));
	stream_start(&stream);
	CHECK_EQ(next_events(epoll, MOMENT_MS), 0);
	MUST(try_change(epoll, EPOLL_CTL_MOD, stream.fd, (uint32_t)stream.ready));
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
}

TEST(edge_comes_once_for_each_frame, QUICK)
{
	struct stream stream = stream_starved();
	int epoll = watch(&stream, EPOLLET), edges = 1;

	queue(&stream, 0);
	queue(&stream, 1);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
	while (next_events(epoll, MOMENT_MS))
		CHECK(++edges <= 2);

	/* Nothing was dequeued, so the level never fell. */
	queue(&stream, 2);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
}

TEST(edges_alone_drive_a_stream, EACH_MEMORY)
{
	struct stream stream = stream_running();
	int epoll = watch(&stream, EPOLLET);

	stream_set_nonblocking(&stream, true);
	for (uint32_t frames = 0; frames < 2 * stream.count;) {
		int taken[MAX_BUFFERS], count = 0;

		CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
		while ((taken[count] = try_dequeue(&stream)) >= 0)
			count++;
		CHECK_EQ(errno, EAGAIN);
		CHECK(count > 0);
		for (int i = 0; i < count; i++, frames++)
			queue(&stream, (uint32_t)taken[i]);
	}
}

TEST(one_shot_waits_to_be_armed_again, ANY)
{
	struct stream stream = stream_running();
	int epoll = watch(&stream, EPOLLONESHOT);

	for (int round = 0; round < 2; round++) {
		CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
		queue(&stream, dequeue(&stream).head.index);
		CHECK_EQ(next_events(epoll, MOMENT_MS), 0);
		MUST(try_change(epoll, EPOLL_CTL_MOD, stream.fd,
				(uint32_t)stream.ready | EPOLLONESHOT));
	}
}

TEST(interest_is_added_and_removed_once, ANY)
{
	struct stream stream = stream_running();
	int epoll = watch(&stream, 0);

	CHECK_FAILS(try_change(epoll, EPOLL_CTL_ADD, stream.fd, EPOLLIN), EEXIST);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
	MUST(epoll_ctl(epoll, EPOLL_CTL_DEL, stream.fd, NULL));
	CHECK_EQ(next_events(epoll, 0), 0);
	CHECK_FAILS(epoll_ctl(epoll, EPOLL_CTL_DEL, stream.fd, NULL), ENOENT);
	CHECK_FAILS(try_change(epoll, EPOLL_CTL_MOD, stream.fd, EPOLLIN), ENOENT);
}

TEST(interest_ends_with_the_last_close, ANY)
{
	struct stream stream = stream_running();
	int epoll = watch(&stream, 0), copy = MUST(dup(stream.fd));

	stream_close(&stream);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
	MUST(close(copy));
	CHECK_EQ(next_events(epoll, 0), 0);
	check_device_is_free();
}

TEST(two_sets_watch_one_device, ANY)
{
	struct stream stream = stream_starved();
	int one = watch(&stream, EPOLLET), other = watch(&stream, EPOLLET);

	queue_from(&stream, 0);
	CHECK_EQ(next_events(one, PATIENCE_MS), stream.ready);
	CHECK_EQ(next_events(other, PATIENCE_MS), stream.ready);
}

TEST(set_can_be_polled_and_duplicated, ANY)
{
	struct stream stream = stream_starved();
	int original = watch(&stream, 0), epoll = MUST(dup(original));

	MUST(close(original));
	CHECK_EQ(poll_one(epoll, POLLIN, MOMENT_MS), 0);
	queue_from(&stream, 0);
	CHECK_EQ(poll_one(epoll, POLLIN, PATIENCE_MS), POLLIN);
	CHECK_EQ(next_events(epoll, 0), stream.ready);
}

TEST(number_of_a_closed_set_starts_afresh, ANY)
{
	struct stream stream = stream_running();
	int epoll = watch(&stream, 0);

	MUST(close(epoll));
	CHECK_EQ(watch(&stream, 0), epoll);
	CHECK_EQ(next_events(epoll, PATIENCE_MS), stream.ready);
}
