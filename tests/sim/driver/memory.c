/* The memory behind a plane, and the stand-ins for dma-bufs and their heap. */
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "camera.h"

#define MAX_PLANE_SIZE (UINT32_C(1) << 30)

/* From linux/dma-buf.h and linux/dma-heap.h, which older systems lack. */
struct heap_allocation {
	uint64_t length;
	uint32_t fd;
	uint32_t fd_flags;
	uint64_t heap_flags;
};

#define HEAP_ALLOCATE ((uint32_t)_IOWR('H', 0, struct heap_allocation))
#define DMABUF_SYNC ((uint32_t)_IOW('b', 0, uint64_t))
#define SYNC_DIRECTIONS 3
#define SYNC_END 4

int plane_allocate(struct plane *plane)
{
	const size_t size = sys_whole_pages(plane->length);
	void *data = NULL;

	if (plane->length > MAX_PLANE_SIZE ||
	    sys_keep(&plane->memory, sys_create(MARK_DMABUF, 0, size)))
		return -ENOMEM;
	if (sys_map(&data, size, PROT_READ | PROT_WRITE, MAP_SHARED, plane->memory)) {
		sys_drop(&plane->memory);
		return -ENOMEM;
	}
	plane->data = data;
	return 0;
}

int plane_attach_pointer(struct plane *plane, unsigned long pointer, uint32_t length, bool output)
{
	uint8_t *data = (uint8_t *)pointer;

	if (data && data == plane->data && length == plane->length)
		return 0;
	if (length < plane->least_length)
		return -EINVAL;
	plane_release(plane, V4L2_MEMORY_USERPTR);
	if (!(output ? sys_readable(data, length) : sys_writable(data, length)))
		return -EFAULT;
	plane->data = data;
	plane->length = length;
	return 0;
}

int plane_attach_dmabuf(struct plane *plane, int fd, uint32_t length, bool output)
{
	const struct identity dmabuf = sys_identify(fd);
	void *data = NULL;

	if (dmabuf.mark != MARK_DMABUF)
		return -EINVAL;
	if (!length)
		length = (uint32_t)dmabuf.size;
	if (length < plane->least_length)
		return -EINVAL;
	if (length > dmabuf.size)
		return -EFAULT;
	plane->dmabuf = fd;
	if (plane->data && dmabuf.inode == plane->imported && length == plane->length)
		return 0;
	plane_release(plane, V4L2_MEMORY_DMABUF);

	/* Hardware writes to a dma-buf whatever the mode of the descriptor. */
	const int own = sys_reopen(fd, O_RDWR | O_CLOEXEC);

	if (own < 0)
		return own;
	const int result =
		sys_map(&data, length, PROT_READ | (output ? 0 : PROT_WRITE), MAP_SHARED, own);

	sys_close(own);
	plane->data = data;
	plane->length = length;
	plane->imported = dmabuf.inode;
	return result;
}

void plane_release(struct plane *plane, uint32_t memory)
{
	if (plane->data && memory != V4L2_MEMORY_USERPTR)
		sys_unmap(plane->data, plane->length);
	if (plane->data && memory == V4L2_MEMORY_MMAP)
		sys_drop(&plane->memory);
	plane->data = NULL;
	plane->drawn = false;
}

int plane_map(const struct plane *plane, void **address, size_t length, int protection, int flags)
{
	const int fd = sys_open_claimed(plane->memory, O_RDWR | O_CLOEXEC, CLAIM_MAPPING);

	if (fd < 0)
		return -ENOMEM;
	const int result = sys_map(address, length, protection, flags, fd);

	sys_close(fd);
	return result;
}

int dmabuf_ioctl(uint32_t request, void *arg)
{
	uint64_t flags;

	if (request != DMABUF_SYNC)
		return -ENOTTY;
	if (!sys_readable(arg, sizeof(flags)))
		return -EFAULT;
	memcpy(&flags, arg, sizeof(flags));
	return flags & SYNC_DIRECTIONS && flags <= (SYNC_DIRECTIONS | SYNC_END) ? 0 : -EINVAL;
}

int heap_ioctl(uint32_t request, void *arg)
{
	struct heap_allocation *wanted = arg;

	if (request != HEAP_ALLOCATE)
		return -EINVAL;
	if (!sys_writable(wanted, sizeof(*wanted)))
		return -EFAULT;
	if (!wanted->length || wanted->fd || wanted->heap_flags ||
	    wanted->fd_flags & ~(uint32_t)(O_ACCMODE | O_CLOEXEC))
		return -EINVAL;
	if (wanted->length > MAX_PLANE_SIZE)
		return -ENOMEM;
	const int memory = sys_create(MARK_DMABUF, 0, sys_whole_pages((size_t)wanted->length));

	if (memory < 0)
		return memory;
	const int fd = sys_reopen(memory, (int)wanted->fd_flags);

	sys_close(memory);
	if (fd < 0)
		return fd;
	wanted->fd = (uint32_t)fd;
	return 0;
}
