/* What an HDMI receiver must be told: the timings of its signal, and an EDID for the source. */
#ifndef SHIM_MEDIA_HDMI_H
#define SHIM_MEDIA_HDMI_H

#include "os/util.h"
#include "v4l2/videodev.h"

#define EDID_BLOCK_SIZE 128
#define EDID_BLOCKS 2

/* By more than a receiver's measurement varies. */
bool timings_differ(const struct v4l2_dv_timings *a, const struct v4l2_dv_timings *b);

/* In hundredths of a frame a second. 0 if the timings do not say. */
uint32_t timings_rate(const struct v4l2_dv_timings *timings);

/* What G_EDID for no blocks has to say: whether the input could have an EDID, and has none. */
bool edid_is_missing(int result, const struct v4l2_edid *answer);

/* Up to 720p60 and 1080p30, which two CSI-2 lanes can carry in any format. */
void edid_make(uint8_t edid[EDID_BLOCKS * EDID_BLOCK_SIZE]);

#endif
