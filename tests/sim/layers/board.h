/* A program's side of a simulated board, and a view of its sub-devices that passes the library by.
 */
#ifndef SIM_LAYERS_BOARD_H
#define SIM_LAYERS_BOARD_H

#include "video.h"

#include <linux/v4l2-subdev.h>

/* tests/sim/README.md describes these. */
#define CID_LIGHT 0x00f0f100
#define CID_SIGNAL 0x00f0f101
#define CID_CHANGES 0x00f0f102

/* On a sub-device or the media device. A failure is a negative errno. */
int board_ioctl(const char *path, uint32_t request, void *arg);

/* The rest assert that they succeed. */
struct v4l2_mbus_framefmt board_format(unsigned subdev, uint32_t pad);
void board_set_format(unsigned subdev, uint32_t pad, uint32_t code, uint32_t width,
		      uint32_t height);
struct v4l2_rect board_crop(unsigned subdev, uint32_t pad);
void board_link(unsigned source, uint16_t source_pad, unsigned sink, uint16_t sink_pad);
int32_t board_control(unsigned subdev, uint32_t id);
void board_set_control(unsigned subdev, uint32_t id, int32_t value);

int32_t video_control(struct video *video, uint32_t id);
void video_set_control(struct video *video, uint32_t id, int32_t value);

struct rgb {
	int red, green, blue;
};

/* Takes a frame of RGB24, gives it back, and returns the colours of its eight bars. */
void video_take_bars(struct video *video, struct rgb bars[8]);

/* Streams RGB24 at this size, and finds each bar in its place. */
void assert_shows_bars(struct video *video, uint32_t width, uint32_t height);

#endif
