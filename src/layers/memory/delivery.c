#include "layers/memory/delivery.h"

#include <string.h>

#include "layers/memory/frame.h"
#include "os/clock.h"

static struct frame_mark mark_of(const struct buffer *real)
{
	const struct v4l2_buffer *head = &real->head;

	return (struct frame_mark){
		(int64_t)((uint64_t)head->timestamp.tv_sec * (SECOND / MICROSECOND) +
			  (uint64_t)head->timestamp.tv_usec),
		head->sequence,
		real->planes[0].bytesused,
	};
}

static void receive(struct adapter *adapter, struct slot *slot, const struct buffer *real)
{
	slot->damaged = !frame_receive(adapter, slot, real);
	slot->delivered = true;
	slot->frame = mark_of(real);
}

static void collect_if_finished(struct adapter *adapter)
{
	if (adapter->converting && atomic_load(&adapter->transfer.finished))
		frame_recall(adapter, adapter->converting);
}

bool is_deliverable(const struct adapter *adapter, const struct slot *slot,
		    const struct buffer *real)
{
	return slot->in_driver && !slot->leaving && (real->head.flags & V4L2_BUF_FLAG_DONE) &&
	       !transfer_pairs_fields(&adapter->transfer);
}

/* pwc unpacks a frame only in DQBUF, and v4l2loopback writes over one that is waiting. */
void check_delivered(struct adapter *adapter, struct slot *slot, const struct buffer *real)
{
	const struct frame_mark now = mark_of(real);

	slot->delivered &= slot->in_driver;
	/* A frame that has been moved within its buffer must not be moved again. */
	if (slot->delivered &&
	    (adapter->transfer.relation == RELATION_CONVERTED || !slot->frame.bytesused) &&
	    memcmp(&now, &slot->frame, sizeof(now)) != 0) {
		slot->delivered = false;
		adapter->done_misleads = true;
	}
}

bool deliver(struct adapter *adapter, struct slot *slot, struct buffer *real)
{
	if (adapter_is_output(adapter))
		return true;
	collect_if_finished(adapter);
	if (!slot->delivered && !adapter->converting)
		receive(adapter, slot, real);
	if (!slot->delivered || adapter->converting == slot) {
		transfer_work(&adapter->transfer);
		return false;
	}
	if (slot->damaged)
		real->head.flags |= V4L2_BUF_FLAG_ERROR;
	return true;
}

static struct slot *next_to_come(const struct adapter *adapter)
{
	struct slot *next = NULL;

	for (uint32_t index = 0; index < MAX_BUFFERS; index++) {
		struct slot *slot = adapter->slots[index];

		if (slot && slot->in_driver && !slot->leaving && (!next || slot->turn < next->turn))
			next = slot;
	}
	return next;
}

/*
 * A program that keeps up finds no frame waiting, and needs no help. One that uses USERPTR gets
 * none: it may free() a queued buffer, which the kernel would have pinned.
 */
void deliver_ahead(struct adapter *adapter)
{
	if (adapter->converting || adapter->done_misleads ||
	    adapter->route.program_memory == V4L2_MEMORY_USERPTR ||
	    !transfer_has_threads(&adapter->transfer))
		return;

	struct slot *next = next_to_come(adapter);
	struct buffer real;

	if (next && !next->delivered &&
	    !pool_ask(&adapter->pool, VIDIOC_QUERYBUF, next->index, &real) &&
	    is_deliverable(adapter, next, &real))
		receive(adapter, next, &real);
}
