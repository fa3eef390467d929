/*
 * The model of a videobuf2 driver. It interposes nothing, takes no lock and never sleeps: a call
 * that would block gives -EAGAIN. It has no thread either, and catches up with the clock whenever
 * it is called. Failures are negative errnos.
 */
#ifndef SIM_DRIVER_H
#define SIM_DRIVER_H

#include "spec.h"

struct camera;
struct handle; /* an open file */

struct camera *camera_create(const struct spec *spec, unsigned number);
void camera_destroy(struct camera *camera);

int camera_open(struct camera *camera, struct handle **handle);
void handle_close(struct handle *handle);

/* Whether a mapping keeps the file open, although its descriptors may be gone. */
bool handle_is_mapped(const struct handle *handle);

int handle_ioctl(struct handle *handle, uint32_t request, void *arg);
ssize_t handle_read(struct handle *handle, void *data, size_t size);
ssize_t handle_write(struct handle *handle, const void *data, size_t size);
int handle_mmap(struct handle *handle, void **address, size_t length, int protection, int flags,
		int64_t offset);

/*
 * When an ioctl that has just run would have returned, on the monotonic clock, or 0 for at once.
 * Call it once for each, and sleep until then with no lock held.
 */
int64_t handle_ioctl_end(struct handle *handle, uint32_t request);

/* As in the kernel, this may start a capture for read(). */
unsigned handle_poll(struct handle *handle, unsigned events);

/* The same answer, without side effects. */
unsigned handle_peek(const struct handle *handle, unsigned events);

/* The events that stand for a buffer: those for reading, or for writing. */
unsigned handle_data_events(const struct handle *handle);

/* When a buffer will next be done, on the monotonic clock, or NEVER. */
int64_t handle_next_frame(const struct handle *handle);

/* Counts the times that the kernel would have woken the device's waiters. */
unsigned handle_wakeups(const struct handle *handle);

/* The ioctls of a stand-in dma-buf, and of the heap that makes them. */
int dmabuf_ioctl(uint32_t request, void *arg);
int heap_ioctl(uint32_t request, void *arg);

#endif
