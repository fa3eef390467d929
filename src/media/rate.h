/*
 * A sensor's frame rate. Some have a list of rates for each mode. A raw one has a pixel clock, and
 * runs the slower the more blank lines it is told to send.
 */
#ifndef SHIM_MEDIA_RATE_H
#define SHIM_MEDIA_RATE_H

#include "media/journal.h"

/* The intervals that the sensor has in this mode. False past the last. */
bool rate_at(struct pad sensor, const struct v4l2_mbus_framefmt *mode, uint32_t index,
	     struct v4l2_fract *interval);

/* Makes `interval` the nearest that this mode has. False if the sensor does not say. */
bool rate_nearest(struct pad sensor, const struct v4l2_mbus_framefmt *mode,
		  struct v4l2_fract *interval);

/* In the mode that it is in. */
bool rate_get(struct pad sensor, struct v4l2_fract *interval);
int rate_set(struct pad sensor, struct v4l2_fract interval, const struct journal *journal);

#endif
