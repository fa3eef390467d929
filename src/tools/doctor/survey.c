#include "tools/doctor/survey.h"

#include <string.h>

#include "layers/kernel/kernel.h"
#include "v4l2/buffer.h"

const char *queue_name(uint32_t type)
{
	static const char *const names[] = {
		[V4L2_BUF_TYPE_VIDEO_CAPTURE] = "video capture",
		[V4L2_BUF_TYPE_VIDEO_OUTPUT] = "video output",
		[V4L2_BUF_TYPE_VBI_CAPTURE] = "raw VBI capture",
		[V4L2_BUF_TYPE_VBI_OUTPUT] = "raw VBI output",
		[V4L2_BUF_TYPE_SLICED_VBI_CAPTURE] = "sliced VBI capture",
		[V4L2_BUF_TYPE_SLICED_VBI_OUTPUT] = "sliced VBI output",
		[V4L2_BUF_TYPE_SDR_CAPTURE] = "SDR capture",
		[V4L2_BUF_TYPE_SDR_OUTPUT] = "SDR output",
	};

	type = type_as_single(type);
	return type < COUNT_OF(names) && names[type] ? names[type] : "other";
}

struct fourcc_name fourcc_name(uint32_t fourcc)
{
	struct fourcc_name name = { 0 };
	size_t length = 4;

	for (size_t i = 0; i < length; i++) {
		char letter = (char)(fourcc >> (8 * i) & 0x7f);

		name.text[i] = letter ? letter : '?';
	}
	while (length > 1 && name.text[length - 1] == ' ')
		name.text[--length] = '\0';
	if (fourcc >> 31)
		memcpy(name.text + length, "-BE", 4);
	return name;
}

/*
 * REQBUFS for none is safe only where no buffer shows: it would disturb a reader of v4l2loopback
 * 0.12, which always shows some. videobuf2 refuses any QBUF from a file that is not the owner.
 */
static bool has_owner(struct layer *driver, const struct queue_offer *queue)
{
	const uint32_t memory = first_memory(queue->methods & STREAMING_METHODS);
	struct buffer first = buffer_named(queue->type, memory, 0);
	struct buffer impossible = buffer_named(queue->type, memory, UINT32_MAX);
	struct v4l2_requestbuffers none = { .type = queue->type, .memory = memory };

	if (!memory)
		return false;
	if (buffer_ioctl(driver, VIDIOC_QUERYBUF, &first) >= 0)
		return buffer_ioctl(driver, VIDIOC_QBUF, &impossible) == -EBUSY;
	return layer_ioctl(driver, VIDIOC_REQBUFS, &none) == -EBUSY;
}

/* The library may not ask this way, but the doctor's open file has no other use. */
static void confirm_methods(struct layer *driver, struct queue_offer *queue)
{
	struct buffer first = buffer_named(queue->type, V4L2_MEMORY_MMAP, 0);
	const bool has_buffers = buffer_ioctl(driver, VIDIOC_QUERYBUF, &first) >= 0;
	unsigned methods = has_buffers ? memory_method(first.head.memory) : 0;

	for (uint32_t memory = V4L2_MEMORY_MMAP; !has_buffers && memory <= V4L2_MEMORY_DMABUF;
	     memory++) {
		struct v4l2_requestbuffers none = { .type = queue->type, .memory = memory };
		const int result = memory_method(memory)
					   ? layer_ioctl(driver, VIDIOC_REQBUFS, &none)
					   : -EINVAL;

		/* videobuf2 looks at the memory type before it looks for another owner. */
		if (result >= 0 || result == -EBUSY)
			methods |= memory_method(memory);
	}
	/* Drivers from before videobuf2 refuse a count of zero, and all of them have MMAP. */
	queue->methods = (queue->methods & METHOD_READWRITE) | (methods ? methods : METHOD_MMAP);
	queue->unconfirmed = false;
}

static void read_current_format(struct queue_survey *queue, struct layer *driver, uint32_t type)
{
	struct v4l2_format format = { .type = type };

	if (!type_is_video(type) || layer_ioctl(driver, VIDIOC_G_FMT, &format) < 0)
		return;
	/* The two APIs' structures start with the same three fields. */
	queue->fourcc = format.fmt.pix.pixelformat;
	queue->width = format.fmt.pix.width;
	queue->height = format.fmt.pix.height;
}

static void list_added_formats(struct queue_survey *queue, const struct queue_offer *offer,
			       struct layer *top, uint32_t type)
{
	for (uint32_t i = 0; i < MAX_FORMATS; i++) {
		struct v4l2_fmtdesc format = { .index = i, .type = type };

		if (layer_ioctl(top, VIDIOC_ENUM_FMT, &format) < 0)
			return;

		struct format_list *list = format.flags & V4L2_FMT_FLAG_EMULATED
						   ? &queue->converted
						   : &queue->rearranged;

		if (!offer_lists(offer, format.pixelformat))
			list->fourcc[list->count++] = format.pixelformat;
	}
}

static void survey_shim(struct survey *survey, struct device *device)
{
	const struct plan *plan = &survey->plan;
	bool multi_planar = plan->reason[STEP_MULTI_PLANAR] || plan->offer.multi_planar;

	if (plan->reason[STEP_SINGLE_PLANAR])
		multi_planar = false;
	for (size_t i = 0; i < DIRECTIONS; i++) {
		uint32_t type = plan->offer.queue[i].type;

		if (type_is_video(type))
			list_added_formats(&survey->queue[i], &plan->offer.queue[i], device->top,
					   multi_planar ? type_as_multi(type)
							: type_as_single(type));
	}
	plan_costs(plan, device, survey->cost);
}

static int survey_locked(struct survey *survey, struct device *device,
			 const struct settings *chosen)
{
	struct offer offer = { 0 };
	int result = kernel_push(device);

	if (result == 0)
		result = plan_probe(device, chosen, &offer);
	if (result < 0)
		return result;
	for (size_t i = 0; i < DIRECTIONS; i++) {
		if (!offer.queue[i].type)
			continue;
		if (offer.queue[i].unconfirmed)
			confirm_methods(device->top, &offer.queue[i]);
		/* A loopback's writer is what makes it worth reading. */
		if (i == CAPTURE || !offer.queue[CAPTURE].type)
			survey->busy = has_owner(device->top, &offer.queue[i]);
		read_current_format(&survey->queue[i], device->top, offer.queue[i].type);
	}
	plan_choose(&survey->plan, &offer, chosen);
	result = plan_build(&survey->plan, device);
	if (result == 0)
		survey_shim(survey, device);
	return result;
}

int survey_device(struct survey *survey, struct findings *findings, int fd, dev_t number,
		  const struct settings *chosen)
{
	struct device device = { 0 };
	struct critical_section section;

	critical_enter(&section, fd);

	int result = device_init(&device, fd, number);

	if (result == 0) {
		lock_take(&device.lock);
		result = survey_locked(survey, &device, chosen);
		if (result == 0)
			board_examine(&survey->board, findings, &device, survey->plan.offer.caps,
				      chosen->no_setup);
		lock_release(&device.lock);
		device_destroy(&device);
	}
	critical_leave(&section);
	return result;
}
