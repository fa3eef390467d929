/* A camera of the USB Video Class with one bulk endpoint, as its host sees it. It shows colour
 * bars. */
#ifndef TESTS_KERNEL_UVC_H
#define TESTS_KERNEL_UVC_H

#include "queue.h"

#include <linux/usb/ch9.h>

#define MOST_FORMATS 2
#define MOST_MODES 8
#define MOST_RATES 4
/* As much as uvcvideo asks for at once. */
#define PAYLOAD_SIZE 16384

struct mode {
	struct picture picture;
	uint32_t intervals[MOST_RATES]; /* in units of 100 ns, the shortest first */
	uint8_t rates;
	struct bytes frame; /* drawn when first needed */
};

struct format {
	struct mode modes[MOST_MODES];
	uint8_t count;
};

struct camera {
	const char *name;
	bool omits_end_marker;
	struct format formats[MOST_FORMATS];
	uint8_t count;

	/* What the host has chosen, counted from 0. */
	uint8_t format, mode;
	uint32_t interval;

	size_t sent; /* of the current frame */
	bool odd_frame;
};

/* From the likes of MJPG:1280x720@30/15. */
void camera_add_mode(struct camera *camera, const char *text);

/* Takes the request's data from `data`, or appends the answer to it. False means a stall. */
bool camera_control(struct camera *camera, const struct usb_ctrlrequest *request,
		    struct bytes *data);

/* The next piece of the stream. Returns its size. */
size_t camera_payload(struct camera *camera, uint8_t payload[PAYLOAD_SIZE]);

#endif
