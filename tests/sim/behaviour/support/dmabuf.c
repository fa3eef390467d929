#include "dmabuf.h"

#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/dma-buf.h>
#include <linux/dma-heap.h>

#define HEAP "/dev/dma_heap/system"

/* The kernel's interface, spelled out because the DRM headers come with libdrm. */
struct dumb_buffer {
	uint32_t height, width, bits_per_pixel, flags, handle, pitch;
	uint64_t size;
};

struct prime_export {
	uint32_t handle, flags;
	int32_t fd;
};

struct fence_attachment {
	uint32_t handle, flags, fence, padding;
};

struct fence_signal {
	uint32_t fence, flags;
};

struct sync_file_export {
	uint32_t flags;
	int32_t fd;
};

#define CREATE_DUMB_BUFFER _IOWR('d', 0xb2, struct dumb_buffer)
#define EXPORT_PRIME _IOWR('d', 0x2d, struct prime_export)
#define ATTACH_FENCE _IOWR('d', 0x41, struct fence_attachment)
#define SIGNAL_FENCE _IOW('d', 0x42, struct fence_signal)
#define EXPORT_SYNC_FILE _IOWR(DMA_BUF_BASE, 2, struct sync_file_export)
#define WRITE_FENCE 1

/* Found through sysfs, so that no real GPU is ever opened. */
static int vgem(void)
{
	static int fd = -1;
	char path[64];
	glob_t cards;

	if (fd < 0 && glob("/sys/devices/*/vgem/drm/card*", 0, NULL, &cards) == 0) {
		snprintf(path, sizeof(path), "/dev/dri%s", strrchr(cards.gl_pathv[0], '/'));
		globfree(&cards);
		fd = open(path, O_RDWR | O_CLOEXEC);
	}
	return fd;
}

static struct prime_export vgem_allocate(size_t size)
{
	struct dumb_buffer dumb = { .height = 1, .width = (uint32_t)size, .bits_per_pixel = 8 };
	struct prime_export export = { .flags = O_RDWR | O_CLOEXEC };

	MUST(ioctl(vgem(), CREATE_DUMB_BUFFER, &dumb));
	export.handle = dumb.handle;
	MUST(ioctl(vgem(), EXPORT_PRIME, &export));
	return export;
}

int dmabuf_create(size_t size)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE), whole = (size + page - 1) / page * page;
	struct dma_heap_allocation_data allocation = { .len = whole,
						       .fd_flags = O_RDWR | O_CLOEXEC };
	int heap = open(HEAP, O_RDONLY);

	if (heap >= 0) {
		MUST(ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &allocation));
		MUST(close(heap));
		return (int)allocation.fd;
	}
	if (vgem() < 0)
		skip("neither a DMA heap nor vgem is there to supply dma-bufs");
	return vgem_allocate(whole).fd;
}

bool dmabuf_allocator_exists(void)
{
	return access("/dev/udmabuf", R_OK | W_OK) == 0 || access(HEAP, R_OK) == 0;
}

int vgem_fence_create(int *handle)
{
	struct fence_attachment attachment = { .flags = WRITE_FENCE };
	struct sync_file_export export = { .flags = DMA_BUF_SYNC_READ };
	struct prime_export buffer;

	if (vgem() < 0)
		skip("vgem is not there to supply sync_files");
	buffer = vgem_allocate(1);
	attachment.handle = buffer.handle;
	MUST(ioctl(vgem(), ATTACH_FENCE, &attachment));
	MUST(ioctl(buffer.fd, EXPORT_SYNC_FILE, &export));
	MUST(close(buffer.fd));
	*handle = (int)attachment.fence;
	return export.fd;
}

void vgem_fence_signal(int handle)
{
	struct fence_signal signal = { .fence = (uint32_t)handle };

	MUST(ioctl(vgem(), SIGNAL_FENCE, &signal));
}
