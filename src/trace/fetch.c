#include "trace/fetch.h"

#include "os/dmabuf.h"
#include "os/user.h"
#include "stack/mappings.h"

static size_t payload_size(const struct v4l2_plane *plane)
{
	const uint32_t end =
		plane->bytesused ? LESSER(plane->bytesused, plane->length) : plane->length;

	return end > plane->data_offset ? end - plane->data_offset : 0;
}

static bool copy_mapped(uint8_t *to, size_t size, uint64_t device, const struct v4l2_plane *plane)
{
	struct mapping mapping;

	return mappings_find(device, plane->m.mem_offset, &mapping) &&
	       plane->data_offset + size <= mapping.end - mapping.start &&
	       user_read(to, (const void *)(mapping.start + plane->data_offset), size) == 0;
}

static bool copy_dmabuf(uint8_t *to, size_t size, const struct v4l2_plane *plane)
{
	const size_t length = plane->data_offset + size;
	uint8_t *mapped = next_mmap(NULL, length, PROT_READ, MAP_SHARED, plane->m.fd, 0);

	if (mapped == MAP_FAILED)
		return false;
	dmabuf_begin(plane->m.fd, false);

	const bool copied = user_read(to, mapped + plane->data_offset, size) == 0;

	dmabuf_end(plane->m.fd, false);
	next_munmap(mapped, length);
	return copied;
}

static bool copy_plane(uint8_t *to, uint64_t device, uint32_t memory,
		       const struct v4l2_plane *plane)
{
	const size_t size = payload_size(plane);

	if (size == 0)
		return true;
	if (memory == V4L2_MEMORY_MMAP)
		return copy_mapped(to, size, device, plane);
	if (memory == V4L2_MEMORY_DMABUF)
		return copy_dmabuf(to, size, plane);
	return memory == V4L2_MEMORY_USERPTR &&
	       user_read(to, (const void *)(plane->m.userptr + plane->data_offset), size) == 0;
}

bool fetch_frame(struct fetched *fetched, uint64_t device, const struct buffer *buffer)
{
	uint64_t total = 0;

	for (uint32_t i = 0; i < buffer->plane_count; i++)
		total += payload_size(&buffer->planes[i]);
	if (total == 0 || total > INT32_MAX)
		return false;
	*fetched = (struct fetched){ .memory = scratch_take((size_t)total) };

	uint8_t *to = fetched->memory.bytes;

	for (uint32_t i = 0; to && i < buffer->plane_count; i++) {
		if (!copy_plane(to, device, buffer->head.memory, &buffer->planes[i])) {
			scratch_drop(&fetched->memory);
			break;
		}
		fetched->image.plane[i] = to;
		fetched->image.size[i] = payload_size(&buffer->planes[i]);
		to += fetched->image.size[i];
	}
	return fetched->memory.bytes != NULL;
}
