/* What the rest of the simulator needs to know of a board: a media-controller graph. */
#ifndef SIM_BOARD_H
#define SIM_BOARD_H

#include "../driver/layout.h"

#include <linux/v4l2-subdev.h>

#define MAX_PADS 5

struct camera;
struct operation;

struct pad_state {
	struct v4l2_mbus_framefmt format;
	struct v4l2_rect crop;
};

/*
 * Turns specs[first], which names a board, into a device for each entity and one for the graph.
 * Returns the new number of devices, or -EINVAL.
 */
int board_expand(struct spec specs[MAX_DEVICES], int first);

/* What stands before the number in the device's name: "video", "v4l-subdev" or "media". */
const char *board_node_kind(const struct spec *spec);

/* `ordinary` is what a camera with no board would do. NULL for ENOTTY. */
const struct operation *board_operation(const struct camera *camera, uint32_t request,
					const struct operation *ordinary);

/* Checks the links, as the kernel does when a stream starts. */
int board_start(struct camera *camera);

/* False while the hardware would send nothing. */
bool board_delivers(const struct camera *camera);

/* Takes a raw frame with the sensor's exposure and gain. */
void board_expose(const struct layout *layout, uint8_t *data);

#endif
