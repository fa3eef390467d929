/* Signals interrupt a wait as the kernel's would, and their handlers may use the device. */
#include <setjmp.h>
#include <sys/time.h>

#include "../support/suite.h"

TEST(dqbuf_is_interrupted, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_starved();
	struct call call;

	count_signals(0);
	call_start_blocked(&call, try_dequeue, &stream);
	CHECK_FAILS(call_interrupt(&call), EINTR);
	queue_from(&stream, 0);
	check_flows(&stream);
}

TEST(dqbuf_restarts_under_sa_restart, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_starved();
	struct call call;

	count_signals(SA_RESTART);
	call_start_blocked(&call, try_dequeue, &stream);
	for (int sent = 1; sent <= 3; sent++) {
		CHECK_EQ(pthread_kill(call.thread, SIGUSR1), 0);
		AWAIT(signals_counted() == sent);
	}
	queue_from(&stream, 0);
	CHECK_EQ(MUST(call_finish(&call)), 0);
}

TEST(dqbuf_sleeps_through_an_ignored_signal, ANY)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	CHECK_EQ(pthread_kill(call.thread, SIGWINCH), 0);
	nap(MOMENT_MS);
	queue_from(&stream, 0);
	CHECK_EQ(MUST(call_finish(&call)), 0);
}

TEST(no_other_thread_takes_a_signal, QUICK)
{
	struct stream stream = stream_running();
	sigset_t set;

	count_signals(0);
	sigemptyset(&set);
	sigaddset(&set, SIGUSR1);
	MUST(sigprocmask(SIG_BLOCK, &set, NULL));
	MUST(kill(getpid(), SIGUSR1));
	check_flows(&stream);
	CHECK_EQ(signals_counted(), 0);
	MUST(sigprocmask(SIG_UNBLOCK, &set, NULL));
	AWAIT(signals_counted() == 1);
}

TEST(signal_mask_is_left_alone, ANY)
{
	struct stream stream;
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGUSR2);
	MUST(sigprocmask(SIG_SETMASK, &set, NULL));
	stream = stream_running();
	poll_one(stream.fd, stream.ready, PATIENCE_MS);
	check_flows(&stream);
	stream_close(&stream);
	MUST(sigprocmask(SIG_SETMASK, NULL, &set));
	for (int number = 1; number < 32; number++)
		CHECK_EQ(sigismember(&set, number), number == SIGUSR2);
}

static struct stream handled;
static atomic_bool stopped;

static void set_timer(int first_us, int then_us)
{
	struct itimerval timer = { .it_value.tv_usec = first_us, .it_interval.tv_usec = then_us };

	MUST(setitimer(ITIMER_REAL, &timer, NULL));
}

static void stop_stream(int number)
{
	(void)number;
	stream_off(&handled);
	atomic_store(&stopped, true);
}

static void close_stream(int number)
{
	stop_stream(number);
	stream_close(&handled);
}

TEST(handler_stops_the_stream_under_dqbuf, QUICK)
{
	struct call call;

	handled = stream_starved();
	on_signal(SIGUSR1, stop_stream, SA_RESTART);
	call_start_blocked(&call, try_dequeue, &handled);
	CHECK_EQ(pthread_kill(call.thread, SIGUSR1), 0);
	CHECK_FAILS(call_finish(&call), EINVAL);
	stream_start(&handled);
	check_flows(&handled);
}

TEST(handler_closes_the_device_under_dqbuf, ANY)
{
	struct call call;

	handled = stream_starved();
	on_signal(SIGUSR1, close_stream, 0);
	call_start_blocked(&call, try_dequeue, &handled);
	CHECK_EQ(pthread_kill(call.thread, SIGUSR1), 0);
	CHECK_FAILS(call_finish(&call), EINTR);
	check_device_is_free();
}

TEST(handler_stops_the_stream_at_any_moment, ANY)
{
	handled = stream_allocated();
	on_signal(SIGALRM, stop_stream, SA_RESTART);
	for (int delay_us = 100; delay_us < 5000; delay_us += 350) {
		atomic_store(&stopped, false);
		stream_start(&handled);
		set_timer(delay_us, 0);
		while (!atomic_load(&stopped))
			query(&handled, 0);
		CHECK_EQ(state_of(&handled, 0), 0);
	}
	stream_start(&handled);
	check_flows(&handled);
}

static int wakeup[2];
static atomic_int wakeups;

static void use_a_pipe(int number)
{
	int saved = errno, copy = MUST(dup(wakeup[1]));
	char byte = (char)number;

	CHECK_EQ(write(copy, &byte, 1), 1);
	CHECK_EQ(read(wakeup[0], &byte, 1), 1);
	MUST(close(copy));
	atomic_fetch_add(&wakeups, 1);
	errno = saved;
}

TEST(handler_uses_other_descriptors_at_any_moment, QUICK)
{
	MUST(pipe(wakeup));
	on_signal(SIGALRM, use_a_pipe, SA_RESTART);
	handled = stream_running();
	set_timer(8000, 8000);
	while (atomic_load(&wakeups) < 30) {
		queue(&handled, dequeue(&handled).head.index);
		MUST(close(MUST(dup(handled.fd))));
	}
	set_timer(0, 0);
	check_flows(&handled);
}

static sigjmp_buf escape;

static void jump_out(int number)
{
	siglongjmp(escape, number);
}

static int dequeue_until_jump(const struct stream *stream)
{
	if (sigsetjmp(escape, true) == 0)
		FAIL("DQBUF gave %d", try_dequeue(stream));
	queue_from(stream, 0);
	check_flows(stream);
	return 0;
}

/* The way in which old programs put a time limit on a call. */
TEST(handler_jumps_out_of_dqbuf, ANY)
{
	struct stream stream = stream_starved();
	struct call call;

	on_signal(SIGUSR1, jump_out, 0);
	call_start_blocked(&call, dequeue_until_jump, &stream);
	CHECK_EQ(pthread_kill(call.thread, SIGUSR1), 0);
	MUST(call_finish(&call));
	stream_close(&stream);
	check_device_is_free();
}
