#include "v4l2/offer.h"

const struct method_name method_names[METHODS] = {
	{ METHOD_MMAP, "MMAP" },
	{ METHOD_USERPTR, "USERPTR" },
	{ METHOD_DMABUF, "DMABUF" },
	{ METHOD_READWRITE, "read/write" },
};

unsigned memory_method(uint32_t memory)
{
	static const unsigned methods[] = {
		[V4L2_MEMORY_MMAP] = METHOD_MMAP,
		[V4L2_MEMORY_USERPTR] = METHOD_USERPTR,
		[V4L2_MEMORY_DMABUF] = METHOD_DMABUF,
	};

	return memory < COUNT_OF(methods) ? methods[memory] : 0;
}

uint32_t first_memory(unsigned methods)
{
	for (uint32_t memory = V4L2_MEMORY_MMAP; memory <= V4L2_MEMORY_DMABUF; memory++)
		if (methods & memory_method(memory))
			return memory;
	return 0;
}

bool offer_lists(const struct queue_offer *queue, uint32_t fourcc)
{
	for (uint32_t i = 0; i < queue->format_count; i++)
		if (queue->formats[i] == fourcc)
			return true;
	return false;
}
