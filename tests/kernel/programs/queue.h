/*
 * A V4L2 queue as a plain program drives it, in either API. It shares no code with the library.
 * Anything unexpected ends the program with a message.
 */
#ifndef TESTS_KERNEL_QUEUE_H
#define TESTS_KERNEL_QUEUE_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/time.h>

#include <linux/videodev2.h>

#define MOST_BUFFERS 32

#define INSIST(condition, words) ((condition) ? (void)0 : fail(__FILE__, __LINE__, words))
#define REQUIRE(condition) INSIST(condition, #condition)
#define MUST(fd, request, argument) INSIST(ioctl(fd, request, argument) == 0, #request " succeeds")
#define REFUSED(fd, request, argument, error)                                                      \
	INSIST(ioctl(fd, request, argument) < 0 && errno == (error), #request " gives " #error)

_Noreturn void fail(const char *file, int line, const char *condition);

struct bytes {
	uint8_t *data;
	size_t size;
};

void bytes_append(struct bytes *to, const void *data, size_t size);
bool bytes_equal(const struct bytes *a, const struct bytes *b);
void bytes_print(const struct bytes *bytes);

struct picture {
	uint32_t fourcc, width, height;
};

/* From the likes of NV12:640x360. */
struct picture picture_parse(const char *text);

/* Not to be copied: `v4l2` may point at `planes`. */
struct buffer {
	struct v4l2_buffer v4l2;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

struct queue {
	int fd;
	uint32_t type, memory;
	bool exported; /* MMAP buffers are mapped through EXPBUF's descriptors */
	struct v4l2_format format;
	uint32_t count, planes;
	struct bytes maps[MOST_BUFFERS][VIDEO_MAX_PLANES];
};

/* Requires the device to advertise the API that is asked for. */
struct queue queue_on(int fd, bool output, bool multi);

void queue_get_format(struct queue *queue);
void queue_set_format(struct queue *queue, struct picture picture);
size_t queue_plane_size(const struct queue *queue, uint32_t plane);

void queue_allocate(struct queue *queue, uint32_t count);
void queue_start(const struct queue *queue);
/* Stops the stream and frees the buffers. */
void queue_release(struct queue *queue);

/* Each makes `buffer` ready for QBUF. A blank one is scribbled on, so that no old frame passes. */
void buffer_describe(const struct queue *queue, uint32_t index, struct buffer *buffer);
void buffer_blank(const struct queue *queue, uint32_t index, struct buffer *buffer);
void buffer_fill(const struct queue *queue, uint32_t index, const struct bytes *data,
		 struct buffer *buffer);

void queue_put_blank(const struct queue *queue, uint32_t index);
void queue_put_all_blank(const struct queue *queue);

/* Dequeues a buffer, and appends its planes' payload to `payload` unless that is NULL. */
void queue_take(const struct queue *queue, struct buffer *buffer, struct bytes *payload);

void wait_for(int fd, short events);

/* A new request of the media device that `fd` belongs to. */
int request_new(int fd);

#endif
