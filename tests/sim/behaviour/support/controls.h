/* The controls that cases use. Most are vivid's own, which have a name but no public number. */
#ifndef BEHAVIOUR_CONTROLS_H
#define BEHAVIOUR_CONTROLS_H

#include "test.h"

enum control {
	BRIGHTNESS,
	MIRROR,
	TEXT_OVERLAY,
	STAMP_AT_START,
	DROP_PERCENTAGE,
	SPOIL_BUFFER,
	REFUSE_REQBUFS,
	REFUSE_QBUF,
	REFUSE_STREAMON,
	BREAK_STREAM,
	UNPLUG,
	CONTROLS,
};

/* The runner's side. A device remembers its controls, so it is put back after each case. */
void controls_init(void);
void controls_find(void);
bool controls_changed(void);
void controls_restore(void);

/* Asks for the bare picture, with no text on it. */
void controls_hide_text(int fd);

/* These skip the case if the device lacks the control. */
uint32_t need_control(enum control control);
void control_set(int fd, enum control control, int value);
int control_get(int fd, enum control control);
void control_press(int fd, enum control control);

#endif
