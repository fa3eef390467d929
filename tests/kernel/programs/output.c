/* The client's command for output devices. */
#include "client.h"

#include <stdio.h>
#include <unistd.h>

#define BUFFERS 3

static struct bytes read_input(void)
{
	struct bytes all = { 0 };
	char piece[65536];

	for (size_t got; (got = fread(piece, 1, sizeof(piece), stdin)) > 0;)
		bytes_append(&all, piece, got);
	REQUIRE(all.size);
	return all;
}

/* In pieces that end in the middle of rows and pages. */
static void write_frame(int fd, const struct bytes *frame)
{
	const size_t piece = 300007;

	for (size_t done = 0; done < frame->size;) {
		size_t left = frame->size - done;
		ssize_t put = write(fd, frame->data + done, left < piece ? left : piece);

		REQUIRE(put > 0);
		done += put;
	}
}

static void queue_frame(const struct queue *queue, const struct bytes *frame, uint32_t sent)
{
	struct buffer buffer = { .v4l2.index = sent };

	if (sent == queue->count)
		queue_start(queue);
	if (sent >= queue->count)
		queue_take(queue, &buffer, NULL);
	buffer_fill(queue, buffer.v4l2.index, frame, &buffer);
	MUST(queue->fd, VIDIOC_QBUF, &buffer.v4l2);
}

void send_forever(const struct options *options, char *const *arguments)
{
	/* No queue on the way is this deep, so some frame has been shown by then. */
	const uint32_t surely_showing = 16;
	struct queue queue = open_queue(options, true);
	struct bytes frame = read_input();

	queue_set_format(&queue, picture_parse(arguments[0]));
	if (!options->read_write)
		queue_allocate(&queue, BUFFERS);
	for (uint32_t sent = 0;; sent++) {
		if (options->read_write)
			write_frame(queue.fd, &frame);
		else
			queue_frame(&queue, &frame, sent);
		if (sent == surely_showing)
			REQUIRE(puts("showing") >= 0 && !fflush(stdout));
	}
}
