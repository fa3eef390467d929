/*
 * The program that the end-to-end tests trace: subject DEVICE SCENARIO [WORD...]
 * It prints the result and errno of each call, so that runs can be compared.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/videodev2.h>

#define BUFFERS 3
#define FRAMES 6
#define CROWD 4
#define CALLS_EACH 150
#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE

/* errno starts from a value that no call here gives, so that a success which changes it shows. */
#define SHOW(call) (errno = ENOTDIR, show(#call, (long)(call)))
#define CALL(request, ...) (errno = ENOTDIR, show(#request, ioctl(device, request, __VA_ARGS__)))

static int device;
static void *memory[BUFFERS];
static size_t length[BUFFERS];

static long show(const char *call, long result)
{
	printf("%s = %ld, errno %d\n", call, result, errno);
	return result;
}

static void need(long result)
{
	if (result < 0)
		exit(1);
}

static struct v4l2_buffer buffer_at(uint32_t index)
{
	return (struct v4l2_buffer){ .index = index, .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };
}

static struct v4l2_format choose_format(const char *fourcc)
{
	struct v4l2_format format = { .type = CAPTURE };

	need(CALL(VIDIOC_G_FMT, &format));
	if (fourcc && strlen(fourcc) == 4) {
		format.fmt.pix.pixelformat =
			v4l2_fourcc(fourcc[0], fourcc[1], fourcc[2], fourcc[3]);
		format.fmt.pix.bytesperline = 0;
		need(CALL(VIDIOC_S_FMT, &format));
	}
	return format;
}

static void start(void)
{
	struct v4l2_requestbuffers request = { .count = BUFFERS,
					       .type = CAPTURE,
					       .memory = V4L2_MEMORY_MMAP };

	need(CALL(VIDIOC_REQBUFS, &request));
	for (uint32_t i = 0; i < BUFFERS; i++) {
		struct v4l2_buffer buffer = buffer_at(i);

		need(CALL(VIDIOC_QUERYBUF, &buffer));
		length[i] = buffer.length;
		memory[i] =
			mmap(NULL, buffer.length, PROT_READ, MAP_SHARED, device, buffer.m.offset);
		need(memory[i] == MAP_FAILED ? -1 : 0);
		need(CALL(VIDIOC_QBUF, &buffer));
	}
	need(CALL(VIDIOC_STREAMON, &(int){ CAPTURE }));
}

static void take_frames(void)
{
	for (int i = 0; i < FRAMES; i++) {
		struct pollfd wanted = { .fd = device, .events = POLLIN };
		struct v4l2_buffer buffer = buffer_at(0);

		need(SHOW(poll(&wanted, 1, -1)));
		need(CALL(VIDIOC_DQBUF, &buffer));
		need(CALL(VIDIOC_QBUF, &buffer));
	}
}

static void finish(void)
{
	need(CALL(VIDIOC_STREAMOFF, &(int){ CAPTURE }));
	for (int i = 0; i < BUFFERS; i++)
		need(SHOW(munmap(memory[i], length[i])));
	need(SHOW(close(device)));
}

static void capture(char **words)
{
	choose_format(words[0]);
	start();
	take_frames();
	finish();
}

static void read_in_pieces(char **words)
{
	static char piece[50000];
	size_t left = (size_t)choose_format(words[0]).fmt.pix.sizeimage * FRAMES;

	while (left > 0) {
		need(poll(&(struct pollfd){ .fd = device, .events = POLLIN }, 1, -1));

		const ssize_t got = read(device, piece, left < sizeof piece ? left : sizeof piece);

		need(got - 1);
		left -= (size_t)got;
	}
}

static void ask_everything(void)
{
	struct v4l2_ext_control control = { .id = V4L2_CID_BRIGHTNESS };
	struct v4l2_event event;

	CALL(VIDIOC_QUERYCAP, &(struct v4l2_capability){ .version = 0 });
	CALL(VIDIOC_ENUM_FMT, &(struct v4l2_fmtdesc){ .type = CAPTURE });
	CALL(VIDIOC_G_PARM, &(struct v4l2_streamparm){ .type = CAPTURE });
	CALL(VIDIOC_G_SELECTION, &(struct v4l2_selection){ .type = CAPTURE });
	CALL(VIDIOC_QUERYCTRL, &(struct v4l2_queryctrl){ .id = V4L2_CID_BRIGHTNESS });
	CALL(VIDIOC_G_EXT_CTRLS, &(struct v4l2_ext_controls){ .count = 1, .controls = &control });
	need(CALL(VIDIOC_SUBSCRIBE_EVENT,
		  &(struct v4l2_event_subscription){ .type = V4L2_EVENT_CTRL,
						     .id = V4L2_CID_BRIGHTNESS,
						     .flags = V4L2_EVENT_SUB_FL_SEND_INITIAL }));
	CALL(VIDIOC_DQEVENT, &event);
	CALL(VIDIOC_G_FMT, NULL);
}

/* Every kind of structure, and every mistake that the tracer points out. */
static void tour(char **words)
{
	struct v4l2_format format = choose_format(words[0]);
	struct v4l2_buffer buffer = buffer_at(0);

	ask_everything();
	format.fmt.pix.width++;
	CALL(VIDIOC_S_FMT, &format);
	start();
	CALL(VIDIOC_QBUF, &buffer);
	CALL(VIDIOC_S_FMT, &format);
	for (int i = 0; i < BUFFERS; i++)
		need(CALL(VIDIOC_DQBUF, &buffer));
	need(fcntl(device, F_SETFL, O_NONBLOCK));
	CALL(VIDIOC_DQBUF, &buffer);
	finish();
}

static void issue_requests(char **words)
{
	static uint64_t zeros[2048];

	need(fcntl(device, F_SETFL, O_NONBLOCK));
	for (; *words; words++) {
		memset(zeros, 0, sizeof zeros);
		ioctl(device, (int)strtoul(*words, NULL, 0), zeros);
	}
}

static void *chatter(void *unused)
{
	for (int i = 0; i < CALLS_EACH; i++)
		need(ioctl(device, VIDIOC_QUERYCAP, &(struct v4l2_capability){ .version = 0 }));
	return unused;
}

/* Children are forked while the threads are writing lines. */
static void crowd(char **words)
{
	pthread_t threads[CROWD];
	int status;

	(void)words;
	for (int i = 0; i < CROWD; i++)
		need(-pthread_create(&threads[i], NULL, chatter, NULL));
	for (int i = 0; i < CROWD; i++)
		if (fork() == 0)
			_exit(chatter(NULL) != NULL);
	for (int i = 0; i < CROWD; i++) {
		pthread_join(threads[i], NULL);
		need(wait(&status) < 0 || status ? -1 : 0);
	}
}

static void *dequeue_for_ever(void *unused)
{
	struct v4l2_buffer buffer = buffer_at(0);

	while (ioctl(device, VIDIOC_DQBUF, &buffer) == 0)
		continue;
	return unused;
}

/* The other thread runs out of buffers and blocks, until STREAMOFF. */
static void block(char **words)
{
	struct v4l2_buffer buffer = buffer_at(BUFFERS - 1);
	pthread_t thread;

	(void)words;
	start();
	need(-pthread_create(&thread, NULL, dequeue_for_ever, NULL));
	do
		need(ioctl(device, VIDIOC_QUERYBUF, &buffer));
	while (buffer.flags & (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE) && usleep(2000) == 0);
	chatter(NULL);
	need(CALL(VIDIOC_STREAMOFF, &(int){ CAPTURE }));
	pthread_join(thread, NULL);
}

static void crash(char **words)
{
	(void)words;
	start();
	take_frames();
	raise(SIGKILL);
}

/* Neither process closes the device. */
static void exit_twice(char **words)
{
	(void)words;
	start();
	take_frames();
	fflush(stdout);
	if (fork() > 0)
		need(wait(NULL));
}

int main(int count, char **words)
{
	static const struct {
		const char *name;
		void (*run)(char **words);
	} scenarios[] = {
		{ "capture", capture },		{ "read", read_in_pieces }, { "tour", tour },
		{ "requests", issue_requests }, { "crowd", crowd },	    { "crash", crash },
		{ "exit", exit_twice },		{ "block", block },
	};

	for (size_t i = 0; count >= 3 && i < sizeof scenarios / sizeof *scenarios; i++) {
		if (strcmp(words[2], scenarios[i].name) == 0) {
			need(device = (int)SHOW(open(words[1], O_RDWR)));
			scenarios[i].run(words + 3);
			return 0;
		}
	}
	fputs("usage: subject DEVICE SCENARIO [WORD...]\n", stderr);
	return 2;
}
