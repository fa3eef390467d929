/* A plain capture program, for tests and benchmarks. Any failure ends the process with status 1. */
#ifndef SIM_CLIENT_H
#define SIM_CLIENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/time.h>

#include <linux/videodev2.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CLIENT_BUFFERS 4
#define CLIENT_READ 0 /* in place of a V4L2_MEMORY_* value */

#define REQUIRE(condition) ((condition) ? (void)0 : client_fail(__FILE__, __LINE__, #condition))

struct frame {
	uint32_t index;
	uint8_t *data[VIDEO_MAX_PLANES];
	uint32_t length[VIDEO_MAX_PLANES];
	struct timeval arrived; /* 0 for read() */
};

struct client {
	int fd;
	uint32_t memory;
	uint32_t type; /* in whichever API the device shows */
	uint32_t planes;
	struct v4l2_format format;
	struct frame frames[CLIENT_BUFFERS];
	uint32_t frames_read;
};

_Noreturn void client_fail(const char *file, int line, const char *condition);

void client_open(struct client *client, unsigned device);

/* Keeps the size, and with a `fourcc` of 0 the format too. */
void client_allocate(struct client *client, uint32_t memory, uint32_t fourcc);
void client_start(struct client *client);
const struct frame *client_take(struct client *client);
void client_give(struct client *client, const struct frame *frame);
void client_pass(struct client *client, unsigned frames);
void client_stop(struct client *client);
void client_close(struct client *client);

/* Opens, allocates MMAP buffers and starts. */
void client_stream(struct client *client, unsigned device, uint32_t fourcc);

#endif
