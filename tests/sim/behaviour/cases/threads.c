/* Several threads use one device at once. */
#include "../support/suite.h"

TEST(blocked_dqbuf_holds_up_nothing, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	CHECK_EQ(format_get(stream.fd, stream.type).sizes[0], stream.format.sizes[0]);
	CHECK_EQ(state_of(&stream, 0), 0);
	CHECK_EQ(poll_one(stream.fd, stream.ready, 0), 0);
	queue_from(&stream, 1);
	CHECK_EQ(MUST(call_finish(&call)), 1);
}

TEST(blocked_dqbuf_does_not_hold_up_controls, CAPTURE | VIDEO)
{
	struct stream stream = stream_starved();
	int brighter = control_get(stream.fd, BRIGHTNESS) + 1;
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	control_set(stream.fd, BRIGHTNESS, brighter);
	CHECK_EQ(control_get(stream.fd, BRIGHTNESS), brighter);
	queue(&stream, 0);
	MUST(call_finish(&call));
}

TEST(blocked_dqbuf_wakes_on_streamoff, EACH_MEMORY)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	stream_off(&stream);
	stream_free(&stream);
	CHECK_FAILS(call_finish(&call), EINVAL);
}

TEST(only_one_thread_may_block_in_dqbuf, ANY)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	stream_set_nonblocking(&stream, true);
	AWAIT(try_dequeue(&stream) < 0 && errno == EBUSY);
	stream_off(&stream);
	CHECK_FAILS(call_finish(&call), EINVAL);
}

static int dequeue_then_allow_cancelling(const struct stream *stream)
{
	MUST(try_dequeue(stream));
	pthread_testcancel();
	FAIL("the thread was not cancelled");
}

static int dequeue_while_cancellable(const struct stream *stream)
{
	pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
	return try_dequeue(stream);
}

static int poll_for_ever(const struct stream *stream)
{
	struct pollfd entry = { .fd = stream->fd, .events = (short)stream->ready };

	return poll(&entry, 1, -1) < 0 ? -1 : entry.revents;
}

static void check_cancelled(const struct call *call)
{
	void *result;

	CHECK_EQ(pthread_join(call->thread, &result), 0);
	CHECK(result == PTHREAD_CANCELED);
}

static const struct {
	const char *name;
	int (*block)(const struct stream *stream);
} cancellable[] = {
	{ "asynchronous_dqbuf", dequeue_while_cancellable },
	{ "poll", poll_for_ever },
};

TEST_EACH(stream_survives_cancelling, QUICK, cancellable)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, row->block, &stream);
	CHECK_EQ(pthread_cancel(call.thread), 0);
	check_cancelled(&call);
	queue_from(&stream, 0);
	check_flows(&stream);
	stream_close(&stream);
	check_device_is_free();
}

/* ioctl() is no cancellation point, so the thread must come back with its buffer. */
TEST(deferred_cancelling_loses_no_buffer, QUICK)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, dequeue_then_allow_cancelling, &stream);
	CHECK_EQ(pthread_cancel(call.thread), 0);
	nap(MOMENT_MS);
	queue_from(&stream, 0);
	check_cancelled(&call);
	CHECK_EQ(state_of(&stream, 0), 0);
	queue(&stream, 0);
	check_flows(&stream);
}

TEST(blocked_dqbuf_outlives_its_descriptor, ANY)
{
	struct stream stream = stream_starved(), copy = stream;
	struct call call;

	copy.fd = MUST(dup(stream.fd));
	call_start_blocked(&call, try_dequeue, &copy);
	MUST(close(copy.fd));
	queue_from(&stream, 0);
	CHECK_EQ(MUST(call_finish(&call)), 0);
}

static const struct {
	const char *name;
	int (*block)(const struct stream *stream);
} sleepers[] = {
	{ "dqbuf", try_dequeue },
	{ "poll", poll_for_ever },
};

TEST_EACH(last_close_under_a_blocked, QUICK, sleepers)
{
	struct stream stream = stream_starved();
	struct call call;
	int result;

	count_signals(0);
	call_start_blocked(&call, row->block, &stream);
	stream_close(&stream);

	/* The sleeper keeps the file open. Woken, poll() finds that the number is no more. */
	result = call_interrupt(&call);
	CHECK(result == POLLNVAL || (result == -1 && errno == EINTR));
	check_device_is_free();
}

enum {
	ROUNDS = 16,
};

static int handover[2];
static atomic_bool finished;

static int consume(const struct stream *stream)
{
	for (int frame = 0; frame < ROUNDS; frame++) {
		struct buffer buffer = dequeue(stream);

		check_frame(stream, &buffer);
		MUST(write(handover[1], &buffer.head.index, sizeof(buffer.head.index)));
	}
	return close(handover[1]);
}

static int replenish(const struct stream *stream)
{
	for (uint32_t index; MUST(read(handover[0], &index, sizeof(index))) > 0;)
		queue(stream, index);
	return 0;
}

static int meddle(const struct stream *stream)
{
	while (!atomic_load(&finished)) {
		int other = subject_open(O_RDWR), copy = MUST(dup(stream->fd));

		CHECK_EQ(device_type(other), stream->type);
		CHECK_EQ(poll_one(copy, stream->ready, 0) & ~stream->ready, 0);
		CHECK(state_of(stream, 0) != (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE));
		MUST(close(other));
		MUST(close(copy));
		nap(10);
	}
	return 0;
}

TEST(four_threads_share_a_stream, EACH_MEMORY)
{
	struct stream stream = stream_running();
	struct call consumer, producer, meddlers[2];

	MUST(pipe(handover));
	call_start(&consumer, consume, &stream);
	call_start(&producer, replenish, &stream);
	for (size_t i = 0; i < COUNT_OF(meddlers); i++)
		call_start(&meddlers[i], meddle, &stream);
	MUST(call_finish(&consumer));
	MUST(call_finish(&producer));
	atomic_store(&finished, true);
	for (size_t i = 0; i < COUNT_OF(meddlers); i++)
		MUST(call_finish(&meddlers[i]));
}

static atomic_bool has_mapped;

static int map_buffers(const struct stream *stream)
{
	struct stream copy = *stream;

	stream_allocate(&copy, USUAL_BUFFERS);
	atomic_store_explicit(&has_mapped, true, memory_order_relaxed);
	return 0;
}

/* For ThreadSanitizer, to which a relaxed flag orders nothing. */
TEST(numbers_used_for_mapping_go_to_another_thread, ANY)
{
	struct stream stream = stream_opened();
	struct call call;

	call_start(&call, map_buffers, &stream);
	AWAIT(atomic_load_explicit(&has_mapped, memory_order_relaxed));
	CHECK_EQ(dup(STDERR_FILENO), stream.fd + 1);
	MUST(call_finish(&call));
}

static int restart_often(const struct stream *stream)
{
	for (int round = 0; round < ROUNDS; round++) {
		stream_off(stream);
		for (uint32_t index = 0; index < stream->count; index++)
			if (try_queue(stream, index) < 0)
				CHECK_EQ(errno, EINVAL);
		stream_on(stream);
	}
	return 0;
}

TEST(two_threads_stop_and_start_one_stream, ANY)
{
	struct stream stream = stream_running();
	struct call call;

	call_start(&call, restart_often, &stream);
	restart_often(&stream);
	MUST(call_finish(&call));
	stream_off(&stream);
	stream_start(&stream);
	check_flows(&stream);
}

static int query_until_finished(const struct stream *stream)
{
	while (!atomic_load(&finished))
		query(stream, 0);
	return 0;
}

TEST(fork_catches_no_lock_held, ANY)
{
	struct stream stream = stream_running();
	struct call call;

	call_start(&call, query_until_finished, &stream);
	for (int round = 0; round < 5; round++) {
		pid_t child;

		IN_CHILD (child) {
			CHECK_EQ(device_type(stream.fd), stream.type);
			stream_close(&stream);
			_exit(PASSED);
		}
		child_finish(child);
	}
	atomic_store(&finished, true);
	MUST(call_finish(&call));
	check_flows(&stream);
}
