/* The client's commands for what a camera stays set to once a program has left it. */
#include "client.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct queue own_queue(int fd)
{
	struct v4l2_capability device;

	MUST(fd, VIDIOC_QUERYCAP, &device);
	return queue_on(fd, false, !(device.device_caps & V4L2_CAP_VIDEO_CAPTURE));
}

/* The rate is a fraction, and 0/1 for a driver that has none. */
void print_settings(const struct options *options, char *const *arguments)
{
	struct queue queue = own_queue(options->fd);
	const struct v4l2_pix_format *pix = &queue.format.fmt.pix;
	struct v4l2_streamparm parameters = { .type = queue.type };
	struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;

	(void)arguments;
	queue_get_format(&queue);
	if (ioctl(queue.fd, VIDIOC_G_PARM, &parameters) < 0)
		*interval = (struct v4l2_fract){ 1, 0 };
	printf("%.4s:%ux%u %u/%u\n", (const char *)&pix->pixelformat, pix->width, pix->height,
	       interval->denominator, interval->numerator);
}

void apply_settings(const struct options *options, char *const *arguments)
{
	struct queue queue = own_queue(options->fd);
	struct v4l2_streamparm parameters = { .type = queue.type };
	struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;
	char *end;

	queue_set_format(&queue, picture_parse(arguments[0]));
	interval->denominator = strtoul(arguments[1], &end, 10);
	REQUIRE(*end == '/');
	interval->numerator = strtoul(end + 1, NULL, 10);
	REQUIRE(ioctl(queue.fd, VIDIOC_S_PARM, &parameters) == 0 || errno == ENOTTY);
}

/* v4l2-ctl 1.30 opens no sub-device of Linux 6.1. */
void set_control(const struct options *options, char *const *arguments)
{
	struct v4l2_queryctrl query = { .id = 0 };

	do {
		query.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
		REQUIRE(ioctl(options->fd, VIDIOC_QUERYCTRL, &query) == 0);
	} while (strcmp((const char *)query.name, arguments[0]) != 0);

	struct v4l2_control control = { query.id, (int32_t)strtol(arguments[1], NULL, 10) };

	REQUIRE(ioctl(options->fd, VIDIOC_S_CTRL, &control) == 0);
}
