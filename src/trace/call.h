/* The line for one call: its name, what went in, its result and what came out. */
#ifndef SHIM_TRACE_CALL_H
#define SHIM_TRACE_CALL_H

#include "stack/layer.h"
#include "trace/argument.h"
#include "trace/deferred.h"
#include "trace/record.h"

enum side {
	SIDE_PROGRAM,
	SIDE_DRIVER,	 /* on behalf of the program's call on this thread */
	SIDE_BACKGROUND, /* to the driver, on a thread of the library's own */
};

struct call {
	struct subject subject;
	enum side side;
	int fd; /* the program's, or -1 */
	int64_t began;
	int64_t ended;
	int64_t result;		   /* or a negative errno */
	const char *reason;	   /* if the shim itself refused */
	struct deferred *deferred; /* the device's, or NULL */
};

struct ioctl_call {
	uint32_t request;
	const void *address;
	struct argument before;
	struct argument after;
};

/*
 * In this order. The values that went in are recorded after the first, and those that came out
 * after the second. `request` is an ioctl's name, or NULL.
 */
struct record *call_begin(const struct call *call, const char *name, const char *request);
void call_result(struct record *record, const struct call *call);
void call_end(struct record *record, const struct call *call);

/* Each writes its line if a trace was asked for. */
void call_show_ioctl(const struct call *call, const struct ioctl_call *ioctl);
void call_show_transfer(const struct call *call, enum direction direction, size_t size);
void call_show_mmap(const struct call *call, const struct map_request *map);

#endif
