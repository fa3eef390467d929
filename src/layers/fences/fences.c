#include "layers/fences/fences.h"

#include "layers/fences/fenced_queue.h"
#include "stack/worker.h"
#include "v4l2/offer.h"

struct fences_layer {
	struct layer layer;
	struct fenced_queue fenced[DIRECTIONS];
	struct worker worker;
};

static struct fences_layer *self(struct layer *layer)
{
	return (struct fences_layer *)layer;
}

/* NULL unless a queue of this type has buffers. */
static struct fenced_queue *fenced_for(struct layer *layer, uint32_t type)
{
	struct fenced_queue *fenced = &self(layer)->fenced[type_direction(type)];

	return fenced->queue.count && fenced->queue.type == type ? fenced : NULL;
}

static void fail_on_fault(struct fenced_queue *fenced, short revents)
{
	if (revents & (POLLERR | POLLHUP | POLLNVAL))
		fenced_fail(fenced, revents & POLLHUP ? ENODEV : EIO);
}

/* The program must learn of a fault at once, even if the thread has not yet run. */
static void look_for_fault(struct fenced_queue *fenced)
{
	if (fenced_watches_driver(fenced))
		fail_on_fault(fenced,
			      device_poll_now(fenced->below,
					      frame_events(type_direction(fenced->queue.type))));
}

/* False if there was nothing to collect. */
static bool collect(struct fences_layer *fences, short expected)
{
	const short ready = expected ? device_poll_now(fences->layer.below, expected) : 0;

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		if (!(expected & frame_events(direction)))
			continue;
		if (ready & frame_events(direction))
			fenced_collect(&fences->fenced[direction]);
		else
			fail_on_fault(&fences->fenced[direction], ready);
	}
	return ready;
}

static bool work_once(struct worker *worker)
{
	struct fences_layer *fences = CONTAINER_OF(worker, struct fences_layer, worker);
	struct readiness beneath = { .asked = 0 };
	struct pollfd fds[DIRECTIONS + 2];

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		struct fenced_queue *fenced = &fences->fenced[direction];

		fds[direction] = (struct pollfd){ .fd = fenced_advance(fenced), .events = POLLIN };
		if (fenced_watches_driver(fenced))
			beneath.asked |= frame_events(direction);
	}
	if (collect(fences, beneath.asked)) {
		worker_unlock(worker);
		return worker_lock(worker);
	}
	if (beneath.asked)
		layer_poll(fences->layer.below, &beneath);
	fds[DIRECTIONS] =
		(struct pollfd){ .fd = beneath.asked ? own_number(&worker->device->file) : -1,
				 .events = beneath.asked };
	return worker_wait(worker, fds, DIRECTIONS + 1, -1, true);
}

/* The thread runs just while a queue streams. */
static int update_worker(struct fences_layer *fences)
{
	if (fences->fenced[CAPTURE].queue.streaming || fences->fenced[OUTPUT].queue.streaming)
		return worker_start(&fences->worker);
	worker_stop(&fences->worker);
	return 0;
}

static int dequeue(struct layer *layer, struct fenced_queue *fenced, struct buffer *buffer)
{
	look_for_fault(fenced);
	while (!fenced->bypassed) {
		int result = queue_dequeue(&fenced->queue, buffer);

		if (result != -EAGAIN)
			return result;
		result = update_worker(self(layer));
		if (!result)
			result = device_sleep(layer->device, type_direction(fenced->queue.type),
					      &fenced->queue);
		if (result)
			return result;
	}
	return buffer_ioctl(layer->below, VIDIOC_DQBUF, buffer);
}

static int exchange_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct fenced_queue *fenced = fenced_for(layer, ((const struct v4l2_buffer *)arg)->type);
	struct buffer buffer;
	int result;

	if (!fenced || (fenced->bypassed && request != VIDIOC_QBUF))
		return forward(layer, request, arg);
	buffer_load(&buffer, arg);
	if (request == VIDIOC_QUERYBUF)
		result = fenced_query(fenced, &buffer);
	else if (request == VIDIOC_PREPARE_BUF)
		result = fenced_prepare(fenced, &buffer);
	else if (request == VIDIOC_QBUF)
		result = fenced_enqueue(fenced, &buffer);
	else
		result = dequeue(layer, fenced, &buffer);
	if (result < 0)
		return result;
	buffer_store(&buffer, arg);
	if (request == VIDIOC_QBUF)
		device_changed(layer->device);
	return 0;
}

static int request_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_requestbuffers *asked = arg;
	struct v4l2_requestbuffers none = { .type = asked->type, .memory = asked->memory };
	struct fenced_queue *fenced = &self(layer)->fenced[type_direction(none.type)];

	if (!type_is_queued(none.type))
		return forward(layer, request, arg);
	asked->count = LESSER(asked->count, MAX_BUFFERS);

	int result = forward(layer, request, arg);

	if (result < 0)
		return result;
	fenced_clear(fenced);
	if (memory_method(none.memory))
		result = fenced_add(fenced, none.type, none.memory, 0, asked->count);
	if (result < 0) {
		fenced_clear(fenced);
		forward(layer, request, &none);
	}
	update_worker(self(layer));
	return result;
}

static int create_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_create_buffers *create = arg;
	const uint32_t type = create->format.type;
	const uint32_t memory = create->memory;
	struct fenced_queue *fenced = &self(layer)->fenced[type_direction(type)];

	if (!type_is_queued(type) || !memory_method(memory) || !create->count)
		return forward(layer, request, arg);
	create->count = LESSER(create->count, MAX_BUFFERS - fenced->queue.count);
	if (!create->count)
		return refuse(ENOBUFS, "the limit on buffers has been reached");

	const int result = forward(layer, request, arg);

	device_changed(layer->device);
	return result < 0 ? result : fenced_add(fenced, type, memory, create->index, create->count);
}

static int remove_buffers(struct layer *layer, uint32_t request, void *arg)
{
	const struct remove_buffers asked = *(const struct remove_buffers *)arg;
	struct fenced_queue *fenced = fenced_for(layer, asked.type);

	if (fenced && queue_can_remove(&fenced->queue, &asked) == -EBUSY)
		return -EBUSY;

	const int result = forward(layer, request, arg);

	for (uint32_t i = 0; fenced && result >= 0 && i < LESSER(asked.count, MAX_BUFFERS); i++)
		fenced_remove(fenced, asked.index + i);
	return result;
}

static int stream_off(struct layer *layer, uint32_t request, void *arg)
{
	struct fenced_queue *fenced = &self(layer)->fenced[type_direction(*(const uint32_t *)arg)];
	const bool ours = fenced->queue.type == *(const uint32_t *)arg;
	const int result = forward(layer, request, arg);

	if (ours && (result >= 0 || result == -ENODEV)) {
		fenced_stop(fenced);
		update_worker(self(layer));
	}
	return result;
}

static int stream_on(struct layer *layer, uint32_t request, void *arg)
{
	struct fenced_queue *fenced = fenced_for(layer, *(const uint32_t *)arg);

	if (fenced)
		fenced_advance(fenced);

	int result = forward(layer, request, arg);

	if (!fenced || result < 0)
		return result;
	queue_start(&fenced->queue);
	fenced_advance(fenced); /* buffers whose fences have failed are done now */
	fenced->polls_quietly |=
		V4L2_TYPE_IS_OUTPUT(fenced->queue.type) && !fenced->memory_to_memory;
	result = update_worker(self(layer));
	if (result)
		stream_off(layer, VIDIOC_STREAMOFF, arg);
	device_changed(layer->device);
	return result;
}

/* Both kinds of command begin with `cmd`, and both call their first one START. */
static int codec_command(struct layer *layer, uint32_t request, void *arg)
{
	const bool starts = *(const uint32_t *)arg == V4L2_DEC_CMD_START;
	const int result = forward(layer, request, arg);

	if (starts && result >= 0) {
		self(layer)->fenced[CAPTURE].queue.drained = false;
		device_changed(layer->device);
	}
	return result;
}

static bool is_idle(const struct queue *queue)
{
	return !queue->streaming ||
	       !(queue->drained || queue_oldest(queue, BUFFER_QUEUED) ||
		 queue_oldest(queue, BUFFER_ACTIVE) || queue_oldest(queue, BUFFER_DONE));
}

/* A codec reports an error only when neither of its queues has anything to wait for. */
static short codec_poll(const struct fences_layer *fences, enum direction direction, short events)
{
	const struct fenced_queue *other = &fences->fenced[!direction];
	const struct queue *queue = &fences->fenced[direction].queue;

	if (queue->error || !is_idle(queue))
		return queue_poll(queue, events);
	return (events & frame_events(direction)) && is_idle(&other->queue) && !other->bypassed
		       ? POLLERR
		       : 0;
}

static void fences_poll(struct layer *layer, struct readiness *readiness)
{
	struct fences_layer *fences = self(layer);
	const struct fenced_queue *queues = fences->fenced;

	update_worker(fences);
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		const struct queue *queue = &queues[direction].queue;
		const bool in_use = queue->count ||
				    (queues->memory_to_memory && queues[!direction].queue.count);

		if (!in_use || queues[direction].bypassed)
			continue;
		look_for_fault(&fences->fenced[direction]);
		readiness->ready |= queues->memory_to_memory
					    ? codec_poll(fences, direction, readiness->asked)
					    : queue_poll(queue, readiness->asked);
		readiness->asked &= ~frame_events(direction);
		readiness->emulated = true;
	}
	layer_poll(layer->below, readiness);
}

static void fences_forked(struct layer *layer)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		fenced_forked(&self(layer)->fenced[direction]);
}

static void fences_destroy(struct layer *layer)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		fenced_clear(&self(layer)->fenced[direction]);
}

static const struct layer_ops fences_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, exchange_buffer },
			{ VIDIOC_DQBUF, exchange_buffer },
			{ VIDIOC_QUERYBUF, exchange_buffer },
			{ VIDIOC_PREPARE_BUF, exchange_buffer },
			{ VIDIOC_REQBUFS, request_buffers },
			{ VIDIOC_CREATE_BUFS, create_buffers },
			{ IOCTL_REMOVE_BUFS, remove_buffers },
			{ VIDIOC_STREAMON, stream_on },
			{ VIDIOC_STREAMOFF, stream_off },
			{ VIDIOC_DECODER_CMD, codec_command },
			{ VIDIOC_ENCODER_CMD, codec_command },
			{ 0 },
		},
	.poll = fences_poll,
	.bypass = bypass_never,
	.forked = fences_forked,
	.destroy = fences_destroy,
};

int fences_push(struct device *device, bool memory_to_memory)
{
	struct fences_layer *fences = layer_push(device, &fences_ops, sizeof(*fences));

	if (!fences)
		return -ENOMEM;
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		fences->fenced[direction].below = fences->layer.below;
		fences->fenced[direction].memory_to_memory = memory_to_memory;
	}
	worker_init(&fences->worker, device, work_once);
	return 0;
}
