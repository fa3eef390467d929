/* The state machine against a model that is written from the contract, with plain lists. */
#include <criterion/criterion.h>
#include <string.h>

#include "../random.h"
#include "v4l2/queue.h"

#define BUFFERS 5
#define LENGTH 64
#define STEPS 400

struct list {
	uint32_t items[BUFFERS];
	uint32_t count;
};

struct model {
	struct queue queue;
	uint32_t type;
	uint32_t flags[BUFFERS]; /* what QUERYBUF must say */
	struct list waiting;
	struct list done;
	bool streaming;
	bool fed;
	bool failed;
	uint64_t random;
	unsigned delivered;
};

static uint8_t memory[BUFFERS][LENGTH];

static uint32_t take(struct list *list, uint32_t place)
{
	const uint32_t item = list->items[place];

	list->count--;
	memmove(&list->items[place], &list->items[place + 1], (list->count - place) * sizeof(item));
	return item;
}

static struct buffer named(const struct model *model, uint32_t index)
{
	struct buffer buffer = buffer_named(model->type, V4L2_MEMORY_USERPTR, index);

	buffer.plane_count = 1;
	buffer.planes[0].length = LENGTH;
	buffer.planes[0].m.userptr = (uintptr_t)memory[index % BUFFERS];
	return buffer;
}

static bool is_with_device(const struct model *model, uint32_t index)
{
	return model->flags[index] & (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE);
}

static void step_enqueue(struct model *model)
{
	const uint32_t index = random_below(&model->random, BUFFERS + 1);
	struct buffer buffer = named(model, index);
	const int result = queue_enqueue(&model->queue, &buffer);

	if (index == BUFFERS || is_with_device(model, index)) {
		cr_assert_eq(result, -EINVAL);
		return;
	}
	cr_assert_eq(result, model->failed ? -EIO : 0);
	if (result)
		return;
	model->flags[index] = V4L2_BUF_FLAG_QUEUED;
	model->waiting.items[model->waiting.count++] = index;
	model->fed = true;
	cr_assert_eq(buffer.head.flags, V4L2_BUF_FLAG_QUEUED);
}

static void step_prepare(struct model *model)
{
	const uint32_t index = random_below(&model->random, BUFFERS);
	struct buffer buffer = named(model, index);
	const int result = queue_prepare(&model->queue, &buffer);

	if (model->failed)
		cr_assert_lt(result, 0);
	else
		cr_assert_eq(result, model->flags[index] ? -EINVAL : 0);
	if (!result)
		model->flags[index] = V4L2_BUF_FLAG_PREPARED;
}

static void step_bad_buffer(struct model *model)
{
	const uint32_t index = random_below(&model->random, BUFFERS);
	const uint32_t fault = random_below(&model->random, model->flags[index] ? 3 : 4);
	struct buffer buffer = named(model, index);

	buffer.head.type += fault == 0;
	buffer.head.memory += fault == 1;
	buffer.plane_count -= fault == 2;
	buffer.planes[0].length -= fault == 3;
	cr_assert_eq(queue_enqueue(&model->queue, &buffer),
		     model->failed && fault == 3 ? -EIO : -EINVAL);
}

/* A driver may finish its buffers in any order. */
static void step_finish(struct model *model)
{
	if (!model->streaming || !model->waiting.count)
		return;
	cr_assert_eq(queue_oldest(&model->queue, BUFFER_QUEUED)->buffer.head.index,
		     model->waiting.items[0]);

	const uint32_t index =
		take(&model->waiting, random_below(&model->random, model->waiting.count));
	const uint32_t error = random_below(&model->random, 4) ? 0 : V4L2_BUF_FLAG_ERROR;
	struct queue_entry *entry = queue_entry(&model->queue, index);

	entry->buffer.head.flags |= error;
	queue_move(&model->queue, entry, BUFFER_DONE);
	model->flags[index] = V4L2_BUF_FLAG_DONE | error;
	model->done.items[model->done.count++] = index;
}

static void step_dequeue(struct model *model)
{
	struct buffer buffer = named(model, 0);
	const int result = queue_dequeue(&model->queue, &buffer);

	if (!model->streaming || model->failed) {
		cr_assert_eq(result, model->streaming ? -EIO : -EINVAL);
		return;
	}
	cr_assert_eq(result, model->done.count ? 0 : -EAGAIN);
	if (result)
		return;

	const uint32_t index = take(&model->done, 0);

	cr_assert_eq(buffer.head.index, index);
	cr_assert_eq(buffer.head.flags, model->flags[index] & V4L2_BUF_FLAG_ERROR);
	cr_assert_eq(buffer.planes[0].m.userptr, (uintptr_t)memory[index]);
	model->flags[index] = 0;
	model->delivered++;
}

static void step_start(struct model *model)
{
	cr_assert_eq(queue_start(&model->queue), 0);
	model->streaming = true;
}

static void step_stop_or_fail(struct model *model)
{
	if (random_below(&model->random, 3))
		return;
	if (model->streaming && !random_below(&model->random, 4)) {
		model->queue.error = EIO;
		model->failed = true;
		return;
	}
	queue_stop(&model->queue);
	memset(model->flags, 0, sizeof(model->flags));
	model->waiting.count = model->done.count = 0;
	model->streaming = model->fed = model->failed = false;
}

static void check(const struct model *model)
{
	const bool output = V4L2_TYPE_IS_OUTPUT(model->type);
	const short event = output ? POLLOUT : POLLIN;
	const bool broken = !model->streaming || model->failed || (!output && !model->fed);
	const int ready = model->done.count ? event : 0;

	for (uint32_t index = 0; index < BUFFERS; index++) {
		struct buffer buffer = named(model, index);

		cr_assert_eq(queue_query(&model->queue, &buffer), 0);
		cr_assert_eq(buffer.head.flags, model->flags[index]);
	}
	cr_assert_eq(queue_poll(&model->queue, POLLIN | POLLOUT), broken ? POLLERR : ready);
	cr_assert_eq(queue_poll(&model->queue, POLLPRI), 0);
}

Test(queue, follows_the_model)
{
	static void (*const steps[])(struct model *) = {
		step_enqueue, step_enqueue, step_prepare, step_bad_buffer,   step_finish,
		step_finish,  step_dequeue, step_dequeue, step_stop_or_fail, step_start,
	};
	unsigned delivered = 0;

	for (uint64_t seed = 1; seed <= 60; seed++) {
		struct model model = {
			.type = seed % 2 ? V4L2_BUF_TYPE_VIDEO_CAPTURE : V4L2_BUF_TYPE_VIDEO_OUTPUT,
			.random = seed,
		};

		for (uint32_t index = 0; index < BUFFERS; index++) {
			const struct buffer buffer = named(&model, index);

			cr_assert_eq(queue_add(&model.queue, &buffer), 0);
		}
		for (int i = 0; i < STEPS; i++) {
			steps[random_below(&model.random, COUNT_OF(steps))](&model);
			check(&model);
		}
		delivered += model.delivered;
		queue_clear(&model.queue);
		cr_assert_eq(queue_start(&model.queue), -EINVAL);
	}
	cr_assert_gt(delivered, 500);
}

Test(queue, has_no_requests_and_ends_with_epipe)
{
	struct model model = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };
	struct buffer buffer = named(&model, 0);

	cr_assert_eq(queue_add(&model.queue, &buffer), 0);
	buffer.head.flags = V4L2_BUF_FLAG_REQUEST_FD;
	cr_assert_eq(queue_enqueue(&model.queue, &buffer), -EBADR);
	cr_assert_eq(queue_prepare(&model.queue, &buffer), -EINVAL);
	cr_assert_eq(queue_start(&model.queue), 0);
	model.queue.drained = true;
	cr_assert_eq(queue_dequeue(&model.queue, &buffer), -EPIPE);
	queue_clear(&model.queue);
}
