/* For programs that link the simulator, or find it with dlsym. */
#ifndef SIM_SIM_H
#define SIM_SIM_H

/*
 * Replaces the devices with those of `text`, in the language of V4L2_SIM. Returns their number,
 * -EINVAL, or -EBUSY while one is still open or mapped.
 */
__attribute__((visibility("default"))) int v4l2_sim_describe(const char *text);

#endif
