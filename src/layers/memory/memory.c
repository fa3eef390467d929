#include "layers/memory/memory.h"

#include <string.h>

#include "layers/memory/allocation.h"
#include "layers/memory/pages.h"
#include "os/dmabuf.h"

static struct memory_layer *self(struct layer *layer)
{
	return (struct memory_layer *)layer;
}

static int exchange_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct adapter *adapter = adapter_for(self(layer), ((struct v4l2_buffer *)arg)->type);
	struct buffer buffer;
	int result;

	if (!adapter)
		return forward(layer, request, arg);
	buffer_load(&buffer, arg);
	if (request == VIDIOC_QUERYBUF)
		result = adapter_query(adapter, &buffer);
	else if (request == VIDIOC_DQBUF)
		result = adapter_dequeue(adapter, &buffer);
	else
		result = adapter_enqueue(adapter, request, &buffer);
	if (!result)
		buffer_store(&buffer, arg);
	return result;
}

/* Whether a program that uses MMAP maps the driver's buffers whole, which the driver can export. */
static bool maps_whole_buffers(const struct route *route, const struct layouts *layouts)
{
	return route->sharing == SHARE_PAGES && route->driver_memory != V4L2_MEMORY_USERPTR &&
	       layouts_relation(layouts) == RELATION_SAME;
}

static bool would_map_whole_buffers(struct layer *layer, uint32_t type)
{
	const struct route_terms terms = {
		.program_memory = V4L2_MEMORY_MMAP,
		.driver_methods = self(layer)->options.methods[type_direction(type)],
	};
	struct layouts layouts;
	struct route route;

	return layer_layouts(layer->below, type, false, &layouts) ||
	       !route_choose(&route, &layouts, &terms) || maps_whole_buffers(&route, &layouts);
}

/* Whether exporting is the library's affair, for the buffers that there are or would be. */
static bool needs_own_dmabufs(struct layer *layer, uint32_t type)
{
	const bool *has_buffers = layer->device->has_buffers;
	enum direction direction = type_direction(type);

	if (!type_is_queued(type) && !has_buffers[direction])
		direction = direction == CAPTURE ? OUTPUT : CAPTURE;

	const struct memory_queue *queue = &self(layer)->queue[direction];
	const struct adapter *adapter = &queue->adapter;

	if (!has_buffers[direction])
		return type_is_queued(type) && !would_map_whole_buffers(layer, type);
	return queue->adapted && adapter->route.program_memory == V4L2_MEMORY_MMAP &&
	       !maps_whole_buffers(&adapter->route, &adapter->transfer.layouts);
}

/*
 * Programs learn whether a queue can export from a call with invalid arguments, often before it has
 * buffers, and rely on the answer: ENOTTY if it cannot, and EINVAL if it can.
 */
static int export_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_exportbuffer *export = arg;
	struct adapter *adapter = adapter_for(self(layer), export->type);
	const bool ours = needs_own_dmabufs(layer, export->type);

	if (ours && !dmabuf_available())
		return refuse(ENOTTY, "exporting these buffers needs /dev/udmabuf or a DMA heap");
	if (!adapter)
		return ours ? refuse(EINVAL, "there is no such buffer")
			    : forward(layer, request, arg);
	adapter_recall(adapter);
	return pages_export(adapter, export);
}

static bool fits_buffers(const struct adapter *adapter, const struct layouts *layouts)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++) {
		const struct slot *slot = adapter->slots[index];

		for (uint32_t i = 0; slot && i < layouts->shown.planes; i++)
			if (slot->shown[i].least_length < layouts->shown.plane_size[i])
				return false;
		for (uint32_t i = 0; slot && i < layouts->real.planes; i++)
			if (adapter->pool.buffers[index]->length[i] < layouts->real.plane_size[i])
				return false;
	}
	return true;
}

static bool stop_sharing(struct adapter *adapter)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++) {
		struct slot *slot = adapter->slots[index];

		if (!slot || slot->sharing == SHARE_NOTHING)
			continue;
		if (adapter->route.program_memory == V4L2_MEMORY_MMAP ? pages_unshare(adapter, slot)
								      : slot->in_driver)
			return false;
		slot->sharing = SHARE_NOTHING;
	}
	adapter->route.sharing = SHARE_NOTHING;
	return true;
}

/* A decoder or an HDMI input may change its format and go on with the buffers that it has. */
static int follow_format(struct layer *layer, struct adapter *adapter)
{
	const struct layouts *old = &adapter->transfer.layouts;
	struct layouts now;
	const int result = layer_layouts(layer->below, adapter->pool.type, false, &now);

	if (result)
		return result == -EINVAL ? 0 : result;

	const bool lies_alike = layouts_relation(&now) == adapter->transfer.relation &&
				layout_same(&now.shown, &old->shown) &&
				layout_same(&now.real, &old->real);

	if (lies_alike && now.real.field == old->real.field &&
	    now.shown.field == old->shown.field &&
	    !memcmp(&now.real.colour, &old->real.colour, sizeof(now.real.colour)))
		return 0;
	adapter_recall(adapter);
	if (lies_alike)
		return transfer_set(&adapter->transfer, &adapter->pool, &now);
	if (now.shown.planes != old->shown.planes || now.real.planes != old->real.planes ||
	    !fits_buffers(adapter, &now) ||
	    (!route_can_follow(&adapter->route, old, &now) && !stop_sharing(adapter)))
		return refuse(EINVAL, "the format has changed, and needs new buffers");
	route_follow(&adapter->route, &now);
	return transfer_set(&adapter->transfer, &adapter->pool, &now);
}

static int stream_on(struct layer *layer, uint32_t request, void *arg)
{
	struct adapter *adapter = adapter_for(self(layer), *(const uint32_t *)arg);
	int result = adapter && !adapter->streaming ? follow_format(layer, adapter) : 0;

	if (!result)
		result = forward(layer, request, arg);
	if (adapter && result >= 0)
		adapter->streaming = true;
	return result;
}

static int stream_off(struct layer *layer, uint32_t request, void *arg)
{
	struct adapter *adapter = adapter_for(self(layer), *(const uint32_t *)arg);
	const int result = forward(layer, request, arg);

	if (adapter && result >= 0)
		adapter_cancelled(adapter);
	return result;
}

static int decoder_command(struct layer *layer, uint32_t request, void *arg)
{
	struct memory_queue *capture = &self(layer)->queue[CAPTURE];
	const bool resumes = ((const struct v4l2_decoder_cmd *)arg)->cmd == V4L2_DEC_CMD_START;
	const int result =
		resumes && capture->adapted ? follow_format(layer, &capture->adapter) : 0;

	return result ? result : forward(layer, request, arg);
}

static int memory_mmap(struct layer *layer, struct map_request *map)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		struct memory_queue *queue = &self(layer)->queue[direction];
		const uint64_t offset = (uint64_t)map->offset - queue->adapter.first_offset;

		if (queue->adapted &&
		    (offset < pages_offset_range() || !layer->device->has_buffers[!direction]))
			return pages_map(&queue->adapter, map);
	}
	return layer_mmap(layer->below, map);
}

static void memory_bypass(struct layer *layer, struct bypass_terms *terms)
{
	const struct memory_queue *queue = self(layer)->queue;
	const struct adapter *adapter = &queue[CAPTURE].adapter;

	if (queue[OUTPUT].adapted || (queue[CAPTURE].adapted && !adapter_only_relabels(adapter))) {
		terms->ways &= ~BYPASS_BUFFERS;
	} else if (queue[CAPTURE].adapted) {
		bypass_retype(terms, adapter->pool.type, adapter->pool.type);
		terms->driver_memory = (uint8_t)adapter->pool.memory;
	}
}

static void memory_forked(struct layer *layer)
{
	struct adapter *adapter = &self(layer)->queue[CAPTURE].adapter;

	transfer_forked(&adapter->transfer);
	if (adapter->converting)
		adapter->converting->delivered = false;
	adapter->converting = NULL;
}

static void memory_destroy(struct layer *layer)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		forget_buffers(layer, direction);
}

static const struct layer_ops memory_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, exchange_buffer },
			{ VIDIOC_DQBUF, exchange_buffer },
			{ VIDIOC_QUERYBUF, exchange_buffer },
			{ VIDIOC_PREPARE_BUF, exchange_buffer },
			{ VIDIOC_REQBUFS, request_buffers },
			{ VIDIOC_CREATE_BUFS, create_buffers },
			{ IOCTL_REMOVE_BUFS, remove_buffers },
			{ VIDIOC_EXPBUF, export_buffer },
			{ VIDIOC_STREAMON, stream_on },
			{ VIDIOC_STREAMOFF, stream_off },
			{ VIDIOC_DECODER_CMD, decoder_command },
			{ 0 },
		},
	.mmap = memory_mmap,
	.bypass = memory_bypass,
	.forked = memory_forked,
	.destroy = memory_destroy,
};

int memory_push(struct device *device, const struct memory_options *options)
{
	/* Where one queue of two may be the driver's own, keep clear of its offsets. */
	const uint32_t above_the_driver = 0x70000000;
	struct memory_layer *memory = layer_push(device, &memory_ops, sizeof(*memory));

	if (!memory)
		return -ENOMEM;
	memory->options = *options;
	if (options->methods[CAPTURE] && options->methods[OUTPUT]) {
		memory->queue[CAPTURE].adapter.first_offset = above_the_driver;
		memory->queue[OUTPUT].adapter.first_offset =
			above_the_driver + (uint32_t)pages_offset_range();
	}
	return 0;
}
