/* A stack of layers over the simulated camera, driven without the entry points. */
#ifndef TESTS_UNIT_CAMERA_H
#define TESTS_UNIT_CAMERA_H

#include <criterion/criterion.h>

#include "core/buffer.h"
#include "core/layout.h"
#include "plan/plan.h"

#define CAMERA_BUFFERS 3

struct camera {
	struct device device;
	struct plan plan;
	int fd;
	uint32_t type;	 /* in the API that the program sees */
	uint32_t memory; /* after camera_allocate() */
	struct layout layout;
	struct buffer buffers[CAMERA_BUFFERS];
	uint8_t *data[CAMERA_BUFFERS][MAX_COMPONENTS];
};

/* Replaces the simulated devices; none may be open. */
void simulate(const char *devices);

/* `settings` may be NULL for the defaults. */
struct camera *camera_open_node(unsigned number, int flags, const struct settings *settings);
struct camera *camera_open(const char *device, const struct settings *settings);
void camera_close(struct camera *camera);

/* Each returns what the top layer does. */
int camera_ioctl(struct camera *camera, uint32_t request, void *arg);
int camera_buffer(struct camera *camera, uint32_t request, struct buffer *buffer);
int camera_mmap(struct camera *camera, struct map_request *map);
ssize_t camera_read(struct camera *camera, void *data, size_t size);
ssize_t camera_write(struct camera *camera, const void *data, size_t size);
short camera_poll(struct camera *camera, short events);
int camera_request(struct camera *camera, uint32_t memory, uint32_t count);
int camera_switch(struct camera *camera, uint32_t request);

/* The rest assert that they succeed. */
struct v4l2_pix_format_mplane camera_format(struct camera *camera, uint32_t request,
					    uint32_t fourcc, uint32_t width, uint32_t height,
					    uint32_t stride);
void camera_allocate(struct camera *camera, uint32_t memory);
void camera_queue(struct camera *camera, uint32_t index);
void camera_start(struct camera *camera, uint32_t memory);
struct buffer camera_dequeue(struct camera *camera);

/* The planes of a buffer, one after the other. */
size_t camera_frame_size(const struct camera *camera);
void assert_frame(const struct camera *camera, uint32_t index, const uint8_t *expected);

/* The textured picture as a driver that needs no help gives it. The caller frees it. */
uint8_t *reference_frame(uint32_t fourcc, uint32_t width, uint32_t height);

#endif
