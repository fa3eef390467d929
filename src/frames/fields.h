/* Pairs the fields of a stream that has one to a buffer. */
#ifndef SHIM_FRAMES_FIELDS_H
#define SHIM_FRAMES_FIELDS_H

#include "stack/device.h"

/* The first field is copied, so that its buffer can go straight back to the driver. */
struct field_pair {
	struct image first;
	bool has_first;
	bool just_kept; /* for the caller to clear */
	bool missed;	/* the field before `first` found no partner */
};

/* Returns 0 or -ENOMEM. */
int field_pair_init(struct field_pair *pair, const struct layout *field);
void field_pair_destroy(struct field_pair *pair);

/* True, with the top and then the bottom field, once there is a frame. False if it keeps the field.
 */
bool field_pair_add(struct field_pair *pair, struct device *device, const struct image *field,
		    struct image frame[2]);

/* The program was told that a frame is ready, so even under O_NONBLOCK it waits for a moment. */
void field_pair_await(struct device *device);

#endif
