#include "layers/geometry/orientation.h"

/* V4L2_CID_CAMERA_SENSOR_ROTATION, from Linux 5.8. */
#define SENSOR_ROTATION (V4L2_CID_CAMERA_CLASS_BASE + 35)

static const uint32_t flip_controls[AXES] = { V4L2_CID_HFLIP, V4L2_CID_VFLIP };
static const uint32_t flip_status[AXES] = { V4L2_IN_ST_HFLIP, V4L2_IN_ST_VFLIP };

/* As bits of an input's status. */
static uint32_t mounting(struct layer *driver)
{
	const uint32_t both = V4L2_IN_ST_HFLIP | V4L2_IN_ST_VFLIP;
	struct v4l2_control rotation = { .id = SENSOR_ROTATION };
	struct v4l2_input input = { .index = 0 };

	if (layer_ioctl(driver, VIDIOC_G_CTRL, &rotation) >= 0 && rotation.value == 180)
		return both;
	layer_ioctl(driver, VIDIOC_G_INPUT, &input.index);
	return layer_ioctl(driver, VIDIOC_ENUMINPUT, &input) < 0 ? 0 : input.status & both;
}

bool mounting_is_flipped(struct layer *driver)
{
	return mounting(driver);
}

static int set_flip(struct layer *driver, enum axis axis, bool on)
{
	return layer_ioctl(driver, VIDIOC_S_CTRL,
			   &(struct v4l2_control){ flip_controls[axis], on });
}

/* A control that is on has done the work already, and is the user's to turn off. */
static enum flip_by choose_flip(struct layer *driver, enum axis axis)
{
	struct v4l2_control control = { .id = flip_controls[axis] };

	if (layer_ioctl(driver, VIDIOC_G_CTRL, &control) < 0)
		return FLIP_IN_SOFTWARE;
	return control.value ? FLIP_NONE : FLIP_CONTROL_TO_SET;
}

static void work_out(struct orientation *orientation, struct layer *driver,
		     const struct geometry_options *options)
{
	const bool asked[AXES] = { options->transform.hflip, options->transform.vflip };

	if (orientation->known)
		return;

	const uint32_t status = options->overrides_mounting ? 0 : mounting(driver);

	for (enum axis axis = HORIZONTAL; axis < AXES; axis++)
		if ((asked[axis] != (options->transform.rotation == 180)) ||
		    (status & flip_status[axis]))
			orientation->flip[axis] = choose_flip(driver, axis);
	orientation->known = true;
}

struct transform orientation_transform(struct orientation *orientation, struct layer *driver,
				       const struct geometry_options *options)
{
	const unsigned rotation = options->transform.rotation;

	work_out(orientation, driver, options);
	return (struct transform){
		.scale = options->transform.scale,
		.hflip = orientation->flip[HORIZONTAL] == FLIP_IN_SOFTWARE,
		.vflip = orientation->flip[VERTICAL] == FLIP_IN_SOFTWARE,
		.rotation = rotation == 180 ? 0 : rotation,
	};
}

void orientation_apply(struct orientation *orientation, struct layer *driver,
		       const struct geometry_options *options)
{
	work_out(orientation, driver, options);
	for (enum axis axis = HORIZONTAL; axis < AXES; axis++)
		if (orientation->flip[axis] == FLIP_CONTROL_TO_SET)
			orientation->flip[axis] = set_flip(driver, axis, true) < 0
							  ? FLIP_IN_SOFTWARE
							  : FLIP_CONTROL_SET;
}

void orientation_reset(struct orientation *orientation, struct layer *driver)
{
	for (enum axis axis = HORIZONTAL; axis < AXES; axis++)
		if (orientation->flip[axis] == FLIP_CONTROL_SET)
			set_flip(driver, axis, false);
	*orientation = (struct orientation){ .known = false };
}
