#include "layers/fences/fenced_queue.h"

#include <v4l2-shim/fence.h>

#include "layers/fences/fence.h"
#include "os/heap.h"
#include "os/next.h"
#include "os/unmapping.h"
#include "stack/device.h"

#define FENCE_FLAGS ((uint32_t)(V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE))

static struct buffer_fences *fences_of(const struct fenced_queue *fenced,
				       const struct queue_entry *entry)
{
	return fenced->buffer_fences[entry->buffer.head.index];
}

static void drop_inputs(struct buffer_fences *attached)
{
	own_close(&attached->in_fence);
	for (uint32_t i = 0; i < VIDEO_MAX_PLANES; i++)
		own_close(&attached->dmabuf[i]);
}

static void release_fences(struct buffer_fences *attached, int error)
{
	drop_inputs(attached);
	fence_signal(&attached->out_fence, error);
	attached->failed = false;
}

static int add_one(struct fenced_queue *fenced, uint32_t type, uint32_t memory, uint32_t index)
{
	struct buffer buffer = buffer_named(type, memory, index);
	int result = buffer_ioctl(fenced->below, VIDIOC_QUERYBUF, &buffer);

	buffer.head.index = index;
	buffer.head.memory = memory;
	if (result >= 0)
		result = queue_add(&fenced->queue, &buffer);
	if (result)
		return result;
	fenced->buffer_fences[index] = heap_alloc(sizeof(struct buffer_fences));
	if (fenced->buffer_fences[index])
		return 0;
	queue_remove(&fenced->queue, index);
	return -ENOMEM;
}

int fenced_add(struct fenced_queue *fenced, uint32_t type, uint32_t memory, uint32_t first,
	       uint32_t count)
{
	int result = 0;

	if (memory == V4L2_MEMORY_USERPTR)
		atomic_store(&unmapping_is_guarded, true);
	for (uint32_t i = 0; !result && i < count; i++)
		result = add_one(fenced, type, memory, first + i);
	return result;
}

void fenced_remove(struct fenced_queue *fenced, uint32_t index)
{
	if (!queue_entry(&fenced->queue, index))
		return;
	release_fences(fenced->buffer_fences[index], ECANCELED);
	heap_free(fenced->buffer_fences[index]);
	fenced->buffer_fences[index] = NULL;
	queue_remove(&fenced->queue, index);
}

void fenced_clear(struct fenced_queue *fenced)
{
	fenced_stop(fenced);
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		fenced_remove(fenced, index);
}

static void release_all_fences(struct fenced_queue *fenced, int error)
{
	for (uint32_t index = 0; index < fenced->queue.end; index++)
		if (fenced->buffer_fences[index])
			release_fences(fenced->buffer_fences[index], error);
}

void fenced_fail(struct fenced_queue *fenced, int error)
{
	fenced->queue.error = error;
	release_all_fences(fenced, error);
	device_wake(fenced->below->device, &fenced->queue);
}

void fenced_stop(struct fenced_queue *fenced)
{
	release_all_fences(fenced, ECANCELED);
	queue_stop(&fenced->queue);
	fenced->bypassed = false;
	fenced->polls_quietly = false;
	device_wake(fenced->below->device, &fenced->queue);
}

void fenced_forked(struct fenced_queue *fenced)
{
	for (uint32_t index = 0; index < fenced->queue.end; index++)
		if (fenced->buffer_fences[index])
			own_close(&fenced->buffer_fences[index]->out_fence);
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

int fenced_query(struct fenced_queue *fenced, struct buffer *buffer)
{
	const struct queue_entry *entry = queue_entry(&fenced->queue, buffer->head.index);
	const int result = buffer_ioctl(fenced->below, VIDIOC_QUERYBUF, buffer);

	if (result < 0 || !entry)
		return LESSER(result, 0);

	const uint32_t mapped = buffer->head.flags & V4L2_BUF_FLAG_MAPPED;

	if (queue_query(&fenced->queue, buffer))
		return -EINVAL;
	buffer->head.flags = (buffer->head.flags & ~(uint32_t)V4L2_BUF_FLAG_MAPPED) | mapped;
	return 0;
}

/* The layers beneath may copy the frame, and the worker has them do so behind the program's back.
 */
static int exchange(const struct fenced_queue *fenced, uint32_t request, struct buffer *buffer)
{
	if (fenced->queue.memory != V4L2_MEMORY_USERPTR)
		return buffer_ioctl(fenced->below, request, buffer);
	background_copy_begin();

	const int result = buffer_ioctl(fenced->below, request, buffer);

	background_copy_end();
	return result;
}

static int pass_down(struct fenced_queue *fenced, uint32_t request, struct buffer *buffer,
		     enum buffer_state state)
{
	struct queue_entry *entry = queue_entry(&fenced->queue, buffer->head.index);
	const int result = exchange(fenced, request, buffer);

	if (result < 0)
		return result;
	update(entry, buffer, entry->state != BUFFER_DEQUEUED);
	queue_move(&fenced->queue, entry, state);
	fenced->polls_quietly |= state == BUFFER_ACTIVE && !fenced->memory_to_memory;
	return 0;
}

int fenced_prepare(struct fenced_queue *fenced, struct buffer *buffer)
{
	const int result = queue_admits(&fenced->queue, buffer);

	buffer->head.flags &= ~FENCE_FLAGS;
	buffer->head.reserved2 = 0;
	if (result)
		return result == -EBADR ? -EINVAL : result;
	return pass_down(fenced, VIDIOC_PREPARE_BUF, buffer, BUFFER_PREPARED);
}

static int enqueue_in_request(struct fenced_queue *fenced, struct buffer *buffer)
{
	if (buffer->head.flags & FENCE_FLAGS)
		return refuse(EBADR, "a buffer with a fence cannot be part of a request");
	if (queue_oldest(&fenced->queue, BUFFER_QUEUED))
		return refuse(EBUSY, "buffers have been queued without requests");

	const int result = buffer_ioctl(fenced->below, VIDIOC_QBUF, buffer);

	if (result < 0)
		return result;
	fenced->bypassed = true;
	device_wake(fenced->below->device, &fenced->queue);
	return 0;
}

static int defer(struct fenced_queue *fenced, struct buffer_fences *attached, struct buffer *buffer)
{
	const struct queue_entry *entry = queue_entry(&fenced->queue, buffer->head.index);
	const bool imports =
		fenced->queue.memory == V4L2_MEMORY_DMABUF && entry->state == BUFFER_DEQUEUED;

	for (uint32_t i = 0; imports && i < entry->buffer.plane_count; i++)
		if (own_duplicate(&attached->dmabuf[i], buffer->planes[i].m.fd))
			return refuse(EINVAL, "the dma-buf's descriptor cannot be kept");
	attached->given = buffer->head;
	return queue_enqueue(&fenced->queue, buffer);
}

static int admit(struct fenced_queue *fenced, struct buffer_fences *attached, struct buffer *buffer)
{
	const bool must_wait = fenced_advance(fenced) >= 0 ||
			       (own_is_open(&attached->in_fence) &&
				fence_state(own_number(&attached->in_fence)) != FENCE_SIGNALLED);

	buffer->head.flags &= ~FENCE_FLAGS;
	buffer->head.reserved2 = 0;
	if (must_wait)
		return defer(fenced, attached, buffer);
	drop_inputs(attached);
	return pass_down(fenced, VIDIOC_QBUF, buffer, BUFFER_ACTIVE);
}

int fenced_enqueue(struct fenced_queue *fenced, struct buffer *buffer)
{
	const uint32_t fences = buffer->head.flags & FENCE_FLAGS;

	if (fenced->bypassed || (buffer->head.flags & V4L2_BUF_FLAG_REQUEST_FD))
		return enqueue_in_request(fenced, buffer);

	int result = queue_admits(&fenced->queue, buffer);

	if (result)
		return result;

	struct buffer_fences *attached = fenced->buffer_fences[buffer->head.index];

	if (fences & V4L2_BUF_FLAG_IN_FENCE)
		result = own_duplicate(&attached->in_fence, v4l2_shim_fence_fd(&buffer->head));
	if (result)
		return result == -EBADF ? refuse(EINVAL, "fence_fd is not an open descriptor")
					: result;

	const int out_fence =
		fences & V4L2_BUF_FLAG_OUT_FENCE ? fence_create(&attached->out_fence) : 0;

	result = out_fence < 0 ? out_fence : admit(fenced, attached, buffer);
	if (result && own_is_open(&attached->out_fence))
		next_close(out_fence);
	if (result) {
		release_fences(attached, ECANCELED);
		return result;
	}
	buffer->head.flags |= fences;
	v4l2_shim_set_fence_fd(&buffer->head, out_fence);
	return 0;
}

static void finish(struct fenced_queue *fenced, struct queue_entry *entry)
{
	release_fences(fences_of(fenced, entry),
		       entry->buffer.head.flags & V4L2_BUF_FLAG_ERROR ? EIO : 0);
	queue_move(&fenced->queue, entry, BUFFER_DONE);
	device_wake(fenced->below->device, &fenced->queue);
}

/* A failed buffer is done once all that were queued before it are. */
static void finish_failed(struct fenced_queue *fenced)
{
	struct queue_entry *entry;

	while (fenced->queue.streaming && (entry = queue_oldest(&fenced->queue, BUFFER_ACTIVE)) &&
	       fences_of(fenced, entry)->failed) {
		entry->buffer.head.flags |= V4L2_BUF_FLAG_ERROR;
		finish(fenced, entry);
	}
}

static bool release(struct fenced_queue *fenced, const struct queue_entry *entry)
{
	const struct buffer_fences *attached = fences_of(fenced, entry);
	struct buffer buffer = entry->buffer;

	buffer.head = attached->given;
	for (uint32_t i = 0; i < buffer.plane_count; i++)
		if (own_is_open(&attached->dmabuf[i]))
			buffer.planes[i].m.fd = own_number(&attached->dmabuf[i]);
	return !pass_down(fenced, VIDIOC_QBUF, &buffer, BUFFER_ACTIVE);
}

int fenced_advance(struct fenced_queue *fenced)
{
	struct queue_entry *entry;
	int awaited = -1;

	while (awaited < 0 && !fenced->queue.error &&
	       (entry = queue_oldest(&fenced->queue, BUFFER_QUEUED))) {
		struct buffer_fences *attached = fences_of(fenced, entry);
		const int fence = own_number(&attached->in_fence);
		const enum fence_state state = fence < 0 ? FENCE_SIGNALLED : fence_state(fence);

		if (state == FENCE_PENDING) {
			awaited = fence;
			continue;
		}
		attached->failed = state == FENCE_FAILED || !release(fenced, entry);
		if (attached->failed)
			queue_move(&fenced->queue, entry, BUFFER_ACTIVE);
		drop_inputs(attached);
	}
	finish_failed(fenced);
	return awaited;
}

bool fenced_watches_driver(const struct fenced_queue *fenced)
{
	const struct queue *queue = &fenced->queue;

	return queue->streaming && !queue->error && !queue->drained && !fenced->bypassed &&
	       (fenced->polls_quietly || queue_oldest(queue, BUFFER_ACTIVE));
}

void fenced_collect(struct fenced_queue *fenced)
{
	/* An old kernel calls an idle output queue ready, and DQBUF on it would block. */
	if (!queue_oldest(&fenced->queue, BUFFER_ACTIVE)) {
		fenced->polls_quietly = false;
		return;
	}

	struct buffer buffer = buffer_named(fenced->queue.type, fenced->queue.memory, 0);
	const int result = exchange(fenced, VIDIOC_DQBUF, &buffer);
	struct queue_entry *entry = queue_entry(&fenced->queue, buffer.head.index);

	if (result == -EPIPE) {
		fenced->queue.drained = true;
		device_wake(fenced->below->device, &fenced->queue);
	} else if (result >= 0 && entry && entry->state == BUFFER_ACTIVE) {
		update(entry, &buffer, true);
		fenced->queue.drained = (buffer.head.flags & V4L2_BUF_FLAG_LAST) &&
					!V4L2_TYPE_IS_OUTPUT(fenced->queue.type);
		finish(fenced, entry);
		finish_failed(fenced);
	} else if (result != -EAGAIN) {
		fenced_fail(fenced, result == -ENODEV ? ENODEV : EIO);
	}
}
