#include "trace/ioctls.h"

#include "trace/argument.h"
#include "trace/structures.h"

#define IOCTL(macro) .request = (macro), .name = #macro

#define QUEUED_MEMBERS                                                                             \
	"index type memory flags bytesused length offset userptr fd planes fence_fd request_fd"
#define EXT_CONTROLS                                                                               \
	STRUCTURE_ext_controls, .in = "which count request_fd controls", .out = "controls",        \
				.out_on_failure = "error_idx"

static const struct known_ioctl ioctls[] = {
	{ IOCTL(VIDIOC_QUERYCAP), STRUCTURE_capability },
	{ IOCTL(VIDIOC_ENUM_FMT), STRUCTURE_description, .in = "index type" },
	{ IOCTL(VIDIOC_G_FMT), STRUCTURE_format, .in = "type" },
	{ IOCTL(VIDIOC_S_FMT), STRUCTURE_format },
	{ IOCTL(VIDIOC_REQBUFS), STRUCTURE_request, .in = "count type memory flags" },
	{ IOCTL(VIDIOC_QUERYBUF), STRUCTURE_buffer, .in = "index type" },
	{ IOCTL(VIDIOC_G_FBUF) },
	{ IOCTL(VIDIOC_S_FBUF) },
	{ IOCTL(VIDIOC_OVERLAY), STRUCTURE_switch },
	{ IOCTL(VIDIOC_QBUF), STRUCTURE_buffer, .in = QUEUED_MEMBERS,
	  .out = "index flags fence_fd" },
	{ IOCTL(VIDIOC_EXPBUF), STRUCTURE_export, .in = "type index plane flags" },
	{ IOCTL(VIDIOC_DQBUF), STRUCTURE_buffer, .in = "type memory" },
	{ IOCTL(VIDIOC_STREAMON), STRUCTURE_type },
	{ IOCTL(VIDIOC_STREAMOFF), STRUCTURE_type },
	{ IOCTL(VIDIOC_G_PARM), STRUCTURE_parm, .in = "type" },
	{ IOCTL(VIDIOC_S_PARM), STRUCTURE_parm },
	{ IOCTL(VIDIOC_G_STD), STRUCTURE_standard },
	{ IOCTL(VIDIOC_S_STD), STRUCTURE_standard },
	{ IOCTL(VIDIOC_ENUMSTD) },
	{ IOCTL(VIDIOC_ENUMINPUT), STRUCTURE_input, .in = "index" },
	{ IOCTL(VIDIOC_G_CTRL), STRUCTURE_control, .in = "id" },
	{ IOCTL(VIDIOC_S_CTRL), STRUCTURE_control },
	{ IOCTL(VIDIOC_G_TUNER) },
	{ IOCTL(VIDIOC_S_TUNER) },
	{ IOCTL(VIDIOC_G_AUDIO) },
	{ IOCTL(VIDIOC_S_AUDIO) },
	{ IOCTL(VIDIOC_QUERYCTRL), STRUCTURE_query, .in = "id" },
	{ IOCTL(VIDIOC_QUERYMENU), STRUCTURE_menu, .in = "id index" },
	{ IOCTL(VIDIOC_G_INPUT), STRUCTURE_index },
	{ IOCTL(VIDIOC_S_INPUT), STRUCTURE_index },
	{ IOCTL(VIDIOC_G_EDID) },
	{ IOCTL(VIDIOC_S_EDID) },
	{ IOCTL(VIDIOC_G_OUTPUT), STRUCTURE_index },
	{ IOCTL(VIDIOC_S_OUTPUT), STRUCTURE_index },
	{ IOCTL(VIDIOC_ENUMOUTPUT), STRUCTURE_output, .in = "index" },
	{ IOCTL(VIDIOC_G_AUDOUT) },
	{ IOCTL(VIDIOC_S_AUDOUT) },
	{ IOCTL(VIDIOC_G_MODULATOR) },
	{ IOCTL(VIDIOC_S_MODULATOR) },
	{ IOCTL(VIDIOC_G_FREQUENCY) },
	{ IOCTL(VIDIOC_S_FREQUENCY) },
	{ IOCTL(VIDIOC_CROPCAP), STRUCTURE_cropcap, .in = "type" },
	{ IOCTL(VIDIOC_G_CROP), STRUCTURE_crop, .in = "type" },
	{ IOCTL(VIDIOC_S_CROP), STRUCTURE_crop },
	{ IOCTL(VIDIOC_G_JPEGCOMP) },
	{ IOCTL(VIDIOC_S_JPEGCOMP) },
	{ IOCTL(VIDIOC_QUERYSTD), STRUCTURE_standard },
	{ IOCTL(VIDIOC_TRY_FMT), STRUCTURE_format },
	{ IOCTL(VIDIOC_ENUMAUDIO) },
	{ IOCTL(VIDIOC_ENUMAUDOUT) },
	{ IOCTL(VIDIOC_G_PRIORITY), STRUCTURE_priority },
	{ IOCTL(VIDIOC_S_PRIORITY), STRUCTURE_priority },
	{ IOCTL(VIDIOC_G_SLICED_VBI_CAP) },
	{ IOCTL(VIDIOC_LOG_STATUS) },
	{ IOCTL(VIDIOC_G_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_S_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_TRY_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_ENUM_FRAMESIZES), STRUCTURE_size, .in = "index pixel_format" },
	{ IOCTL(VIDIOC_ENUM_FRAMEINTERVALS), STRUCTURE_interval,
	  .in = "index pixel_format width height" },
	{ IOCTL(VIDIOC_G_ENC_INDEX) },
	{ IOCTL(VIDIOC_ENCODER_CMD), STRUCTURE_command },
	{ IOCTL(VIDIOC_TRY_ENCODER_CMD), STRUCTURE_command },
	{ IOCTL(VIDIOC_DBG_S_REGISTER) },
	{ IOCTL(VIDIOC_DBG_G_REGISTER) },
	{ IOCTL(VIDIOC_S_HW_FREQ_SEEK) },
	{ IOCTL(VIDIOC_S_DV_TIMINGS), STRUCTURE_timings },
	{ IOCTL(VIDIOC_G_DV_TIMINGS), STRUCTURE_timings, .in = NO_MEMBERS },
	{ IOCTL(VIDIOC_DQEVENT), STRUCTURE_event },
	{ IOCTL(VIDIOC_SUBSCRIBE_EVENT), STRUCTURE_subscription },
	{ IOCTL(VIDIOC_UNSUBSCRIBE_EVENT), STRUCTURE_subscription },
	{ IOCTL(VIDIOC_CREATE_BUFS), STRUCTURE_create, .in = "count memory format" },
	{ IOCTL(VIDIOC_PREPARE_BUF), STRUCTURE_buffer, .in = QUEUED_MEMBERS,
	  .out = "index flags fence_fd" },
	{ IOCTL(VIDIOC_G_SELECTION), STRUCTURE_selection, .in = "type target" },
	{ IOCTL(VIDIOC_S_SELECTION), STRUCTURE_selection },
	{ IOCTL(VIDIOC_DECODER_CMD), STRUCTURE_command },
	{ IOCTL(VIDIOC_TRY_DECODER_CMD), STRUCTURE_command },
	{ IOCTL(VIDIOC_ENUM_DV_TIMINGS) },
	{ IOCTL(VIDIOC_QUERY_DV_TIMINGS), STRUCTURE_timings },
	{ IOCTL(VIDIOC_DV_TIMINGS_CAP) },
	{ IOCTL(VIDIOC_ENUM_FREQ_BANDS) },
	{ IOCTL(VIDIOC_DBG_G_CHIP_INFO) },
	{ IOCTL(VIDIOC_QUERY_EXT_CTRL), STRUCTURE_ext_query, .in = "id" },
	{ .request = IOCTL_REMOVE_BUFS, .name = "VIDIOC_REMOVE_BUFS", STRUCTURE_remove },
};

const struct known_ioctl *ioctl_find(uint32_t request)
{
	const uint32_t native = argument_request(request);

	for (size_t i = 0; i < COUNT_OF(ioctls); i++)
		if (ioctls[i].request == native)
			return &ioctls[i];
	return NULL;
}
