#include "pixels/pace.h"

#include "os/clock.h"
#include "v4l2/layout.h"

#define SLOW (2 * MILLISECOND)

/* Any one frame may have been preempted. */
#define FRAMES_TO_PROVE 3

/* Each buffer's first frame pays for its page faults, so none counts until they have come round. */
bool pace_proves_slow(struct pace *pace, const void *target, int64_t nanoseconds)
{
	if (nanoseconds <= SLOW)
		*pace = (struct pace){ 0 };
	else if (pace->slow_frames++ == 0)
		pace->first_target = target;
	else if (pace->without_excuse || target == pace->first_target ||
		 pace->slow_frames > VIDEO_MAX_FRAME)
		pace->without_excuse++;
	return pace->without_excuse >= FRAMES_TO_PROVE;
}
