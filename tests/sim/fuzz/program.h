/* The program that the fuzzer plays: what it holds, and the steps that it can take. */
#ifndef FUZZ_PROGRAM_H
#define FUZZ_PROGRAM_H

#include <stdio.h>
#include <stdlib.h>

#include "input.h"
#include "os/util.h"
#include "v4l2/videodev.h"

#define EXPECT(condition) ((condition) ? (void)0 : fail(#condition))

enum {
	MAX_HELD = 256,
	DMABUFS = 12,
	DMABUF_SIZE = 65536,
	FENCES = 2,
};

struct region {
	void *address;
	size_t size;
};

struct program {
	bool honest_driver;
	int fds[3]; /* of the device, or -1 */
	int fd;	    /* the one in use */
	int epoll;
	uint32_t type;
	uint32_t memory;
	uint32_t planes;
	uint32_t plane_size[VIDEO_MAX_PLANES];
	int dmabufs[DMABUFS];
	int fences[FENCES];
	struct region mappings[MAX_HELD];
	size_t mapping_count;
	void *blocks[MAX_HELD]; /* given as USERPTR */
	size_t block_count;
	int received[MAX_HELD]; /* exported buffers and out-fences */
	size_t received_count;
};

extern struct program program;

_Noreturn void fail(const char *condition);
bool ask(uint32_t request, void *arg);

/* setup.c: the device and the library's settings. */
void choose_device(void);
void choose_settings(void);

/* formats.c */
void learn_format(void);
void step_set_format(void);
void step_enumerate(void);
void step_control(void);
void step_raw_ioctl(void);

/* buffers.c */
void step_start(void);
void step_pass_frames(void);
void step_request_buffers(void);
void step_create_buffers(void);
void step_queue(void);
void step_dequeue(void);
void step_stream(void);
void step_export(void);
void step_map(void);
void step_unmap(void);

/* files.c */
void step_reopen(void);
void step_switch(void);
void step_duplicate(void);
void step_block(void);
void step_transfer(void);
void step_poll(void);
void step_epoll(void);
void step_signal_fence(void);

#endif
