/* The eight colour bars that vivid shows, for the devices that the tests play themselves. */
#ifndef TESTS_KERNEL_BARS_H
#define TESTS_KERNEL_BARS_H

#include "queue.h"

/* As YUYV or MJPG. */
struct bytes bars_draw(struct picture picture);

#endif
