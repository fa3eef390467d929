/* Boards and sensors as data, and the state of the one board that a process has. */
#ifndef SIM_BOARD_MODEL_H
#define SIM_BOARD_MODEL_H

#include "../driver/camera.h"

#include <linux/media.h>

enum {
	MAX_PARTS = 14,
	MAX_WIRES = 20,
	MAX_KNOBS = 16,
	EDID_SIZE = 256,
};

enum part_kind {
	PART_CAPTURE = 1,
	PART_STATISTICS, /* or embedded data */
	PART_PARAMETERS,
	PART_SENSOR,
	PART_RECEIVER, /* its source pads have the format of its sink */
	PART_MUX,      /* the same, from the sink whose link is enabled */
	PART_ISP,      /* crops on both sides, and makes YUV */
	PART_RESIZER,
};

struct storage {
	uint32_t code;
	uint32_t fourcc;
};

struct part {
	const char *name;
	enum part_kind kind;
	const char *pads; /* a letter each: i for a sink, o for a source, x for one with no route */
	const struct storage *formats; /* of a node; and so the codes that a sub-device takes */
};

struct wire {
	uint8_t source;
	uint8_t source_pad;
	uint8_t sink;
	uint8_t sink_pad;
	uint32_t flags;
};

struct board_design {
	const char *name;
	const char *sensor; /* unless the description names another */
	uint32_t traits;    /* of its nodes */
	bool lacks_io_mc;
	bool starts_together; /* no frame comes until every linked node streams */
	struct part parts[MAX_PARTS];
	struct wire wires[MAX_WIRES]; /* ends where source and sink are equal */
};

enum gain_law {
	GAIN_NONE, /* it sees to its own exposure, and has a list of rates */
	GAIN_SIXTEENTHS,
	GAIN_RECIPROCAL,
	GAIN_DECIBELS,
};

struct sensor_design {
	const char *name;
	uint32_t codes[5];
	struct v4l2_frmsize_discrete modes[6]; /* the first is the default; none for a bridge */
	uint32_t colorspace;
	enum gain_law law;
	int32_t least_gain;
	int32_t most_gain;
};

/* Each ends with an empty entry. */
extern const struct board_design board_designs[];
extern const struct sensor_design sensor_designs[];

struct knob {
	struct v4l2_query_ext_ctrl range;
	int64_t value;
};

/* Controls that no hardware has, for tests to work the scene and to see what was done. */
#define CID_LIGHT 0x00f0f100   /* in thousandths of what suits the first exposure */
#define CID_SIGNAL 0x00f0f101  /* 0 for none, 1 for 720p60, 2 for 1080p30 */
#define CID_CHANGES 0x00f0f102 /* counts the calls that set anything up */

struct board {
	const struct board_design *design;
	const struct sensor_design *sensor; /* NULL if none is plugged in */
	unsigned first;			    /* the number of the first part's device */
	unsigned part_count;
	unsigned sensor_part;
	struct wire wires[MAX_WIRES];
	unsigned wire_count;
	struct pad_state pads[MAX_PARTS][MAX_PADS];
	struct camera *cameras[MAX_PARTS]; /* those that have been opened */
	struct knob knobs[MAX_KNOBS];
	unsigned knob_count;
	uint32_t fps;
	double exposures[2]; /* on their way through the sensor */
	struct v4l2_dv_timings timings;
	uint32_t edid_blocks;
	uint8_t edid[EDID_SIZE];
};

extern struct board board;

static inline unsigned part_of(const struct camera *camera)
{
	return camera->number - board.first;
}

static inline const struct part *design_of(const struct handle *handle)
{
	return &board.design->parts[part_of(handle->camera)];
}

static inline bool is_bayer(uint32_t code)
{
	return code >> 12 == 3;
}

extern const struct operation media_operations[];
extern const struct operation pad_operations[];
extern const struct operation sensor_operations[];
extern const struct operation bridge_operations[];

/* pads.c */
void pads_reset(unsigned part, struct pad_state pads[MAX_PADS]);

/* knobs.c */
extern const struct operation knob_operations[];
struct knob *knob_find(uint32_t id);
void knob_add(uint32_t id, const char *name, int64_t least, int64_t most, int64_t value);
int64_t knob_value(uint32_t id); /* 0 if there is no such control */
void count_change(void);

/* sensors.c */
void sensor_reset(const struct spec *spec);
uint32_t sensor_code(uint32_t index);
void sensor_adjust(struct v4l2_mbus_framefmt *format);
void sensor_enter_mode(void);
void sensor_knob_turned(uint32_t id);
uint32_t sensor_rate(void);

/* bridge.c */
void bridge_reset(const struct spec *spec);
void bridge_signal_changed(void);
bool bridge_is_locked(void);

#endif
