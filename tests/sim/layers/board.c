#include "board.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/media.h>

#define SIMULATED(name, symbol) ((__typeof__(&(name)))dlsym(RTLD_NEXT, symbol))
#define ENTITY_ID(device) (3 * (device) + 1)

int board_ioctl(const char *path, uint32_t request, void *arg)
{
	const int fd = SIMULATED(open, "open64")(path, O_RDWR);

	cr_assert_geq(fd, 0, "%s: %s", path, strerror(errno));

	const int result = SIMULATED(ioctl, "ioctl")(fd, request, arg) < 0 ? -errno : 0;

	SIMULATED(close, "close")(fd);
	return result;
}

static void ask(unsigned subdev, uint32_t request, void *arg)
{
	char path[32];

	snprintf(path, sizeof(path), "/dev/v4l-subdev%u", subdev);
	cr_assert_eq(board_ioctl(path, request, arg), 0);
}

struct v4l2_mbus_framefmt board_format(unsigned subdev, uint32_t pad)
{
	struct v4l2_subdev_format format = { .which = V4L2_SUBDEV_FORMAT_ACTIVE, .pad = pad };

	ask(subdev, VIDIOC_SUBDEV_G_FMT, &format);
	return format.format;
}

void board_set_format(unsigned subdev, uint32_t pad, uint32_t code, uint32_t width, uint32_t height)
{
	ask(subdev, VIDIOC_SUBDEV_S_FMT,
	    &(struct v4l2_subdev_format){
		    .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		    .pad = pad,
		    .format = { .width = width, .height = height, .code = code } });
}

struct v4l2_rect board_crop(unsigned subdev, uint32_t pad)
{
	struct v4l2_subdev_selection crop = { .which = V4L2_SUBDEV_FORMAT_ACTIVE, .pad = pad };

	ask(subdev, VIDIOC_SUBDEV_G_SELECTION, &crop);
	return crop.r;
}

void board_link(unsigned source, uint16_t source_pad, unsigned sink, uint16_t sink_pad)
{
	struct media_link_desc link = {
		.source = { .entity = ENTITY_ID(source), .index = source_pad },
		.sink = { .entity = ENTITY_ID(sink), .index = sink_pad },
		.flags = MEDIA_LNK_FL_ENABLED,
	};

	cr_assert_eq(board_ioctl("/dev/media0", MEDIA_IOC_SETUP_LINK, &link), 0);
}

int32_t board_control(unsigned subdev, uint32_t id)
{
	struct v4l2_control control = { .id = id };

	ask(subdev, VIDIOC_G_CTRL, &control);
	return control.value;
}

void board_set_control(unsigned subdev, uint32_t id, int32_t value)
{
	ask(subdev, VIDIOC_S_CTRL, &(struct v4l2_control){ id, value });
}

int32_t video_control(struct video *video, uint32_t id)
{
	struct v4l2_control control = { .id = id };

	cr_assert_eq(video_ioctl(video, VIDIOC_G_CTRL, &control), 0, "control %#x", id);
	return control.value;
}

void video_set_control(struct video *video, uint32_t id, int32_t value)
{
	cr_assert_eq(video_ioctl(video, VIDIOC_S_CTRL, &(struct v4l2_control){ id, value }), 0,
		     "control %#x", id);
}

void video_take_bars(struct video *video, struct rgb bars[8])
{
	const struct v4l2_buffer frame = video_dequeue(video).head;
	const uint8_t *row = video->data[frame.index][0] +
			     video->format.height / 2 * video->format.plane_fmt[0].bytesperline;

	cr_assert_eq(video->format.pixelformat, V4L2_PIX_FMT_RGB24);
	cr_assert_eq(frame.flags & V4L2_BUF_FLAG_ERROR, 0);
	for (uint32_t bar = 0; bar < 8; bar++) {
		const uint8_t *pixel = row + (2 * bar + 1) * video->format.width / 16 * 3;

		bars[bar] = (struct rgb){ pixel[0], pixel[1], pixel[2] };
	}
	video_queue(video, frame.index);
}

void assert_shows_bars(struct video *video, uint32_t width, uint32_t height)
{
	struct rgb bars[8];

	video_set(video, V4L2_PIX_FMT_RGB24, width, height);
	video_start(video, V4L2_MEMORY_MMAP);
	video_take_bars(video, bars);
	for (int bar = 0; bar < 8; bar++)
		cr_assert_eq((bars[bar].red < 80) << 1 | (bars[bar].green < 80) << 2 |
				     (bars[bar].blue < 80),
			     bar, "bar %d is %d %d %d", bar, bars[bar].red, bars[bar].green,
			     bars[bar].blue);
}
