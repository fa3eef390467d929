/* A program's side of a simulated device. Every call goes through libc's entry points. */
#ifndef SIM_LAYERS_VIDEO_H
#define SIM_LAYERS_VIDEO_H

#include <criterion/criterion.h>
#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <sys/time.h>

#include <linux/videodev2.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define VIDEO_BUFFERS 3
#define BY_FILE 0 /* read() or write(), in place of a V4L2_MEMORY_* value */

/* How the program is written and run. NULL stands for single-planar, under the default options. */
struct program {
	bool multi_planar;
	bool unaided;
	const char *planes; /* --planes */
	const char *scale, *size, *format, *rate, *flip, *rotate, *threads;
	bool no_convert;
	bool no_setup;
	bool fences;
	bool counted; /* video_close() tells the bytes that the library copied */
};

#define UNAIDED (&(struct program){ .unaided = true })
#define UNDER_PLANES_MULTI (&(struct program){ .multi_planar = true, .planes = "multi" })

/* A buffer in either API. */
struct frame {
	struct v4l2_buffer head;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

struct video {
	struct program program;
	int fd;
	uint32_t type;
	uint32_t memory;
	struct v4l2_pix_format_mplane format; /* as last set or got */
	struct frame buffers[VIDEO_BUFFERS];
	uint8_t *data[VIDEO_BUFFERS][VIDEO_MAX_PLANES];
};

/* Replaces the simulated devices; none may be open. */
void simulate(const char *devices);

struct video *video_open_node(unsigned number, const struct program *program);

/* Simulates one device, whose frames need no waiting unless it names a rate, and opens it. */
struct video *video_open(const char *device, const struct program *program);
uint64_t video_close(struct video *video);

/* A failure is a negative errno. */
int video_ioctl(struct video *video, uint32_t request, void *arg);
int video_buffer(struct video *video, uint32_t request, struct frame *frame);
int video_request(struct video *video, uint32_t memory, uint32_t count);
int video_switch(struct video *video, uint32_t request);
ssize_t video_read(struct video *video, void *data, size_t size);
ssize_t video_write(struct video *video, const void *data, size_t size);
short video_poll(struct video *video, short events);
uint32_t video_list(struct video *video, struct v4l2_fmtdesc *list, uint32_t room);

/* The rest assert that they succeed. */
uint32_t video_caps(struct video *video);
struct v4l2_pix_format_mplane video_format(struct video *video, uint32_t request, uint32_t fourcc,
					   uint32_t width, uint32_t height, uint32_t stride);
void video_set(struct video *video, uint32_t fourcc, uint32_t width, uint32_t height);
uint32_t video_rate(struct video *video, uint32_t request, uint32_t fps);
void video_allocate(struct video *video, uint32_t memory);
void video_queue(struct video *video, uint32_t index);
void video_start(struct video *video, uint32_t memory);
struct frame video_dequeue(struct video *video);

struct frame frame_named(const struct video *video, uint32_t index);

#endif
