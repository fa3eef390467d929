/*
 * A queue as an ordinary program drives it, for any buffer type and memory type. Functions named
 * try_* return what the ioctl did. The others fail the case if anything goes wrong.
 */
#ifndef BEHAVIOUR_STREAM_H
#define BEHAVIOUR_STREAM_H

#include <sys/types.h>

#include "picture.h"

enum {
	USUAL_BUFFERS = 4,
	MAX_BUFFERS = 16,
};

#define STATE_FLAGS (V4L2_BUF_FLAG_PREPARED | V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE)

/* In both APIs the memory is described in `planes`, and `plane_count` is the array's length. */
struct buffer {
	struct v4l2_buffer head;
	uint32_t plane_count;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

/* The way in which a program reaches the device. */
struct calls {
	int (*ioctl)(int fd, unsigned long request, void *argument);
	void *(*mmap)(size_t length, int protection, int fd, uint32_t offset);
	int (*munmap)(void *address, size_t length);
};

extern const struct calls libc_calls;

struct memory {
	uint8_t *data;
	uint32_t length;
	int dmabuf;
};

struct stream {
	int fd;
	const struct calls *calls;
	uint32_t type, memory;
	bool output;
	bool read_only; /* so the buffers cannot be blanked */
	int ready;	/* what poll() reports when DQBUF would succeed: POLLIN or POLLOUT */
	struct format format;
	uint32_t count;
	struct memory buffers[MAX_BUFFERS][MAX_PLANES];
};

/* A stream at each stage of its life. */
struct stream stream_on_descriptor(int fd); /* has its format */
struct stream stream_opened(void);	    /* the same, on the subject */
struct stream stream_allocated(void);	    /* has buffers, none of them queued */
struct stream stream_running(void);	    /* streams, with every buffer queued */
struct stream stream_starved(void);	    /* streams, with none queued, so DQBUF blocks */

void stream_allocate(struct stream *stream, uint32_t count);
void stream_start(struct stream *stream); /* allocates if need be, queues all, and streams */
void stream_on(const struct stream *stream);
void stream_off(const struct stream *stream);
void stream_unmap(struct stream *stream);
void stream_free(struct stream *stream); /* unmaps, then asks for no buffers */
void stream_close(struct stream *stream);
void stream_set_nonblocking(const struct stream *stream, bool nonblocking);

/* Maps or allocates the memory of the next buffer, which the queue already has. */
void stream_add_memory(struct stream *stream);

int try_ioctl(const struct stream *stream, unsigned long request, void *argument);
int try_request(const struct stream *stream, uint32_t count);
int try_switch(const struct stream *stream, unsigned long request); /* STREAMON or STREAMOFF */
int try_buffer(const struct stream *stream, unsigned long request, struct buffer *buffer);
int try_queue(const struct stream *stream, uint32_t index);
int try_dequeue(const struct stream *stream);

/* The answer to a request for no buffers. */
uint32_t stream_capabilities(const struct stream *stream);

struct buffer buffer_named(const struct stream *stream, uint32_t index);
struct buffer buffer_to_queue(const struct stream *stream, uint32_t index);
struct buffer query(const struct stream *stream, uint32_t index);
struct buffer queue(const struct stream *stream, uint32_t index);
struct buffer dequeue(const struct stream *stream);
void queue_from(const struct stream *stream, uint32_t first); /* up to the last buffer */
uint32_t state_of(const struct stream *stream, uint32_t index);
int64_t stamp_us(const struct buffer *buffer);

void blank(const struct stream *stream, uint32_t index);
bool buffer_is_blank(const struct stream *stream, uint32_t index);
struct picture picture_in(const struct stream *stream, const struct buffer *buffer);

/* Fails unless a buffer that is done has no error and, on capture, holds a whole frame. */
void check_frame(const struct stream *stream, const struct buffer *buffer);

/* Dequeues, checks and queues again, until each buffer has been round and one of them twice. */
void check_flows(const struct stream *stream);

/* Fails unless a new open of the subject can stream. */
void check_device_is_free(void);

/* Moves one frame with read() or write(), in pieces of at most that size, and checks it. */
void transfer_frame(const struct stream *stream, size_t piece);

#endif
