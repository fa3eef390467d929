#include "controls.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "subject.h"

enum {
	NO_TEXT = 2,
};

static const char *const names[CONTROLS] = {
	[BRIGHTNESS] = "Brightness",
	[MIRROR] = "Horizontal Flip",
	[TEXT_OVERLAY] = "OSD Text Mode",
	[STAMP_AT_START] = "Timestamp Source",
	[DROP_PERCENTAGE] = "Percentage of Dropped Buffers",
	[SPOIL_BUFFER] = "Inject V4L2_BUF_FLAG_ERROR",
	[REFUSE_REQBUFS] = "Inject VIDIOC_REQBUFS Error",
	[REFUSE_QBUF] = "Inject VIDIOC_QBUF Error",
	[REFUSE_STREAMON] = "Inject VIDIOC_STREAMON Error",
	[BREAK_STREAM] = "Inject Fatal Streaming Error",
	[UNPLUG] = "Disconnect",
};

static struct {
	uint32_t id; /* 0 if the device lacks it */
	int32_t usual;
	atomic_bool changed;
} * found;

void controls_init(void)
{
	found = shared_memory(CONTROLS * sizeof(*found));
}

void controls_find(void)
{
	struct v4l2_queryctrl query = { .id = V4L2_CTRL_FLAG_NEXT_CTRL };
	int fd = subject_open(O_RDWR);

	for (; ioctl(fd, VIDIOC_QUERYCTRL, &query) == 0; query.id |= V4L2_CTRL_FLAG_NEXT_CTRL)
		for (size_t i = 0; i < CONTROLS; i++)
			if (strcmp((const char *)query.name, names[i]) == 0) {
				found[i].id = query.id;
				found[i].usual = query.default_value;
			}
	MUST(close(fd));
}

static void set(int fd, enum control control, int value)
{
	struct v4l2_control setting = { .id = need_control(control), .value = value };

	MUST(ioctl(fd, VIDIOC_S_CTRL, &setting));
}

bool controls_changed(void)
{
	for (size_t i = 0; i < CONTROLS; i++)
		if (atomic_load(&found[i].changed))
			return true;
	return false;
}

void controls_restore(void)
{
	int fd = subject_open(O_RDWR);

	for (enum control control = 0; control < CONTROLS; control++)
		if (atomic_exchange(&found[control].changed, false))
			set(fd, control, found[control].usual);
	MUST(close(fd));
}

void controls_hide_text(int fd)
{
	struct v4l2_control setting = { .id = found[TEXT_OVERLAY].id, .value = NO_TEXT };

	/* A peer of another kind may lack it. If it mattered, the picture will be found wrong. */
	if (setting.id)
		ioctl(fd, VIDIOC_S_CTRL, &setting);
}

uint32_t need_control(enum control control)
{
	char reason[80];

	if (found[control].id)
		return found[control].id;
	snprintf(reason, sizeof(reason), "the device has no control \"%s\"", names[control]);
	skip(reason);
}

void control_set(int fd, enum control control, int value)
{
	need_control(control);
	atomic_store(&found[control].changed, true);
	set(fd, control, value);
}

int control_get(int fd, enum control control)
{
	struct v4l2_control setting = { .id = need_control(control) };

	MUST(ioctl(fd, VIDIOC_G_CTRL, &setting));
	return setting.value;
}

void control_press(int fd, enum control control)
{
	set(fd, control, 1);
}
