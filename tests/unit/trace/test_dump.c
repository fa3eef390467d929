#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "harness.h"

static void prepare(void)
{
	harness_prepare();
	setenv("V4L2_SHIM_DUMP_FRAMES", harness.directory, 1);
	setenv("V4L2_SHIM_DUMP_LIMIT", "3", 1);
}

TestSuite(dump, .init = prepare, .fini = harness_finish);

static void start(uint32_t fourcc, uint32_t stride, uint32_t size)
{
	harness.format = (struct v4l2_format){
		.type = 1, .fmt.pix = { 2, 2, fourcc, .bytesperline = stride, .sizeimage = size }
	};
	harness_start(false);
}

static struct v4l2_buffer holding(const char *bytes)
{
	const uint32_t size = (uint32_t)strlen(bytes);

	return (struct v4l2_buffer){ .type = harness.format.type,
				     .memory = V4L2_MEMORY_USERPTR,
				     .m.userptr = (uintptr_t)bytes,
				     .length = size,
				     .bytesused = size };
}

static void dequeue(const char *bytes)
{
	struct v4l2_buffer buffer = holding(bytes);

	traced_ioctl(VIDIOC_DQBUF, &buffer);
}

static void read_piece(const char *bytes)
{
	traced_read((void *)bytes, strlen(bytes));
}

static const char *path_of(const char *ending)
{
	static char path[160];

	snprintf(path, sizeof path, "%s/video9-%d-%s", harness.directory, (int)getpid(), ending);
	return path;
}

static const char *saved(const char *ending)
{
	return file_contents(path_of(ending), NULL);
}

Test(dump, padding_is_left_out)
{
	start(V4L2_PIX_FMT_YUYV, 6, 12);
	dequeue("aUbV..cudv..");
	cr_assert_str_eq(saved("0000.y4m"),
			 "YUV4MPEG2 W2 H2 F25:1 Ip A1:1 C422 XCOLORRANGE=LIMITED\nFRAME\nabcdUuVv");
}

Test(dump, planes_are_joined_past_their_data_offset)
{
	struct v4l2_plane planes[] = {
		{ .bytesused = 6,
		  .length = 6,
		  .m.userptr = (uintptr_t) "..abcd",
		  .data_offset = 2 },
		{ .bytesused = 2, .length = 2, .m.userptr = (uintptr_t) "VU" },
	};

	harness.format = (struct v4l2_format){
		.type = 9,
		.fmt.pix_mp = { 2, 2, V4L2_PIX_FMT_NV21M, .num_planes = 2,
				.plane_fmt = { { .sizeimage = 4 }, { .sizeimage = 2 } } }
	};
	harness_start(false);
	traced_ioctl(
		VIDIOC_DQBUF,
		&(struct v4l2_buffer){ .type = 9, .memory = 2, .length = 2, .m.planes = planes });
	cr_assert(strstr(saved("0000.y4m"), "FRAME\nabcdUV"));
}

Test(dump, a_short_frame_is_filled_with_zeros)
{
	size_t size;

	start(V4L2_PIX_FMT_GREY, 2, 4);
	dequeue("abc");
	cr_assert_arr_eq(file_contents(path_of("0000.pgm"), &size), "P5\n2 2\n255\nabc", 15);
	cr_assert_eq(size, 15);
}

Test(dump, an_unknown_format_is_shown_as_its_bytes)
{
	start(v4l2_fourcc('W', 'H', 'A', 'T'), 3, 6);
	dequeue("abcdef");
	cr_assert_str_eq(saved("0000.pgm"), "P5\n3 2\n255\nabcdef");
}

Test(dump, stops_at_the_limit_and_overwrites_nothing)
{
	start(V4L2_PIX_FMT_MJPEG, 0, 99);
	cr_assert_eq(symlink(harness.trace_path, path_of("0001.jpg")), 0);
	for (int i = 0; i < 5; i++)
		dequeue("picture");
	cr_assert_eq(times_in_trace("dump: path="), 3);
	cr_assert_str_eq(saved("0003.jpg"), "picture");
	assert_not_traced("picture");
}

Test(dump, a_stream_goes_in_one_file_until_it_stops)
{
	start(V4L2_PIX_FMT_H264, 0, 99);
	dequeue("one,");
	dequeue("two");
	traced_ioctl(VIDIOC_STREAMOFF, &(int){ 1 });
	dequeue("three");
	dequeue("four");
	cr_assert_str_eq(saved("0000.h264"), "one,two");
	cr_assert_str_eq(saved("0001.h264"), "three");
}

Test(dump, vp8_frames_are_delimited)
{
	size_t size;

	start(V4L2_PIX_FMT_VP8, 0, 99);
	dequeue("one");
	dequeue("four");

	const char *file = file_contents(path_of("0000.ivf"), &size);

	cr_assert_eq(size, 32 + 12 + 3 + 12 + 4);
	cr_assert_arr_eq(file, "DKIF\0\0\40\0VP80\2\0\2\0", 16);
	cr_assert_arr_eq(file + 47, "\4\0\0\0\1\0\0\0\0\0\0\0four", 16);
}

Test(dump, pieces_from_read_are_joined)
{
	start(V4L2_PIX_FMT_GREY, 2, 4);
	read_piece("abc");
	read_piece("defghi");
	cr_assert_str_eq(saved("0000.pgm"), "P5\n2 2\n255\nabcd");
	cr_assert_str_eq(saved("0001.pgm"), "P5\n2 2\n255\nefgh");
	cr_assert_str_empty(saved("0002.pgm"));
}

Test(dump, read_need_not_deliver_the_slack)
{
	start(V4L2_PIX_FMT_GREY, 2, 6);
	harness.read_limit = 4;
	read_piece("abcd..");
	read_piece("efgh..");
	cr_assert_str_eq(saved("0001.pgm"), "P5\n2 2\n255\nefgh");
}

Test(dump, a_jpeg_read_in_pieces_is_one_file)
{
	start(V4L2_PIX_FMT_MJPEG, 0, 99);
	for (int i = 0; i < 5; i++) {
		read_piece("\377\330head,");
		read_piece("tail");
	}
	cr_assert_str_eq(saved("0002.jpg"), "\377\330head,tail");
	cr_assert_str_empty(saved("0003.jpg"));
}

Test(dump, an_output_frame_is_saved_when_queued)
{
	start(V4L2_PIX_FMT_GREY, 2, 4);
	harness.format.type = V4L2_BUF_TYPE_VIDEO_OUTPUT;

	struct v4l2_buffer buffer = holding("abcd");

	buffer.bytesused = 0;
	traced_ioctl(VIDIOC_QBUF, &buffer);
	cr_assert_str_eq(saved("0000-out.pgm"), "P5\n2 2\n255\nabcd");
}

Test(dump, a_descriptor_is_mapped_for_its_frame)
{
	const int fd = memfd_create("frame", 0);

	cr_assert_eq(write(fd, "abcd", 4), 4);
	start(V4L2_PIX_FMT_GREY, 2, 4);
	traced_ioctl(VIDIOC_DQBUF,
		     &(struct v4l2_buffer){
			     .type = 1, .memory = 4, .m.fd = fd, .length = 4, .bytesused = 4 });
	cr_assert_str_eq(saved("0000.pgm"), "P5\n2 2\n255\nabcd");
}

Test(dump, memory_out_of_reach_gets_one_note)
{
	struct v4l2_buffer buffer = {
		.type = 1, .memory = V4L2_MEMORY_MMAP, .length = 4, .bytesused = 4
	};

	start(V4L2_PIX_FMT_GREY, 2, 4);
	traced_ioctl(VIDIOC_DQBUF, &buffer);
	buffer.memory = V4L2_MEMORY_USERPTR;
	buffer.m.userptr = 16;
	traced_ioctl(VIDIOC_DQBUF, &buffer);
	cr_assert_eq(times_in_trace("note: a frame is not saved"), 1);
	assert_not_traced("dump:");
}

Test(dump, a_bad_directory_gets_one_note)
{
	setenv("V4L2_SHIM_DUMP_FRAMES", "/dev/null/frames", 1);
	start(V4L2_PIX_FMT_GREY, 2, 4);
	dequeue("abcd");
	dequeue("abcd");
	cr_assert_eq(times_in_trace("cannot save a frame (ENOTDIR)"), 1);
}
