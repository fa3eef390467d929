/* The client's commands for vicodec. Their device is its encoder. */
#include "client.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/media.h>

#define FRAMES 4
#define CLIPS 2
#define WORST_MEAN_ERROR 4

struct clip {
	struct picture picture;
	time_t first_second; /* the timestamp of frame 0; each frame adds one */
	struct bytes frames[FRAMES], packets[FRAMES];
};

struct codec {
	struct queue output, capture;
};

/* What precedes the data in a packet, in network byte order. */
struct fwht_header {
	uint32_t magic[2], version, width, height, flags;
	uint32_t colorspace, xfer_func, ycbcr_enc, quantization, size;
};

static struct codec codec_open(const struct options *options, const char *path)
{
	struct options codec = *options;

	codec.fd = path ? open(path, O_RDWR) : dup(options->fd);
	REQUIRE(codec.fd >= 0);
	return (struct codec){ open_queue(&codec, true), open_queue(&codec, false) };
}

/* Diagonal waves that move, which a lossy codec keeps well. */
static struct bytes paint(struct picture picture, uint32_t number)
{
	size_t size = picture.width * picture.height * 3 / 2;
	struct bytes frame = { malloc(size), size };

	REQUIRE(frame.data);
	for (size_t i = 0; i < size; i++) {
		int phase = (int)((i % picture.width + i / picture.width + 40 * number) % 400);

		frame.data[i] = 20 + abs(phase - 200);
	}
	return frame;
}

static void require_alike(const struct bytes *got, const struct bytes *painted)
{
	size_t error = 0;

	REQUIRE(got->size == painted->size);
	for (size_t i = 0; i < got->size; i++)
		error += abs(got->data[i] - painted->data[i]);
	REQUIRE(error <= WORST_MEAN_ERROR * got->size);
}

static void put(const struct queue *output, uint32_t index, const struct bytes *data, time_t second)
{
	struct buffer buffer;

	buffer_fill(output, index, data, &buffer);
	buffer.v4l2.timestamp.tv_sec = second;
	MUST(output->fd, VIDIOC_QBUF, &buffer.v4l2);
}

/* Takes a clip's results up to LAST, which may come on the final one or on an empty buffer. */
static void drain(const struct queue *capture, time_t first_second, struct bytes results[FRAMES])
{
	struct buffer buffer;

	for (int i = 0; i < FRAMES; i++) {
		wait_for(capture->fd, POLLIN);
		queue_take(capture, &buffer, &results[i]);
		REQUIRE(buffer.v4l2.flags & V4L2_BUF_FLAG_TIMESTAMP_COPY);
		REQUIRE(buffer.v4l2.timestamp.tv_sec == first_second + i);
	}
	if (!(buffer.v4l2.flags & V4L2_BUF_FLAG_LAST)) {
		queue_take(capture, &buffer, NULL);
		REQUIRE(buffer.v4l2.flags & V4L2_BUF_FLAG_LAST);
		REQUIRE(buffer.planes[0].bytesused == 0);
	}
	for (int again = 0; again < 2; again++) {
		buffer_describe(capture, 0, &buffer);
		REFUSED(capture->fd, VIDIOC_DQBUF, &buffer.v4l2, EPIPE);
	}
}

static void start_capture(struct queue *capture)
{
	queue_allocate(capture, FRAMES + 1);
	queue_put_all_blank(capture);
	queue_start(capture);
}

/* Paints the frames that the clip lacks. */
static void encode(const struct options *options, struct clip *clip)
{
	struct codec encoder = codec_open(options, NULL);
	struct v4l2_encoder_cmd stop = { .cmd = V4L2_ENC_CMD_STOP };
	struct v4l2_selection visible = { .type = V4L2_BUF_TYPE_VIDEO_OUTPUT,
					  .target = V4L2_SEL_TGT_CROP,
					  .r = { 0, 0, clip->picture.width,
						 clip->picture.height } };

	queue_set_format(&encoder.output, clip->picture);
	MUST(encoder.output.fd, VIDIOC_S_SELECTION, &visible);
	queue_get_format(&encoder.capture);
	queue_allocate(&encoder.output, FRAMES);
	queue_start(&encoder.output);
	start_capture(&encoder.capture);
	for (int i = 0; i < FRAMES; i++) {
		if (!clip->frames[i].size)
			clip->frames[i] = paint(clip->picture, i);
		put(&encoder.output, i, &clip->frames[i], clip->first_second + i);
	}
	MUST(encoder.output.fd, VIDIOC_ENCODER_CMD, &stop);
	drain(&encoder.capture, clip->first_second, clip->packets);
	queue_release(&encoder.output);
	queue_release(&encoder.capture);
	close(encoder.output.fd);
}

/* The camera streams on while the encoder works. */
void record(const struct options *options, char *const *arguments)
{
	struct clip clip = { .picture = { V4L2_PIX_FMT_YUV420, 640, 480 } };
	struct queue camera = queue_on(open(arguments[0], O_RDWR), false, false);
	struct buffer buffer;

	queue_set_format(&camera, clip.picture);
	start_capture(&camera);
	for (int i = 0; i < FRAMES; i++)
		queue_take(&camera, &buffer, &clip.frames[i]);
	encode(options, &clip);
	queue_take(&camera, &buffer, NULL);
	queue_release(&camera);
	for (int i = 0; i < FRAMES; i++)
		bytes_print(&clip.packets[i]);
}

static void follow_source_change(struct queue *capture, struct picture expected)
{
	struct v4l2_event event;

	wait_for(capture->fd, POLLPRI);
	MUST(capture->fd, VIDIOC_DQEVENT, &event);
	REQUIRE(event.type == V4L2_EVENT_SOURCE_CHANGE);
	if (capture->count)
		queue_release(capture);
	queue_get_format(capture);
	REQUIRE(capture->format.fmt.pix.width == expected.width);
	REQUIRE(capture->format.fmt.pix.height == expected.height);
	queue_set_format(capture, expected);
	start_capture(capture);
}

static void decode_clip(struct codec *decoder, const struct clip *clip, bool final)
{
	struct v4l2_decoder_cmd stop = { .cmd = V4L2_DEC_CMD_STOP };
	struct bytes frames[FRAMES] = { 0 };

	follow_source_change(&decoder->capture, clip->picture);
	if (final)
		MUST(decoder->capture.fd, VIDIOC_DECODER_CMD, &stop);
	drain(&decoder->capture, clip->first_second, frames);
	for (int i = 0; i < FRAMES; i++) {
		require_alike(&frames[i], &clip->frames[i]);
		bytes_print(&clip->packets[i]);
		bytes_print(&frames[i]);
		free(frames[i].data);
	}
}

static struct clip clips[CLIPS] = {
	{ .picture = { V4L2_PIX_FMT_YUV420, 640, 368 }, .first_second = 100 },
	{ .picture = { V4L2_PIX_FMT_YUV420, 704, 400 }, .first_second = 200 },
};

/* One stream of two clips, so that the size changes in the middle. */
void transcode(const struct options *options, char *const *arguments)
{
	struct codec decoder = codec_open(options, arguments[0]);
	struct v4l2_event_subscription changes = { .type = V4L2_EVENT_SOURCE_CHANGE };

	MUST(decoder.output.fd, VIDIOC_SUBSCRIBE_EVENT, &changes);
	queue_set_format(&decoder.output, (struct picture){ V4L2_PIX_FMT_FWHT, 1280, 720 });
	queue_allocate(&decoder.output, CLIPS * FRAMES);
	queue_start(&decoder.output);
	for (int c = 0; c < CLIPS; c++) {
		encode(options, &clips[c]);
		for (int i = 0; i < FRAMES; i++)
			put(&decoder.output, c * FRAMES + i, &clips[c].packets[i],
			    clips[c].first_second + i);
	}
	for (int c = 0; c < CLIPS; c++)
		decode_clip(&decoder, &clips[c], c == CLIPS - 1);
}

static void set_parameters(int fd, uint32_t which, int request, const struct bytes *packet)
{
	const struct fwht_header *header = (const void *)packet->data;
	struct v4l2_ctrl_fwht_params parameters = {
		.version = ntohl(header->version),
		.width = ntohl(header->width),
		.height = ntohl(header->height),
		.flags = ntohl(header->flags),
		.colorspace = ntohl(header->colorspace),
	};
	struct v4l2_ext_control control = { .id = V4L2_CID_STATELESS_FWHT_PARAMS,
					    .size = sizeof(parameters),
					    .ptr = &parameters };
	struct v4l2_ext_controls controls = {
		.which = which, .count = 1, .request_fd = request, .controls = &control
	};

	MUST(fd, VIDIOC_S_EXT_CTRLS, &controls);
}

static void put_by_request(const struct codec *decoder, int request, const struct clip *clip)
{
	const struct bytes data = { clip->packets[0].data + sizeof(struct fwht_header),
				    clip->packets[0].size - sizeof(struct fwht_header) };
	const int fd = decoder->output.fd;
	struct buffer buffer;

	buffer_blank(&decoder->capture, 0, &buffer);
	buffer.v4l2.flags = V4L2_BUF_FLAG_REQUEST_FD;
	buffer.v4l2.request_fd = request;
	/* The kernel's manual says EBADR, and its v4l2-mem2mem.c says EPERM. */
	REQUIRE(ioctl(fd, VIDIOC_QBUF, &buffer.v4l2) < 0 && (errno == EBADR || errno == EPERM));

	buffer_fill(&decoder->output, 0, &data, &buffer);
	REFUSED(fd, VIDIOC_QBUF, &buffer.v4l2, EBADR);

	buffer_fill(&decoder->output, 0, &data, &buffer);
	buffer.v4l2.timestamp.tv_sec = clip->first_second;
	buffer.v4l2.flags = V4L2_BUF_FLAG_REQUEST_FD;
	buffer.v4l2.request_fd = request;
	MUST(fd, VIDIOC_QBUF, &buffer.v4l2);
	set_parameters(fd, V4L2_CTRL_WHICH_REQUEST_VAL, request, &clip->packets[0]);
	MUST(request, MEDIA_REQUEST_IOC_QUEUE, NULL);
}

void decode_stateless(const struct options *options, char *const *arguments)
{
	struct codec decoder = codec_open(options, arguments[0]);
	int request = request_new(decoder.output.fd);
	struct clip *clip = &clips[0];
	struct picture coded = clip->picture;
	struct bytes frame = { 0 };
	struct buffer buffer;

	encode(options, clip);
	coded.fourcc = V4L2_PIX_FMT_FWHT_STATELESS;
	queue_set_format(&decoder.output, coded);
	set_parameters(decoder.output.fd, V4L2_CTRL_WHICH_CUR_VAL, 0, &clip->packets[0]);
	queue_set_format(&decoder.capture, clip->picture);
	queue_allocate(&decoder.output, 1);
	queue_allocate(&decoder.capture, 1);
	put_by_request(&decoder, request, clip);
	queue_put_all_blank(&decoder.capture);
	queue_start(&decoder.output);
	queue_start(&decoder.capture);

	wait_for(request, POLLPRI);
	queue_take(&decoder.capture, &buffer, &frame);
	REQUIRE(buffer.v4l2.timestamp.tv_sec == clip->first_second);
	require_alike(&frame, &clip->frames[0]);
	bytes_print(&frame);
	free(frame.data);
}
