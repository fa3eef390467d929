/* Every way to wait reports the same things, alone or among other descriptors. */
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/syscall.h>

#include "../support/suite.h"

static struct timespec timespec_of(int ms)
{
	return (struct timespec){ .tv_sec = ms / 1000, .tv_nsec = ms % 1000 * 1000000L };
}

static int by_poll(struct pollfd *entries, nfds_t count, int ms)
{
	return poll(entries, count, ms);
}

static int by_ppoll(struct pollfd *entries, nfds_t count, int ms)
{
	struct timespec limit = timespec_of(ms);

	return ppoll(entries, count, &limit, NULL);
}

static int by_poll_chk(struct pollfd *entries, nfds_t count, int ms)
{
	int (*poll_chk)(struct pollfd *, nfds_t, int, size_t) = need_symbol("__poll_chk");

	return poll_chk(entries, count, ms, count * sizeof(*entries));
}

/* These two take the time in longs, whatever this program's time_t is. */
static int by_ppoll_chk(struct pollfd *entries, nfds_t count, int ms)
{
	int (*ppoll_chk)(struct pollfd *, nfds_t, const long *, const sigset_t *, size_t) =
		need_symbol("__ppoll_chk");
	const long limit[] = { ms / 1000, ms % 1000 * 1000000L };

	return ppoll_chk(entries, count, limit, NULL, count * sizeof(*entries));
}

static int by_syscall(struct pollfd *entries, nfds_t count, int ms)
{
	long limit[] = { ms / 1000, ms % 1000 * 1000000L };

	return (int)syscall(SYS_ppoll, entries, count, limit, NULL, _NSIG / 8);
}

static int through_sets(struct pollfd *entries, nfds_t count, int ms, bool use_pselect)
{
	static const short meanings[] = { POLLIN, POLLOUT, POLLPRI };
	struct timeval coarse = { .tv_sec = ms / 1000, .tv_usec = ms % 1000 * 1000L };
	struct timespec fine = timespec_of(ms);
	fd_set sets[COUNT_OF(meanings)] = { 0 };
	int end = 0, result;

	for (nfds_t i = 0; i < count; i++) {
		end = entries[i].fd < end ? end : entries[i].fd + 1;
		for (size_t set = 0; set < COUNT_OF(sets); set++)
			if (entries[i].events & meanings[set])
				FD_SET(entries[i].fd, &sets[set]);
	}
	result = use_pselect ? pselect(end, &sets[0], &sets[1], &sets[2], &fine, NULL)
			     : select(end, &sets[0], &sets[1], &sets[2], &coarse);
	for (nfds_t i = 0; i < count; i++)
		for (size_t set = 0; set < COUNT_OF(sets); set++)
			if (FD_ISSET(entries[i].fd, &sets[set]))
				entries[i].revents |= meanings[set];
	return result;
}

static int by_select(struct pollfd *entries, nfds_t count, int ms)
{
	return through_sets(entries, count, ms, false);
}

static int by_pselect(struct pollfd *entries, nfds_t count, int ms)
{
	return through_sets(entries, count, ms, true);
}

static int through_epoll(struct pollfd *entries, nfds_t count, int ms, bool use_pwait)
{
	struct epoll_event events[4];
	int epoll = MUST(epoll_create1(0)), result, error;

	for (uint32_t i = 0; i < count; i++) {
		struct epoll_event wanted = { (uint32_t)entries[i].events, { .u32 = i } };

		MUST(epoll_ctl(epoll, EPOLL_CTL_ADD, entries[i].fd, &wanted));
	}
	result = use_pwait ? epoll_pwait(epoll, events, COUNT_OF(events), ms, NULL)
			   : epoll_wait(epoll, events, COUNT_OF(events), ms);
	error = errno;
	for (int i = 0; i < result; i++) {
		CHECK(events[i].data.u32 < count);
		entries[events[i].data.u32].revents = (short)events[i].events;
	}
	MUST(close(epoll));
	errno = error;
	return result;
}

static int by_epoll_wait(struct pollfd *entries, nfds_t count, int ms)
{
	return through_epoll(entries, count, ms, false);
}

static int by_epoll_pwait(struct pollfd *entries, nfds_t count, int ms)
{
	return through_epoll(entries, count, ms, true);
}

struct way {
	const char *name;
	int (*wait)(struct pollfd *entries, nfds_t count, int ms);
	bool error_looks_ready;
};

static const struct way main_ways[] = {
	{ "poll", by_poll, false },	   { "ppoll", by_ppoll, false },
	{ "select", by_select, true },	   { "pselect", by_pselect, true },
	{ "epoll", by_epoll_wait, false },
};

static const struct way rare_ways[] = {
	{ "__poll_chk", by_poll_chk, false },
	{ "__ppoll_chk", by_ppoll_chk, false },
	{ "syscall", by_syscall, false },
	{ "epoll_pwait", by_epoll_pwait, false },
};

static int wait_alone(const struct way *way, int fd, int events, int ms)
{
	struct pollfd entry = { .fd = fd, .events = (short)events };
	int count = MUST(way->wait(&entry, 1, ms));

	CHECK_EQ(count, entry.revents != 0);
	return entry.revents;
}

static void check_ready_means_dqbuf_succeeds(const struct way *way)
{
	struct stream stream = stream_starved();

	stream_set_nonblocking(&stream, true);
	CHECK_EQ(wait_alone(way, stream.fd, stream.ready, MOMENT_MS), 0);
	queue_from(&stream, 0);
	for (uint32_t frame = 0; frame <= stream.count; frame++) {
		CHECK_EQ(wait_alone(way, stream.fd, stream.ready, PATIENCE_MS), stream.ready);
		CHECK_EQ(wait_alone(way, stream.fd, stream.ready, 0), stream.ready);
		queue(&stream, dequeue(&stream).head.index);
	}
}

TEST_EACH(ready_only_when_dqbuf_succeeds, QUICK, main_ways)
{
	check_ready_means_dqbuf_succeeds(row);
}

TEST_EACH(rare_entry_points_agree, QUICK, rare_ways)
{
	check_ready_means_dqbuf_succeeds(row);
}

TEST(every_memory_type_polls_alike, EACH_MEMORY)
{
	check_ready_means_dqbuf_succeeds(&main_ways[0]);
}

TEST_EACH(error_when_not_streaming, ANY, main_ways)
{
	struct stream stream = stream_allocated();
	int error = row->error_looks_ready ? stream.ready : POLLERR;

	CHECK_EQ(wait_alone(row, stream.fd, stream.ready, PATIENCE_MS), error);
	queue_from(&stream, 0);
	CHECK_EQ(wait_alone(row, stream.fd, stream.ready, PATIENCE_MS), error);
	stream_on(&stream);
	CHECK_EQ(wait_alone(row, stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	stream_off(&stream);
	CHECK_EQ(wait_alone(row, stream.fd, stream.ready, PATIENCE_MS), error);
}

TEST(error_until_the_first_capture_buffer_is_queued, CAPTURE)
{
	struct stream stream = stream_allocated();

	stream_on(&stream);
	CHECK_EQ(poll_one(stream.fd, POLLIN, PATIENCE_MS), POLLERR);
	queue(&stream, 0);
	CHECK_EQ(poll_one(stream.fd, POLLIN, PATIENCE_MS), POLLIN);
}

TEST(only_the_queues_direction_is_reported, ANY)
{
	const int reading = POLLIN | POLLRDNORM, writing = POLLOUT | POLLWRNORM;
	struct stream stream = stream_running();

	CHECK_EQ(poll_one(stream.fd, reading | writing, PATIENCE_MS),
		 stream.output ? writing : reading);
	CHECK_EQ(poll_one(stream.fd, stream.output ? reading : writing, 0), 0);
}

TEST_EACH(among_other_descriptors, QUICK, main_ways)
{
	struct stream stream = stream_starved();
	struct pollfd entries[3];
	int quiet[2], loud[2];

	MUST(pipe(quiet));
	MUST(pipe(loud));
	MUST(write(loud[1], "x", 1));
	for (int ready = 1; ready <= 2; ready++) {
		entries[0] = (struct pollfd){ quiet[0], POLLIN, 0 };
		entries[1] = (struct pollfd){ stream.fd, (short)stream.ready, 0 };
		entries[2] = (struct pollfd){ loud[0], POLLIN, 0 };
		CHECK_EQ(MUST(row->wait(entries, 3, PATIENCE_MS)), ready);
		CHECK_EQ(entries[0].revents, 0);
		CHECK_EQ(entries[1].revents, ready == 2 ? stream.ready : 0);
		CHECK_EQ(entries[2].revents, POLLIN);
		CHECK(entries[1].fd == stream.fd && entries[1].events == stream.ready);
		if (ready == 1) {
			queue_from(&stream, 0);
			AWAIT(state_of(&stream, 0) == V4L2_BUF_FLAG_DONE);
		}
	}
}

TEST(poll_takes_repeated_negative_and_closed_descriptors, ANY)
{
	struct stream stream = stream_running();
	const short ready = (short)stream.ready;
	struct pollfd entries[] = {
		{ stream.fd, ready, 0 },
		{ -1, ready, ready },
		{ stream.fd, ready, 0 },
		/* Not the lowest free number, which another thread may use for a moment. */
		{ MUST(fcntl(stream.fd, F_DUPFD, 100)), ready, 0 },
	};

	MUST(close(entries[3].fd));
	AWAIT(state_of(&stream, 0) == V4L2_BUF_FLAG_DONE);
	CHECK_EQ(MUST(poll(entries, COUNT_OF(entries), PATIENCE_MS)), 3);
	CHECK_EQ(entries[0].revents, ready);
	CHECK_EQ(entries[1].revents, 0);
	CHECK_EQ(entries[2].revents, ready);
	CHECK_EQ(entries[3].revents, POLLNVAL);
	entries[1].fd = stream.fd;
	CHECK_FAILS(by_select(entries, COUNT_OF(entries), 0), EBADF);
}

/* What a blocked call, or a check for spinning, is to wait on. */
static const struct way *chosen_way;
static const struct stream *chosen_stream;

static int wait_in_chosen_way(const struct stream *stream)
{
	struct pollfd entry = { .fd = stream->fd, .events = (short)(stream->ready | POLLPRI) };

	return chosen_way->wait(&entry, 1, 2 * PATIENCE_MS) < 0 ? -1 : entry.revents;
}

TEST_EACH(sleeper_wakes_for_a_frame_a_signal_and_streamoff, ANY, main_ways)
{
	struct stream stream = stream_starved();
	struct call call;

	chosen_way = row;
	count_signals(SA_RESTART);
	call_start_blocked(&call, wait_in_chosen_way, &stream);
	CHECK_FAILS(call_interrupt(&call), EINTR);

	call_start_blocked(&call, wait_in_chosen_way, &stream);
	stream_off(&stream);
	CHECK_EQ(call_finish(&call), row->error_looks_ready ? stream.ready : POLLERR);

	stream_close(&stream);
	stream = stream_starved();
	call_start_blocked(&call, wait_in_chosen_way, &stream);
	queue_from(&stream, 0);
	CHECK_EQ(call_finish(&call), stream.ready);
}

TEST_EACH(events_show_as_priority, CAPTURE | VIDEO, main_ways)
{
	struct v4l2_event_subscription subscription = { .type = V4L2_EVENT_CTRL,
							.id = need_control(BRIGHTNESS),
							.flags = V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK };
	struct stream stream = stream_starved();
	struct v4l2_event event;
	struct call call;

	chosen_way = row;
	MUST(ioctl(stream.fd, VIDIOC_SUBSCRIBE_EVENT, &subscription));
	call_start_blocked(&call, wait_in_chosen_way, &stream);
	control_set(stream.fd, BRIGHTNESS, control_get(stream.fd, BRIGHTNESS) + 1);
	CHECK_EQ(call_finish(&call), POLLPRI);

	/* Without POLLIN, a queue that is not streaming is no error. */
	stream_off(&stream);
	CHECK_EQ(wait_alone(row, stream.fd, POLLPRI, 0), POLLPRI);
	MUST(ioctl(stream.fd, VIDIOC_DQEVENT, &event));
	CHECK_EQ(event.id, subscription.id);
	CHECK_EQ(wait_alone(row, stream.fd, POLLPRI, 0), 0);
}

static void time_out(int ms)
{
	int64_t start = now_us();

	CHECK_EQ(wait_alone(chosen_way, chosen_stream->fd, chosen_stream->ready, ms), 0);
	CHECK(now_us() - start >= ms * 1000LL);
}

TEST_EACH(timeout_is_neither_early_nor_busy, ANY, main_ways)
{
	static struct stream stream;

	stream = stream_starved();
	chosen_way = row;
	chosen_stream = &stream;
	check_no_spinning(time_out);
}

TEST(nothing_spins_while_dqbuf_blocks_or_frames_wait, EACH_MEMORY)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	check_no_spinning(nap);
	queue_from(&stream, 0);
	MUST(call_finish(&call));
	check_no_spinning(nap);
}

TEST(select_reports_the_time_left, QUICK)
{
#ifdef __GLIBC__
	struct stream stream = stream_starved();
	struct timeval left = { .tv_usec = MOMENT_MS * 1000L };
	fd_set set = { 0 };

	FD_SET(stream.fd, &set);
	CHECK_EQ(select(stream.fd + 1, stream.output ? NULL : &set, stream.output ? &set : NULL,
			NULL, &left),
		 0);
	CHECK(left.tv_sec == 0 && left.tv_usec == 0);
#else
	skip("only glibc passes on the time left");
#endif
}

TEST(ppoll_and_pselect_apply_their_signal_mask, QUICK)
{
	struct stream stream = stream_starved();
	struct pollfd entry = { .fd = stream.fd, .events = (short)stream.ready };
	struct timespec limit = timespec_of(PATIENCE_MS);
	sigset_t blocked, none;
	fd_set set = { 0 };

	count_signals(0);
	sigemptyset(&none);
	sigemptyset(&blocked);
	sigaddset(&blocked, SIGUSR1);
	MUST(sigprocmask(SIG_BLOCK, &blocked, NULL));
	raise(SIGUSR1);
	CHECK_FAILS(ppoll(&entry, 1, &limit, &none), EINTR);
	raise(SIGUSR1);
	CHECK_EQ(signals_counted(), 1);
	FD_SET(stream.fd, &set);
	CHECK_FAILS(pselect(stream.fd + 1, &set, NULL, NULL, &limit, &none), EINTR);
	CHECK_EQ(signals_counted(), 2);
}
