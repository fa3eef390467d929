#include "tools/relay/loopback.h"

#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "os/util.h"
#include "tools/relay/clock.h"
#include "tools/relay/direct.h"
#include "tools/relay/log.h"

#define OUTPUT V4L2_BUF_TYPE_VIDEO_OUTPUT

/* Programs stop and start a stream while they settle on a format. */
#define LINGER SEC

/* Its data begin with the number of readers that are streaming. */
#define V4L2_EVENT_PRI_CLIENT_USAGE (V4L2_EVENT_PRIVATE_START + 0x08e00001)

static bool refused(const struct loopback *node, const char *what)
{
	if (errno == EBUSY || errno == EWOULDBLOCK)
		return fail("%s is in use by another program", node->path);
	return fail("%s: cannot %s: %s", node->path, what, strerror(errno));
}

static struct v4l2_buffer buffer_named(uint32_t index)
{
	return (struct v4l2_buffer){ .index = index, .type = OUTPUT, .memory = V4L2_MEMORY_MMAP };
}

static bool has_frame(int fd)
{
	char byte;

	return read(fd, &byte, 1) >= 0;
}

/* Version 0.12 lets a second writer in without a word, so the first is known only by its frames. */
static bool has_writer(const struct loopback *node)
{
	const int fd = direct_open(node->path);
	bool written = false;

	if (fd < 0)
		return false;
	if (has_frame(fd)) {
		/* A new reader may begin two frames behind. */
		has_frame(fd);
		clock_sleep(SEC);
		written = has_frame(fd);
	}
	close(fd);
	return written;
}

static bool set_mode(struct loopback *node, const struct published_mode *mode)
{
	struct v4l2_format format = { .type = OUTPUT, .fmt.pix = mode->format };
	struct v4l2_streamparm rate = { .type = OUTPUT,
					.parm.output.timeperframe = mode->interval };
	const struct v4l2_pix_format *got = &format.fmt.pix;

	/* Version 0.12 rounds sizeimage up in its answer to S_FMT, but not to G_FMT. */
	if (direct_ioctl(node->fd, VIDIOC_S_FMT, &format) ||
	    direct_ioctl(node->fd, VIDIOC_G_FMT, &format))
		return refused(node, "set the format");
	if (!formats_agree(got, &mode->format) ||
	    (!format_is_jpeg(got) && got->sizeimage != format_size(got, format_row(got))))
		return fail(
			"%s gives %s for %s: a reader holds it to that, or the driver lacks the format",
			node->path, format_name(got).text, format_name(&mode->format).text);
	if (has_writer(node))
		return fail("%s is in use by another program", node->path);
	node->format = *got;
	return !direct_ioctl(node->fd, VIDIOC_S_PARM, &rate) || refused(node, "set the rate");
}

static void *map_buffer(const struct loopback *node, const struct v4l2_buffer *buffer, size_t size)
{
	void *data =
		mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, node->fd, buffer->m.offset);

	return data == MAP_FAILED ? NULL : data;
}

/*
 * Under 0.12 any program's REQBUFS is felt by all. If it asks for fewer buffers, the higher indices
 * become other names for the lower. It also marks every buffer as unmapped, and the other readers'
 * DQBUF fails until someone maps it again.
 */
static void mend_ring(struct loopback *node)
{
	for (uint32_t i = node->count; i-- > 0;) {
		struct v4l2_buffer buffer = buffer_named(i);

		if (direct_ioctl(node->fd, VIDIOC_QUERYBUF, &buffer))
			return;
		if (i && !buffer.m.offset)
			node->count = i;

		void *page =
			buffer.flags & V4L2_BUF_FLAG_MAPPED ? NULL : map_buffer(node, &buffer, 1);

		if (page)
			munmap(page, 1);
	}
}

static void draw(struct loopback *node, struct loopback_buffer *buffer, enum card card)
{
	if (buffer->card != card)
		buffer->card_size = card_draw(card, &node->format, buffer->data, node->length);
	buffer->card = card;
}

static bool map_ring(struct loopback *node)
{
	struct v4l2_requestbuffers request = { .count = LOOPBACK_BUFFERS,
					       .type = OUTPUT,
					       .memory = V4L2_MEMORY_MMAP };

	if (direct_ioctl(node->fd, VIDIOC_REQBUFS, &request))
		return refused(node, "get buffers");
	for (; node->count < LESSER(request.count, LOOPBACK_BUFFERS); node->count++) {
		struct loopback_buffer *own = &node->buffers[node->count];
		struct v4l2_buffer buffer = buffer_named(node->count);

		if (direct_ioctl(node->fd, VIDIOC_QUERYBUF, &buffer))
			return refused(node, "query a buffer");
		if (buffer.length < node->format.sizeimage)
			return fail("%s has buffers too small for its format", node->path);
		node->length = buffer.length;
		own->data = map_buffer(node, &buffer, buffer.length);
		if (!own->data)
			return refused(node, "map a buffer");
		/* The driver does not clear its memory. */
		draw(node, own, CARD_BLANK);
	}
	return node->count || fail("%s has no buffers", node->path);
}

/* The lock keeps out another relay that starts at the same moment. */
static bool claim(struct loopback *node)
{
	if (flock(node->fd, LOCK_EX | LOCK_NB))
		return refused(node, "lock it");
	return permissions_get(node->fd, &node->original) || refused(node, "read its permissions");
}

static bool stream_on(struct loopback *node)
{
	return !direct_ioctl(node->fd, VIDIOC_STREAMON, &(int){ OUTPUT }) ||
	       refused(node, "start the stream");
}

bool loopback_open(struct loopback *node, const char *path, const struct published_mode *mode,
		   const struct permissions *source)
{
	*node = (struct loopback){ .fd = direct_open(path), .read_until = NEVER };
	snprintf(node->path, sizeof(node->path), "%s", path);
	if (node->fd < 0)
		return refused(node, "open it");
	if (claim(node) && set_mode(node, mode) && map_ring(node) && loopback_guard(node, source) &&
	    stream_on(node))
		return true;
	loopback_close(node);
	return false;
}

/* The ring outlives the relay while the node is open, and must not keep the camera's pictures. */
void loopback_close(struct loopback *node)
{
	for (size_t i = 0; i < LOOPBACK_BUFFERS; i++) {
		struct loopback_buffer *buffer = &node->buffers[i];

		if (!buffer->data)
			continue;
		if (buffer->card == CARD_NONE)
			draw(node, buffer, CARD_BLANK);
		munmap(buffer->data, node->length);
	}
	if (node->follows_source)
		permissions_set(node->fd, &node->original);
	close(node->fd);
}

void loopback_watch_readers(struct loopback *node)
{
	struct v4l2_event_subscription wish = { .type = V4L2_EVENT_PRI_CLIENT_USAGE,
						.flags = V4L2_EVENT_SUB_FL_SEND_INITIAL };

	if (direct_ioctl(node->fd, VIDIOC_SUBSCRIBE_EVENT, &wish))
		return;
	node->read_until = INT64_MIN;
	loopback_take_events(node);
	/* Until the ring has gone round, a new reader is given all that it ever held. */
	for (uint32_t i = 0; i <= node->count; i++)
		loopback_publish_card(node, CARD_BLANK);
}

void loopback_take_events(struct loopback *node)
{
	struct v4l2_event event;
	uint32_t readers;

	while (!direct_ioctl(node->fd, VIDIOC_DQEVENT, &event)) {
		memcpy(&readers, event.u.data, sizeof(readers));
		node->read_until = readers ? NEVER : LESSER(node->read_until, clock_now());
	}
}

bool loopback_is_read(const struct loopback *node, int64_t now)
{
	return node->read_until > now - LINGER;
}

bool loopback_guard(struct loopback *node, const struct permissions *source)
{
	struct permissions now;

	if (!permissions_get(node->fd, &now))
		return refused(node, "read its permissions");

	const bool within = permissions_within(&now, source, geteuid());

	if (permissions_equal(&now, source) || (within && !node->follows_source))
		return true;
	if (permissions_set(node->fd, source))
		return node->follows_source = true;
	return within ||
	       fail("%s is more widely readable than the source (%s): give it owner %u, group %u, mode %04o and the same ACL",
		    node->path, strerror(errno), source->owner, source->group, source->mode);
}

/* With one buffer, a frame would be in the readers' sight before it is known to be sound. */
uint8_t *loopback_lend(struct loopback *node, size_t length)
{
	if (node->count < 2 || length > node->length)
		return NULL;
	node->lent = (node->lent + 1) % node->count;
	return node->buffers[node->lent].data;
}

/* The ring's count if the frame is not in it. */
static uint32_t index_of(const struct loopback *node, const struct frame *frame)
{
	uint32_t index = 0;

	while (index < node->count && node->buffers[index].data != frame->data)
		index++;
	return index;
}

/* A frame may have been captured before the card that it follows, and time must not run back. */
static bool queue(struct loopback *node, uint32_t index, size_t size, int64_t time)
{
	struct v4l2_buffer buffer = buffer_named(index);

	node->latest = index;
	node->queued_at = clock_now();
	node->stamp = GREATER(time, node->stamp + 1);
	buffer.bytesused = size;
	buffer.field = V4L2_FIELD_NONE;
	buffer.timestamp.tv_sec = node->stamp / SEC;
	buffer.timestamp.tv_usec = node->stamp % SEC;
	return !direct_ioctl(node->fd, VIDIOC_QBUF, &buffer) || refused(node, "queue a frame");
}

bool loopback_publish(struct loopback *node, const struct frame *frame)
{
	mend_ring(node);

	uint32_t index = index_of(node, frame);

	if (index == node->count) {
		if (frame->size > node->length)
			return true;
		index = (node->latest + 1) % node->count;
		frame_copy(node->buffers[index].data, frame, &node->format);
	}
	node->buffers[index].card = CARD_NONE;
	return queue(node, index, frame->size, frame->time);
}

void loopback_publish_card(struct loopback *node, enum card card)
{
	mend_ring(node);

	const uint32_t index = (node->latest + 1) % node->count;

	draw(node, &node->buffers[index], card);
	queue(node, index, node->buffers[index].card_size, clock_now());
}

void loopback_erase(struct loopback *node, const struct frame *frame)
{
	const uint32_t index = index_of(node, frame);

	if (index == node->count)
		return;

	struct loopback_buffer *damaged = &node->buffers[index];
	const struct loopback_buffer *before = &node->buffers[(index ? index : node->count) - 1];

	memmove(damaged->data, before->data, node->length);
	damaged->card = before->card;
	damaged->card_size = before->card_size;
}
