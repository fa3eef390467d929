#include "layers/memory/allocation.h"

#include <string.h>

#include "layers/memory/trial.h"
#include "os/dmabuf.h"
#include "v4l2/offer.h"

static struct memory_layer *self(struct layer *layer)
{
	return (struct memory_layer *)layer;
}

static struct memory_queue *queue_for(struct layer *layer, uint32_t type)
{
	return &self(layer)->queue[type_direction(type)];
}

static unsigned driver_methods(struct layer *layer, uint32_t type)
{
	return self(layer)->options.methods[type_direction(type)];
}

static bool is_served(struct layer *layer, uint32_t type, uint32_t memory)
{
	return type_is_queued(type) && memory_method(memory) && driver_methods(layer, type);
}

struct adapter *adapter_for(struct memory_layer *memory, uint32_t type)
{
	struct memory_queue *queue = &memory->queue[type_direction(type)];

	return queue->adapted && queue->adapter.pool.type == type ? &queue->adapter : NULL;
}

static bool has_buffers(struct layer *layer, uint32_t type)
{
	return layer->device->has_buffers[type_direction(type)];
}

/* This layer is in every stack that has a queue of its own, so it keeps the record for all. */
static void set_has_buffers(struct device *device, enum direction direction, bool any)
{
	device->has_buffers[direction] = any;
	device->has_had_buffers |= any;
	device_changed(device);
}

void forget_buffers(struct layer *layer, enum direction direction)
{
	adapter_clear(&self(layer)->queue[direction].adapter);
	self(layer)->queue[direction].adapted = false;
	set_has_buffers(layer->device, direction, false);
}

/*
 * For a call about no buffers, in which the memory type makes no difference: tries the one asked
 * for, and then the driver's others. `memory` lies in `arg`.
 */
static int forward_any_memory(struct layer *layer, uint32_t request, void *arg, uint32_t type,
			      uint32_t *memory)
{
	unsigned methods = driver_methods(layer, type);
	int result;

	do {
		if (!(methods & memory_method(*memory)))
			*memory = first_memory(methods);
		methods &= ~memory_method(*memory);
		result = forward(layer, request, arg);
	} while (result == -EINVAL && methods && self(layer)->options.unconfirmed);
	return result;
}

static int lacks_dmabufs(void)
{
	return refuse(EINVAL, "the driver takes only dma-bufs, and there is no source of them");
}

static unsigned served_methods(struct layer *layer, uint32_t type)
{
	return driver_methods(layer, type) != METHOD_DMABUF || dmabuf_available()
		       ? STREAMING_METHODS
		       : METHOD_DMABUF;
}

/* Cache hints exist only where the program gets the driver's own MMAP buffers. */
static uint32_t shown_caps(struct layer *layer, uint32_t type, uint32_t caps)
{
	const struct adapter *adapter = adapter_for(self(layer), type);

	if (adapter && adapter->route.program_memory == V4L2_MEMORY_MMAP &&
	    adapter->pool.memory != V4L2_MEMORY_MMAP)
		caps &= ~BUFFER_CAP_CACHE_HINTS;
	return caps | served_methods(layer, type);
}

/* REQBUFS with a count of 0. */
static int release(struct layer *layer, struct v4l2_requestbuffers *request)
{
	struct memory_queue *queue = queue_for(layer, request->type);

	if (queue->adapted && !queue->adapter.streaming) {
		adapter_recall(&queue->adapter);
		pool_unmap(&queue->adapter.pool);
	}

	const int result =
		forward_any_memory(layer, VIDIOC_REQBUFS, request, request->type, &request->memory);

	if (result >= 0)
		forget_buffers(layer, type_direction(request->type));
	return result;
}

static int release_all(struct layer *layer, uint32_t type)
{
	struct v4l2_requestbuffers none = { .type = type, .memory = V4L2_MEMORY_MMAP };
	const int result = release(layer, &none);

	return LESSER(result, 0);
}

/* A multi-planar program learns from MMAP buffers how large they are, and where the image starts.
 */
static bool sizes_agree(const struct layouts *layouts, uint32_t memory)
{
	return (memory == V4L2_MEMORY_MMAP && V4L2_TYPE_IS_MULTIPLANAR(layouts->real.type)) ||
	       !memcmp(layouts->shown.plane_size, layouts->real.plane_size,
		       sizeof(layouts->real.plane_size));
}

/* Across the two APIs it cannot, since the single-planar one has no data_offset. */
static bool can_go_direct(struct layer *layer, const struct layouts *layouts, uint32_t memory)
{
	const bool crosses_apis = self(layer)->options.splits_planes || layer->device->joins_planes;

	return layouts_relation(layouts) == RELATION_SAME && sizes_agree(layouts, memory) &&
	       !(crosses_apis && type_is_video(layouts->real.type));
}

/* Whether the driver is to get the library's memory, although its own would do. */
static bool gives_memory_by_choice(struct layer *layer, const struct route *route, unsigned methods)
{
	return route->driver_memory != V4L2_MEMORY_MMAP && (methods & METHOD_MMAP) &&
	       (route->program_memory == V4L2_MEMORY_MMAP || route->sharing == SHARE_NOTHING) &&
	       !self(layer)->options.methods[OUTPUT];
}

/* Only where the library could do otherwise. */
static bool needs_trial(const struct route *route, const struct layouts *layouts, unsigned methods)
{
	const bool same = layouts_relation(layouts) == RELATION_SAME;

	return route->driver_memory == V4L2_MEMORY_USERPTR &&
	       (methods != METHOD_USERPTR || (route->sharing == SHARE_POINTERS && !same));
}

static int choose_route(struct layer *layer, const struct layouts *layouts,
			struct route_terms terms, struct route *route)
{
	while (route_choose(route, layouts, &terms)) {
		const unsigned methods = terms.driver_methods;
		const int usable =
			needs_trial(route, layouts, methods)
				? driver_takes_route(layer->below, route, &layouts->real, methods)
				: 1;

		if (usable && !(usable == -EINVAL && self(layer)->options.unconfirmed))
			return LESSER(usable, 0);
		if (terms.driver_methods == METHOD_USERPTR)
			terms.aligned_pointers_only = true;
		else
			terms.driver_methods &= ~(unsigned)METHOD_USERPTR;
	}
	return lacks_dmabufs();
}

/* Readies the adapter of an empty queue. It counts as in use once it has buffers. */
static int open_adapter(struct layer *layer, const struct layouts *layouts,
			struct route_terms terms)
{
	struct adapter *adapter = &queue_for(layer, layouts->real.type)->adapter;
	const int result = choose_route(layer, layouts, terms, &adapter->route);

	if (result)
		return result;
	pool_init(&adapter->pool, layer->below, adapter->route.driver_memory, &layouts->real);
	if (adapter->route.copied && !adapter_is_output(adapter))
		pool_want_cached(&adapter->pool);
	adapter->takes_data_offset = self(layer)->options.driver_multi_planar;
	return transfer_set(&adapter->transfer, &adapter->pool, layouts);
}

static uint32_t affordable(const struct adapter *adapter, const uint32_t *lengths)
{
	uint64_t size = 0;

	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++)
		size += lengths[i];
	return affordable_buffers(size);
}

static bool passes_memory_flags(const struct adapter *adapter)
{
	return adapter->route.program_memory == V4L2_MEMORY_MMAP &&
	       adapter->pool.memory == V4L2_MEMORY_MMAP;
}

static uint8_t flags_for_driver(const struct adapter *adapter, uint32_t asked)
{
	return (uint8_t)(passes_memory_flags(adapter) ? asked : 0) | adapter->pool.memory_flags;
}

static int adopt(struct layer *layer, struct adapter *adapter, uint32_t first, uint32_t count,
		 const uint32_t *lengths, uint32_t caps)
{
	struct memory_queue *queue = queue_for(layer, adapter->pool.type);
	const int result = count ? adapter_add(adapter, first, count, lengths) : -ENOMEM;

	adapter->has_cache_hints = passes_memory_flags(adapter) && (caps & BUFFER_CAP_CACHE_HINTS);
	if (!result)
		queue->adapted = true;
	else if (!queue->adapted)
		release_all(layer, adapter->pool.type);
	return result;
}

static int request_adapted(struct layer *layer, const struct layouts *layouts,
			   struct route_terms terms, struct v4l2_requestbuffers *request)
{
	struct adapter *adapter = &queue_for(layer, request->type)->adapter;
	const uint32_t *lengths = layouts->shown.plane_size;
	int result = open_adapter(layer, layouts, terms);

	if (result)
		return result;
	request->count = LESSER(request->count, affordable(adapter, lengths));
	if (!request->count)
		return refuse(ENOMEM, "one buffer would take more than half of the memory");
	request->memory = adapter->pool.memory;
	request_extras(request)->flags = flags_for_driver(adapter, request_extras(request)->flags);
	result = forward(layer, VIDIOC_REQBUFS, request);
	if (result < 0)
		return result;
	return adopt(layer, adapter, 0, request->count, lengths,
		     request_extras(request)->capabilities);
}

/* Says in `*direct` whether a driver with these methods can serve the program as it is. */
static int check_direct(struct layer *layer, uint32_t type, unsigned methods, uint32_t memory,
			struct layouts *layouts, bool *direct)
{
	const int result = layer_layouts(layer->below, type, true, layouts);

	/* Where the format makes no sense here, the driver may still know what to do. */
	*direct = (methods & memory_method(memory)) &&
		  (result || can_go_direct(layer, layouts, memory));
	return *direct ? 0 : result;
}

/* Goes down the routes until the driver takes the very buffers. Its own come last. */
static int request_first_usable(struct layer *layer, const struct layouts *layouts,
				unsigned methods, struct v4l2_requestbuffers *request)
{
	const struct v4l2_requestbuffers asked = *request;
	struct adapter *adapter = &queue_for(layer, asked.type)->adapter;
	const struct route_terms terms = {
		.program_memory = asked.memory,
		.driver_methods = methods,
		.prefers_own_memory = layer->device->caching == CACHING_BY_OWN_MEMORY,
	};
	int result = request_adapted(layer, layouts, terms, request);

	if (!pool_gives_up_caching(&adapter->pool, result)) {
		if ((result && result != -ENOMEM) ||
		    !gives_memory_by_choice(layer, &adapter->route, methods) ||
		    (!result && driver_takes_buffers(adapter)))
			return result;
		methods &= ~memory_method(adapter->route.driver_memory);
	}
	*request = asked;
	result = release_all(layer, asked.type);
	return result ? result : request_first_usable(layer, layouts, methods, request);
}

/* Leaves in `request->memory` the type that the driver was asked for. */
static int request_with(struct layer *layer, unsigned methods, struct v4l2_requestbuffers *request)
{
	const uint32_t type = request->type;
	struct layouts layouts;
	bool direct;
	int result = check_direct(layer, type, methods, request->memory, &layouts, &direct);

	if (!result && has_buffers(layer, type) && (queue_for(layer, type)->adapted || !direct))
		result = release_all(layer, type);
	if (result)
		return result;
	return direct ? forward(layer, VIDIOC_REQBUFS, request)
		      : request_first_usable(layer, &layouts, methods, request);
}

/* A driver that could not be asked beforehand shows by refusing which memory types it lacks. */
static int request_some(struct layer *layer, struct v4l2_requestbuffers *request)
{
	const struct v4l2_requestbuffers asked = *request;
	unsigned methods = driver_methods(layer, asked.type);
	int result = request_with(layer, methods, request);

	while (result == -EINVAL && self(layer)->options.unconfirmed &&
	       (methods & memory_method(request->memory))) {
		methods &= ~memory_method(request->memory);
		*request = asked;
		result = methods ? request_with(layer, methods, request) : result;
	}
	if (result >= 0)
		set_has_buffers(layer->device, type_direction(asked.type), true);
	return result;
}

int request_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_requestbuffers *asked = arg;
	const uint32_t type = asked->type;
	const uint32_t memory = asked->memory;
	const uint8_t flags = request_extras(asked)->flags;

	if (!is_served(layer, type, memory))
		return forward(layer, request, arg);
	if (!(served_methods(layer, type) & memory_method(memory)))
		return lacks_dmabufs();

	const int result = asked->count ? request_some(layer, asked) : release(layer, asked);
	struct request_extras *extras = request_extras(asked);

	asked->memory = memory;
	extras->capabilities = shown_caps(layer, type, extras->capabilities);
	extras->flags &= memory == V4L2_MEMORY_MMAP ? flags : 0;
	return result;
}

/* The driver's current format, with sizes enlarged as the program asks where planes correspond. */
static int format_for_driver(struct layer *layer, const struct adapter *adapter,
			     const struct layout *asked, struct v4l2_format *format)
{
	struct layouts now;

	if (!type_is_video(asked->type))
		return 0;

	const int result = layer_layouts(layer->below, asked->type, false, &now);

	if (!result)
		*format = now.real_format;
	if (result || adapter->transfer.relation != RELATION_SAME)
		return result;

	struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	for (uint32_t i = 0; i < asked->planes; i++)
		pix.plane_fmt[i].sizeimage =
			GREATER(pix.plane_fmt[i].sizeimage, asked->plane_size[i]);
	pix_store(format, &pix);
	return 0;
}

static int check_sizes(const struct adapter *adapter, const struct v4l2_format *format,
		       struct layout *asked)
{
	const struct layout *shown = adapter_shown(adapter);

	if (!layout_from_format(asked, format) || asked->planes != shown->planes)
		return refuse(EINVAL, "the planes do not match the format, or exceed the limit");
	for (uint32_t i = 0; shown->format && i < shown->planes; i++)
		if (asked->plane_size[i] < shown->plane_size[i])
			return refuse(EINVAL, "the size is too small for the current format");
	return 0;
}

static uint32_t count_slots(const struct adapter *adapter)
{
	uint32_t count = 0;

	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		count += adapter->slots[index] != NULL;
	return count;
}

static int create_adapted(struct layer *layer, struct adapter *adapter,
			  struct v4l2_create_buffers *create)
{
	const uint32_t existing = count_slots(adapter);
	struct layout asked;

	if (create->memory != adapter->route.program_memory)
		return refuse(EINVAL, "the queue has another memory type");

	int result = check_sizes(adapter, &create->format, &asked);

	if (!result)
		result = format_for_driver(layer, adapter, &asked, &create->format);
	if (result)
		return result;

	const uint32_t most = affordable(adapter, asked.plane_size);

	if (existing >= most)
		return refuse(existing ? ENOBUFS : ENOMEM, "the limit on buffers has been reached");
	create->count = LESSER(create->count, most - existing);
	create->memory = adapter->pool.memory;
	create_extras(create)->flags = flags_for_driver(adapter, create_extras(create)->flags);
	result = forward(layer, VIDIOC_CREATE_BUFS, create);
	if (result < 0)
		return result;
	return adopt(layer, adapter, create->index, create->count, asked.plane_size,
		     create_extras(create)->capabilities);
}

static int create_some(struct layer *layer, struct v4l2_create_buffers *create)
{
	const uint32_t type = create->format.type;
	const unsigned methods = driver_methods(layer, type);
	const struct v4l2_create_buffers asked = *create;
	struct adapter *adapter = &queue_for(layer, type)->adapter;
	bool direct = !adapter_for(self(layer), type);
	int result = 0;

	if (!has_buffers(layer, type)) {
		/* Buffers that come singly cannot be tried first, so the driver's are safest. */
		const struct route_terms terms = { .program_memory = create->memory,
						   .driver_methods = methods };
		struct layouts layouts;

		result = check_direct(layer, type, methods, create->memory, &layouts, &direct);
		if (!result && !direct)
			result = open_adapter(layer, &layouts, terms);
	}
	if (!result)
		result = direct ? forward(layer, VIDIOC_CREATE_BUFS, create)
				: create_adapted(layer, adapter, create);
	if (!direct && !has_buffers(layer, type) && pool_gives_up_caching(&adapter->pool, result)) {
		*create = asked;
		return create_some(layer, create);
	}
	if (result >= 0)
		set_has_buffers(layer->device, type_direction(type), true);
	return result;
}

int create_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_create_buffers *create = arg;
	const struct v4l2_create_buffers asked = *create;
	const uint32_t type = asked.format.type;
	const uint32_t flags = create_extras(create)->flags;

	if (!is_served(layer, type, asked.memory))
		return forward(layer, request, arg);
	if (!(served_methods(layer, type) & memory_method(asked.memory)))
		return lacks_dmabufs();

	const int result = asked.count
				   ? create_some(layer, create)
				   : forward_any_memory(layer, request, arg, type, &create->memory);
	struct create_extras *extras = create_extras(create);

	create->memory = asked.memory;
	create->format = asked.format;
	extras->capabilities = shown_caps(layer, type, extras->capabilities);
	extras->flags &= asked.memory == V4L2_MEMORY_MMAP ? flags : 0;
	if (queue_for(layer, type)->adapted || !has_buffers(layer, type))
		extras->max_num_buffers = LESSER(extras->max_num_buffers, MAX_BUFFERS);
	return result;
}

int remove_buffers(struct layer *layer, uint32_t request, void *arg)
{
	const struct remove_buffers asked = *(const struct remove_buffers *)arg;
	struct adapter *adapter = adapter_for(self(layer), asked.type);
	const int result = forward(layer, request, arg);

	if (!adapter || result < 0)
		return result;
	for (uint32_t index = asked.index; index < MAX_BUFFERS && index - asked.index < asked.count;
	     index++)
		adapter_remove(adapter, index);
	if (!count_slots(adapter) && !adapter->streaming)
		forget_buffers(layer, type_direction(asked.type));
	return result;
}
