/* The controls that turn automatic exposure, gain and white balance on and off. */
#ifndef SHIM_LAYERS_EXPOSURE_SWITCHES_H
#define SHIM_LAYERS_EXPOSURE_SWITCHES_H

#include "stack/node.h"

enum automatic {
	AUTO_WHITE_BALANCE = 1 << 0,
	AUTO_GAIN = 1 << 1,
	AUTO_EXPOSURE = 1 << 2,
};

/* Each member holds bits of enum automatic. */
struct switches {
	unsigned present;
	unsigned on_at_first;
	atomic_uint *flipped; /* shared by the opens of the device, as a driver's controls are */
	unsigned subscribed;
	unsigned feedback; /* a change through this file is an event too */
	unsigned reported; /* the state that the program has been told of */
	unsigned initial;  /* its first event is still to be taken */
	uint32_t sequence;
};

unsigned switches_on(const struct switches *switches);
void switches_turn(struct switches *switches, unsigned which, bool on);

/* The control ioctls, for these controls alone. */
int switches_ioctl(struct switches *switches, uint32_t request, void *arg);

/* False if the subscription is to none of them. */
bool switches_subscribe(struct switches *switches, uint32_t request,
			const struct v4l2_event_subscription *wish);
bool switches_have_event(const struct switches *switches);

/* DQEVENT, in either layout of time. Returns 0, -ENOENT or -EFAULT. */
int switches_take_event(struct switches *switches, uint32_t request, void *user);

#endif
