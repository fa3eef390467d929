#include "tools/relay/source.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "os/util.h"
#include "tools/relay/clock.h"
#include "tools/relay/log.h"
#include "tools/relay/sysfs.h"

#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE
#define SOURCE_BUFFERS 4
#define UNWRITTEN 0xa5

/* A time stamp further than this from now is not on the monotonic clock. */
#define STAMP_TOLERANCE (10 * SEC)

static bool unplugged(void)
{
	return fail("the source is unplugged");
}

static bool refused(const struct source *source, const char *what)
{
	if (errno == ENODEV)
		return unplugged();
	if (errno == EBUSY)
		return fail("%s is in use by another program", source->path);
	return fail("%s: cannot %s: %s", source->path, what, strerror(errno));
}

static bool read_permissions(struct source *source)
{
	return permissions_get(source->fd, &source->permissions) ||
	       refused(source, "read its permissions");
}

/* Another camera may have taken the node's name just before it was opened. */
bool source_open(struct source *source)
{
	char opened[32];

	if (!identity_find(&source->identity, source->path))
		return unplugged();
	source->fd = open(source->path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (source->fd < 0)
		return refused(source, "open it");
	snprintf(opened, sizeof(opened), "/proc/self/fd/%d", source->fd);
	return identity_is_at(&source->identity, opened) || unplugged();
}

static bool set_format(struct source *source, struct v4l2_pix_format *pix)
{
	struct v4l2_format format = { .type = CAPTURE,
				      .fmt.pix = { .width = pix->width,
						   .height = pix->height,
						   .pixelformat = pix->pixelformat,
						   .field = V4L2_FIELD_NONE,
						   .bytesperline = format_row(pix),
						   .priv = V4L2_PIX_FMT_PRIV_MAGIC } };

	if (ioctl(source->fd, VIDIOC_S_FMT, &format))
		return refused(source, "set the format");
	*pix = format.fmt.pix;
	return true;
}

static struct v4l2_fract frame_interval(const struct source *source)
{
	struct v4l2_streamparm parameters = { .type = CAPTURE };
	const struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;

	if (ioctl(source->fd, VIDIOC_G_PARM, &parameters) || !interval->numerator ||
	    !interval->denominator)
		return (struct v4l2_fract){ 1, 30 };
	return *interval;
}

/* Under --format or --size, the shim answers with those whatever is asked for. */
static bool choose_mode(struct source *source)
{
	const char *named = getenv("V4L2_SHIM_FORMAT");
	struct v4l2_capability about;
	struct v4l2_format current = { .type = CAPTURE };
	struct v4l2_pix_format *format = &source->mode.format;

	if (ioctl(source->fd, VIDIOC_QUERYCAP, &about) || ioctl(source->fd, VIDIOC_G_FMT, &current))
		return errno == EINVAL || errno == ENOTTY
			       ? fail("%s does not capture video", source->path)
			       : refused(source, "read its format");
	snprintf(source->card, sizeof(source->card), "%.31s", (const char *)about.card);
	*format = current.fmt.pix;
	format->pixelformat = V4L2_PIX_FMT_YUYV;
	format->width &= ~1U;
	if (!set_format(source, format))
		return false;
	if (!packing_of(format->pixelformat) || !format->width || !format->height)
		return fail("%s gives %s, which cannot be published: see v4l2-shim-doctor",
			    source->path, format_name(format).text);
	if (named && strncmp(named, format_name(format).text, strlen(named)) != 0)
		return fail("%s cannot be published as %s", source->path, named);
	/* Version 0.12 replaces the colour space, and with it the encoding that it implies. */
	if (format->ycbcr_enc == V4L2_YCBCR_ENC_DEFAULT)
		format->ycbcr_enc = V4L2_MAP_YCBCR_ENC_DEFAULT(format->colorspace);
	format->field = V4L2_FIELD_NONE;
	source->mode.interval = frame_interval(source);
	return true;
}

bool source_init(struct source *source, const char *path)
{
	char directory[PATH_MAX];

	source->fd = -1;
	if (!sysfs_directory(path, directory))
		return false;
	snprintf(source->path, sizeof(source->path), "%s", path);
	identity_read(&source->identity, directory);

	const bool chosen = source_open(source) && read_permissions(source) && choose_mode(source);

	source_close(source);
	return chosen;
}

static bool resume_mode(struct source *source)
{
	struct v4l2_pix_format format = source->mode.format;

	if (!set_format(source, &format))
		return false;
	if (!formats_agree(&format, &source->mode.format))
		return fail("%s now gives %s, which cannot be made %s", source->path,
			    format_name(&format).text, format_name(&source->mode.format).text);

	/* Some drivers report a stride that their frames have no room for. */
	const bool padded = !format_is_jpeg(&format) && format.bytesperline > format_row(&format) &&
			    format_size(&format, format.bytesperline) <= format.sizeimage;

	source->stride = padded ? format.bytesperline : format_row(&format);
	source->length = page_ceil(GREATER(format.sizeimage, format_size(&format, source->stride)));
	return true;
}

static uint8_t *own_memory(const struct source *source, uint32_t index)
{
	return source->memory + index * source->length;
}

static bool queue(struct source *source, uint32_t index, uint8_t *memory)
{
	struct v4l2_buffer buffer = { .index = index,
				      .type = CAPTURE,
				      .memory = V4L2_MEMORY_USERPTR,
				      .m.userptr = (uintptr_t)memory,
				      .length = source->length };

	return !ioctl(source->fd, VIDIOC_QBUF, &buffer) || refused(source, "queue a buffer");
}

static bool queue_all(struct source *source)
{
	struct v4l2_requestbuffers request = { .count = SOURCE_BUFFERS,
					       .type = CAPTURE,
					       .memory = V4L2_MEMORY_USERPTR };

	if (ioctl(source->fd, VIDIOC_REQBUFS, &request))
		return refused(source, "get buffers");

	void *memory = mmap(NULL, request.count * source->length, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return refused(source, "get memory for its frames");
	source->count = request.count;
	source->memory = memset(memory, UNWRITTEN, source->count * source->length);
	source->filling = FILLING_UNKNOWN;
	for (uint32_t i = 0; i < source->count; i++)
		if (!queue(source, i, own_memory(source, i)))
			return false;
	return true;
}

static bool no_signal(const struct source *source)
{
	return fail("nothing arrives at the input of %s", source->path);
}

/* The shim sets the detected timings when the format of an idle input is read. */
static bool has_timings(const struct source *source)
{
	struct v4l2_dv_timings detected = { 0 };
	struct v4l2_dv_timings set = { 0 };

	if (!source->memory)
		ioctl(source->fd, VIDIOC_G_FMT, &(struct v4l2_format){ .type = CAPTURE });
	if (ioctl(source->fd, VIDIOC_QUERY_DV_TIMINGS, &detected))
		return (errno != ENOLINK && errno != ENOLCK && errno != ERANGE) ||
		       no_signal(source);
	if (ioctl(source->fd, VIDIOC_G_DV_TIMINGS, &set) ||
	    (set.bt.width == detected.bt.width && set.bt.height == detected.bt.height &&
	     set.bt.interlaced == detected.bt.interlaced))
		return true;
	return fail("the signal at %s has changed to %ux%u", source->path, detected.bt.width,
		    detected.bt.height);
}

static bool stream_on(struct source *source)
{
	struct v4l2_event_subscription changes = { .type = V4L2_EVENT_SOURCE_CHANGE };

	/* Without the event, source_check() finds a change a little later. */
	if (!ioctl(source->fd, VIDIOC_G_INPUT, &changes.id))
		ioctl(source->fd, VIDIOC_SUBSCRIBE_EVENT, &changes);
	return !ioctl(source->fd, VIDIOC_STREAMON, &(int){ CAPTURE }) ||
	       refused(source, "start the stream");
}

bool source_start(struct source *source)
{
	return resume_mode(source) && queue_all(source) && stream_on(source);
}

void source_close(struct source *source)
{
	if (source->fd >= 0)
		close(source->fd);
	if (source->memory)
		munmap(source->memory, source->count * source->length);
	source->fd = -1;
	source->memory = NULL;
}

bool source_check(struct source *source)
{
	return read_permissions(source) && has_timings(source);
}

/* Some inputs go on delivering frames of noise. */
bool source_has_signal(const struct source *source)
{
	struct v4l2_input input = { 0 };

	return ioctl(source->fd, VIDIOC_G_INPUT, &input.index) ||
	       ioctl(source->fd, VIDIOC_ENUMINPUT, &input) ||
	       !(input.status & V4L2_IN_ST_NO_SIGNAL) || no_signal(source);
}

bool source_take_event(const struct source *source)
{
	struct v4l2_event event;

	return !ioctl(source->fd, VIDIOC_DQEVENT, &event);
}

static bool is_unwritten(const struct source *source)
{
	return source->memory[0] == UNWRITTEN &&
	       !memcmp(source->memory, source->memory + 1, source->count * source->length - 1);
}

/*
 * Called when poll() has said that a frame is ready. If it is not in memory yet, and DQBUF puts it
 * there, then the shim makes a pass over every frame of this stream.
 */
static int dequeue(struct source *source, struct v4l2_buffer *buffer)
{
	if (source->filling == FILLING_UNKNOWN && !is_unwritten(source))
		source->filling = FILLED_WHILE_QUEUED;

	const int result = ioctl(source->fd, VIDIOC_DQBUF, buffer);

	if (source->filling == FILLING_UNKNOWN && !is_unwritten(source))
		source->filling = FILLED_IN_DQBUF;
	return result;
}

static bool is_whole(const struct source *source, const struct v4l2_buffer *buffer)
{
	static const uint8_t jpeg_start[] = { 0xff, 0xd8 };

	if ((buffer->flags & V4L2_BUF_FLAG_ERROR) || buffer->bytesused > source->length)
		return false;
	if (format_is_jpeg(&source->mode.format))
		return buffer->bytesused > sizeof(jpeg_start) &&
		       !memcmp((const void *)buffer->m.userptr, jpeg_start, sizeof(jpeg_start));
	return buffer->bytesused >= format_size(&source->mode.format, source->stride);
}

static int64_t time_of(const struct v4l2_buffer *buffer)
{
	const int64_t stamp = buffer->timestamp.tv_sec * SEC + buffer->timestamp.tv_usec;
	const int64_t now = clock_now();

	return stamp && llabs(now - stamp) < STAMP_TOLERANCE ? stamp : now;
}

enum capture source_take(struct source *source, struct frame *frame)
{
	const struct v4l2_pix_format *format = &source->mode.format;
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_USERPTR };

	if (dequeue(source, &buffer)) {
		if (errno == EAGAIN || errno == EINTR)
			return CAPTURED_NOTHING;
		refused(source, "take a frame");
		return CAPTURE_FAILED;
	}
	source->taken = buffer.index;
	*frame = (struct frame){
		.data = (const uint8_t *)buffer.m.userptr,
		.size = format_is_jpeg(format) ? buffer.bytesused
					       : format_size(format, format_row(format)),
		.stride = source->stride,
		.time = time_of(&buffer),
	};
	return is_whole(source, &buffer) ? CAPTURED_FRAME : CAPTURED_DAMAGE;
}

/*
 * A driver is never given a node's buffers: readers can see into those at any time, and would see
 * frames that are half written. Its frames are copied instead, which is then their only pass.
 */
bool source_give_back(struct source *source, struct loopback *node)
{
	uint8_t *lent = NULL;

	if (node && source->filling == FILLED_IN_DQBUF &&
	    source->stride == format_row(&source->mode.format))
		lent = loopback_lend(node, source->length);
	return queue(source, source->taken, lent ? lent : own_memory(source, source->taken));
}
