#include "frames/pointers.h"

#include <sys/mman.h>

#include "os/next.h"

/* Returns the size. */
static size_t place_planes(const struct layout *real, const size_t *offsets, uintptr_t base,
			   struct buffer *buffer)
{
	size_t size = 0;

	for (uint32_t i = 0; i < real->planes; i++) {
		size += offsets[i];
		buffer->planes[i].m.userptr = base + size;
		buffer->planes[i].length = buffer->planes[i].bytesused = real->plane_size[i];
		size = page_ceil(size + real->plane_size[i]);
	}
	return size;
}

/* Fresh pages may be contiguous by chance, but not if the first two are the same. */
static void *map_scattered(size_t size)
{
	uint8_t *memory =
		next_mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory != MAP_FAILED && size > page_size())
		next_mremap(memory, 0, page_size(), MREMAP_MAYMOVE | MREMAP_FIXED,
			    memory + page_size());
	return memory;
}

static bool accepts_buffer(struct layer *driver, const struct layout *real, const size_t *offsets)
{
	struct buffer buffer = buffer_named(real->type, V4L2_MEMORY_USERPTR, 0);
	const size_t size = place_planes(real, offsets, 0, &buffer);
	void *memory = map_scattered(size);

	if (memory == MAP_FAILED)
		return false;
	place_planes(real, offsets, (uintptr_t)memory, &buffer);
	buffer.plane_count = real->planes;
	buffer.head.field = layout_first_field(real);

	int result = buffer_ioctl(driver, VIDIOC_PREPARE_BUF, &buffer);

	if (result == -ENOTTY)
		result = buffer_ioctl(driver, VIDIOC_QBUF, &buffer);
	next_munmap(memory, size);
	return result >= 0;
}

int driver_takes_pointers(struct layer *driver, const struct layout *real,
			  const size_t offsets[VIDEO_MAX_PLANES])
{
	struct v4l2_requestbuffers one = { .count = 1,
					   .type = real->type,
					   .memory = V4L2_MEMORY_USERPTR };
	struct v4l2_requestbuffers none = { .type = real->type, .memory = V4L2_MEMORY_USERPTR };
	const int result = layer_ioctl(driver, VIDIOC_REQBUFS, &one);

	if (result < 0)
		return result;

	const bool accepted = accepts_buffer(driver, real, offsets);

	layer_ioctl(driver, VIDIOC_REQBUFS, &none);
	return accepted;
}
