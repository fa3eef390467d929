#include "video.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/dma-heap.h>

#include "../preload/sim.h"
#include "options.h"

#define SECONDS_BEFORE_HANG 120

/* The library is part of this program, and the simulator comes next. */
#define ENTRY(video, name, symbol)                                                                 \
	((video)->program.unaided ? (__typeof__(&(name)))dlsym(RTLD_NEXT, symbol) : (name))

static ssize_t with_errno(ssize_t result)
{
	return result < 0 ? -errno : result;
}

static bool is_multi(const struct video *video)
{
	return V4L2_TYPE_IS_MULTIPLANAR(video->type);
}

void simulate(const char *devices)
{
	/* Criterion's own time limit leaks memory, which the sanitizer takes for a failure. */
	alarm(SECONDS_BEFORE_HANG);
	cr_assert_gt(v4l2_sim_describe(devices), 0, "%s", devices);
}

struct video *video_open_node(unsigned number, const struct program *program)
{
	static const uint32_t types[2][2] = {
		{ V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
		{ V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	};
	struct video *video = calloc(1, sizeof(*video));
	char path[32];

	cr_assert(video);
	if (program)
		video->program = *program;
	if (!video->program.unaided)
		options_choose(&video->program);
	snprintf(path, sizeof(path), "/dev/video%u", number);
	video->fd = ENTRY(video, open, "open64")(path, O_RDWR);
	cr_assert_geq(video->fd, 0, "%s: %s", path, strerror(errno));

	const bool output =
		video_caps(video) & (V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE);

	video->type = types[output][video->program.multi_planar];
	return video;
}

struct video *video_open(const char *device, const struct program *program)
{
	char words[256];

	snprintf(words, sizeof(words), "%s%s", device, strstr(device, "fps=") ? "" : ":fps=0");
	simulate(words);
	return video_open_node(0, program);
}

uint64_t video_close(struct video *video)
{
	const bool counted = video->program.counted && !video->program.unaided;

	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
		for (uint32_t j = 0; j < VIDEO_MAX_PLANES && video->data[i][j]; j++) {
			const struct v4l2_plane *plane = &video->buffers[i].planes[j];

			munmap(video->data[i][j], plane->length);
			if (video->memory == V4L2_MEMORY_DMABUF)
				close(plane->m.fd);
		}
	cr_assert_eq(ENTRY(video, close, "close")(video->fd), 0);
	free(video);
	return counted ? options_bytes_copied() : 0;
}

int video_ioctl(struct video *video, uint32_t request, void *arg)
{
	return (int)with_errno(ENTRY(video, ioctl, "ioctl")(video->fd, request, arg));
}

struct frame frame_named(const struct video *video, uint32_t index)
{
	return (struct frame){ .head = { .index = index,
					 .type = video->type,
					 .memory = video->memory,
					 .length = VIDEO_MAX_PLANES } };
}

int video_buffer(struct video *video, uint32_t request, struct frame *frame)
{
	struct v4l2_buffer *head = &frame->head;
	struct v4l2_plane *only = &frame->planes[0];

	if (is_multi(video)) {
		head->m.planes = frame->planes;
		return video_ioctl(video, request, head);
	}
	head->bytesused = only->bytesused;
	head->length = only->length;
	head->m.userptr = only->m.userptr;

	const int result = video_ioctl(video, request, head);

	*only = (struct v4l2_plane){ .bytesused = head->bytesused,
				     .length = head->length,
				     .m.userptr = head->m.userptr };
	head->length = 1;
	return result;
}

int video_request(struct video *video, uint32_t memory, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = video->type,
					       .memory = memory };
	const int result = video_ioctl(video, VIDIOC_REQBUFS, &request);

	return result ? result : (int)request.count;
}

int video_switch(struct video *video, uint32_t request)
{
	return video_ioctl(video, request, &video->type);
}

ssize_t video_read(struct video *video, void *data, size_t size)
{
	return with_errno(ENTRY(video, read, "read")(video->fd, data, size));
}

ssize_t video_write(struct video *video, const void *data, size_t size)
{
	return with_errno(ENTRY(video, write, "write")(video->fd, data, size));
}

short video_poll(struct video *video, short events)
{
	struct pollfd entry = { .fd = video->fd, .events = events };

	cr_assert_geq(ENTRY(video, poll, "poll")(&entry, 1, 0), 0);
	return entry.revents;
}

uint32_t video_list(struct video *video, struct v4l2_fmtdesc *list, uint32_t room)
{
	for (uint32_t count = 0; count < room; count++) {
		list[count] = (struct v4l2_fmtdesc){ .index = count, .type = video->type };
		if (video_ioctl(video, VIDIOC_ENUM_FMT, &list[count]))
			return count;
	}
	return room;
}

uint32_t video_caps(struct video *video)
{
	struct v4l2_capability capability;

	cr_assert_eq(video_ioctl(video, VIDIOC_QUERYCAP, &capability), 0);
	return capability.device_caps;
}

static struct v4l2_pix_format_mplane as_multi(const struct v4l2_pix_format *pix)
{
	return (struct v4l2_pix_format_mplane){
		.width = pix->width,
		.height = pix->height,
		.pixelformat = pix->pixelformat,
		.plane_fmt[0] = { .sizeimage = pix->sizeimage, .bytesperline = pix->bytesperline },
		.num_planes = 1,
	};
}

struct v4l2_pix_format_mplane video_format(struct video *video, uint32_t request, uint32_t fourcc,
					   uint32_t width, uint32_t height, uint32_t stride)
{
	const struct v4l2_pix_format wish = { width, height, fourcc, V4L2_FIELD_NONE,
					      .bytesperline = stride };
	struct v4l2_format format = { .type = video->type, .fmt.pix = wish };

	if (is_multi(video))
		format.fmt.pix_mp = as_multi(&wish);

	const int result = video_ioctl(video, request, &format);

	cr_assert_eq(result, 0, "%.4s: %s", (const char *)&fourcc, strerror(-result));
	if (!is_multi(video))
		format.fmt.pix_mp = as_multi(&format.fmt.pix);
	if (request != VIDIOC_TRY_FMT)
		video->format = format.fmt.pix_mp;
	return format.fmt.pix_mp;
}

void video_set(struct video *video, uint32_t fourcc, uint32_t width, uint32_t height)
{
	const struct v4l2_pix_format_mplane got =
		video_format(video, VIDIOC_S_FMT, fourcc, width, height, 0);

	cr_assert(got.pixelformat == fourcc && got.width == width && got.height == height,
		  "%.4s %ux%u became %.4s %ux%u", (const char *)&fourcc, width, height,
		  (const char *)&got.pixelformat, got.width, got.height);
}

uint32_t video_rate(struct video *video, uint32_t request, uint32_t fps)
{
	struct v4l2_streamparm parameters = { .type = video->type,
					      .parm.capture.timeperframe = { 1, fps } };
	const struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;
	const int result = video_ioctl(video, request, &parameters);

	cr_assert_eq(result, 0, "%s", strerror(-result));
	cr_assert_eq(parameters.type, video->type);
	cr_assert(interval->numerator && interval->denominator % interval->numerator == 0);
	return interval->denominator / interval->numerator;
}

static int allocate_dmabuf(uint32_t size)
{
	struct dma_heap_allocation_data allocation = { .len = size, .fd_flags = O_RDWR };
	const int heap = open("/dev/dma_heap/system", O_RDONLY);

	cr_assert_eq(ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &allocation), 0, "add the word heap");
	close(heap);
	return (int)allocation.fd;
}

static uint8_t *provide(struct video *video, struct v4l2_plane *plane, uint32_t size)
{
	const int access = PROT_READ | PROT_WRITE;
	void *data;

	if (video->memory == V4L2_MEMORY_MMAP) {
		data = ENTRY(video, mmap, "mmap64")(NULL, plane->length, access, MAP_SHARED,
						    video->fd, plane->m.mem_offset);
	} else if (video->memory == V4L2_MEMORY_DMABUF) {
		plane->m.fd = allocate_dmabuf(plane->length = size);
		data = mmap(NULL, size, access, MAP_SHARED, plane->m.fd, 0);
	} else {
		data = mmap(NULL, plane->length = size, access, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
		plane->m.userptr = (uintptr_t)data;
	}
	cr_assert_neq(data, MAP_FAILED, "%s", strerror(errno));
	return data;
}

void video_allocate(struct video *video, uint32_t memory)
{
	video->memory = memory;
	video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);
	cr_assert_eq(video_request(video, memory, VIDEO_BUFFERS), VIDEO_BUFFERS);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++) {
		struct frame *frame = &video->buffers[i];

		*frame = frame_named(video, i);
		cr_assert_eq(video_buffer(video, VIDIOC_QUERYBUF, frame), 0);
		cr_assert_eq(frame->head.length, video->format.num_planes);
		frame->head.field = V4L2_FIELD_NONE;
		for (uint32_t j = 0; j < frame->head.length; j++)
			video->data[i][j] = provide(video, &frame->planes[j],
						    video->format.plane_fmt[j].sizeimage);
	}
}

void video_queue(struct video *video, uint32_t index)
{
	struct frame frame = video->buffers[index];
	const int result = video_buffer(video, VIDIOC_QBUF, &frame);

	cr_assert_eq(result, 0, "QBUF: %s", strerror(-result));
}

void video_start(struct video *video, uint32_t memory)
{
	video_allocate(video, memory);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
		video_queue(video, i);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);
}

struct frame video_dequeue(struct video *video)
{
	struct frame frame = frame_named(video, 0);
	const int result = video_buffer(video, VIDIOC_DQBUF, &frame);

	cr_assert_eq(result, 0, "DQBUF: %s", strerror(-result));
	return frame;
}
