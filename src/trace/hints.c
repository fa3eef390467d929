#include "trace/hints.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>

#include "settings/settings.h"

__attribute__((format(printf, 3, 4))) static void hint(struct subject subject, const char *code,
						       const char *format, ...)
{
	char text[160];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof text, format, arguments);
	va_end(arguments);
	record_note(subject, "hint", code, text);
}

static struct queue_use *queue_of(struct hints *hints, uint32_t type)
{
	return &hints->queue[type == TYPE_META_OUTPUT ? OUTPUT : type_direction(type)];
}

static bool is_queued(const struct queue_use *queue, uint32_t index)
{
	return index < HINTED_BUFFERS && queue->queued[index / 8] >> index % 8 & 1;
}

static void set_queued(struct queue_use *queue, uint32_t index, bool queued)
{
	if (index >= HINTED_BUFFERS || is_queued(queue, index) == queued)
		return;
	queue->queued[index / 8] ^= (uint8_t)(1 << index % 8);
	queue->queued_count = queued ? queue->queued_count + 1 : queue->queued_count - 1;
}

static void check_starved(struct queue_use *queue, struct subject subject)
{
	if (!queue->streaming || queue->queued_count > 0 || queue->said_starved)
		return;
	queue->said_starved = true;
	hint(subject, "starved",
	     "the program waits for a buffer but has queued none; only VIDIOC_QBUF can end that");
}

static void after_qbuf(struct hints *hints, const struct call *call, const struct ioctl_call *ioctl)
{
	const struct v4l2_buffer *buffer = &ioctl->before.seen.buffer.head;
	struct queue_use *queue = queue_of(hints, buffer->type);

	if (call->result >= 0) {
		set_queued(queue, buffer->index, true);
		queue->said_starved = false;
	} else if (call->result == -EINVAL && is_queued(queue, buffer->index)) {
		hint(call->subject, "queued-twice",
		     "buffer %u is already queued; VIDIOC_DQBUF must return it first",
		     buffer->index);
	}
}

static void after_dqbuf(struct hints *hints, const struct call *call,
			const struct ioctl_call *ioctl)
{
	const struct v4l2_buffer *buffer = &ioctl->after.seen.buffer.head;
	struct queue_use *queue = queue_of(hints, buffer->type);

	if (call->result < 0)
		return;
	set_queued(queue, buffer->index, false);
	if (queue != &hints->queue[CAPTURE] || !queue->streaming || queue->queued_count > 0 ||
	    queue->said_ran_dry || buffer->flags & V4L2_BUF_FLAG_LAST)
		return;
	queue->said_ran_dry = true;
	hint(call->subject, "ran-dry",
	     "the queue is starved: the program holds every buffer, so no frame can be captured");
}

/* Both APIs begin with the width, the height and the pixel format. */
static void check_adjusted(struct subject subject, const struct v4l2_pix_format *asked,
			   const struct v4l2_pix_format *got)
{
	const bool resized = (asked->width && asked->width != got->width) ||
			     (asked->height && asked->height != got->height);
	char asked_name[FOURCC_TEXT_SIZE];
	char got_name[FOURCC_TEXT_SIZE];

	if (!resized && (!asked->pixelformat || asked->pixelformat == got->pixelformat))
		return;
	hint(subject, "format-changed",
	     "the driver changed the format: the program asked for %ux%u %s and must use %ux%u %s%s",
	     asked->width, asked->height, fourcc_text(asked->pixelformat, asked_name), got->width,
	     got->height, fourcc_text(got->pixelformat, got_name),
	     resized && !settings()->scales ? "; --scale delivers any size" : "");
}

static void after_s_fmt(struct hints *hints, const struct call *call,
			const struct ioctl_call *ioctl)
{
	const struct v4l2_format *asked = &ioctl->before.format;
	const uint32_t buffers = queue_of(hints, asked->type)->buffers;

	if (buffers && type_is_queued(asked->type) && (call->result >= 0 || call->result == -EBUSY))
		hint(call->subject, "format-while-buffers",
		     "VIDIOC_S_FMT while %u buffers exist; free them first, with VIDIOC_REQBUFS and count 0",
		     buffers);
	if (call->result >= 0 && type_is_video(asked->type))
		check_adjusted(call->subject, &asked->fmt.pix, &ioctl->after.format.fmt.pix);
}

static void follow_queue(struct hints *hints, uint32_t request, const struct argument *after)
{
	struct queue_use *queue;

	switch (request) {
	case VIDIOC_REQBUFS:
		queue = queue_of(hints, after->request.type);
		*queue = (struct queue_use){ .buffers = after->request.count };
		break;
	case VIDIOC_CREATE_BUFS:
		queue_of(hints, after->create.format.type)->buffers += after->create.count;
		break;
	case IOCTL_REMOVE_BUFS:
		queue = queue_of(hints, after->remove.type);
		queue->buffers -= LESSER(queue->buffers, after->remove.count);
		break;
	case VIDIOC_STREAMON:
		queue_of(hints, after->type)->streaming = true;
		break;
	case VIDIOC_STREAMOFF:
		queue = queue_of(hints, after->type);
		*queue = (struct queue_use){ .buffers = queue->buffers };
		break;
	default:
		break;
	}
}

void hints_before_ioctl(struct hints *hints, struct subject subject, const struct ioctl_call *ioctl)
{
	if (ioctl->before.valid && buffer_request(ioctl->request) == VIDIOC_DQBUF)
		check_starved(queue_of(hints, ioctl->before.seen.buffer.head.type), subject);
}

void hints_after_ioctl(struct hints *hints, const struct call *call, const struct ioctl_call *ioctl)
{
	const uint32_t request = argument_request(ioctl->request);

	if (!ioctl->before.valid || !ioctl->after.valid)
		return;
	if (request == VIDIOC_QBUF)
		after_qbuf(hints, call, ioctl);
	else if (request == VIDIOC_DQBUF)
		after_dqbuf(hints, call, ioctl);
	else if (request == VIDIOC_S_FMT)
		after_s_fmt(hints, call, ioctl);
	else if (call->result >= 0)
		follow_queue(hints, request, &ioctl->after);
}

void hints_after_wait(struct hints *hints, struct subject subject, short events)
{
	if (events & (POLLIN | POLLRDNORM))
		check_starved(&hints->queue[CAPTURE], subject);
}
