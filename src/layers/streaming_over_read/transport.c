#include "layers/streaming_over_read/transport.h"

#include <fcntl.h>

#include "os/next.h"
#include "stack/node.h"
#include "trace/trace.h"

/* A failed read costs a frame. This many in a row, and the stream is over. */
#define MAX_FAILURES 8

/* For a driver without a poll operation, which the kernel reports as always ready. */
#define RETRY_MILLISECONDS 2

static bool is_output(const struct transport *transport)
{
	return V4L2_TYPE_IS_OUTPUT(transport->layout.type);
}

static struct pollfd watch(const struct transport *transport)
{
	const struct own_fd *file =
		transport->on_programs_file ? &transport->worker.device->file : &transport->file;

	return (struct pollfd){ .fd = own_number(file),
				.events = is_output(transport) ? POLLOUT : POLLIN };
}

static short poll_now(const struct transport *transport)
{
	struct pollfd file = watch(transport);

	next_poll(&file, 1, 0);
	return file.revents;
}

/* Like videobuf2, it starts the driver only when the first buffer is queued. */
static bool has_work(const struct transport *transport)
{
	const struct queue *queue = transport->queue;
	const bool may_drop = !is_output(transport) && transport->framing != FRAMING_BYTES;

	return !queue->error && queue->fed && (may_drop || queue_oldest(queue, BUFFER_QUEUED));
}

static uint8_t *memory_of(const struct queue_entry *entry)
{
	return entry ? (uint8_t *)entry->buffer.planes[0].m.userptr : NULL;
}

/* A short raw frame would shift all that follow it. */
static size_t bytes_to_write(const struct transport *transport)
{
	const struct v4l2_plane *plane = &transport->entry->buffer.planes[0];

	if (transport->framing == FRAMING_RAW)
		return LESSER(transport->layout.plane_size[0], plane->length - plane->data_offset);
	return plane->bytesused - plane->data_offset;
}

/* Chooses the buffer between frames. True if that has moved the frame on without a call. */
static bool aim(struct transport *transport)
{
	if (transport->entry || transport->framer.filled)
		return false;
	transport->entry = queue_oldest(transport->queue, BUFFER_QUEUED);
	transport->written = 0;
	if (is_output(transport))
		return false;
	transport->outcome = (ssize_t)framer_aim(&transport->framer, memory_of(transport->entry));
	transport->has_outcome = transport->outcome > 0;
	return transport->has_outcome;
}

/* Touches nothing that the program's calls change while a stream runs, so it needs no lock. */
static void call_driver(struct transport *transport, bool on_thread)
{
	const struct framer *framer = &transport->framer;
	const int64_t began = trace_clock();
	const int fd = watch(transport).fd;
	size_t size;
	ssize_t result;

	if (on_thread)
		worker_allow_cancel(&transport->worker, true);
	if (is_output(transport)) {
		const size_t skip =
			transport->entry->buffer.planes[0].data_offset + transport->written;

		size = bytes_to_write(transport) - transport->written;
		result = next_write(fd, memory_of(transport->entry) + skip, size);
	} else {
		size = framer->frame_size - framer->filled;
		result = next_read(fd, framer->target + framer->filled, size);
	}
	result = size_or_errno(result);
	if (on_thread)
		worker_allow_cancel(&transport->worker, false);
	trace_transferred(transport->worker.device, is_output(transport), size, result, began);
	transport->outcome = result == 0 || result > (ssize_t)size ? -EIO : result;
	transport->has_outcome = true;
}

static void stamp(const struct transport *transport, struct v4l2_buffer *head)
{
	const bool alternate = transport->layout.field == V4L2_FIELD_ALTERNATE;
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	head->timestamp.tv_sec = now.tv_sec;
	head->timestamp.tv_usec = now.tv_nsec / 1000;
	head->sequence = alternate ? transport->frames / 2 : transport->frames;
	if (!is_output(transport))
		head->field = alternate && transport->frames % 2
				      ? V4L2_FIELD_BOTTOM
				      : layout_first_field(&transport->layout);
}

static void finish_frame(struct transport *transport, size_t size, bool damaged)
{
	struct queue_entry *entry = transport->entry;

	if (entry) {
		stamp(transport, &entry->buffer.head);
		if (damaged)
			entry->buffer.head.flags |= V4L2_BUF_FLAG_ERROR;
		if (!is_output(transport))
			entry->buffer.planes[0].bytesused = (uint32_t)size;
		queue_move(transport->queue, entry, BUFFER_DONE);
		device_wake(transport->worker.device, transport->queue);
	}
	transport->entry = NULL;
	/* The tail of a frame from before the last STREAMOFF is no frame of this stream. */
	transport->frames += entry || transport->frames;
}

static void note_progress(struct transport *transport, size_t count)
{
	enum progress progress;
	size_t size = 0;

	if (is_output(transport)) {
		transport->written += count;
		progress = transport->written < bytes_to_write(transport) ? FRAME_UNFINISHED
									  : FRAME_WHOLE;
	} else {
		progress = framer_advance(&transport->framer, count, &size);
	}
	if (progress != FRAME_UNFINISHED)
		finish_frame(transport, size, progress == FRAME_DAMAGED);
	transport->failures = 0;
	/* The program's file may block, so ask it for more only where more is sure to come. */
	transport->expect_more =
		progress == FRAME_UNFINISHED || transport->framer.carried ||
		(transport->framing != FRAMING_RAW && !transport->on_programs_file);
}

static void fail(struct transport *transport, int error)
{
	transport->queue->error = error;
	device_wake(transport->worker.device, transport->queue);
}

/* Each failed write uses up a buffer, so unlike failed reads they cannot spin. */
static void note_failure(struct transport *transport, int error)
{
	const short state = poll_now(transport);

	if (error == EFAULT && !is_output(transport)) {
		framer_abandon(&transport->framer);
		transport->expect_more = true;
	} else {
		framer_reset(&transport->framer);
	}
	transport->failures += !is_output(transport);
	if (error == ENODEV || (state & POLLHUP))
		fail(transport, ENODEV);
	else if (error == EBUSY || (state & POLLERR) || transport->failures >= MAX_FAILURES)
		fail(transport, error == EBUSY ? EBUSY : EIO);
	else
		finish_frame(transport, 0, true);
}

static bool is_transient(ssize_t outcome)
{
	return outcome == -EAGAIN || outcome == -EINTR;
}

static void settle(struct transport *transport)
{
	const ssize_t outcome = transport->outcome;

	if (!transport->has_outcome)
		return;
	transport->has_outcome = false;
	transport->fruitless = is_transient(outcome) && !transport->expect_more;
	transport->expect_more = false;
	if (outcome > 0)
		note_progress(transport, (size_t)outcome);
	else if (!is_transient(outcome))
		note_failure(transport, (int)-outcome);
}

/* With nothing to move, there is still the unplugging of the device to notice. */
static bool idle(struct transport *transport)
{
	struct pollfd fds[2] = { { .fd = transport->queue->error ? -1 : watch(transport).fd } };

	if (!worker_wait(&transport->worker, fds, 1, -1, true))
		return false;
	if (fds[0].revents & POLLHUP)
		fail(transport, ENODEV);
	else if (fds[0].revents && !has_work(transport))
		return worker_wait(&transport->worker, fds, 0, -1, true);
	return true;
}

static bool take_turn(struct worker *worker)
{
	struct transport *transport = CONTAINER_OF(worker, struct transport, worker);
	struct pollfd fds[2];

	settle(transport);
	if (!has_work(transport))
		return idle(transport);
	if (transport->fruitless) {
		transport->fruitless = false;
		return worker_wait(worker, fds, 0, RETRY_MILLISECONDS, false);
	}
	if (!transport->expect_more) {
		fds[0] = watch(transport);
		if (!worker_wait(worker, fds, 1, -1, false))
			return false;
		if (!fds[0].revents)
			return true;
	}
	if (aim(transport))
		return true;
	worker_unlock(worker);
	call_driver(transport, true);
	return worker_lock(worker);
}

void transport_init(struct transport *transport, struct device *device, struct queue *queue)
{
	transport->queue = queue;
	worker_init(&transport->worker, device, take_turn);
}

/* The first call starts the driver, and making it here lets STREAMON report a failure. */
static int start_driver(struct transport *transport)
{
	struct lock *lock = &transport->worker.device->lock;
	const struct lock_pause pause = lock_pause(lock, true);
	ssize_t result;

	if (is_output(transport)) {
		result = size_or_errno(next_write(own_number(&transport->file), "", 0));
	} else {
		aim(transport);
		call_driver(transport, false);
		result = transport->outcome;
	}
	lock_resume(lock, pause);
	return result >= 0 || is_transient(result) || result == -EFAULT ? 0 : (int)result;
}

/* A poll may have started it there, also one that the library did not see. */
static bool may_run_on_programs_file(const struct transport *transport)
{
	const struct device *device = transport->worker.device;

	if (transport->program_polled || !device->shared || device->inherited)
		return transport->program_polled;

	const int fd = own_number(&device->file);
	const int flags = next_fcntl(fd, F_GETFL, 0);
	char nothing = 0;

	next_fcntl(fd, F_SETFL, flags | O_NONBLOCK);
	const ssize_t result = size_or_errno(is_output(transport) ? next_write(fd, &nothing, 0)
								  : next_read(fd, &nothing, 0));
	next_fcntl(fd, F_SETFL, flags);
	return result != -EBUSY;
}

static int open_own_file(struct transport *transport)
{
	const int flags = (is_output(transport) ? O_WRONLY : O_RDONLY) | O_NONBLOCK;
	int result = own_take(&transport->file, device_reopen(transport->worker.device, flags));

	framer_reset(&transport->framer);
	transport->on_programs_file = result != 0;
	if (result || !has_work(transport))
		return result == -ENODEV ? result : 0;
	result = start_driver(transport);
	if (!result)
		return 0;
	own_close(&transport->file);
	transport->entry = NULL;
	transport->has_outcome = false;
	transport->on_programs_file = result == -EBUSY && may_run_on_programs_file(transport);
	return transport->on_programs_file ? 0 : result;
}

static int run(struct transport *transport)
{
	int result = 0;

	if (!transport->on_programs_file && !own_is_open(&transport->file))
		result = open_own_file(transport);
	node_restore_lock(transport->worker.device);
	return result ? result : worker_start(&transport->worker);
}

int transport_start(struct transport *transport, const struct layout *layout, enum framing framing)
{
	transport->layout = *layout;
	transport->framing = framing;
	transport->frames = 0;
	transport->failures = 0;
	transport->expect_more = transport->framer.filled;
	transport->fruitless = false;

	int result = framer_open(&transport->framer, framing, layout->plane_size[0],
				 layout_payload(layout, 0));

	if (!result)
		result = run(transport);
	if (result)
		transport_stop(transport);
	return result;
}

int transport_resume(struct transport *transport)
{
	return transport->queue->streaming && !transport->worker.running ? run(transport) : 0;
}

bool transport_renew_file(struct transport *transport)
{
	struct device *device = transport->worker.device;

	if (!transport->on_programs_file || transport->worker.running || !device->renew ||
	    device->renew(device))
		return false;
	transport->on_programs_file = false;
	transport->program_polled = false;
	framer_reset(&transport->framer);
	return true;
}

void transport_stop(struct transport *transport)
{
	worker_stop(&transport->worker);
	/* If the driver runs on, the next stream must know how far into a frame this one got. */
	if (transport->on_programs_file)
		settle(transport);
	transport->has_outcome = false;
	transport->entry = NULL;
	framer_abandon(&transport->framer);
	own_close(&transport->file);
	if (!transport->worker.device->shared)
		transport_renew_file(transport);
	if (!transport->on_programs_file)
		framer_close(&transport->framer);
	node_restore_lock(transport->worker.device);
}

/* The child's copy of the file would keep the driver running after the parent's STREAMOFF. */
void transport_forked(struct transport *transport)
{
	own_close(&transport->file);
	if (transport->on_programs_file)
		return;
	transport->has_outcome = false;
	transport->entry = NULL;
}

void transport_destroy(struct transport *transport)
{
	own_close(&transport->file);
	framer_close(&transport->framer);
	transport->entry = NULL;
}
