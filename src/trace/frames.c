#include "trace/frames.h"

#include <string.h>

#include "os/user.h"
#include "trace/fetch.h"

static void restart(struct flow *flow)
{
	flow->has_format = false;
	flow->filled = 0;
	flow->dump.open_ended = false;
	scratch_drop(&flow->partial);
}

static bool learn_format(struct frames *frames, struct flow *flow, uint32_t type)
{
	struct v4l2_format format = { .type = type };

	if (flow->has_format)
		return true;
	frames->asking = true;
	flow->has_format = layer_ioctl(frames->below, VIDIOC_G_FMT, &format) >= 0 &&
			   layout_from_format(&flow->format.layout, &format);
	frames->asking = false;
	flow->format.stride =
		type_is_video(type) ? pix_as_multi(&format).plane_fmt[0].bytesperline : 0;
	return flow->has_format;
}

/* read() and write() name no type. */
static bool learn_any_format(struct frames *frames, enum direction direction)
{
	for (uint32_t type = 1; type <= V4L2_BUF_TYPE_SDR_OUTPUT; type++)
		if (type_is_queued(type) && type_direction(type) == direction &&
		    learn_format(frames, &frames->flow[direction], type))
			return true;
	return false;
}

static void dump_buffer(struct frames *frames, struct subject subject, const struct buffer *buffer)
{
	struct flow *flow = &frames->flow[type_direction(buffer->head.type)];
	struct fetched fetched;

	if (!dump_wanted())
		return;
	if (!learn_format(frames, flow, buffer->head.type)) {
		dump_skip(subject,
			  "a frame is not saved, because VIDIOC_G_FMT gives no usable format");
	} else if (!fetch_frame(&fetched, subject.file, buffer)) {
		dump_skip(subject, "a frame is not saved, because its memory is not mapped");
	} else {
		dump_frame(&flow->dump, subject, &flow->format, &fetched.image);
		scratch_drop(&fetched.memory);
	}
}

static void after_dqbuf(struct frames *frames, const struct call *call, const struct buffer *buffer)
{
	const bool capture = type_direction(buffer->head.type) == CAPTURE;
	const bool empty = capture && buffer->planes[0].bytesused == 0;
	struct stats *stats = &frames->flow[type_direction(buffer->head.type)].stats;

	stats_waited(stats, call->ended - call->began, call->result);
	if (call->result < 0 || (empty && buffer->head.flags & V4L2_BUF_FLAG_LAST))
		return;
	stats_frame(stats, call->ended);
	if (buffer->head.flags & V4L2_BUF_FLAG_ERROR)
		stats->errors++;
	if (capture)
		stats_sequence(stats, buffer->head.sequence);
	if (capture && !empty)
		dump_buffer(frames, call->subject, buffer);
}

static void after_format_change(struct frames *frames, uint32_t request)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		struct flow *flow = &frames->flow[direction];

		/* A codec's two formats depend on each other, but one stream may go on. */
		flow->has_format = false;
		if (request == VIDIOC_S_FMT && flow->filled)
			restart(flow);
	}
}

static void after_success(struct frames *frames, uint32_t request, const struct argument *after)
{
	switch (request) {
	case VIDIOC_STREAMON:
		if (type_is_queued(after->type))
			stats_start_stream(&frames->flow[type_direction(after->type)].stats);
		break;
	case VIDIOC_STREAMOFF:
		restart(&frames->flow[type_direction(after->type)]);
		break;
	case VIDIOC_S_FMT:
	case VIDIOC_S_STD:
	case VIDIOC_S_INPUT:
	case VIDIOC_S_OUTPUT:
	case VIDIOC_S_CROP:
	case VIDIOC_S_SELECTION:
	case VIDIOC_S_DV_TIMINGS:
	case VIDIOC_REQBUFS:
		after_format_change(frames, request);
		break;
	default:
		break;
	}
}

void frames_after_ioctl(struct frames *frames, const struct call *call,
			const struct ioctl_call *ioctl)
{
	const uint32_t request = argument_request(ioctl->request);
	const struct buffer *given = &ioctl->before.seen.buffer;

	if (!ioctl->before.valid || !ioctl->after.valid)
		return;
	if (buffer_request(request) && !type_is_queued(given->head.type))
		return;
	if (request == VIDIOC_DQBUF)
		after_dqbuf(frames, call, &ioctl->after.seen.buffer);
	else if (call->result < 0)
		return;
	else if (request == VIDIOC_QBUF && type_direction(given->head.type) == OUTPUT)
		dump_buffer(frames, call->subject, &ioctl->after.seen.buffer);
	else
		after_success(frames, request, &ioctl->after);
}

/* Takes `size` bytes of a raw frame, which is done when it is full or `ends` is set. */
static void take_raw(struct flow *flow, const struct call *call, const uint8_t *data, size_t size,
		     bool ends)
{
	const size_t frame_size = flow->format.layout.plane_size[0];

	if (flow->filled == 0 && dump_wanted())
		flow->partial = scratch_take(frame_size);
	if (flow->partial.bytes && (flow->filled + size > flow->partial.size ||
				    user_read(flow->partial.bytes + flow->filled, data, size) < 0))
		scratch_drop(&flow->partial);
	flow->filled += size;
	if (flow->filled < frame_size && !ends)
		return;

	const struct image image = { .plane = { flow->partial.bytes }, .size = { flow->filled } };

	stats_frame(&flow->stats, call->ended);
	if (flow->partial.bytes)
		dump_frame(&flow->dump, call->subject, &flow->format, &image);
	scratch_drop(&flow->partial);
	flow->filled = 0;
}

static void after_raw(struct flow *flow, const struct call *call, const uint8_t *data, size_t asked)
{
	const struct layout *layout = &flow->format.layout;
	size_t left = (size_t)call->result;
	/* A driver need not deliver the slack at the end of a frame. */
	const bool ends = left < asked && flow->filled + left == layout_payload(layout, 0);

	if (flow->filled >= layout->plane_size[0])
		restart(flow);
	while (left > 0) {
		const size_t size = LESSER(left, layout->plane_size[0] - flow->filled);

		take_raw(flow, call, data, size, ends);
		data += size;
		left -= size;
	}
}

/* Each piece counts as a frame, unless it continues a JPEG picture. */
static void after_compressed(struct flow *flow, const struct call *call, const uint8_t *data)
{
	static const uint8_t start_of_image[] = { 0xff, 0xd8 };
	const size_t size = (size_t)call->result;
	uint8_t first[sizeof start_of_image] = { 0 };
	const bool continues = format_is_jpeg(flow->format.layout.fourcc) && flow->filled &&
			       flow->filled < flow->format.layout.plane_size[0] &&
			       (user_read(first, data, LESSER(size, sizeof first)) < 0 ||
				memcmp(first, start_of_image, sizeof first) != 0);

	flow->filled = continues ? flow->filled + size : size;
	if (!continues)
		stats_frame(&flow->stats, call->ended);
	if (!(continues ? flow->dump.open_ended : dump_wanted())) {
		flow->dump.open_ended = false;
		return;
	}

	struct scratch piece = scratch_take(size);
	const struct image image = { .plane = { piece.bytes }, .size = { size } };

	if (!piece.bytes || user_read(piece.bytes, data, size) < 0)
		dump_skip(call->subject, "a frame is not saved, because it could not be copied");
	else if (continues)
		dump_more(&flow->dump, call->subject, &image);
	else
		dump_frame(&flow->dump, call->subject, &flow->format, &image);
	scratch_drop(&piece);
}

void frames_after_transfer(struct frames *frames, const struct call *call, enum direction direction,
			   const void *data, size_t size)
{
	struct flow *flow = &frames->flow[direction];

	stats_waited(&flow->stats, call->ended - call->began, call->result);
	if (call->result <= 0 || (!settings()->stats && !settings()->dump_directory))
		return;
	if (!learn_any_format(frames, direction))
		stats_frame(&flow->stats, call->ended);
	else if (format_is_jpeg(flow->format.layout.fourcc) ||
		 dump_is_stream(flow->format.layout.fourcc))
		after_compressed(flow, call, data);
	else
		after_raw(flow, call, data, size);
}

void frames_after_wait(struct frames *frames, const struct call *call, short events)
{
	if (events & (POLLIN | POLLRDNORM))
		stats_waited(&frames->flow[CAPTURE].stats, call->ended - call->began, 0);
	if (events & (POLLOUT | POLLWRNORM))
		stats_waited(&frames->flow[OUTPUT].stats, call->ended - call->began, 0);
}

void frames_report(struct frames *frames, struct subject subject, uint64_t bytes_copied)
{
	const uint64_t copied = bytes_copied - frames->copied_before;
	const struct stats *capture = &frames->flow[CAPTURE].stats;
	const struct stats *output = &frames->flow[OUTPUT].stats;

	/* That nothing was captured is worth a line too. */
	if (settings()->stats && (capture->used || (!output->used && !frames->reported)))
		stats_show(capture, subject, CAPTURE, copied);
	if (settings()->stats && output->used)
		stats_show(output, subject, OUTPUT, copied);
	frames_forget(frames, bytes_copied);
}

void frames_forget(struct frames *frames, uint64_t bytes_copied)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		memset(&frames->flow[direction].stats, 0, sizeof(struct stats));
		restart(&frames->flow[direction]);
	}
	frames->reported = true;
	frames->copied_before = bytes_copied;
}
