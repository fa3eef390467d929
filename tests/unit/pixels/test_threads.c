/* Conversion on several threads. The linker routes some of the library's calls through here. */
#include <criterion/criterion.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "os/clock.h"
#include "pixels/uncached.h"
#include "trial.h"

#define WIDTH 64
#define HEIGHT 256
#define UNLIMITED (-1)

TestSuite(threads, .init = need_libyuv, .timeout = 300);

/* ThreadSanitizer ends a child of fork() that makes a thread, if its parent had several. */
#ifdef UNDER_TSAN
#define THREADS_IN_A_CHILD 0
#else
#define THREADS_IN_A_CHILD 1
#endif

#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name
WRAP(pthread_create);
WRAP(pthread_join);
WRAP(malloc);
WRAP(calloc);
WRAP(monotonic_now);
WRAP(sched_getaffinity);
WRAP(uncached_copy);

static int threads_alive;
static int threads_refused;
static int thread_limit = UNLIMITED;
static atomic_int allocations;
static int allocation_limit = UNLIMITED;
static int64_t frame_time;
static int processors = 8;

static _Thread_local bool is_caller;
static atomic_size_t bytes_read[2]; /* by the pool, and by a caller */
static atomic_int to_be_held;	    /* so many threads stop at their next read */
static sem_t held;
static sem_t released;
static sigset_t held_mask;

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
			  void *arg)
{
	if (threads_alive == thread_limit) {
		threads_refused++;
		return EAGAIN;
	}
	threads_alive++;
	return __real_pthread_create(thread, attributes, run, arg);
}

int __wrap_pthread_join(pthread_t thread, void **result)
{
	threads_alive--;
	return __real_pthread_join(thread, result);
}

void *__wrap_malloc(size_t size)
{
	return allocations++ == allocation_limit ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return allocations++ == allocation_limit ? NULL : __real_calloc(count, size);
}

int64_t __wrap_monotonic_now(void)
{
	static int64_t now;

	return now += frame_time;
}

int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set)
{
	(void)process;
	CPU_ZERO_S(size, set);
	for (int i = 0; i < processors; i++)
		CPU_SET_S(i, size, set);
	return 0;
}

/* Being relaxed, the counts hide no race from ThreadSanitizer. */
void __wrap_uncached_copy(uint8_t *to, const uint8_t *from, size_t size)
{
	if (atomic_load_explicit(&to_be_held, memory_order_relaxed) > 0 && to_be_held-- > 0) {
		if (!is_caller && sigisemptyset(&held_mask))
			pthread_sigmask(SIG_BLOCK, NULL, &held_mask);
		sem_post(&held);
		sem_wait(&released);
	}
	__real_uncached_copy(to, from, size);
	atomic_fetch_add_explicit(&bytes_read[is_caller], size, memory_order_relaxed);
}

/* The source is uncached, so that its reads show who works, and can hold a thread in mid-band. */
static void begin(struct trial *trial, uint32_t source, uint32_t target, unsigned threads)
{
	const struct trial_plan plan = trial_simple_plan(source, target, WIDTH, HEIGHT);

	is_caller = true;
	sem_init(&held, 0, 0);
	sem_init(&released, 0, 0);
	trial_begin(trial, &plan, (struct converter_options){ threads, .uncached = true });
}

static void start_and_hold_one(struct trial *trial)
{
	to_be_held = 1;
	trial_start(trial);
	sem_wait(&held);
}

static void wait_until_read(bool by_caller, size_t bytes)
{
	while (bytes_read[by_caller] < bytes)
		usleep(100);
}

static void *finish_elsewhere(void *trial)
{
	is_caller = true;
	return trial_agrees(trial) ? trial : NULL;
}

static void expect_agreement_from(pthread_t finisher)
{
	void *agreed;

	__real_pthread_join(finisher, &agreed);
	cr_expect_not_null(agreed);
}

Test(threads, any_number_gives_the_same_bytes)
{
	uint64_t seed = 1;

	for (int i = 0; i < 600; i++) {
		const struct trial_plan plan = trial_random_plan(&seed);
		const unsigned threads = 2 + random_below(&seed, i % 8 ? 3 : 12);
		struct trial trial;

		trial_begin(&trial, &plan, (struct converter_options){ threads, i % 4 == 0 });
		for (int frame = 0; frame < (format_is_bayer(plan.source) ? 3 : 1); frame++)
			trial_check_frame(&trial);
		trial_end(&trial);
	}
	cr_expect_eq(threads_alive, 0);
}

Test(threads, they_exist_from_a_start_until_a_rest)
{
	for (int threads = 1; threads <= 5; threads++) {
		struct trial trial;

		begin(&trial, F(YUYV), F(BGR24), threads);
		for (int round = 0; round < 2; round++) {
			converter_rest(trial.converter);
			cr_expect_eq(threads_alive, 0);
			cr_expect_eq(converter_has_threads(trial.converter), threads > 1);
			trial_check_frame(&trial);
			cr_expect_eq(threads_alive, threads - 1);
		}
		trial_end(&trial);
		cr_expect_eq(threads_alive, 0);
	}
}

static void check_left_alone(uint32_t source, uint32_t target)
{
	struct trial trial;

	begin(&trial, source, target, 3);
	for (int frame = 0; frame < 2; frame++) {
		bytes_read[false] = bytes_read[true] = 0;
		trial_start(&trial);
		wait_until_read(false, trial.source[0].size[0]);
		cr_expect_eq(bytes_read[true], 0, "%s", trial_name(&trial));
		cr_expect(trial_agrees(&trial));
	}
	trial_end(&trial);
}

Test(threads, a_frame_goes_on_without_its_caller)
{
	check_left_alone(F(NV12), F(BGR24));
	check_left_alone(F(SGRBG10), F(YUV420));
	check_left_alone(F(MJPEG), F(YUYV));
	check_left_alone(F(YUYV), F(MJPEG));
}

Test(threads, the_caller_does_all_but_the_band_of_one_that_is_held_up)
{
	struct trial trial;
	pthread_t finisher;

	begin(&trial, F(YUYV), F(YUV420), 2);
	start_and_hold_one(&trial);
	__real_pthread_create(&finisher, NULL, finish_elsewhere, &trial);
	wait_until_read(true, trial.source[0].size[0] * 3 / 4);
	sem_post(&released);
	expect_agreement_from(finisher);
	trial_end(&trial);
}

Test(threads, they_take_faults_but_no_other_signals)
{
	struct trial trial;

	begin(&trial, F(YUYV), F(YUV420), 2);
	start_and_hold_one(&trial);
	cr_expect(sigismember(&held_mask, SIGINT) && sigismember(&held_mask, SIGRTMAX));
	cr_expect(!sigismember(&held_mask, SIGSEGV) && !sigismember(&held_mask, SIGSYS));
	sem_post(&released);
	cr_expect(trial_agrees(&trial));
	trial_end(&trial);
}

/* The frames are unmapped at once, so a thread that went on would fault. */
Test(threads, destroying_in_mid_frame_ends_them)
{
	struct trial trial;

	begin(&trial, F(YUYV), F(BGR24), 4);
	start_and_hold_one(&trial);
	sem_post(&released);
	trial_end(&trial);
	cr_expect_eq(threads_alive, 0);
}

Test(threads, nothing_is_allocated_after_the_first_start)
{
	struct trial trial;

	begin(&trial, F(SGRBG10), F(YUV420), 4);
	trial_start(&trial);
	cr_assert_gt(atomic_exchange(&allocations, 0), 0);
	cr_expect(trial_agrees(&trial));
	trial_check_frame(&trial);
	cr_expect_eq(allocations, 0);
	trial_end(&trial);
}

Test(threads, those_that_cannot_be_made_are_done_without)
{
	for (thread_limit = 0; thread_limit < 3; thread_limit++) {
		struct trial trial;

		threads_refused = 0;
		begin(&trial, F(NV12), F(RGB24), 4);
		trial_check_frame(&trial);
		trial_check_frame(&trial);
		cr_expect_eq(threads_refused, 1, "it is not tried again for each frame");
		cr_expect_eq(converter_has_threads(trial.converter), thread_limit > 0);
		trial_end(&trial);
	}
}

Test(threads, those_that_get_no_memory_are_done_without)
{
	struct trial_plan plan = trial_simple_plan(F(SGRBG10), F(YUV420), WIDTH, HEIGHT);
	int failures = 0;

	plan.transform.rotation = 90;
	for (bool failed = true; failed; failures += failed) {
		struct trial trial;

		trial_begin(&trial, &plan, (struct converter_options){ 2, .uncached = true });
		allocation_limit = allocations + failures;
		trial_check_frame(&trial);
		trial_check_frame(&trial);
		failed = allocations > allocation_limit;
		allocation_limit = UNLIMITED;
		cr_assert_eq(threads_alive, !failed);
		trial_end(&trial);
	}
	cr_expect_gt(failures, 0);
}

/* Each digit is a frame's milliseconds. They go to so many buffers in turn. */
static int threads_after(const char *times, size_t buffers)
{
	static uint8_t memory[64][WIDTH * HEIGHT];
	struct trial trial;

	begin(&trial, F(YUYV), F(GREY), 0);
	for (size_t i = 0; times[i]; i++) {
		frame_time = (times[i] - '0') * MILLISECOND;
		converter_run(trial.converter, trial.source,
			      &(struct image){ .plane = { memory[i % buffers] } });
	}
	trial_check_frame(&trial);

	const int threads = threads_alive + 1;

	cr_expect_eq(converter_has_threads(trial.converter), threads > 1);
	trial_end(&trial);
	return threads;
}

Test(threads, automatic_ones_come_only_for_work_that_stays_slow)
{
	cr_expect_eq(threads_after("3333", 1), 4);
	cr_expect_eq(threads_after("1113333333", 4), 4);
	cr_expect_eq(threads_after("999999999999999999999999999999999999", 64), 4, "always new");
	cr_expect_eq(threads_after("2222222222", 1), 1);
	cr_expect_eq(threads_after("9999999911", 8), 1, "page faults");
	cr_expect_eq(threads_after("9999999991", 8), 1, "and then one preemption");
	cr_expect_eq(threads_after("1919919191", 1), 1, "preemptions");
}

Test(threads, automatic_ones_are_no_more_than_the_processors)
{
	for (processors = 1; processors <= 5; processors++)
		cr_expect_eq(threads_after("3333", 1), LESSER(processors, 4));
}

/* Criterion's assertions do not work in a child. */
static bool child_goes_on(struct trial *trial, bool in_mid_frame)
{
	threads_alive = 0;
	thread_limit = THREADS_IN_A_CHILD;
	converter_forked(trial->converter);
	if (in_mid_frame && converter_finish(trial->converter) != 0)
		return false;
	for (int frame = 0; frame < 2; frame++) {
		trial_start(trial);
		if (!trial_agrees(trial) || threads_alive != THREADS_IN_A_CHILD)
			return false;
	}
	converter_destroy(trial->converter);
	return threads_alive == 0;
}

static void check_child(struct trial *trial, bool in_mid_frame)
{
	int status;
	const pid_t child = fork();

	if (child == 0)
		_exit(!child_goes_on(trial, in_mid_frame));
	cr_assert_eq(waitpid(child, &status, 0), child);
	cr_expect_eq(status, 0, "%s", trial_name(trial));
}

static void check_forks(uint32_t source, uint32_t target, bool has_bands)
{
	struct trial trial;
	pthread_t finisher;

	begin(&trial, source, target, 2);
	trial_check_frame(&trial);
	check_child(&trial, false);

	start_and_hold_one(&trial);
	check_child(&trial, true);
	if (has_bands) {
		to_be_held = 1;
		__real_pthread_create(&finisher, NULL, finish_elsewhere, &trial);
		sem_wait(&held);
		check_child(&trial, true);
		sem_post(&released);
	}
	sem_post(&released);
	if (has_bands)
		expect_agreement_from(finisher);
	else
		cr_expect(trial_agrees(&trial));
	trial_end(&trial);
}

Test(threads, a_child_loses_at_most_the_frame_in_progress)
{
	check_forks(F(NV12), F(BGR24), true);
	check_forks(F(SGRBG10), F(YUV420), true);
	check_forks(F(MJPEG), F(YUYV), false);
	check_forks(F(YUYV), F(MJPEG), false);
}
