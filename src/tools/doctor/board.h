/* What stands between a board's camera or HDMI input and a picture, and what the shim would do. */
#ifndef SHIM_TOOLS_DOCTOR_BOARD_H
#define SHIM_TOOLS_DOCTOR_BOARD_H

#include "media/path.h"
#include "stack/device.h"
#include "tools/doctor/finding.h"

#define MAX_COMMANDS 64

struct board {
	char media[DEVICE_PATH_SIZE]; /* empty if no path was found */
	size_t entity_count;
	char entity[MAX_HOPS + 1][sizeof(((struct entity *)NULL)->name)]; /* from the sensor on */
	size_t command_count;
	char command[MAX_COMMANDS][256]; /* each does by hand what the shim would do */
};

/* Changes nothing. `board` starts as zeros. */
void board_examine(struct board *board, struct findings *findings, const struct device *device,
		   uint32_t caps, bool hands_off);

#endif
