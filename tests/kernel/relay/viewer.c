/*
 * A plain webcam program that names the YUYV pictures it gets: bars, blank, no-signal or other.
 * It is linked statically, so no preloaded library can help it.
 *
 *   viewer [-a] [-b BUFFERS] [-d DELAY_MS] [-n BARS] NODE
 *   viewer -i YUYV:WIDTHxHEIGHT
 *
 * It prints "NAME WIDTHxHEIGHT MICROSECONDS" when the name changes, or with -a for all frames, and
 * ends after that many frames of bars. With -i the frames come from standard input.
 */
#include "kernel/programs/queue.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BARS 8
#define TOLERANCE 24 /* BT.709's bars are within it too */

static struct {
	bool all;
	unsigned long buffers, delay_ms, bars;
} wish = { .buffers = 4, .bars = -1UL };

static bool shows_bars(const uint8_t *frame, struct picture picture)
{
	static const uint8_t bars[BARS][4] = {
		{ 180, 128, 180, 128 }, { 162, 44, 162, 142 }, { 131, 156, 131, 44 },
		{ 112, 72, 112, 58 },	{ 84, 184, 84, 198 },  { 65, 100, 65, 212 },
		{ 35, 212, 35, 114 },	{ 16, 128, 16, 128 },
	};

	for (uint32_t y = 1; y < picture.height; y += picture.height / 6) {
		for (uint32_t bar = 0; bar < BARS; bar++) {
			const uint32_t pair = (2 * bar + 1) * picture.width / (4 * BARS);

			for (uint32_t i = 0; i < 4; i++)
				if (abs(frame[y * picture.width * 2 + pair * 4 + i] -
					bars[bar][i]) > TOLERANCE)
					return false;
		}
	}
	return true;
}

/* The row through the middle crosses the words, if there are any. */
static const char *name_of(const uint8_t *frame, struct picture picture)
{
	const uint8_t *row = frame + picture.height / 2 * picture.width * 2;
	bool lettered = false;

	if (shows_bars(frame, picture))
		return "bars";
	for (uint32_t x = 0; x < picture.width; x++) {
		if (abs(row[2 * x + 1] - 128) > 2)
			return "other";
		lettered |= row[2 * x] > row[0] + 64;
	}
	return lettered ? "no-signal" : row[0] <= 18 ? "blank" : "other";
}

static void tell(const char *name, struct picture picture, struct timeval time)
{
	static const char *last = "";

	if (wish.all || strcmp(name, last) != 0)
		printf("%s %ux%u %lld\n", name, picture.width, picture.height,
		       time.tv_sec * 1000000LL + time.tv_usec);
	REQUIRE(!fflush(stdout));
	last = name;
	wish.bars -= !strcmp(name, "bars");
}

static void view_input(struct picture picture)
{
	const size_t size = picture.width * picture.height * 2;
	uint8_t *frame = malloc(size);

	REQUIRE(frame);
	while (fread(frame, size, 1, stdin) == 1)
		tell(name_of(frame, picture), picture, (struct timeval){ 0 });
	free(frame);
}

static void view_frame(const struct queue *queue, struct picture picture)
{
	struct buffer buffer;

	buffer_describe(queue, 0, &buffer);
	wait_for(queue->fd, POLLIN);
	/* v4l2loopback 0.12 refuses the frames that are waiting when another reader joins. */
	if (ioctl(queue->fd, VIDIOC_DQBUF, &buffer.v4l2)) {
		REQUIRE(errno == EINVAL);
		tell("refused", picture, (struct timeval){ 0 });
		return;
	}
	REQUIRE(buffer.v4l2.bytesused == picture.width * picture.height * 2);
	tell(name_of(queue->maps[buffer.v4l2.index][0].data, picture), picture,
	     buffer.v4l2.timestamp);
	usleep(wish.delay_ms * 1000);
	MUST(queue->fd, VIDIOC_QBUF, &buffer.v4l2);
}

static void view_node(const char *path)
{
	struct queue queue = queue_on(open(path, O_RDWR), false, false);
	const struct v4l2_pix_format *format = &queue.format.fmt.pix;
	struct buffer buffer;

	queue_get_format(&queue);
	REQUIRE(format->pixelformat == V4L2_PIX_FMT_YUYV);
	queue_allocate(&queue, wish.buffers);
	for (uint32_t i = 0; i < queue.count; i++) {
		buffer_describe(&queue, i, &buffer);
		MUST(queue.fd, VIDIOC_QBUF, &buffer.v4l2);
	}
	queue_start(&queue);
	while (wish.bars)
		view_frame(&queue,
			   (struct picture){ format->pixelformat, format->width, format->height });
	queue_release(&queue);
}

int main(int argc, char **argv)
{
	bool from_input = false;

	for (int option; (option = getopt(argc, argv, "ab:d:in:")) != -1;) {
		REQUIRE(option != '?');
		wish.all |= option == 'a';
		from_input |= option == 'i';
		if (option == 'b')
			wish.buffers = strtoul(optarg, NULL, 10);
		if (option == 'd')
			wish.delay_ms = strtoul(optarg, NULL, 10);
		if (option == 'n')
			wish.bars = strtoul(optarg, NULL, 10);
	}
	REQUIRE(optind + 1 == argc);
	if (from_input)
		view_input(picture_parse(argv[optind]));
	else
		view_node(argv[optind]);
	return 0;
}
