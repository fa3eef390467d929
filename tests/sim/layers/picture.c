#include "picture.h"

#include <stdio.h>
#include <string.h>

struct picture *picture_from(uint32_t source, uint32_t fourcc, uint32_t width, uint32_t height)
{
	const struct program program = { .multi_planar = source == fourcc,
					 .unaided = source == fourcc };
	char device[64];

	snprintf(device, sizeof(device), "%stexture:any-size:fmt=%.4s",
		 program.multi_planar ? "multi:" : "", (const char *)&source);

	struct video *video = video_open(device, &program);
	struct picture *picture = malloc(sizeof(*picture) + (size_t)4 * (width + 1) * (height + 1));

	cr_assert(picture);
	*picture = (struct picture){ fourcc, width, height, 0 };
	video_set(video, fourcc, width, height);
	video_start(video, V4L2_MEMORY_MMAP);

	const struct frame frame = video_dequeue(video);

	for (uint32_t i = 0; i < frame.head.length; picture->size += frame.planes[i++].bytesused)
		memcpy(picture->data + picture->size, video->data[frame.head.index][i],
		       frame.planes[i].bytesused);
	video_close(video);
	return picture;
}

struct picture *picture_of(uint32_t fourcc, uint32_t width, uint32_t height)
{
	return picture_from(fourcc, fourcc, width, height);
}

void assert_frame(const struct video *video, const struct frame *frame,
		  const struct picture *expected)
{
	size_t done = 0;

	cr_assert_eq(frame->head.flags & V4L2_BUF_FLAG_ERROR, 0);
	for (uint32_t i = 0; i < frame->head.length; done += frame->planes[i++].bytesused) {
		const uint32_t size = frame->planes[i].bytesused;

		cr_assert_eq(size, video->format.plane_fmt[i].sizeimage,
			     "plane %u has %u bytes, and a sizeimage of %u", i, size,
			     video->format.plane_fmt[i].sizeimage);
		cr_assert_leq(done + size, expected->size, "plane %u has %u bytes", i, size);
		cr_assert_eq(memcmp(video->data[frame->head.index][i], expected->data + done, size),
			     0, "plane %u differs", i);
	}
	cr_assert_eq(done, expected->size);
}

static void assert_reads(struct video *video, const struct picture *expected)
{
	uint8_t *data = malloc(expected->size);

	for (int i = 0; i < CAPTURED_FRAMES; i++) {
		const ssize_t got =
			video_read(video, memset(data, 0, expected->size), expected->size);

		cr_assert_eq(got, (ssize_t)expected->size, "read() gave %zd", got);
		cr_assert_eq(memcmp(data, expected->data, expected->size), 0);
	}
	free(data);
}

static void assert_streams(struct video *video, uint32_t memory, const struct picture *expected)
{
	video_start(video, memory);
	for (int i = 0; i < CAPTURED_FRAMES; i++) {
		const struct frame frame = video_dequeue(video);

		assert_frame(video, &frame, expected);
		for (uint32_t j = 0; j < frame.head.length; j++)
			memset(video->data[frame.head.index][j], 0, frame.planes[j].bytesused);
		video_queue(video, frame.head.index);
	}
}

void assert_captures(struct video *video, uint32_t memory, const struct picture *expected)
{
	video_set(video, expected->fourcc, expected->width, expected->height);
	if (memory == BY_FILE)
		assert_reads(video, expected);
	else
		assert_streams(video, memory, expected);
}
