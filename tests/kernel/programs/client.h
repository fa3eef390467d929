/* The commands of the test client. Each gets the arguments that follow the device. */
#ifndef TESTS_KERNEL_CLIENT_H
#define TESTS_KERNEL_CLIENT_H

#include "queue.h"

struct options {
	int fd;
	uint32_t rate;
	bool multi, userptr, exported, read_write;
};

typedef void command(const struct options *options, char *const *arguments);

command grab, save, send_forever, grab_by_request, refuse_requests, remove_buffers;
command print_settings, apply_settings, set_control;
command transcode, decode_stateless, record;

/* The queue that the options describe. */
struct queue open_queue(const struct options *options, bool output);

#endif
