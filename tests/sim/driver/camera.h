/* What the parts of the model share. */
#ifndef SIM_CAMERA_H
#define SIM_CAMERA_H

#include "../board/board.h"
#include "driver.h"
#include "layout.h"

#define CODEC_CAPTURE_COOKIES (UINT32_C(1) << 30) /* the output queue has those below */

enum control {
	CONTROL_BRIGHTNESS,
	CONTROL_CONTRAST,
	CONTROL_WRAP_SEQUENCE,
	CONTROL_DROP_PERCENT,
	CONTROL_DISCONNECT,
	CONTROL_BUFFER_ERROR,
	CONTROL_REQBUFS_ERROR,
	CONTROL_QBUF_ERROR,
	CONTROL_STREAMON_ERROR,
	CONTROL_FATAL_ERROR,
	CONTROLS,
};

enum buffer_state {
	BUFFER_DEQUEUED,
	BUFFER_QUEUED,
	BUFFER_DONE,
};

struct plane {
	uint8_t *data;
	uint32_t least_length;
	uint32_t length;
	uint32_t bytesused;
	uint32_t data_offset;
	uint32_t cookie;   /* the offset for mmap */
	int memory;	   /* the memfd behind an MMAP plane */
	int dmabuf;	   /* the program's number for a DMABUF plane */
	uint64_t imported; /* and its inode */
	bool drawn;
	bool mapped; /* at any time since the last REQBUFS */
};

struct buffer {
	struct buffer *next; /* in the queue, whether waiting or done */
	uint32_t index;
	enum buffer_state state;
	bool prepared;
	bool failed;
	uint32_t flags;
	uint32_t field;
	uint32_t sequence;
	int64_t time;
	struct v4l2_timecode timecode;
	uint32_t plane_count;
	struct plane planes[MAX_PLANES];
};

struct queue {
	const struct handle *owner;
	uint32_t memory;
	uint32_t count;
	struct buffer *buffers[MAX_BUFFERS];
	uint32_t next_cookie;
	struct buffer *first; /* those that are done come before those that wait */
	uint32_t queued;
	bool non_coherent;
	bool streaming;
	bool started; /* the hardware, which waits for enough buffers */
	bool never_fed;
	bool broken;
};

/* The queue as read() or write() drives it. */
struct transfer {
	bool active;
	struct buffer *current;
	uint32_t position;
};

struct sensor {
	int64_t next_time;
	uint32_t sequence;
	uint64_t stream_position;
	uint8_t *picture[MAX_PLANES];
	uint32_t picture_size[MAX_PLANES];
};

struct camera {
	struct spec spec;
	unsigned number;
	uint32_t type;
	struct layout layout;
	struct layout allocated; /* at the last REQBUFS */
	uint32_t fps;
	int32_t controls[CONTROLS];
	int64_t controls_free; /* when the last slow control call ends */
	struct handle *handles;
	const struct handle *claimant; /* QUIRK_CLAIMS */
	bool selected;		       /* QUIRK_UNSELECTED: an input, since the last open */
	bool ever_selected;
	struct camera *output; /* a codec's other queue */
	struct queue queue;
	struct transfer transfer;
	struct sensor sensor;
	unsigned wakeups;
	uint32_t random;
};

struct subscription {
	bool active;
	bool feedback;
	bool pending;
	struct v4l2_event event;
};

struct handle {
	struct handle *next;
	struct camera *camera;
	struct handle *output; /* on a codec's other queue */
	bool requested_buffers;
	uint32_t event_sequence;
	struct subscription subscriptions[CONTROLS];
	struct pad_state tried[MAX_PADS]; /* a sub-device's TRY formats */
};

static inline bool has(const struct camera *camera, uint32_t traits)
{
	return camera->spec.traits & traits;
}

static inline bool has_quirk(const struct camera *camera, enum quirk quirk)
{
	return camera->spec.quirks & quirk;
}

/* Whether a fault was injected. It strikes once. */
static inline bool take_fault(struct camera *camera, enum control fault)
{
	const bool injected = camera->controls[fault];

	camera->controls[fault] = 0;
	return injected;
}

struct operation {
	uint32_t request;
	int (*run)(struct handle *handle, void *arg);
	uint32_t needs;	     /* one of these traits, if any */
	uint32_t removed_by; /* any of these */
};

/* Each ends with an empty entry. */
extern const struct operation format_operations[];
extern const struct operation buffer_operations[];
extern const struct operation control_operations[];

/* modes.c: the sizes of a format, and the rates of a size. A rate of 0 ends the list. */
bool size_at(const struct camera *camera, uint32_t fourcc, uint32_t index,
	     struct v4l2_frmsize_discrete *size);
struct v4l2_frmsize_discrete nearest_size(const struct camera *camera, uint32_t fourcc,
					  uint32_t width, uint32_t height);
uint32_t rate_at(const struct camera *camera, const struct mode *mode, uint32_t index);
uint32_t nearest_rate(const struct camera *camera, uint32_t fps);
void reset_rate(struct camera *camera);

/* controls.c */
void controls_reset(struct camera *camera);
uint32_t events_pending(const struct handle *handle);

/* memory.c */
int plane_allocate(struct plane *plane);
int plane_attach_pointer(struct plane *plane, unsigned long pointer, uint32_t length, bool output);
int plane_attach_dmabuf(struct plane *plane, int fd, uint32_t length, bool output);
void plane_release(struct plane *plane, uint32_t memory);
int plane_map(const struct plane *plane, void **address, size_t length, int protection, int flags);

/* queue.c */
bool queue_is_foreign(const struct handle *handle);
int queue_grow(struct camera *camera, uint32_t count, uint32_t planes, const uint32_t *sizes);
int queue_allocate(struct camera *camera, uint32_t memory, uint32_t count);
void queue_free(struct camera *camera);
int queue_put(struct camera *camera, struct buffer *buffer);
int queue_get(struct camera *camera, struct buffer **buffer);
int queue_start(struct camera *camera);
void queue_stop(struct camera *camera);
struct buffer *queue_first_waiting(const struct queue *queue);

/* sensor.c */
int sensor_start(struct camera *camera);
void sensor_stop(struct camera *camera);
void sensor_catch_up(struct camera *camera);

/* transfer.c */
int transfer_begin(struct handle *handle);
ssize_t transfer_run(struct handle *handle, void *data, size_t size);

/* quirks.c: what a driver does before the ioctl itself. A positive result stands in for success. */
int quirks_before(struct handle *handle, uint32_t request, void *arg);

/* lies.c */
uint32_t camera_random(struct camera *camera);
int lie_instead(struct camera *camera);
void lie_about(struct camera *camera, uint32_t request, void *arg);

/* ioctl.c */
int ioctl_run(struct handle *handle, uint32_t request, void *user);

/* time64.c: the other layout of two structures, which 32-bit programs may use. */
uint32_t time64_native_request(uint32_t request);
void time64_to_native(uint32_t request, void *arg);
void time64_from_native(uint32_t request, void *arg);

/* log.c */
void log_call(const struct camera *camera, const char *name, uint64_t a, uint64_t b, long result);
uint32_t log_digest(const void *data, size_t size);

#endif
