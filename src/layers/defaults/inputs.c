#include "layers/defaults/inputs.h"

static enum direction connector_direction(uint32_t request)
{
	return request == VIDIOC_ENUMOUTPUT || request == VIDIOC_G_OUTPUT ||
			       request == VIDIOC_S_OUTPUT
		       ? OUTPUT
		       : CAPTURE;
}

static bool is_missing(struct layer *layer, uint32_t request, int result)
{
	const struct offer *offer = &self(layer)->offer;

	return result == -ENOTTY && !offer->memory_to_memory &&
	       type_is_video(offer->queue[connector_direction(request)].type);
}

static bool awaits_input(struct layer *layer)
{
	return lacks(layer, GAP_SELECTED_INPUT) && !self(layer)->input_selected;
}

int forward_with_input(struct layer *layer, uint32_t request, void *arg)
{
	if (awaits_input(layer))
		set_connector(layer, VIDIOC_S_INPUT, &(uint32_t){ 0 });
	return forward(layer, request, arg);
}

int get_connector(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (!is_missing(layer, request, result) && !awaits_input(layer))
		return result;
	*(uint32_t *)arg = self(layer)->connector[connector_direction(request)];
	return 0;
}

static uint32_t current_connector(struct layer *layer, enum direction direction)
{
	uint32_t index = self(layer)->connector[direction];

	forward(layer, direction == OUTPUT ? VIDIOC_G_OUTPUT : VIDIOC_G_INPUT, &index);
	return index;
}

int set_connector(struct layer *layer, uint32_t request, void *arg)
{
	const enum direction direction = connector_direction(request);
	const uint32_t index = *(const uint32_t *)arg;
	/* Such a driver would power its sensor up a second time. */
	const bool repeated = lacks(layer, GAP_SELECTED_INPUT) && !awaits_input(layer) &&
			      index == self(layer)->connector[direction];
	const int result = repeated ? 0 : forward(layer, request, arg);

	if (result >= 0) {
		self(layer)->connector[direction] = index;
		self(layer)->input_selected |= direction == CAPTURE;
	}
	if (!is_missing(layer, request, result))
		return result;
	return index == current_connector(layer, direction)
		       ? 0
		       : refuse(EINVAL, "the driver cannot change its input or output");
}

/* The input and output flags for timings and standards have the same values. */
static uint32_t connector_caps(struct layer *layer, v4l2_std_id *standard)
{
	struct v4l2_dv_timings timings = { 0 };

	if (forward(layer, VIDIOC_G_DV_TIMINGS, &timings) >= 0)
		return V4L2_IN_CAP_DV_TIMINGS;
	return forward(layer, VIDIOC_G_STD, standard) >= 0 && *standard ? V4L2_IN_CAP_STD : 0;
}

int enum_connector(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t index = *(const uint32_t *)arg;
	const int result = forward(layer, request, arg);
	v4l2_std_id standard = 0;

	if (!is_missing(layer, request, result))
		return result;
	if (index > current_connector(layer, connector_direction(request)))
		return -EINVAL;

	const uint32_t caps = connector_caps(layer, &standard);

	if (request == VIDIOC_ENUMINPUT)
		*(struct v4l2_input *)arg = (struct v4l2_input){ .index = index,
								 .name = "Camera",
								 .type = V4L2_INPUT_TYPE_CAMERA,
								 .std = standard,
								 .capabilities = caps };
	else
		*(struct v4l2_output *)arg = (struct v4l2_output){ .index = index,
								   .name = "Output",
								   .type = V4L2_OUTPUT_TYPE_ANALOG,
								   .std = standard,
								   .capabilities = caps };
	return 0;
}
