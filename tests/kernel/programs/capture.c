/* The client's commands for capture devices. */
#include "client.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/media.h>

#define BUFFERS 2
#define BUSY_MICROSECONDS 20000

/* Linux 6.10's VIDIOC_REMOVE_BUFS, which the machine's headers may be too old for. */
struct removal {
	uint32_t index, count, type, reserved[13];
};
#define REMOVE_BUFS _IOWR('V', 104, struct removal)

/* A device may refuse. */
static void ask_for_rate(const struct queue *queue, uint32_t rate)
{
	struct v4l2_streamparm parameters = { .type = queue->type };

	parameters.parm.capture.timeperframe = (struct v4l2_fract){ 1, rate };
	ioctl(queue->fd, VIDIOC_S_PARM, &parameters);
}

static struct bytes read_frame(const struct queue *queue)
{
	struct bytes frame = { malloc(queue_plane_size(queue, 0)), queue_plane_size(queue, 0) };

	REQUIRE(frame.data);
	for (size_t done = 0; done < frame.size;) {
		ssize_t got = read(queue->fd, frame.data + done, frame.size - done);

		REQUIRE(got > 0);
		done += got;
	}
	return frame;
}

/* Every buffer is used, and one of them twice. */
static struct bytes stream_frame(struct queue *queue)
{
	struct bytes first = { 0 };
	struct buffer buffer;

	queue_allocate(queue, BUFFERS);
	queue_put_all_blank(queue);
	queue_start(queue);
	queue_take(queue, &buffer, &first);
	queue_put_blank(queue, buffer.v4l2.index);
	for (uint32_t i = 0; i < queue->count; i++) {
		struct bytes frame = { 0 };

		queue_take(queue, &buffer, &frame);
		REQUIRE(bytes_equal(&frame, &first));
		free(frame.data);
	}
	queue_release(queue);
	return first;
}

static void report_colours(const struct queue *queue)
{
	const struct v4l2_pix_format *pix = &queue->format.fmt.pix;

	if (!V4L2_TYPE_IS_MULTIPLANAR(queue->type))
		fprintf(stderr, "colorspace=%u ycbcr_enc=%u quantization=%u\n", pix->colorspace,
			pix->ycbcr_enc, pix->quantization);
}

void grab(const struct options *options, char *const *arguments)
{
	struct queue queue = open_queue(options, false);

	for (; *arguments; arguments++) {
		struct bytes frame;

		queue_set_format(&queue, picture_parse(*arguments));
		report_colours(&queue);
		ask_for_rate(&queue, options->rate);
		frame = options->read_write ? read_frame(&queue) : stream_frame(&queue);
		bytes_print(&frame);
		free(frame.data);
	}
}

/* Keeps the queue starved, as a busy program does. */
void save(const struct options *options, char *const *arguments)
{
	struct queue queue = open_queue(options, false);

	queue_get_format(&queue);
	queue_allocate(&queue, BUFFERS);
	queue_put_all_blank(&queue);
	queue_start(&queue);
	for (; *arguments; arguments++) {
		struct bytes payload = { 0 };
		struct buffer buffer;

		queue_take(&queue, &buffer, &payload);
		REQUIRE(freopen(*arguments, "w", stdout));
		bytes_print(&payload);
		free(payload.data);
		usleep(BUSY_MICROSECONDS);
		queue_put_blank(&queue, buffer.v4l2.index);
	}
	queue_release(&queue);
}

static void set_brightness(int fd, int request, int32_t brightness)
{
	struct v4l2_ext_control control = { .id = V4L2_CID_BRIGHTNESS, .value = brightness };
	struct v4l2_ext_controls controls = { .which = V4L2_CTRL_WHICH_REQUEST_VAL,
					      .count = 1,
					      .request_fd = request,
					      .controls = &control };

	MUST(fd, VIDIOC_S_EXT_CTRLS, &controls);
}

static void blank_in_request(const struct queue *queue, int request, struct buffer *buffer)
{
	buffer_blank(queue, 0, buffer);
	buffer->v4l2.flags = V4L2_BUF_FLAG_REQUEST_FD;
	buffer->v4l2.request_fd = request;
}

void grab_by_request(const struct options *options, char *const *arguments)
{
	struct queue queue = open_queue(options, false);
	int request = request_new(queue.fd);
	struct bytes frame = { 0 };
	struct buffer buffer;

	queue_set_format(&queue, picture_parse(arguments[0]));
	queue_allocate(&queue, BUFFERS);
	set_brightness(queue.fd, request, (int32_t)strtol(arguments[1], NULL, 10));

	blank_in_request(&queue, STDERR_FILENO, &buffer);
	REFUSED(queue.fd, VIDIOC_QBUF, &buffer.v4l2, EINVAL);
	blank_in_request(&queue, request, &buffer);
	MUST(queue.fd, VIDIOC_QBUF, &buffer.v4l2);
	REQUIRE(buffer.v4l2.flags & V4L2_BUF_FLAG_IN_REQUEST);
	buffer_blank(&queue, 1, &buffer);
	REFUSED(queue.fd, VIDIOC_QBUF, &buffer.v4l2, EBUSY);

	MUST(request, MEDIA_REQUEST_IOC_QUEUE, NULL);
	queue_start(&queue);
	wait_for(request, POLLPRI);
	queue_take(&queue, &buffer, &frame);
	bytes_print(&frame);
	free(frame.data);
	queue_release(&queue);
}

void refuse_requests(const struct options *options, char *const *arguments)
{
	struct queue queue = open_queue(options, false);
	struct buffer buffer;

	(void)arguments;
	queue_get_format(&queue);
	queue_allocate(&queue, BUFFERS);
	blank_in_request(&queue, STDERR_FILENO, &buffer);
	REFUSED(queue.fd, VIDIOC_QBUF, &buffer.v4l2, EBADR);
}

void remove_buffers(const struct options *options, char *const *arguments)
{
	struct queue queue = open_queue(options, false);
	struct v4l2_requestbuffers none = { .type = queue.type, .memory = queue.memory };
	struct removal second = { .index = 1, .count = 1, .type = queue.type };
	struct buffer buffer;

	(void)arguments;
	MUST(queue.fd, VIDIOC_REQBUFS, &none);
#ifdef V4L2_BUF_CAP_SUPPORTS_REMOVE_BUFS
	REQUIRE(none.capabilities & V4L2_BUF_CAP_SUPPORTS_REMOVE_BUFS);
#endif
	queue_get_format(&queue);
	queue_allocate(&queue, 4);
	MUST(queue.fd, REMOVE_BUFS, &second);
	buffer_describe(&queue, second.index, &buffer);
	REFUSED(queue.fd, VIDIOC_QUERYBUF, &buffer.v4l2, EINVAL);

	for (uint32_t index = 0; index < queue.count; index++)
		if (index != second.index)
			queue_put_blank(&queue, index);
	queue_start(&queue);
	queue_take(&queue, &buffer, NULL);
	REQUIRE(buffer.v4l2.index == 0);
	queue_take(&queue, &buffer, NULL);
	REQUIRE(buffer.v4l2.index == 2);
}
