#include "layers/fences/gate.h"

#include <v4l2-shim/fence.h>

#include "layers/fences/fence.h"
#include "os/heap.h"
#include "os/next.h"
#include "os/unmapping.h"
#include "stack/device.h"

#define FENCE_FLAGS ((uint32_t)(V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE))

static struct ticket *ticket_of(const struct gate *gate, const struct queue_entry *entry)
{
	return gate->tickets[entry->buffer.head.index];
}

static void drop_inputs(struct ticket *ticket)
{
	own_close(&ticket->in_fence);
	for (uint32_t i = 0; i < VIDEO_MAX_PLANES; i++)
		own_close(&ticket->dmabuf[i]);
}

static void close_ticket(struct ticket *ticket, int error)
{
	drop_inputs(ticket);
	fence_signal(&ticket->out_fence, error);
	ticket->failed = false;
}

static int add_one(struct gate *gate, uint32_t type, uint32_t memory, uint32_t index)
{
	struct buffer buffer = buffer_named(type, memory, index);
	int result = buffer_ioctl(gate->below, VIDIOC_QUERYBUF, &buffer);

	buffer.head.index = index;
	buffer.head.memory = memory;
	if (result >= 0)
		result = queue_add(&gate->queue, &buffer);
	if (result)
		return result;
	gate->tickets[index] = heap_alloc(sizeof(struct ticket));
	if (gate->tickets[index])
		return 0;
	queue_remove(&gate->queue, index);
	return -ENOMEM;
}

int gate_add(struct gate *gate, uint32_t type, uint32_t memory, uint32_t first, uint32_t count)
{
	int result = 0;

	if (memory == V4L2_MEMORY_USERPTR)
		atomic_store(&unmapping_is_guarded, true);
	for (uint32_t i = 0; !result && i < count; i++)
		result = add_one(gate, type, memory, first + i);
	return result;
}

void gate_remove(struct gate *gate, uint32_t index)
{
	if (!queue_entry(&gate->queue, index))
		return;
	close_ticket(gate->tickets[index], ECANCELED);
	heap_free(gate->tickets[index]);
	gate->tickets[index] = NULL;
	queue_remove(&gate->queue, index);
}

void gate_clear(struct gate *gate)
{
	gate_stop(gate);
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		gate_remove(gate, index);
}

static void close_all_tickets(struct gate *gate, int error)
{
	for (uint32_t index = 0; index < gate->queue.end; index++)
		if (gate->tickets[index])
			close_ticket(gate->tickets[index], error);
}

void gate_fail(struct gate *gate, int error)
{
	gate->queue.error = error;
	close_all_tickets(gate, error);
	device_wake(gate->below->device, &gate->queue);
}

void gate_stop(struct gate *gate)
{
	close_all_tickets(gate, ECANCELED);
	queue_stop(&gate->queue);
	gate->bypassed = false;
	gate->polls_quietly = false;
	device_wake(gate->below->device, &gate->queue);
}

void gate_forked(struct gate *gate)
{
	for (uint32_t index = 0; index < gate->queue.end; index++)
		if (gate->tickets[index])
			own_close(&gate->tickets[index]->out_fence);
}

/* Takes over the description from beneath, but for the descriptor numbers that the program gave. */
static void update(struct queue_entry *entry, const struct buffer *lower, bool keep_descriptors)
{
	const struct buffer old = entry->buffer;

	entry->buffer = *lower;
	entry->buffer.head.index = old.head.index;
	entry->buffer.head.memory = old.head.memory;
	entry->buffer.plane_count = old.plane_count;
	for (uint32_t i = 0; i < old.plane_count; i++)
		if (keep_descriptors && old.head.memory == V4L2_MEMORY_DMABUF)
			entry->buffer.planes[i].m = old.planes[i].m;
}

int gate_query(struct gate *gate, struct buffer *buffer)
{
	const struct queue_entry *entry = queue_entry(&gate->queue, buffer->head.index);
	const int result = buffer_ioctl(gate->below, VIDIOC_QUERYBUF, buffer);

	if (result < 0 || !entry)
		return LESSER(result, 0);

	const uint32_t mapped = buffer->head.flags & V4L2_BUF_FLAG_MAPPED;

	if (queue_query(&gate->queue, buffer))
		return -EINVAL;
	buffer->head.flags = (buffer->head.flags & ~(uint32_t)V4L2_BUF_FLAG_MAPPED) | mapped;
	return 0;
}

/* The layers beneath may copy the frame, and the worker has them do so behind the program's back.
 */
static int exchange(const struct gate *gate, uint32_t request, struct buffer *buffer)
{
	if (gate->queue.memory != V4L2_MEMORY_USERPTR)
		return buffer_ioctl(gate->below, request, buffer);
	background_copy_begin();

	const int result = buffer_ioctl(gate->below, request, buffer);

	background_copy_end();
	return result;
}

static int pass_down(struct gate *gate, uint32_t request, struct buffer *buffer,
		     enum buffer_state state)
{
	struct queue_entry *entry = queue_entry(&gate->queue, buffer->head.index);
	const int result = exchange(gate, request, buffer);

	if (result < 0)
		return result;
	update(entry, buffer, entry->state != BUFFER_DEQUEUED);
	queue_move(&gate->queue, entry, state);
	gate->polls_quietly |= state == BUFFER_ACTIVE && !gate->memory_to_memory;
	return 0;
}

int gate_prepare(struct gate *gate, struct buffer *buffer)
{
	const int result = queue_admits(&gate->queue, buffer);

	buffer->head.flags &= ~FENCE_FLAGS;
	buffer->head.reserved2 = 0;
	if (result)
		return result == -EBADR ? -EINVAL : result;
	return pass_down(gate, VIDIOC_PREPARE_BUF, buffer, BUFFER_PREPARED);
}

static int enqueue_in_request(struct gate *gate, struct buffer *buffer)
{
	if (buffer->head.flags & FENCE_FLAGS)
		return refuse(EBADR, "a buffer with a fence cannot be part of a request");
	if (queue_oldest(&gate->queue, BUFFER_QUEUED))
		return refuse(EBUSY, "buffers have been queued without requests");

	const int result = buffer_ioctl(gate->below, VIDIOC_QBUF, buffer);

	if (result < 0)
		return result;
	gate->bypassed = true;
	device_wake(gate->below->device, &gate->queue);
	return 0;
}

static int hold_back(struct gate *gate, struct ticket *ticket, struct buffer *buffer)
{
	const struct queue_entry *entry = queue_entry(&gate->queue, buffer->head.index);
	const bool imports =
		gate->queue.memory == V4L2_MEMORY_DMABUF && entry->state == BUFFER_DEQUEUED;

	for (uint32_t i = 0; imports && i < entry->buffer.plane_count; i++)
		if (own_duplicate(&ticket->dmabuf[i], buffer->planes[i].m.fd))
			return refuse(EINVAL, "the dma-buf's descriptor cannot be kept");
	ticket->given = buffer->head;
	return queue_enqueue(&gate->queue, buffer);
}

static int admit(struct gate *gate, struct ticket *ticket, struct buffer *buffer)
{
	const bool must_wait = gate_advance(gate) >= 0 ||
			       (own_is_open(&ticket->in_fence) &&
				fence_state(own_number(&ticket->in_fence)) != FENCE_SIGNALLED);

	buffer->head.flags &= ~FENCE_FLAGS;
	buffer->head.reserved2 = 0;
	if (must_wait)
		return hold_back(gate, ticket, buffer);
	drop_inputs(ticket);
	return pass_down(gate, VIDIOC_QBUF, buffer, BUFFER_ACTIVE);
}

int gate_enqueue(struct gate *gate, struct buffer *buffer)
{
	const uint32_t fences = buffer->head.flags & FENCE_FLAGS;

	if (gate->bypassed || (buffer->head.flags & V4L2_BUF_FLAG_REQUEST_FD))
		return enqueue_in_request(gate, buffer);

	int result = queue_admits(&gate->queue, buffer);

	if (result)
		return result;

	struct ticket *ticket = gate->tickets[buffer->head.index];

	if (fences & V4L2_BUF_FLAG_IN_FENCE)
		result = own_duplicate(&ticket->in_fence, v4l2_shim_fence_fd(&buffer->head));
	if (result)
		return result == -EBADF ? refuse(EINVAL, "fence_fd is not an open descriptor")
					: result;

	const int out_fence =
		fences & V4L2_BUF_FLAG_OUT_FENCE ? fence_create(&ticket->out_fence) : 0;

	result = out_fence < 0 ? out_fence : admit(gate, ticket, buffer);
	if (result && own_is_open(&ticket->out_fence))
		next_close(out_fence);
	if (result) {
		close_ticket(ticket, ECANCELED);
		return result;
	}
	buffer->head.flags |= fences;
	v4l2_shim_set_fence_fd(&buffer->head, out_fence);
	return 0;
}

static void finish(struct gate *gate, struct queue_entry *entry)
{
	close_ticket(ticket_of(gate, entry),
		     entry->buffer.head.flags & V4L2_BUF_FLAG_ERROR ? EIO : 0);
	queue_move(&gate->queue, entry, BUFFER_DONE);
	device_wake(gate->below->device, &gate->queue);
}

/* A failed buffer is done once all that were queued before it are. */
static void finish_failed(struct gate *gate)
{
	struct queue_entry *entry;

	while (gate->queue.streaming && (entry = queue_oldest(&gate->queue, BUFFER_ACTIVE)) &&
	       ticket_of(gate, entry)->failed) {
		entry->buffer.head.flags |= V4L2_BUF_FLAG_ERROR;
		finish(gate, entry);
	}
}

static bool release(struct gate *gate, const struct queue_entry *entry)
{
	const struct ticket *ticket = ticket_of(gate, entry);
	struct buffer buffer = entry->buffer;

	buffer.head = ticket->given;
	for (uint32_t i = 0; i < buffer.plane_count; i++)
		if (own_is_open(&ticket->dmabuf[i]))
			buffer.planes[i].m.fd = own_number(&ticket->dmabuf[i]);
	return !pass_down(gate, VIDIOC_QBUF, &buffer, BUFFER_ACTIVE);
}

int gate_advance(struct gate *gate)
{
	struct queue_entry *entry;
	int awaited = -1;

	while (awaited < 0 && !gate->queue.error &&
	       (entry = queue_oldest(&gate->queue, BUFFER_QUEUED))) {
		struct ticket *ticket = ticket_of(gate, entry);
		const int fence = own_number(&ticket->in_fence);
		const enum fence_state state = fence < 0 ? FENCE_SIGNALLED : fence_state(fence);

		if (state == FENCE_PENDING) {
			awaited = fence;
			continue;
		}
		ticket->failed = state == FENCE_FAILED || !release(gate, entry);
		if (ticket->failed)
			queue_move(&gate->queue, entry, BUFFER_ACTIVE);
		drop_inputs(ticket);
	}
	finish_failed(gate);
	return awaited;
}

bool gate_watches_driver(const struct gate *gate)
{
	const struct queue *queue = &gate->queue;

	return queue->streaming && !queue->error && !queue->drained && !gate->bypassed &&
	       (gate->polls_quietly || queue_oldest(queue, BUFFER_ACTIVE));
}

void gate_collect(struct gate *gate)
{
	/* An old kernel calls an idle output queue ready, and DQBUF on it would block. */
	if (!queue_oldest(&gate->queue, BUFFER_ACTIVE)) {
		gate->polls_quietly = false;
		return;
	}

	struct buffer buffer = buffer_named(gate->queue.type, gate->queue.memory, 0);
	const int result = exchange(gate, VIDIOC_DQBUF, &buffer);
	struct queue_entry *entry = queue_entry(&gate->queue, buffer.head.index);

	if (result == -EPIPE) {
		gate->queue.drained = true;
		device_wake(gate->below->device, &gate->queue);
	} else if (result >= 0 && entry && entry->state == BUFFER_ACTIVE) {
		update(entry, &buffer, true);
		gate->queue.drained = (buffer.head.flags & V4L2_BUF_FLAG_LAST) &&
				      !V4L2_TYPE_IS_OUTPUT(gate->queue.type);
		finish(gate, entry);
		finish_failed(gate);
	} else if (result != -EAGAIN) {
		gate_fail(gate, result == -ENODEV ? ENODEV : EIO);
	}
}
