#include "layers/exposure/exposure.h"

#include "layers/exposure/steering.h"
#include "layers/exposure/switches.h"
#include "os/clock.h"
#include "os/user.h"
#include "stack/controls.h"
#include "trace/trace.h"

/* A sensor shows a new exposure in the third frame that ends after it was set. */
#define STALE_FRAMES 2

/* Where time stamps do not tell, allow for a queue of frames that were taken before the change. */
#define QUEUED_FRAMES 4

#define EVENT_TICK_MS 20

struct setting {
	uint32_t id;
	bool written;
	int32_t value; /* as this layer left it */
};

struct exposure_layer {
	struct layer layer;
	struct switches switches;
	struct steering steering;
	struct setting exposure;
	struct setting gain;
	int64_t changed_at;
	unsigned frames_since;
	bool frame_counts; /* the latest one was taken with the present values */
};

static struct exposure_layer *self(struct layer *layer)
{
	return (struct exposure_layer *)layer;
}

static bool read_knob(struct layer *layer, uint32_t id, struct knob *knob)
{
	struct v4l2_queryctrl range = { .id = id };
	struct v4l2_control control = { .id = id };

	if (forward(layer, VIDIOC_QUERYCTRL, &range) < 0 || range.type != V4L2_CTRL_TYPE_INTEGER ||
	    (range.flags & (V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_DISABLED)) ||
	    forward(layer, VIDIOC_G_CTRL, &control) < 0)
		return false;
	*knob = (struct knob){ control.value, range.minimum, range.maximum };
	return knob->least <= knob->value && knob->value <= knob->most;
}

static void write_knob(struct layer *layer, struct setting *setting, int32_t from, int32_t to)
{
	struct v4l2_control control = { .id = setting->id, .value = to };

	if (from == to || forward(layer, VIDIOC_S_CTRL, &control) < 0)
		control.value = from;
	setting->written = true;
	setting->value = control.value;
}

/* Somebody has set it, and wants it to stay. */
static void yield(struct layer *layer, uint32_t id)
{
	struct exposure_layer *exposure = self(layer);

	if (id == exposure->exposure.id)
		switches_turn(&exposure->switches, AUTO_EXPOSURE | AUTO_GAIN, false);
	if (id == exposure->gain.id)
		switches_turn(&exposure->switches, AUTO_GAIN, false);
}

/* The limit moves with the frame rate, and takes the value with it. */
static void notice_others(struct layer *layer, const struct setting *setting,
			  const struct knob *knob)
{
	if (setting->written && LESSER(setting->value, knob->most) != knob->value) {
		yield(layer, setting->id);
		device_changed(layer->device);
	}
}

static void adjust(struct layer *layer, double level)
{
	struct exposure_layer *state = self(layer);
	struct knob exposure, gain;

	if (!read_knob(layer, state->exposure.id, &exposure) ||
	    !read_knob(layer, state->gain.id, &gain))
		return;
	notice_others(layer, &state->exposure, &exposure);
	notice_others(layer, &state->gain, &gain);

	const struct knob exposure_before = exposure, gain_before = gain;

	if (!(switches_on(&state->switches) & AUTO_EXPOSURE))
		exposure.least = exposure.most = exposure.value;
	if (!(switches_on(&state->switches) & AUTO_GAIN))
		gain.least = gain.most = gain.value;
	steer(&state->steering, level, &exposure, &gain, gain_before.most);
	write_knob(layer, &state->exposure, exposure_before.value, exposure.value);
	write_knob(layer, &state->gain, gain_before.value, gain.value);
	if (state->exposure.value == exposure_before.value &&
	    state->gain.value == gain_before.value)
		return;
	state->changed_at = monotonic_now();
	state->frames_since = 0;
	trace_setup(layer->device, "set the exposure to %d and the gain to %d",
		    state->exposure.value, state->gain.value);
}

/* A frame is measured after it has passed this layer, so this comes with the next call. */
static void use_measurement(struct layer *layer)
{
	struct metering *metering = &layer->device->metering;
	const bool usable = metering->measured && self(layer)->frame_counts;

	metering->measured = false;
	if (usable && (switches_on(&self(layer)->switches) & (AUTO_EXPOSURE | AUTO_GAIN))) {
		self(layer)->frame_counts = false;
		adjust(layer, metering->level);
	}
}

static bool shows_present_values(struct exposure_layer *state, const struct v4l2_buffer *buffer)
{
	const int64_t time =
		buffer->timestamp.tv_sec * SECOND + buffer->timestamp.tv_usec * MICROSECOND;
	const bool timed =
		(buffer->flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
	const unsigned stale = timed ? STALE_FRAMES : STALE_FRAMES + QUEUED_FRAMES;

	if (state->frames_since <= stale && (!timed || time >= state->changed_at))
		state->frames_since++;
	return state->frames_since > stale;
}

static int move_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct exposure_layer *state = self(layer);

	use_measurement(layer);

	const int result = forward(layer, request, arg);

	if (result >= 0 && request == VIDIOC_DQBUF) {
		state->frame_counts = shows_present_values(state, arg);
		layer->device->metering.hold_white_balance = state->switches.present &
							     ~switches_on(&state->switches) &
							     AUTO_WHITE_BALANCE;
	}
	return result;
}

/* A new mode may have moved both values. */
static int stream_on(struct layer *layer, uint32_t request, void *arg)
{
	struct exposure_layer *state = self(layer);

	state->exposure.written = state->gain.written = state->frame_counts = false;
	state->steering.expected_level = 0;
	state->frames_since = 0;
	return forward(layer, request, arg);
}

static int ask_switches(struct layer *layer, uint32_t request, void *arg)
{
	return switches_ioctl(&self(layer)->switches, request, arg);
}

static void notice_program(struct layer *layer, uint32_t request, const void *arg)
{
	const struct v4l2_ext_controls *list = arg;
	struct v4l2_ext_control control;

	if (request == VIDIOC_S_CTRL)
		yield(layer, ((const struct v4l2_control *)arg)->id);
	for (uint32_t i = 0; request == VIDIOC_S_EXT_CTRLS && i < list->count; i++)
		if (!user_read(&control, &list->controls[i], sizeof(control)))
			yield(layer, control.id);
	self(layer)->exposure.written = self(layer)->gain.written = false;
	device_changed(layer->device);
}

static int control(struct layer *layer, uint32_t request, void *arg)
{
	const int result = controls_merge(layer, ask_switches, request, arg);

	if (result >= 0 && (request == VIDIOC_S_CTRL || request == VIDIOC_S_EXT_CTRLS))
		notice_program(layer, request, arg);
	return result;
}

static int subscribe(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_event_subscription *wish = arg;
	const bool is_ours = switches_subscribe(&self(layer)->switches, request, wish);

	device_changed(layer->device);
	return is_ours ? 0 : forward(layer, request, arg);
}

/* The driver's DQEVENT would sleep through a switch's event. */
static int dequeue_event(struct layer *layer, uint32_t request, void *user)
{
	struct switches *switches = &self(layer)->switches;

	if (_IOC_TYPE(request) != 'V' || _IOC_NR(request) != _IOC_NR(VIDIOC_DQEVENT))
		return forward(layer, request, user);
	while (switches->subscribed && !layer->device->closed) {
		if (switches_have_event(switches))
			return switches_take_event(switches, request, user);
		if (device_poll_now(layer->below, POLLPRI) & (POLLPRI | POLLHUP))
			break;

		const int result = device_nonblocking(layer->device)
					   ? -ENOENT
					   : device_nap(layer->device, NULL, 0, EVENT_TICK_MS);

		if (result < 0)
			return result;
	}
	return forward(layer, request, user);
}

static void exposure_poll(struct layer *layer, struct readiness *readiness)
{
	if (readiness->asked & POLLPRI) {
		readiness->emulated = true;
		readiness->ready |= switches_have_event(&self(layer)->switches) ? POLLPRI : 0;
	}
	layer_poll(layer->below, readiness);
}

static const struct layer_ops exposure_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, move_buffer },
			{ VIDIOC_DQBUF, move_buffer },
			{ VIDIOC_STREAMON, stream_on },
			{ VIDIOC_SUBSCRIBE_EVENT, subscribe },
			{ VIDIOC_UNSUBSCRIBE_EVENT, subscribe },
			CONTROL_HANDLERS(control),
			{ 0 },
		},
	.other_ioctl = dequeue_event,
	.poll = exposure_poll,
	.bypass = bypass_not_events, /* only converted frames are measured, and they never pass */
};

static bool has_control(struct layer *layer, uint32_t id)
{
	struct v4l2_queryctrl control = { .id = id };

	return forward(layer, VIDIOC_QUERYCTRL, &control) >= 0;
}

static bool can_steer(struct layer *layer)
{
	struct knob knob;

	return !has_control(layer, V4L2_CID_EXPOSURE_AUTO) &&
	       !has_control(layer, V4L2_CID_AUTOGAIN) &&
	       read_knob(layer, self(layer)->exposure.id, &knob) &&
	       read_knob(layer, self(layer)->gain.id, &knob);
}

int exposure_push(struct device *device, bool hands_off)
{
	struct exposure_layer *state = layer_push(device, &exposure_ops, sizeof(*state));

	if (!state)
		return -ENOMEM;

	struct layer *layer = &state->layer;

	state->exposure.id = V4L2_CID_EXPOSURE;
	state->gain.id =
		has_control(layer, V4L2_CID_ANALOGUE_GAIN) ? V4L2_CID_ANALOGUE_GAIN : V4L2_CID_GAIN;
	state->switches = (struct switches){
		.present =
			(has_control(layer, V4L2_CID_AUTO_WHITE_BALANCE) ? 0 : AUTO_WHITE_BALANCE) |
			(can_steer(layer) ? AUTO_EXPOSURE | AUTO_GAIN : 0),
		.on_at_first = AUTO_WHITE_BALANCE | (hands_off ? 0 : AUTO_EXPOSURE | AUTO_GAIN),
		.flipped = node_switches(device->node),
	};
	return 0;
}
