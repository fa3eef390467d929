/* Drivers that care which calls they get, and in what order. */
#include <stdio.h>
#include <string.h>

#include "picture.h"

struct log {
	FILE *file;
	char device[200];
};

static struct log log_of(const char *device)
{
	struct log log = { .file = tmpfile() };

	cr_assert(log.file);
	snprintf(log.device, sizeof(log.device), "%s:log=/proc/self/fd/%d", device,
		 fileno(log.file));
	return log;
}

static unsigned count_ioctls(const struct log *log, uint32_t request)
{
	unsigned count = 0;
	char wanted[32];
	char line[100];

	snprintf(wanted, sizeof(wanted), " ioctl %#x ", request);
	rewind(log->file);
	while (fgets(line, sizeof(line), log->file))
		count += strstr(line, wanted) != NULL;
	return count;
}

static void look(struct video *video)
{
	struct v4l2_fmtdesc list[64];

	video_caps(video);
	cr_assert_gt(video_list(video, list, COUNT_OF(list)), 0);
}

Test(order, looking_sends_nothing_that_changes_the_driver)
{
	static const char *const devices[] = {
		"native",
		"read",
		"userptr",
		"nv12m",
		"mplane-out",
		"mmap:no-try",
		"hdmi-in:no-try",
		"webcam",
		"hdmirx",
		"rkisp",
		"sun6i-csi",
		"sunxi-vfe",
		"sunxi-vin",
		"videobuf1",
		"loopback-0.12",
		"loopback-0.15",
		"loopback-0.15:output",
		"codec:multi:mmap",
	};
	static const uint32_t changes[] = {
		VIDIOC_REQBUFS,	  VIDIOC_QBUF,	       VIDIOC_S_FMT, VIDIOC_S_PARM,
		VIDIOC_S_INPUT,	  VIDIOC_S_OUTPUT,     VIDIOC_S_STD, VIDIOC_STREAMON,
		VIDIOC_STREAMOFF, VIDIOC_S_DV_TIMINGS,
	};

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		const struct log log = log_of(devices[i]);
		struct video *video = video_open(log.device, NULL);

		look(video);
		video_close(video);
		cr_assert_gt(count_ioctls(&log, VIDIOC_QUERYCAP), 0);
		for (size_t j = 0; j < COUNT_OF(changes); j++)
			cr_expect_eq(count_ioctls(&log, changes[j]), 0, "%s got ioctl %u",
				     devices[i], _IOC_NR(changes[j]));
		/* For no buffers it only asks, except of uvcvideo. */
		if (!strcmp(devices[i], "webcam"))
			cr_expect_eq(count_ioctls(&log, VIDIOC_CREATE_BUFS), 0);
		fclose(log.file);
	}
}

Test(order, looking_keeps_a_format_that_try_fmt_would_set)
{
	struct video *video =
		video_open("loopback-0.12:output:try-sets:fmt=YUYV+NV12+BGR3:size=1280x720", NULL);

	look(video);
	video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);
	cr_assert(video->format.pixelformat == V4L2_PIX_FMT_YUYV && video->format.width == 1280);
	video_close(video);
}

Test(order, looking_leaves_another_programs_stream_alone)
{
	static const char *const devices[] = { "loopback-0.12", "loopback-0.15", "webcam" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *reader = video_open(devices[i], UNAIDED);

		video_start(reader, V4L2_MEMORY_MMAP);

		struct video *visitor = video_open_node(0, NULL);

		look(visitor);
		video_dequeue(reader);
		video_close(visitor);
		video_close(reader);
	}
}

Test(order, looking_does_not_claim_the_device)
{
	static const char *const devices[] = { "loopback-0.15", "webcam" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *visitor = video_open(devices[i], NULL);
		struct video *reader = video_open_node(0, UNAIDED);

		look(visitor);
		video_format(visitor, VIDIOC_TRY_FMT, V4L2_PIX_FMT_BGR24, 640, 360, 0);
		video_rate(visitor, VIDIOC_G_PARM, 0);
		video_set(reader, V4L2_PIX_FMT_YUYV, 640, 360);
		video_close(reader);
		video_close(visitor);
	}
}

Test(order, a_program_that_has_set_a_format_keeps_its_claim)
{
	struct video *owner = video_open("webcam", NULL);
	struct video *rival = video_open_node(0, UNAIDED);

	video_set(owner, V4L2_PIX_FMT_YUYV, 640, 360);
	cr_assert_eq(video_request(rival, V4L2_MEMORY_MMAP, 2), -EBUSY);
	video_close(rival);
	video_close(owner);
}

static void capture_in_every_way(const char *device, uint32_t source)
{
	struct picture *pictures[] = { picture_of(source, 640, 360),
				       picture_from(source, V4L2_PIX_FMT_BGR24, 640, 360) };

	for (size_t i = 0; i < COUNT_OF(pictures); i++) {
		static const uint32_t memories[] = { V4L2_MEMORY_MMAP, BY_FILE, V4L2_MEMORY_USERPTR,
						     V4L2_MEMORY_DMABUF };

		for (size_t j = 0; j < COUNT_OF(memories); j++) {
			struct video *video = video_open(device, NULL);

			assert_captures(video, memories[j], pictures[i]);
			video_close(video);
		}
		free(pictures[i]);
	}
}

Test(order, videobuf1_wants_a_mapping_before_qbuf)
{
	capture_in_every_way("videobuf1:texture:heap", V4L2_PIX_FMT_YUYV);
	capture_in_every_way("mmap:fmt=YUYV:old:no-expbuf:map-first:texture:heap",
			     V4L2_PIX_FMT_YUYV);
}

Test(order, loopback_0_12_wants_a_mapping_after_the_last_reqbufs)
{
	capture_in_every_way("loopback-0.12:texture:heap", V4L2_PIX_FMT_YUYV);
}

Test(order, loopback_0_15_wants_no_reqbufs_before_read)
{
	capture_in_every_way("loopback-0.15:texture:heap", V4L2_PIX_FMT_YUYV);
}

Test(order, loopback_0_15_wants_no_reqbufs_before_write)
{
	struct picture *picture = picture_of(V4L2_PIX_FMT_YUYV, 640, 360);
	struct video *video = video_open("loopback-0.15:output", NULL);

	video_set(video, V4L2_PIX_FMT_YUYV, 640, 360);
	cr_assert_eq(video_poll(video, POLLOUT), POLLOUT);
	for (int i = 0; i < 3; i++)
		cr_assert_eq(video_write(video, picture->data, picture->size),
			     (ssize_t)picture->size);
	video_close(video);
	free(picture);
}

Test(order, sunxi_vfe_gets_an_input_selected)
{
	capture_in_every_way("sunxi-vfe:texture:heap", V4L2_PIX_FMT_NV12);
}

Test(order, sunxi_vin_gets_an_input_selected)
{
	capture_in_every_way("sunxi-vin:texture:heap", V4L2_PIX_FMT_NV12);
}

Test(order, every_open_gets_an_input_selected)
{
	static const char *const devices[] = { "sunxi-vfe:texture:fps=0",
					       "sunxi-vin:texture:fps=0" };
	struct picture *pictures[] = { picture_of(V4L2_PIX_FMT_NV12, 640, 360),
				       picture_of(V4L2_PIX_FMT_NV12, 1280, 720),
				       picture_of(V4L2_PIX_FMT_NV12, 320, 180) };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		simulate(devices[i]);
		for (size_t j = 0; j < COUNT_OF(pictures); j++) {
			struct video *video = video_open_node(0, NULL);

			assert_captures(video, V4L2_MEMORY_MMAP, pictures[j]);
			video_close(video);
		}
	}
	for (size_t j = 0; j < COUNT_OF(pictures); j++)
		free(pictures[j]);
}

Test(order, the_input_that_a_program_is_told_can_be_selected)
{
	struct video *video = video_open("sunxi-vfe", NULL);
	uint32_t index;

	cr_assert_eq(video_ioctl(video, VIDIOC_G_INPUT, &index), 0);
	cr_assert_eq(video_ioctl(video, VIDIOC_S_INPUT, &index), 0);
	video_close(video);
}

/* Each S_INPUT starts the sensor afresh. */
Test(order, an_input_is_selected_once_and_only_if_need_be)
{
	static const struct {
		const char *device;
		bool by_program;
		unsigned times;
	} cases[] = {
		{ "sunxi-vin", true, 1 },  { "sunxi-vin", false, 1 }, { "sunxi-vfe", true, 1 },
		{ "sunxi-vfe", false, 1 }, { "nv12m", false, 0 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct log log = log_of(cases[i].device);
		struct video *video = video_open(log.device, NULL);
		uint32_t index;

		if (cases[i].by_program)
			cr_assert(video_ioctl(video, VIDIOC_G_INPUT, &index) == 0 &&
				  video_ioctl(video, VIDIOC_S_INPUT, &index) == 0);
		video_set(video, V4L2_PIX_FMT_NV12, 640, 360);
		video_start(video, V4L2_MEMORY_MMAP);
		video_dequeue(video);
		video_close(video);
		cr_expect_eq(count_ioctls(&log, VIDIOC_S_INPUT), cases[i].times, "case %zu", i);
		fclose(log.file);
	}
}
