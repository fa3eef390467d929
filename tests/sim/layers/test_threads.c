/* Conversion on other threads, ahead of the program, and beside its other calls. */
#include <dirent.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "picture.h"
#include "spy.h"

#define CAMERA "mmap:fmt=YUYV:texture"

static const struct program one_thread = { .threads = "1" };
static const struct program three_threads = { .threads = "3" };

static struct picture *expected;
static sem_t stalled, released;

static void set_up(void)
{
	expected = picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360);
	cr_assert(!sem_init(&stalled, 0, 0) && !sem_init(&released, 0, 0));
	spy.conversions = 0;
}

static void tear_down(void)
{
	free(expected);
}

TestSuite(threads, .init = set_up, .fini = tear_down);

static struct video *converting(const char *device, const struct program *program, uint32_t memory)
{
	struct video *video = video_open(device, program);

	video_set(video, expected->fourcc, expected->width, expected->height);
	if (memory != BY_FILE)
		video_start(video, memory);
	return video;
}

static int count_threads(void)
{
	DIR *tasks = opendir("/proc/self/task");
	int count = 0;

	cr_assert(tasks);
	for (const struct dirent *entry; (entry = readdir(tasks));)
		count += entry->d_name[0] != '.';
	closedir(tasks);
	return count;
}

/* A thread that has been joined stays listed for a moment. The alarm ends a wait in vain. */
static void await_threads(int count)
{
	while (count_threads() != count)
		usleep(1000);
}

static void take_good_frames(struct video *video, int count)
{
	while (count--) {
		const struct frame frame = video_dequeue(video);

		assert_frame(video, &frame, expected);
		memset(video->data[frame.head.index][0], 0, expected->size);
		video_queue(video, frame.head.index);
	}
}

Test(threads, exist_only_while_a_conversion_streams)
{
	const int before = count_threads();
	struct video *video = converting(CAMERA, &three_threads, V4L2_MEMORY_MMAP);

	cr_assert_eq(count_threads(), before);
	take_good_frames(video, CAPTURED_FRAMES);
	cr_assert_eq(count_threads(), before + 2);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	await_threads(before);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
		video_queue(video, i);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);
	take_good_frames(video, CAPTURED_FRAMES);
	cr_assert_eq(count_threads(), before + 2);
	video_close(video);
	await_threads(before);
}

Test(threads, one_means_none_and_nothing_is_done_ahead)
{
	const int before = count_threads();
	struct video *video = converting(CAMERA, &one_thread, V4L2_MEMORY_MMAP);

	take_good_frames(video, CAPTURED_FRAMES);
	cr_assert_eq(count_threads(), before);
	cr_assert_eq(spy.conversions, CAPTURED_FRAMES);
	video_close(video);
}

Test(threads, the_next_frame_is_converted_meanwhile_and_only_once)
{
	static const char *const devices[] = { CAMERA, "read:fmt=YUYV:texture",
					       "multi:mmap:userptr:fmt=YUYV:texture" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = converting(devices[i], &three_threads, V4L2_MEMORY_MMAP);
		struct frame frame = frame_named(video, VIDEO_BUFFERS - 1);

		/* All have arrived once the last has. Asking about it converts that one. */
		while (video_buffer(video, VIDIOC_QUERYBUF, &frame) ||
		       !(frame.head.flags & V4L2_BUF_FLAG_DONE))
			usleep(1000);
		spy.conversions = 0;
		cr_assert_eq(video_dequeue(video).head.index, 0);
		cr_assert_eq(spy.conversions, 2, "%s", devices[i]);
		while (memcmp(video->data[1][0], expected->data, expected->size) != 0)
			usleep(1000);
		frame = video_dequeue(video);
		assert_frame(video, &frame, expected);
		cr_assert_eq(spy.conversions, 2);
		video_close(video);
	}
}

Test(threads, a_userptr_buffer_is_written_only_during_a_call)
{
	struct video *video = converting(CAMERA, &three_threads, V4L2_MEMORY_USERPTR);

	take_good_frames(video, CAPTURED_FRAMES);
	cr_assert_eq(spy.conversions, CAPTURED_FRAMES);
	video_close(video);
}

static void renumber_on_dequeue(int fd, uint32_t request, void *arg, int result)
{
	(void)fd;
	if (request == VIDIOC_DQBUF && !result)
		((struct v4l2_buffer *)arg)->sequence += 100;
}

Test(threads, a_frame_that_changes_after_done_is_converted_again_and_no_more_ahead)
{
	struct video *video = converting(CAMERA, &three_threads, V4L2_MEMORY_MMAP);

	spy.after_ioctl = renumber_on_dequeue;
	take_good_frames(video, CAPTURED_FRAMES);
	cr_assert_eq(spy.conversions, CAPTURED_FRAMES + 1);
	video_close(video);
}

Test(threads, a_child_leaves_the_parents_frames_alone)
{
	struct video *video = converting(CAMERA, &three_threads, V4L2_MEMORY_MMAP);

	for (int i = 0; i < 10; i++) {
		int status;

		take_good_frames(video, 1);

		const pid_t child = fork();

		if (child == 0)
			_exit(close(video->fd));
		take_good_frames(video, 2);
		cr_assert(waitpid(child, &status, 0) == child && status == 0);
	}
	video_close(video);
}

static void stall(void)
{
	sem_post(&stalled);
	sem_wait(&released);
}

static void *dequeue_slowly(void *video)
{
	struct frame frame = frame_named(video, 0);

	return (void *)(intptr_t)video_buffer(video, VIDIOC_DQBUF, &frame);
}

static void *read_slowly(void *video)
{
	uint8_t *data = malloc(expected->size);
	const ssize_t got = video_read(video, data, expected->size);

	free(data);
	return (void *)(intptr_t)got;
}

static pthread_t stall_in_conversion(void *(*call)(void *), struct video *video)
{
	pthread_t thread;

	spy.before_finish = stall;
	cr_assert_eq(pthread_create(&thread, NULL, call, video), 0);
	sem_wait(&stalled);
	return thread;
}

static intptr_t let_finish(pthread_t thread)
{
	void *result;

	sem_post(&released);
	cr_assert_eq(pthread_join(thread, &result), 0);
	return (intptr_t)result;
}

static void make_other_calls(struct video *video)
{
	struct v4l2_control control = { V4L2_CID_BRIGHTNESS, 100 };
	int status;

	cr_assert_eq(video_ioctl(video, VIDIOC_S_CTRL, &control), 0);
	video_format(video, VIDIOC_TRY_FMT, V4L2_PIX_FMT_NV12, 640, 360, 0);
	cr_assert_eq(video_poll(video, POLLIN), POLLIN);

	const pid_t child = fork();

	if (child == 0)
		_exit(close(video->fd));
	cr_assert(waitpid(child, &status, 0) == child && status == 0);
}

/* Nothing is timed: the conversion stays stuck until the others are done, so a wait is a hang. */
Test(threads, a_conversion_holds_up_no_other_call)
{
	struct video *video = converting(CAMERA, &one_thread, V4L2_MEMORY_MMAP);
	const uint32_t held = video_dequeue(video).head.index;
	const pthread_t thread = stall_in_conversion(dequeue_slowly, video);
	struct frame in_conversion = video->buffers[held + 1];

	video_queue(video, held);
	make_other_calls(video);
	cr_assert_eq(video_buffer(video, VIDIOC_QBUF, &in_conversion), -EINVAL);
	cr_assert_eq(let_finish(thread), 0);
	cr_assert_arr_eq(video->data[held + 1][0], expected->data, expected->size);
	video_close(video);
}

Test(threads, nor_does_one_for_read)
{
	struct video *video = converting(CAMERA, &one_thread, BY_FILE);
	const pthread_t thread = stall_in_conversion(read_slowly, video);
	uint8_t byte;

	make_other_calls(video);
	cr_assert_eq(video_read(video, &byte, 1), -EBUSY);
	cr_assert_eq(let_finish(thread), (intptr_t)expected->size);
	video_close(video);
}

static void linger(void)
{
	sem_post(&stalled);
	usleep(100 * 1000);
}

Test(threads, a_child_gets_the_frame_that_was_being_converted_for_a_fence)
{
	static const struct program fenced = { .threads = "1", .fences = true };
	int status;

	spy.before_finish = linger;

	struct video *video = converting(CAMERA, &fenced, V4L2_MEMORY_MMAP);
	struct frame frame = frame_named(video, 0);

	sem_wait(&stalled);

	const pid_t child = fork();

	if (child == 0)
		_exit(video_buffer(video, VIDIOC_DQBUF, &frame) || frame.head.index != 0);
	cr_assert(waitpid(child, &status, 0) == child && status == 0);
	video_close(video);
}

static void release_at_streamoff(int fd, uint32_t request, void *arg, int result)
{
	(void)fd, (void)arg, (void)result;
	if (request == VIDIOC_STREAMOFF)
		sem_post(&released);
}

Test(threads, stopping_waits_for_the_conversion_and_fails_its_dqbuf)
{
	struct video *video = converting(CAMERA, &three_threads, V4L2_MEMORY_MMAP);

	spy.after_ioctl = release_at_streamoff;

	const pthread_t thread = stall_in_conversion(dequeue_slowly, video);

	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(let_finish(thread), -EINVAL);
	video_close(video);
}
