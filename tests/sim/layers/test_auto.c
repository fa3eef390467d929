/* --planes=auto, the default: each open file speaks the API that the program uses on it. */
#include <string.h>

#include "picture.h"

static const struct {
	const char *device;
	uint32_t multi_fourcc;
	uint32_t single_fourcc;
} boards[] = {
	{ "mplane:texture", V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_YUYV },
	{ "nv12m:texture", V4L2_PIX_FMT_NV12M, V4L2_PIX_FMT_NV12 },
	{ "nv16m-padded:texture", V4L2_PIX_FMT_NV16M, V4L2_PIX_FMT_NV16 },
	{ "rkisp:texture", V4L2_PIX_FMT_NV12M, V4L2_PIX_FMT_NV12 },
	{ "hdmirx:current=NV16:texture", V4L2_PIX_FMT_NV16, V4L2_PIX_FMT_NV16 },
	{ "codec:multi:mmap:fmt=NM12:pad=64", V4L2_PIX_FMT_NV12M, V4L2_PIX_FMT_NV12 },
};

static bool is_accepted(struct video *video, uint32_t fourcc)
{
	struct v4l2_format format = { .type = video->type, .fmt.pix.pixelformat = fourcc };

	return !video_ioctl(video, VIDIOC_TRY_FMT, &format) && format.fmt.pix.pixelformat == fourcc;
}

/* All that a program meets, from QUERYCAP to its first frame. */
struct session {
	uint32_t caps;
	uint32_t listed[64]; /* those that are neither emulated nor refused */
	struct v4l2_pix_format_mplane format;
	uint32_t bytesused[VIDEO_MAX_PLANES];
	uint32_t data_offset[VIDEO_MAX_PLANES];
	uint32_t digest;
	uint64_t copied;
};

static void note_frame(struct session *session, const struct video *video,
		       const struct frame *frame)
{
	for (uint32_t i = 0; i < frame->head.length; i++) {
		session->bytesused[i] = frame->planes[i].bytesused;
		session->data_offset[i] = frame->planes[i].data_offset;
		for (uint32_t j = session->data_offset[i]; j < session->bytesused[i]; j++)
			session->digest =
				session->digest * 31 + video->data[frame->head.index][i][j];
	}
}

static struct session run(const char *device, uint32_t fourcc, struct program program)
{
	const uint32_t wanted_caps =
		program.multi_planar ? V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE
				     : V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_M2M;
	struct session session = { 0 };
	struct v4l2_fmtdesc list[COUNT_OF(session.listed)];

	program.counted = true;

	struct video *video = video_open(device, &program);

	session.caps = video_caps(video) & wanted_caps;
	for (uint32_t i = video_list(video, list, COUNT_OF(list)); i--;)
		if (!(list[i].flags & V4L2_FMT_FLAG_EMULATED) &&
		    is_accepted(video, list[i].pixelformat))
			session.listed[i] = list[i].pixelformat;
	video_set(video, fourcc, 640, 360);
	video_start(video, V4L2_MEMORY_MMAP);
	session.format = video->format;

	const struct frame frame = video_dequeue(video);

	note_frame(&session, video, &frame);
	session.copied = video_close(video);
	return session;
}

#define expect_same(member)                                                                        \
	cr_expect_eq(memcmp(&got.member, &expected.member, sizeof(got.member)), 0, "%s: " #member, \
		     device)

static void expect_same_session(const char *device, struct session got, struct session expected)
{
	cr_assert(expected.caps && expected.digest);
	expect_same(caps);
	expect_same(listed);
	expect_same(format);
	expect_same(bytesused);
	expect_same(data_offset);
	expect_same(digest);
	expect_same(copied);
}

Test(auto, a_multi_planar_program_works_as_it_does_unaided)
{
	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		const char *device = boards[i].device;
		const uint32_t fourcc = boards[i].multi_fourcc;

		expect_same_session(device,
				    run(device, fourcc, (struct program){ .multi_planar = true }),
				    run(device, fourcc,
					(struct program){ .multi_planar = true, .unaided = true }));
	}
}

Test(auto, a_single_planar_program_works_as_under_single)
{
	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		const char *device = boards[i].device;
		const uint32_t fourcc = boards[i].single_fourcc;

		expect_same_session(device,
				    run(device, fourcc, (struct program){ .planes = "auto" }),
				    run(device, fourcc, (struct program){ .planes = "single" }));
	}
}

Test(auto, a_program_may_ask_in_one_api_and_stream_in_the_other)
{
	struct picture *pictures[] = { picture_of(V4L2_PIX_FMT_NV12, 640, 360),
				       picture_of(V4L2_PIX_FMT_NV12M, 640, 360) };

	for (int multi = 0; multi <= 1; multi++) {
		struct video *video =
			video_open("nv12m:texture", &(struct program){ .multi_planar = !multi });
		struct v4l2_fmtdesc first;

		cr_assert_eq(video_list(video, &first, 1), 1);
		video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);
		video->type =
			multi ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_CAPTURE;
		assert_captures(video, V4L2_MEMORY_MMAP, pictures[multi]);
		video_close(video);
		free(pictures[multi]);
	}
}

Test(auto, a_single_planar_camera_can_feed_a_multi_planar_encoder)
{
	struct picture *picture = picture_of(V4L2_PIX_FMT_NV12, 640, 360);

	simulate("nv12m:texture:fps=0,codec:multi:mmap:fmt=NM12:fps=0");

	struct video *camera = video_open_node(0, NULL);
	struct video *encoder = video_open_node(1, &(struct program){ .multi_planar = true });

	cr_assert(video_caps(encoder) & V4L2_CAP_VIDEO_M2M_MPLANE);
	encoder->type = V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE;
	video_set(encoder, V4L2_PIX_FMT_NV12M, 640, 360);
	video_start(encoder, V4L2_MEMORY_MMAP);
	assert_captures(camera, V4L2_MEMORY_MMAP, picture);
	cr_assert_eq(video_dequeue(encoder).head.length, 2);
	video_close(encoder);
	video_close(camera);
	free(picture);
}

Test(auto, a_multi_planar_program_can_use_a_single_planar_driver)
{
	const char *device = "mmap:fmt=YUYV:texture";
	const struct session got =
		run(device, V4L2_PIX_FMT_YUYV, (struct program){ .multi_planar = true });
	const struct session expected =
		run(device, V4L2_PIX_FMT_YUYV, (struct program){ .unaided = true });

	cr_assert(got.caps && expected.digest);
	expect_same(format.pixelformat);
	expect_same(format.plane_fmt);
	expect_same(bytesused);
	expect_same(digest);
	expect_same(copied);
}
