#include "layers/read_over_streaming/read_over_streaming.h"

#include "frames/pointers.h"
#include "layers/read_over_streaming/fileio.h"
#include "os/dmabuf.h"
#include "v4l2/buffer.h"

struct readwrite_layer {
	struct layer layer;
	struct readwrite_options options;
	struct fileio fileio;
	bool native;	/* the driver's own read() or write() has been found to serve */
	bool tentative; /* only poll() has asked for the stream, so it stops for any other use */
};

static struct readwrite_layer *self(struct layer *layer)
{
	return (struct readwrite_layer *)layer;
}

static void stop_if_tentative(struct readwrite_layer *readwrite)
{
	if (readwrite->fileio.running && readwrite->tentative)
		fileio_stop(&readwrite->fileio);
	readwrite->tentative = false;
}

/* The file may have come from another process with its buffers, which REQBUFS would free. */
static bool driver_has_buffers(struct layer *below, uint32_t type)
{
	struct buffer first = buffer_named(type, V4L2_MEMORY_MMAP, 0);

	return buffer_ioctl(below, VIDIOC_QUERYBUF, &first) >= 0;
}

static int start_with(struct readwrite_layer *readwrite, uint32_t memory,
		      const struct layouts *layouts)
{
	struct fileio *fileio = &readwrite->fileio;
	const int result = fileio_start(fileio, readwrite->layer.below, memory, layouts);

	return pool_gives_up_caching(&fileio->pool, result)
		       ? fileio_start(fileio, readwrite->layer.below, memory, layouts)
		       : result;
}

/* The driver may never have said which methods it has, and may refuse the library's memory. */
static int start_fileio(struct readwrite_layer *readwrite, unsigned methods,
			const struct layouts *layouts)
{
	const bool own_first = readwrite->layer.device->caching == CACHING_BY_OWN_MEMORY;
	const size_t offsets[VIDEO_MAX_PLANES] = { UNBOUNCEABLE_OFFSET };
	int result = -EINVAL;
	uint32_t memory;

	if (own_first && (methods & METHOD_USERPTR) &&
	    driver_takes_pointers(readwrite->layer.below, &layouts->real, offsets) <= 0)
		methods &= ~(unsigned)METHOD_USERPTR;
	if (own_first && !dmabuf_heap_available())
		methods &= ~(unsigned)METHOD_DMABUF;
	for (size_t i = 0; (memory = pool_memory_choice(own_first, i)); i++) {
		if (!(methods & memory_method(memory)))
			continue;
		result = start_with(readwrite, memory, layouts);
		if (!result || (result != -EINVAL && !own_first))
			break;
	}
	return result;
}

/* Leaves either `native` set or the file I/O running, or returns a negative errno. */
static int ensure_started(struct readwrite_layer *readwrite, enum direction direction)
{
	struct layer *below = readwrite->layer.below;
	const unsigned methods = readwrite->options.methods[direction];
	struct layouts layouts;

	if (!readwrite->options.type[direction])
		return refuse(EINVAL, "the device has no queue in this direction");
	if (below->device->has_buffers[CAPTURE] || below->device->has_buffers[OUTPUT])
		return refuse(EBUSY, "the queue has buffers for streaming");
	if (readwrite->fileio.running)
		return type_direction(readwrite->fileio.pool.type) == direction
			       ? 0
			       : refuse(EBUSY, "the other direction is in use");
	if (readwrite->native)
		return 0;

	const int result = layer_layouts(below, readwrite->options.type[direction], true, &layouts);

	readwrite->native = (methods & METHOD_READWRITE) &&
			    (result || (layouts_relation(&layouts) == RELATION_SAME &&
					layouts.real.planes == 1));
	if (readwrite->native || result)
		return readwrite->native ? 0 : result;
	if (below->device->shared && driver_has_buffers(below, layouts.real.type))
		return refuse(EBUSY, "the queue has buffers for streaming");
	return start_fileio(readwrite, methods, &layouts);
}

static int begin_transfer(struct layer *layer, enum direction direction, const void *data)
{
	const int result = data ? ensure_started(self(layer), direction) : -EINVAL;

	if (!result)
		self(layer)->tentative = false;
	return result;
}

static ssize_t readwrite_read(struct layer *layer, void *data, size_t size)
{
	const bool was_running = self(layer)->fileio.running;
	const int result = begin_transfer(layer, CAPTURE, data);

	if (result)
		return result;
	if (self(layer)->native)
		return layer_read(layer->below, data, size);
	/* The stream has just started, and the answer must not depend on how long that took. */
	if (!was_running && device_nonblocking(layer->device))
		return -EAGAIN;

	const ssize_t done = fileio_read(&self(layer)->fileio, data, size);

	device_changed(layer->device);
	return done;
}

static ssize_t readwrite_write(struct layer *layer, const void *data, size_t size)
{
	const int result = begin_transfer(layer, OUTPUT, data);

	if (result)
		return result;
	if (self(layer)->native)
		return layer_write(layer->below, data, size);

	const ssize_t done = fileio_write(&self(layer)->fileio, data, size);

	device_changed(layer->device);
	return done;
}

/* While a format may be half set the poll waits, since the idle driver would report an error. */
static void start_for_poll(struct readwrite_layer *readwrite, enum direction direction,
			   struct readiness *readiness)
{
	struct device *device = readwrite->layer.device;

	if (device->lock.format_busy && !readwrite->native) {
		device->poll_postponed = true;
		readiness->emulated = true;
		readiness->spare_driver = true;
	} else if (!ensure_started(readwrite, direction)) {
		readwrite->tentative = readwrite->fileio.running;
	}
}

/*
 * As on a driver with read(), polling a queue that has no buffers starts it; but not for a program
 * that streams and is only between two streams. Where it cannot start, the driver has the answer.
 */
static void readwrite_poll(struct layer *layer, struct readiness *readiness)
{
	struct readwrite_layer *readwrite = self(layer);
	const struct fileio *fileio = &readwrite->fileio;

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		const short events = (short)(readiness->asked & frame_events(direction));

		if (!events || !readwrite->options.type[direction])
			continue;
		if (!fileio->running && !layer->device->has_had_buffers)
			start_for_poll(readwrite, direction, readiness);
		if (fileio->running && type_direction(fileio->pool.type) == direction &&
		    fileio_ready(fileio)) {
			readiness->ready |= events;
			readiness->asked &= ~events;
			readiness->emulated = true;
		}
	}
	layer_poll(layer->below, readiness);
}

/* CREATE_BUFS with a count of 0 only asks what the queue can do. */
static bool only_asks(uint32_t request, const void *arg)
{
	return request == VIDIOC_CREATE_BUFS && !((const struct v4l2_create_buffers *)arg)->count;
}

static int queue_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	if (only_asks(request, arg))
		return forward(layer, request, arg);
	stop_if_tentative(self(layer));
	if (self(layer)->fileio.running)
		return refuse(EBUSY, "read() or write() is using the queue");
	return forward(layer, request, arg);
}

/* On a VBI node the format also chooses between the raw and the sliced queue. */
static int set_format(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t type = ((const struct v4l2_format *)arg)->type;
	uint32_t *queue_type = &self(layer)->options.type[type_direction(type)];
	const int result = queue_ioctl(layer, request, arg);

	if (result < 0)
		return result;
	self(layer)->native = false;
	if (*queue_type && type_is_queued(type))
		*queue_type = type;
	return result;
}

static int other_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (result != -EBUSY || !self(layer)->tentative)
		return result;
	stop_if_tentative(self(layer));
	return forward(layer, request, arg);
}

static int querycap(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	add_capability(arg, V4L2_CAP_READWRITE);
	return result;
}

/* readbuffers and writebuffers share one place in the union. */
static int parameters(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parm = arg;
	const int result = other_ioctl(layer, request, arg);

	if (type_is_queued(parm->type) &&
	    !(self(layer)->options.methods[type_direction(parm->type)] & METHOD_READWRITE))
		parm->parm.capture.readbuffers = FILEIO_BUFFERS;
	return result;
}

static int readwrite_mmap(struct layer *layer, struct map_request *map)
{
	if (self(layer)->fileio.running)
		return refuse(EBUSY, "read() or write() is using the queue");
	return layer_mmap(layer->below, map);
}

/* While the program has buffers, this layer has none and starts nothing. */
static void readwrite_bypass(struct layer *layer, struct bypass_terms *terms)
{
	if (!layer->device->has_buffers[CAPTURE] && !layer->device->has_buffers[OUTPUT])
		terms->ways = 0;
}

static void readwrite_forked(struct layer *layer)
{
	transfer_forked(&self(layer)->fileio.transfer);
}

static void readwrite_destroy(struct layer *layer)
{
	fileio_forget(&self(layer)->fileio);
}

static const struct layer_ops readwrite_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, queue_ioctl },
			{ VIDIOC_DQBUF, queue_ioctl },
			{ VIDIOC_QUERYBUF, queue_ioctl },
			{ VIDIOC_PREPARE_BUF, queue_ioctl },
			{ VIDIOC_EXPBUF, queue_ioctl },
			{ VIDIOC_STREAMON, queue_ioctl },
			{ VIDIOC_STREAMOFF, queue_ioctl },
			{ IOCTL_REMOVE_BUFS, queue_ioctl },
			{ VIDIOC_REQBUFS, queue_ioctl },
			{ VIDIOC_CREATE_BUFS, queue_ioctl },
			{ VIDIOC_S_FMT, set_format },
			{ VIDIOC_QUERYCAP, querycap },
			{ VIDIOC_G_PARM, parameters },
			{ VIDIOC_S_PARM, parameters },
			{ 0 },
		},
	.other_ioctl = other_ioctl,
	.read = readwrite_read,
	.write = readwrite_write,
	.mmap = readwrite_mmap,
	.poll = readwrite_poll,
	.bypass = readwrite_bypass,
	.forked = readwrite_forked,
	.destroy = readwrite_destroy,
};

int read_over_streaming_push(struct device *device, const struct readwrite_options *options)
{
	struct readwrite_layer *readwrite = layer_push(device, &readwrite_ops, sizeof(*readwrite));

	if (!readwrite)
		return -ENOMEM;
	readwrite->options = *options;
	return 0;
}
