#include "layers/read_over_streaming/fileio.h"

#include <string.h>

#include "os/heap.h"
#include "os/user.h"

static bool is_output(const struct fileio *fileio)
{
	return V4L2_TYPE_IS_OUTPUT(fileio->pool.type);
}

static const struct layout *shown(const struct fileio *fileio)
{
	return &fileio->transfer.layouts.shown;
}

static void describe_output(struct fileio *fileio, struct buffer *buffer)
{
	const struct layout *real = &fileio->transfer.layouts.real;

	buffer->head.field = layout_first_field(real);
	if (real->field == V4L2_FIELD_ALTERNATE && fileio->frames++ % 2)
		buffer->head.field = V4L2_FIELD_BOTTOM;
	for (uint32_t i = 0; i < real->planes; i++)
		buffer->planes[i].bytesused = LESSER(real->plane_size[i], buffer->planes[i].length);
}

static int enqueue(struct fileio *fileio, uint32_t index)
{
	struct pool *pool = &fileio->pool;
	struct buffer buffer = buffer_named(pool->type, pool->memory, index);

	buffer.plane_count = pool->planes;
	for (uint32_t i = 0; i < pool->planes; i++) {
		const int result = pool_supply(pool, index, i, &buffer.planes[i]);

		if (result)
			return result;
		pool_map(pool, index, i);
		store_end(&pool->buffers[index]->store[i]);
	}
	if (is_output(fileio))
		describe_output(fileio, &buffer);

	const int result = buffer_ioctl(pool->driver, VIDIOC_QBUF, &buffer);

	return LESSER(result, 0);
}

static int switch_stream(struct fileio *fileio, uint32_t request)
{
	uint32_t type = fileio->pool.type;
	const int result = layer_ioctl(fileio->pool.driver, request, &type);

	fileio->streaming = request == VIDIOC_STREAMON && result >= 0;
	return LESSER(result, 0);
}

static int set_up_buffers(struct fileio *fileio)
{
	int result = fileio->count > MAX_BUFFERS ? -ENOMEM : 0;

	for (uint32_t i = 0; !result && i < fileio->count; i++)
		result = pool_add(&fileio->pool, i, &fileio->transfer.layouts.real);
	if (is_output(fileio))
		return result;
	for (uint32_t i = 0; !result && i < fileio->count; i++)
		result = enqueue(fileio, i);
	return result ? result : switch_stream(fileio, VIDIOC_STREAMON);
}

int fileio_start(struct fileio *fileio, struct layer *driver, uint32_t memory,
		 const struct layouts *layouts)
{
	pool_init(&fileio->pool, driver, memory, &layouts->real);
	if (!is_output(fileio))
		pool_want_cached(&fileio->pool);

	int result = transfer_set(&fileio->transfer, &fileio->pool, layouts);

	fileio->count = FILEIO_BUFFERS;
	if (!result)
		result = pool_request(&fileio->pool, &fileio->count);
	if (result)
		return result;
	fileio->running = true;
	result = set_up_buffers(fileio);
	if (result)
		fileio_stop(fileio);
	return result;
}

void fileio_stop(struct fileio *fileio)
{
	uint32_t none = 0;

	switch_stream(fileio, VIDIOC_STREAMOFF);
	pool_unmap(&fileio->pool);
	pool_request(&fileio->pool, &none);
	fileio_forget(fileio);
}

void fileio_forget(struct fileio *fileio)
{
	pool_clear(&fileio->pool);
	transfer_clear(&fileio->transfer);
	heap_free(fileio->converted);
	memset(fileio, 0, sizeof(*fileio));
}

bool fileio_ready(const struct fileio *fileio)
{
	return fileio->has_current || (is_output(fileio) && fileio->unused < fileio->count);
}

static int dequeue(struct fileio *fileio, struct buffer *buffer)
{
	const int result = pool_ask(&fileio->pool, VIDIOC_DQBUF, 0, buffer);

	if (result < 0)
		return result;
	/* The device was unlocked during the wait. */
	if (!fileio->running || buffer->head.index >= fileio->count)
		return refuse(EIO, "the driver returned a buffer that is not queued");
	return 0;
}

static size_t plane_bytes(const struct fileio *fileio, uint32_t plane)
{
	return transfer_shown_size(&fileio->transfer, plane, fileio->real.size[plane]);
}

/* Makes a buffer the current frame. False if there is nothing to be had from it. */
static bool set_current(struct fileio *fileio, const struct buffer *buffer)
{
	struct pool *pool = &fileio->pool;
	const uint32_t index = buffer->head.index;

	for (uint32_t i = 0; i < pool->planes; i++) {
		struct store *store = &pool->buffers[index]->store[i];
		struct v4l2_plane unused;

		if (pool_supply(pool, index, i, &unused) ||
		    !store_address(store, is_output(fileio)) ||
		    !plane_payload(&buffer->planes[i], store->size, &fileio->real.size[i]))
			return false;
		store_begin(store);
		fileio->real.plane[i] = store->address + buffer->planes[i].data_offset;
	}
	if (!fileio->real.size[0] || !transfer_accepts(&fileio->transfer, &fileio->real))
		return false;
	fileio->real.field = buffer->head.field;
	fileio->real.sequence = buffer->head.sequence;
	fileio->index = index;
	fileio->size = 0;
	fileio->position = 0;
	fileio->is_converted = false;
	for (uint32_t i = 0; i < shown(fileio)->planes; i++)
		fileio->size += plane_bytes(fileio, i);
	fileio->has_current = true;
	return true;
}

/* In a file, the planes of a frame follow one another. */
static void copy_plainly(const struct fileio *fileio, uint8_t *data, size_t size)
{
	size_t offset = fileio->position;

	for (uint32_t i = 0; size && i < shown(fileio)->planes; i++) {
		const size_t in_plane = plane_bytes(fileio, i);

		if (offset < in_plane) {
			const struct span span = { i, offset, LESSER(size, in_plane - offset),
						   data };

			transfer_span(&fileio->transfer, &fileio->real, &span);
			data += span.size;
			size -= span.size;
		}
		offset -= LESSER(offset, in_plane);
	}
}

/* Converts straight into `data` if there is room for all. 0, -ENOMEM, or -EBADMSG if no frame
 * results. */
static int convert(struct fileio *fileio, uint8_t *data, bool whole)
{
	struct image target = { .plane = { NULL } };

	if (!whole && !fileio->converted && !(fileio->converted = heap_alloc(fileio->size)))
		return -ENOMEM;
	for (uint32_t i = 0; i < shown(fileio)->planes; i++) {
		target.size[i] = plane_bytes(fileio, i);
		target.plane[i] = i	  ? target.plane[i - 1] + target.size[i - 1]
				  : whole ? data
					  : fileio->converted;
	}
	if (!transfer_start(&fileio->transfer, &fileio->real, &target))
		return -EBADMSG;
	transfer_work(&fileio->transfer);

	const size_t written = transfer_collect(&fileio->transfer);

	if (written && !shown(fileio)->format)
		fileio->size = written;
	fileio->is_converted = !whole;
	return written ? 0 : -EBADMSG;
}

/* `*size` shrinks if a JPEG turns out shorter. */
static int copy_converted(struct fileio *fileio, uint8_t *data, size_t *size)
{
	const int result = fileio->is_converted ? 0 : convert(fileio, data, *size == fileio->size);

	*size = LESSER(*size, fileio->size);
	if (!result && fileio->is_converted) {
		memcpy(data, fileio->converted + fileio->position, *size);
		fileio->transfer.device->bytes_copied += *size;
	}
	return result;
}

/* A buffer that the driver will not take back is tried again by the next call. */
static int requeue(struct fileio *fileio)
{
	const int result = enqueue(fileio, fileio->index);

	fileio->position = fileio->size;
	fileio->has_current = result < 0;
	return result;
}

/* read() has no way to flag a bad frame, so it waits for a good one. */
static int next_frame(struct fileio *fileio)
{
	int result = 0;

	if (fileio->has_current && fileio->position == fileio->size)
		result = requeue(fileio);
	for (unsigned skipped = 0; !result && !fileio->has_current; skipped++) {
		struct buffer buffer;

		if (skipped == MAX_BUFFERS)
			return refuse(EIO, "the driver delivers no usable frame");
		result = dequeue(fileio, &buffer);
		if (!result && (fileio->has_current || !set_current(fileio, &buffer)))
			result = enqueue(fileio, buffer.head.index);
	}
	return result;
}

static ssize_t read_some(struct fileio *fileio, void *data, size_t wanted)
{
	int result = next_frame(fileio);

	if (result)
		return result;
	if (fileio->transfer.started)
		return refuse(EBUSY, "another thread is reading the frame");

	size_t size = LESSER(wanted, fileio->size - fileio->position);

	if (!user_writable(data, size))
		return refuse(EFAULT, "the data is not accessible");
	if (fileio->transfer.relation != RELATION_CONVERTED)
		copy_plainly(fileio, data, size);
	else if (size)
		result = copy_converted(fileio, data, &size);
	if (result == -ENOMEM)
		return result;
	fileio->position += size;
	if (result || fileio->position == fileio->size)
		requeue(fileio);
	return result ? result : (ssize_t)size;
}

ssize_t fileio_read(struct fileio *fileio, void *data, size_t size)
{
	for (unsigned damaged = 0; damaged < MAX_BUFFERS; damaged++) {
		const ssize_t result = read_some(fileio, data, size);

		if (result != -EBADMSG)
			return result;
	}
	return refuse(EIO, "the driver delivers no usable frame");
}

static int next_empty_buffer(struct fileio *fileio)
{
	const struct layout *real = &fileio->transfer.layouts.real;
	struct buffer buffer = buffer_named(real->type, fileio->pool.memory, fileio->unused);

	if (fileio->unused < fileio->count) {
		fileio->unused++;
	} else {
		const int result = dequeue(fileio, &buffer);

		if (result || fileio->has_current)
			return result;
	}
	for (uint32_t i = 0; i < real->planes; i++)
		buffer.planes[i] =
			(struct v4l2_plane){ .bytesused = (uint32_t)transfer_real_size(
						     &fileio->transfer, i, real->plane_size[i]) };
	return set_current(fileio, &buffer)
		       ? 0
		       : refuse(ENOMEM, "the driver's buffer cannot be written");
}

static int send_frame(struct fileio *fileio)
{
	const int result = requeue(fileio);

	return result || fileio->streaming ? result : switch_stream(fileio, VIDIOC_STREAMON);
}

ssize_t fileio_write(struct fileio *fileio, const void *data, size_t wanted)
{
	int result =
		fileio->has_current && fileio->position == fileio->size ? send_frame(fileio) : 0;

	if (!result && !fileio->has_current)
		result = next_empty_buffer(fileio);
	if (result)
		return result;

	const size_t size = LESSER(wanted, fileio->size - fileio->position);

	if (!user_readable(data, size))
		return refuse(EFAULT, "the data is not accessible");
	/* On output a span is only read. */
	copy_plainly(fileio, (uint8_t *)data, size);
	fileio->position += size;
	if (fileio->position == fileio->size)
		result = send_frame(fileio);
	return result ? result : (ssize_t)size;
}
