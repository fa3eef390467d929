#include "os/dmabuf.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "os/descriptors.h"
#include "os/memfd.h"
#include "os/next.h"

/* The kernel's interfaces, restated because each is missing from some supported headers. */

struct udmabuf_request {
	uint32_t memfd;
	uint32_t flags;
	uint64_t offset;
	uint64_t size;
};

struct heap_request {
	uint64_t size;
	uint32_t fd;
	uint32_t fd_flags;
	uint64_t heap_flags;
};

#define IOCTL_SYNC _IOW('b', 0, uint64_t)
#define IOCTL_UDMABUF_CREATE _IOW('u', 0x42, struct udmabuf_request)
#define IOCTL_HEAP_ALLOCATE _IOWR('H', 0, struct heap_request)
#define UDMABUF_CLOEXEC 1

enum sync_flag {
	SYNC_READ = 1,
	SYNC_WRITE = 2,
	SYNC_END = 4,
};

static const char udmabuf[] = "/dev/udmabuf";

/* Contiguous memory comes first, since every device can use it. */
static const char *const heaps[] = {
	"/dev/dma_heap/default_cma_region",
	"/dev/dma_heap/linux,cma",
	"/dev/dma_heap/reserved",
	"/dev/dma_heap/system",
};

static int synchronise(int fd, uint64_t flags)
{
	int result;

	do
		result = or_errno(next_ioctl(fd, IOCTL_SYNC, &flags));
	while (result == -EINTR || result == -EAGAIN);
	return result;
}

/* A dma-buf refuses a sync in no direction as invalid; other files do not know the request. */
int64_t dmabuf_size(int fd)
{
	if (synchronise(fd, 0) != -EINVAL)
		return -EINVAL;

	const off_t size = lseek(fd, 0, SEEK_END);

	return size > 0 ? size : -EINVAL;
}

/* Before Linux 5.3, all dma-bufs share one inode, which has no size. */
bool dmabuf_same(int own, int other)
{
	struct stat status[2];

	if (fstat(own, &status[0]) || fstat(other, &status[1]))
		return false;
	if (!status[0].st_size)
		return same_open_file(own, other);
	return status[0].st_dev == status[1].st_dev && status[0].st_ino == status[1].st_ino;
}

void dmabuf_begin(int fd, bool write)
{
	synchronise(fd, SYNC_READ | (write ? SYNC_WRITE : 0));
}

void dmabuf_end(int fd, bool write)
{
	synchronise(fd, SYNC_END | SYNC_READ | (write ? SYNC_WRITE : 0));
}

static int ask(const char *path, uint32_t request, void *arg)
{
	const int fd = or_errno(next_open(path, O_RDONLY | O_CLOEXEC, 0));

	if (fd < 0)
		return fd;

	const int result = or_errno(next_ioctl(fd, request, arg));

	next_close(fd);
	return result;
}

static bool can_open(const char *path)
{
	const int fd = next_open(path, O_RDONLY | O_CLOEXEC, 0);

	return fd >= 0 && !next_close(fd);
}

bool dmabuf_heap_available(void)
{
	for (size_t i = 0; i < COUNT_OF(heaps); i++)
		if (can_open(heaps[i]))
			return true;
	return false;
}

bool dmabuf_available(void)
{
	return dmabuf_heap_available() || can_open(udmabuf);
}

int dmabuf_from_memfd(int memfd, int64_t offset, size_t size)
{
	struct udmabuf_request request = { (uint32_t)memfd, UDMABUF_CLOEXEC, (uint64_t)offset,
					   size };

	return ask(udmabuf, IOCTL_UDMABUF_CREATE, &request);
}

static int from_heap(const char *heap, size_t size)
{
	struct heap_request request = { .size = size, .fd_flags = O_RDWR | O_CLOEXEC };
	const int result = ask(heap, IOCTL_HEAP_ALLOCATE, &request);

	return result < 0 ? result : (int)request.fd;
}

static int from_udmabuf(size_t size)
{
	const int memfd = memfd_open();

	if (memfd < 0)
		return memfd;

	int result = memfd_grow(memfd, (int64_t)size);

	if (!result)
		result = dmabuf_from_memfd(memfd, 0, size);
	next_close(memfd);
	return result;
}

int dmabuf_allocate(size_t size, bool heap_only)
{
	int fd = -ENOMEM;

	for (size_t i = 0; fd < 0 && i < COUNT_OF(heaps); i++)
		fd = from_heap(heaps[i], size);
	if (fd < 0 && !heap_only)
		fd = from_udmabuf(size);
	return fd < 0 ? -ENOMEM : fd;
}
