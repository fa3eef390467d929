#include "v4l2/queue.h"

#include <poll.h>

#include "os/heap.h"
#include "os/refusal.h"

/* What a program says of a frame that it sends. On capture these are the device's to set. */
#define FRAME_FLAGS                                                                                \
	((uint32_t)(V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME |         \
		    V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_LAST))

static bool is_output(const struct queue *queue)
{
	return V4L2_TYPE_IS_OUTPUT(queue->type);
}

struct queue_entry *queue_entry(const struct queue *queue, uint32_t index)
{
	return index < MAX_BUFFERS ? queue->entries[index] : NULL;
}

int queue_add(struct queue *queue, const struct buffer *buffer)
{
	const uint32_t index = buffer->head.index;

	if (index >= MAX_BUFFERS || queue->entries[index])
		return -ENOMEM;

	struct queue_entry *entry = heap_alloc(sizeof(*entry));

	if (!entry)
		return -ENOMEM;
	entry->buffer = *buffer;
	for (uint32_t i = 0; i < buffer->plane_count; i++)
		entry->least_length[i] = buffer->planes[i].length;
	queue->type = buffer->head.type;
	queue->memory = buffer->head.memory;
	queue->entries[index] = entry;
	queue->count++;
	queue->end = GREATER(queue->end, index + 1);
	return 0;
}

void queue_remove(struct queue *queue, uint32_t index)
{
	if (!queue_entry(queue, index))
		return;
	heap_free(queue->entries[index]);
	queue->entries[index] = NULL;
	queue->count--;
	while (queue->end && !queue->entries[queue->end - 1])
		queue->end--;
}

void queue_clear(struct queue *queue)
{
	queue_stop(queue);
	while (queue->end)
		queue_remove(queue, queue->end - 1);
}

struct queue_entry *queue_oldest(const struct queue *queue, enum buffer_state state)
{
	struct queue_entry *oldest = NULL;

	for (uint32_t i = 0; i < queue->end; i++) {
		struct queue_entry *entry = queue->entries[i];

		if (entry && entry->state == state && (!oldest || entry->turn < oldest->turn))
			oldest = entry;
	}
	return oldest;
}

void queue_move(struct queue *queue, struct queue_entry *entry, enum buffer_state state)
{
	entry->state = state;
	entry->turn = ++queue->turns;
	queue->fed |= state >= BUFFER_QUEUED;
}

static void describe(const struct queue_entry *entry, struct buffer *buffer)
{
	static const uint32_t state_flags[] = {
		[BUFFER_PREPARED] = V4L2_BUF_FLAG_PREPARED,
		[BUFFER_QUEUED] = V4L2_BUF_FLAG_QUEUED,
		[BUFFER_ACTIVE] = V4L2_BUF_FLAG_QUEUED,
		[BUFFER_DONE] = V4L2_BUF_FLAG_DONE,
	};

	*buffer = entry->buffer;
	buffer->head.flags = (buffer->head.flags & ~BUFFER_STATE_FLAGS) | state_flags[entry->state];
	if (entry->state != BUFFER_DONE)
		buffer->head.flags &= ~(uint32_t)V4L2_BUF_FLAG_ERROR;
}

static int check_name(const struct queue *queue, const struct buffer *buffer)
{
	const struct queue_entry *entry = queue_entry(queue, buffer->head.index);

	if (!entry)
		return refuse(EINVAL, "there is no buffer with this index");
	if (buffer->head.type != queue->type)
		return refuse(EINVAL, "the queue has another buffer type");
	if (buffer->plane_count < entry->buffer.plane_count)
		return refuse(EINVAL, "the planes array is too short");
	return 0;
}

int queue_query(const struct queue *queue, struct buffer *buffer)
{
	const int result = check_name(queue, buffer);

	if (!result)
		describe(queue->entries[buffer->head.index], buffer);
	return result;
}

int queue_admits(const struct queue *queue, const struct buffer *buffer)
{
	const int result = check_name(queue, buffer);

	if (result)
		return result;
	if (buffer->head.memory != queue->memory)
		return refuse(EINVAL, "the queue has another memory type");
	if (queue->entries[buffer->head.index]->state >= BUFFER_QUEUED)
		return refuse(EINVAL, "the buffer is already queued");
	if (buffer->head.flags & V4L2_BUF_FLAG_REQUEST_FD)
		return refuse(EBADR, "an emulated queue has no requests");
	if (queue->error)
		return refuse(queue->error, "the stream has failed");
	return 0;
}

int queue_can_remove(const struct queue *queue, const struct remove_buffers *asked)
{
	if (queue->count && asked->type != queue->type)
		return refuse(EINVAL, "the queue has another buffer type");
	for (uint32_t i = 0; i < asked->count; i++) {
		const struct queue_entry *entry = queue_entry(queue, asked->index + i);

		if (!entry)
			return refuse(EINVAL, "there is no buffer with this index");
		if (entry->state >= BUFFER_QUEUED)
			return refuse(EBUSY, "the buffer is queued");
	}
	return 0;
}

static int take_planes(const struct queue_entry *entry, const struct buffer *given,
		       struct buffer *taken)
{
	for (uint32_t i = 0; i < taken->plane_count; i++) {
		struct v4l2_plane *plane = &taken->planes[i];
		const int result = buffer_take_plane(given, i, entry->least_length[i], plane);

		if (result)
			return result;
		if (V4L2_TYPE_IS_OUTPUT(given->head.type) && !plane->bytesused)
			plane->bytesused = plane->length;
	}
	return 0;
}

/* Takes over what the program says of the buffer, or changes nothing. */
static int take(const struct queue *queue, struct queue_entry *entry, const struct buffer *given)
{
	struct buffer taken = entry->buffer;
	struct v4l2_buffer *head = &taken.head;
	const int result = take_planes(entry, given, &taken);

	if (result)
		return result;
	head->sequence = 0;
	head->timestamp = (struct timeval){ 0 };
	head->flags &= ~(FRAME_FLAGS | V4L2_BUF_FLAG_ERROR);
	if (is_output(queue)) {
		if (given->head.field == V4L2_FIELD_ALTERNATE)
			return refuse(EINVAL, "a buffer holds the top or the bottom field");
		if (given->head.field != V4L2_FIELD_ANY)
			head->field = given->head.field;
		head->flags |= given->head.flags & FRAME_FLAGS;
		if (head->flags & V4L2_BUF_FLAG_TIMECODE)
			head->timecode = given->head.timecode;
	}
	entry->buffer = taken;
	return 0;
}

static int advance(struct queue *queue, struct buffer *buffer, enum buffer_state state)
{
	int result = queue_admits(queue, buffer);

	if (result)
		return result;

	struct queue_entry *entry = queue->entries[buffer->head.index];

	if (entry->state == state)
		return refuse(EINVAL, "the buffer is already prepared");
	if (entry->state == BUFFER_DEQUEUED)
		result = take(queue, entry, buffer);
	if (result)
		return result;
	queue_move(queue, entry, state);
	describe(entry, buffer);
	return 0;
}

int queue_prepare(struct queue *queue, struct buffer *buffer)
{
	if (buffer->head.flags & V4L2_BUF_FLAG_REQUEST_FD)
		return refuse(EINVAL, "a buffer cannot be prepared in a request");
	return advance(queue, buffer, BUFFER_PREPARED);
}

int queue_enqueue(struct queue *queue, struct buffer *buffer)
{
	return advance(queue, buffer, BUFFER_QUEUED);
}

int queue_dequeue(struct queue *queue, struct buffer *buffer)
{
	struct queue_entry *entry = queue_oldest(queue, BUFFER_DONE);

	if (buffer->head.type != queue->type || !queue->streaming)
		return refuse(EINVAL, "the queue is not streaming");
	if (queue->error)
		return refuse(queue->error, "the stream has failed");
	if (!entry)
		return queue->drained ? -EPIPE : -EAGAIN;
	if (buffer->plane_count < entry->buffer.plane_count)
		return refuse(EINVAL, "the planes array is too short");
	describe(entry, buffer);
	buffer->head.flags &= ~BUFFER_STATE_FLAGS;
	queue_move(queue, entry, BUFFER_DEQUEUED);
	return 0;
}

int queue_start(struct queue *queue)
{
	if (!queue->count)
		return refuse(EINVAL, "there are no buffers");
	queue->streaming = true;
	return 0;
}

void queue_stop(struct queue *queue)
{
	for (uint32_t i = 0; i < queue->end; i++)
		if (queue->entries[i])
			queue->entries[i]->state = BUFFER_DEQUEUED;
	queue->streaming = false;
	queue->fed = false;
	queue->drained = false;
	queue->error = 0;
}

short queue_poll(const struct queue *queue, short events)
{
	const short ready = frame_events(type_direction(queue->type));

	if (queue->error == ENODEV)
		return POLLERR | POLLHUP;
	if (!(events & ready))
		return 0;
	if (!queue->streaming || queue->error || (!queue->fed && !is_output(queue)))
		return POLLERR;
	return queue->drained || queue_oldest(queue, BUFFER_DONE) ? (short)(events & ready) : 0;
}
