/* The tracer's two layers, and the calls that reach it from outside the stack. */
#include "trace/trace.h"

#include <stdarg.h>
#include <stdio.h>

#include <fcntl.h>

#include "os/next.h"
#include "trace/frames.h"
#include "trace/hints.h"
#include "trace/sink.h"

struct driver_side {
	struct layer layer;
	struct deferred deferred;
};

struct program_side {
	struct layer layer;
	struct hints hints;
	struct frames frames;
};

static const struct layer_ops driver_ops;
static const struct layer_ops program_ops;

/* A wait's section names no descriptor, yet the driver calls that it causes are the program's. */
static PER_THREAD bool polling;

static void *find_layer(const struct device *device, const struct layer_ops *ops)
{
	return layer_find(device->top, ops);
}

static struct deferred *deferred_of(const struct device *device)
{
	struct driver_side *side = find_layer(device, &driver_ops);

	return side ? &side->deferred : NULL;
}

static struct subject subject_of(const struct device *device)
{
	return (struct subject){ .device = device->name, .file = device->id };
}

static void flush_deferred(const struct device *device)
{
	struct deferred *deferred = deferred_of(device);

	if (!deferred || deferred->used == 0)
		return;
	sink_lock();
	deferred_flush(deferred, EVERY_THREAD);
	sink_unlock();
}

static int program_fd(void)
{
	const struct critical_section *section = critical_current();

	return section ? section->fd : -1;
}

/* A call of the program's that has just ended. */
static struct call program_call(const struct device *device, int fd, int64_t began, int64_t result)
{
	return (struct call){
		.subject = subject_of(device),
		.side = SIDE_PROGRAM,
		.fd = fd,
		.began = began,
		.ended = monotonic_now(),
		.result = result,
		.deferred = deferred_of(device),
	};
}

/* A call to the driver that has just ended. */
static struct call driver_call(const struct device *device, int64_t began, int64_t result)
{
	struct call call = program_call(device, -1, began, result);

	call.side = program_fd() >= 0 || polling ? SIDE_DRIVER : SIDE_BACKGROUND;
	return call;
}

/* The driver's side */

static int driver_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	const struct program_side *program = find_layer(layer->device, &program_ops);
	struct ioctl_call ioctl = { .request = request, .address = arg };

	if (program && program->frames.asking)
		return forward(layer, request, arg);
	argument_copy(&ioctl.before, request, arg);

	const int64_t began = monotonic_now();
	const int result = forward(layer, request, arg);
	const struct call call = driver_call(layer->device, began, result);

	argument_copy(&ioctl.after, request, arg);
	call_show_ioctl(&call, &ioctl);
	return result;
}

static ssize_t driver_read(struct layer *layer, void *data, size_t size)
{
	const int64_t began = monotonic_now();
	const ssize_t result = layer_read(layer->below, data, size);
	const struct call call = driver_call(layer->device, began, result);

	call_show_transfer(&call, CAPTURE, size);
	return result;
}

static ssize_t driver_write(struct layer *layer, const void *data, size_t size)
{
	const int64_t began = monotonic_now();
	const ssize_t result = layer_write(layer->below, data, size);
	const struct call call = driver_call(layer->device, began, result);

	call_show_transfer(&call, OUTPUT, size);
	return result;
}

static int driver_mmap(struct layer *layer, struct map_request *map)
{
	const int64_t began = monotonic_now();
	const int result = layer_mmap(layer->below, map);
	const struct call call = driver_call(layer->device, began, result);

	call_show_mmap(&call, map);
	return result;
}

static void driver_forked(struct layer *layer)
{
	CONTAINER_OF(layer, struct driver_side, layer)->deferred.used = 0;
}

/* What is left belongs to calls that never returned, and to the last close. */
static void driver_destroy(struct layer *layer)
{
	flush_deferred(layer->device);
}

static const struct layer_ops driver_ops = {
	.other_ioctl = driver_ioctl,
	.read = driver_read,
	.write = driver_write,
	.mmap = driver_mmap,
	.forked = driver_forked,
	.destroy = driver_destroy,
};

int trace_push_driver_side(struct device *device)
{
	if (!settings()->trace || settings()->trace_only)
		return 0;
	return layer_push(device, &driver_ops, sizeof(struct driver_side)) ? 0 : -ENOMEM;
}

/* The program's side */

static struct program_side *program_side(struct layer *layer)
{
	return CONTAINER_OF(layer, struct program_side, layer);
}

static int64_t enter(void)
{
	take_refusal();
	return monotonic_now();
}

static struct call leave(const struct layer *layer, int64_t began, int64_t result)
{
	struct call call = program_call(layer->device, program_fd(), began, result);

	call.reason = take_refusal();
	return call;
}

static int program_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	struct program_side *side = program_side(layer);
	struct ioctl_call ioctl = { .request = request, .address = arg };

	argument_copy(&ioctl.before, request, arg);
	if (settings()->trace)
		hints_before_ioctl(&side->hints, subject_of(layer->device), &ioctl);

	const int64_t began = enter();
	const int result = forward(layer, request, arg);
	const struct call call = leave(layer, began, result);

	argument_copy(&ioctl.after, request, arg);
	call_show_ioctl(&call, &ioctl);
	if (settings()->trace)
		hints_after_ioctl(&side->hints, &call, &ioctl);
	frames_after_ioctl(&side->frames, &call, &ioctl);
	return result;
}

static ssize_t transferred(struct layer *layer, enum direction direction, const void *data,
			   size_t size, int64_t began, ssize_t result)
{
	const struct call call = leave(layer, began, result);

	call_show_transfer(&call, direction, size);
	frames_after_transfer(&program_side(layer)->frames, &call, direction, data, size);
	return result;
}

static ssize_t program_read(struct layer *layer, void *data, size_t size)
{
	const int64_t began = enter();

	return transferred(layer, CAPTURE, data, size, began, layer_read(layer->below, data, size));
}

static ssize_t program_write(struct layer *layer, const void *data, size_t size)
{
	const int64_t began = enter();

	return transferred(layer, OUTPUT, data, size, began, layer_write(layer->below, data, size));
}

static int program_mmap(struct layer *layer, struct map_request *map)
{
	const int64_t began = enter();
	const int result = layer_mmap(layer->below, map);
	const struct call call = leave(layer, began, result);

	call_show_mmap(&call, map);
	return result;
}

static void program_poll(struct layer *layer, struct readiness *readiness)
{
	polling = true;
	layer_poll(layer->below, readiness);
	polling = false;
}

static void program_forked(struct layer *layer)
{
	frames_forget(&program_side(layer)->frames, layer->device->bytes_copied);
}

static void program_destroy(struct layer *layer)
{
	frames_report(&program_side(layer)->frames, subject_of(layer->device),
		      layer->device->bytes_copied);
}

static const struct layer_ops program_ops = {
	.other_ioctl = program_ioctl,
	.read = program_read,
	.write = program_write,
	.mmap = program_mmap,
	.poll = program_poll,
	.bypass = bypass_never,
	.forked = program_forked,
	.destroy = program_destroy,
};

int trace_push_program_side(struct device *device)
{
	struct program_side *side = layer_push(device, &program_ops, sizeof *side);

	if (!side)
		return -ENOMEM;
	atomic_store(&trace_is_on, true); /* an earlier constructor may be using the device */
	side->frames.below = side->layer.below;
	return 0;
}

/* What does not pass through the stack */

static struct call unattached_call(struct subject subject, int64_t began, int64_t result)
{
	return (struct call){ .subject = subject,
			      .fd = -1,
			      .began = began,
			      .ended = monotonic_now(),
			      .result = result };
}

static void show_open(const struct call *call, const char *path, int flags)
{
	struct record *record = call_begin(call, path ? "open" : "adopt", NULL);

	if (path)
		record_string(record, "path", path, SIZE_MAX);
	record_enum(record, "access", (uint32_t)flags & 3, access_modes);
	record_flags(record, "flags", (uint32_t)flags & ~3U, open_flags);
	call_result(record, call);
	call_end(record, call);
}

void trace_opened(struct device *device, int fd, const struct opening *opening, const char *plan)
{
	if (!settings()->trace)
		return;

	const struct call call = program_call(
		device, -1, opening && opening->began ? opening->began : monotonic_now(), fd);

	show_open(&call, opening ? opening->path : NULL,
		  opening ? opening->flags : next_fcntl(fd, F_GETFL, 0));
	record_note(call.subject, "plan", NULL, plan);
}

void trace_open_failed(const struct opening *opening, int error)
{
	const struct call call = unattached_call((struct subject){ .device = opening->path },
						 opening->began, -error);

	if (settings()->trace)
		show_open(&call, opening->path, opening->flags);
}

void trace_setup(const struct device *device, const char *format, ...)
{
	char text[256];
	va_list arguments;

	if (!settings()->trace)
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	struct record *record = record_begin(subject_of(device), "setup", monotonic_now());

	if (record->json)
		record_string(record, "text", text, SIZE_MAX);
	else
		line_add(&record->line, text);
	record_send(record);
}

void trace_closed(struct device *device, int fd)
{
	if (!settings()->trace)
		return;
	lock_take_for(&device->lock, LOCK_STATE);

	const struct call call = program_call(device, fd, monotonic_now(), 0);
	struct record *record = call_begin(&call, "close", NULL);

	call_result(record, &call);
	call_end(record, &call);
	lock_release(&device->lock);
}

static void show_wait(const struct call *call, const struct traced_wait *wait)
{
	struct record *record = call_begin(call, wait->call, NULL);

	record_flags(record, "events", (uint16_t)wait->events, poll_events);
	record_signed(record, "timeout_ms", wait->timeout_ms);
	call_result(record, call);
	if (call->result >= 0)
		record_flags(record, "revents", (uint16_t)wait->revents, poll_events);
	call_end(record, call);
}

void trace_waited(struct device *device, const struct traced_wait *wait)
{
	struct program_side *side = find_layer(device, &program_ops);

	if (!side || device->closed)
		return;

	const struct call call = program_call(device, wait->fd, wait->began, wait->result);

	if (settings()->trace) {
		show_wait(&call, wait);
		hints_after_wait(&side->hints, call.subject, wait->events);
	}
	frames_after_wait(&side->frames, &call, wait->events);
}

void trace_transferred(const struct device *device, bool output, size_t size, ssize_t result,
		       int64_t began)
{
	const struct call call = driver_call(device, began, result);

	call_show_transfer(&call, output ? OUTPUT : CAPTURE, size);
}

void trace_unmapped(const struct mapping *mapping, const void *address, size_t length)
{
	if (!settings()->trace)
		return;

	const struct call call = unattached_call((struct subject){ mapping->name, mapping->device },
						 monotonic_now(), 0);
	struct record *record = call_begin(&call, "munmap", NULL);

	record_hex(record, "address", (uintptr_t)address);
	record_unsigned(record, "length", length);
	call_result(record, &call);
	call_end(record, &call);
}

void trace_exiting(struct device *device)
{
	struct program_side *side = find_layer(device, &program_ops);

	flush_deferred(device);
	if (side && !device->closed)
		program_destroy(&side->layer);
}
