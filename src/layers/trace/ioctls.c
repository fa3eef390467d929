#include "layers/trace/ioctls.h"

#include "layers/trace/argument.h"
#include "layers/trace/structures.h"

#define IOCTL(macro) .request = (macro), .name = #macro

#define QUEUED_MEMBERS                                                                             \
	"index type memory flags bytesused length offset userptr fd planes fence_fd request_fd"
#define EXT_CONTROLS                                                                               \
	.fields = ext_controls_fields, .in = "which count request_fd controls", .out = "controls", \
	.out_on_failure = "error_idx"

static const struct known_ioctl ioctls[] = {
	{ IOCTL(VIDIOC_QUERYCAP), .fields = capability_fields },
	{ IOCTL(VIDIOC_ENUM_FMT), .fields = description_fields, .in = "index type" },
	{ IOCTL(VIDIOC_G_FMT), .fields = format_fields, .in = "type" },
	{ IOCTL(VIDIOC_S_FMT), .fields = format_fields },
	{ IOCTL(VIDIOC_REQBUFS), .fields = request_fields, .in = "count type memory flags" },
	{ IOCTL(VIDIOC_QUERYBUF), .fields = buffer_fields, .in = "index type" },
	{ IOCTL(VIDIOC_G_FBUF) },
	{ IOCTL(VIDIOC_S_FBUF) },
	{ IOCTL(VIDIOC_OVERLAY), .fields = switch_fields },
	{ IOCTL(VIDIOC_QBUF), .fields = buffer_fields, .in = QUEUED_MEMBERS,
	  .out = "index flags fence_fd" },
	{ IOCTL(VIDIOC_EXPBUF), .fields = export_fields, .in = "type index plane flags" },
	{ IOCTL(VIDIOC_DQBUF), .fields = buffer_fields, .in = "type memory" },
	{ IOCTL(VIDIOC_STREAMON), .fields = type_fields },
	{ IOCTL(VIDIOC_STREAMOFF), .fields = type_fields },
	{ IOCTL(VIDIOC_G_PARM), .fields = parm_fields, .in = "type" },
	{ IOCTL(VIDIOC_S_PARM), .fields = parm_fields },
	{ IOCTL(VIDIOC_G_STD), .fields = standard_fields },
	{ IOCTL(VIDIOC_S_STD), .fields = standard_fields },
	{ IOCTL(VIDIOC_ENUMSTD) },
	{ IOCTL(VIDIOC_ENUMINPUT), .fields = input_fields, .in = "index" },
	{ IOCTL(VIDIOC_G_CTRL), .fields = control_fields, .in = "id" },
	{ IOCTL(VIDIOC_S_CTRL), .fields = control_fields },
	{ IOCTL(VIDIOC_G_TUNER) },
	{ IOCTL(VIDIOC_S_TUNER) },
	{ IOCTL(VIDIOC_G_AUDIO) },
	{ IOCTL(VIDIOC_S_AUDIO) },
	{ IOCTL(VIDIOC_QUERYCTRL), .fields = query_fields, .in = "id" },
	{ IOCTL(VIDIOC_QUERYMENU), .fields = menu_fields, .in = "id index" },
	{ IOCTL(VIDIOC_G_INPUT), .fields = index_fields },
	{ IOCTL(VIDIOC_S_INPUT), .fields = index_fields },
	{ IOCTL(VIDIOC_G_EDID) },
	{ IOCTL(VIDIOC_S_EDID) },
	{ IOCTL(VIDIOC_G_OUTPUT), .fields = index_fields },
	{ IOCTL(VIDIOC_S_OUTPUT), .fields = index_fields },
	{ IOCTL(VIDIOC_ENUMOUTPUT), .fields = output_fields, .in = "index" },
	{ IOCTL(VIDIOC_G_AUDOUT) },
	{ IOCTL(VIDIOC_S_AUDOUT) },
	{ IOCTL(VIDIOC_G_MODULATOR) },
	{ IOCTL(VIDIOC_S_MODULATOR) },
	{ IOCTL(VIDIOC_G_FREQUENCY) },
	{ IOCTL(VIDIOC_S_FREQUENCY) },
	{ IOCTL(VIDIOC_CROPCAP), .fields = cropcap_fields, .in = "type" },
	{ IOCTL(VIDIOC_G_CROP), .fields = crop_fields, .in = "type" },
	{ IOCTL(VIDIOC_S_CROP), .fields = crop_fields },
	{ IOCTL(VIDIOC_G_JPEGCOMP) },
	{ IOCTL(VIDIOC_S_JPEGCOMP) },
	{ IOCTL(VIDIOC_QUERYSTD), .fields = standard_fields },
	{ IOCTL(VIDIOC_TRY_FMT), .fields = format_fields },
	{ IOCTL(VIDIOC_ENUMAUDIO) },
	{ IOCTL(VIDIOC_ENUMAUDOUT) },
	{ IOCTL(VIDIOC_G_PRIORITY), .fields = priority_fields },
	{ IOCTL(VIDIOC_S_PRIORITY), .fields = priority_fields },
	{ IOCTL(VIDIOC_G_SLICED_VBI_CAP) },
	{ IOCTL(VIDIOC_LOG_STATUS) },
	{ IOCTL(VIDIOC_G_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_S_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_TRY_EXT_CTRLS), EXT_CONTROLS },
	{ IOCTL(VIDIOC_ENUM_FRAMESIZES), .fields = size_fields, .in = "index pixel_format" },
	{ IOCTL(VIDIOC_ENUM_FRAMEINTERVALS), .fields = interval_fields,
	  .in = "index pixel_format width height" },
	{ IOCTL(VIDIOC_G_ENC_INDEX) },
	{ IOCTL(VIDIOC_ENCODER_CMD), .fields = command_fields },
	{ IOCTL(VIDIOC_TRY_ENCODER_CMD), .fields = command_fields },
	{ IOCTL(VIDIOC_DBG_S_REGISTER) },
	{ IOCTL(VIDIOC_DBG_G_REGISTER) },
	{ IOCTL(VIDIOC_S_HW_FREQ_SEEK) },
	{ IOCTL(VIDIOC_S_DV_TIMINGS), .fields = timings_fields },
	{ IOCTL(VIDIOC_G_DV_TIMINGS), .fields = timings_fields, .in = "" },
	{ IOCTL(VIDIOC_DQEVENT), .fields = event_fields },
	{ IOCTL(VIDIOC_SUBSCRIBE_EVENT), .fields = subscription_fields },
	{ IOCTL(VIDIOC_UNSUBSCRIBE_EVENT), .fields = subscription_fields },
	{ IOCTL(VIDIOC_CREATE_BUFS), .fields = create_fields, .in = "count memory format" },
	{ IOCTL(VIDIOC_PREPARE_BUF), .fields = buffer_fields, .in = QUEUED_MEMBERS,
	  .out = "index flags fence_fd" },
	{ IOCTL(VIDIOC_G_SELECTION), .fields = selection_fields, .in = "type target" },
	{ IOCTL(VIDIOC_S_SELECTION), .fields = selection_fields },
	{ IOCTL(VIDIOC_DECODER_CMD), .fields = command_fields },
	{ IOCTL(VIDIOC_TRY_DECODER_CMD), .fields = command_fields },
	{ IOCTL(VIDIOC_ENUM_DV_TIMINGS) },
	{ IOCTL(VIDIOC_QUERY_DV_TIMINGS), .fields = timings_fields },
	{ IOCTL(VIDIOC_DV_TIMINGS_CAP) },
	{ IOCTL(VIDIOC_ENUM_FREQ_BANDS) },
	{ IOCTL(VIDIOC_DBG_G_CHIP_INFO) },
	{ IOCTL(VIDIOC_QUERY_EXT_CTRL), .fields = ext_query_fields, .in = "id" },
	{ .request = IOCTL_REMOVE_BUFS, .name = "VIDIOC_REMOVE_BUFS", .fields = remove_fields },
};

const struct known_ioctl *ioctl_find(uint32_t request)
{
	const uint32_t native = argument_request(request);

	for (size_t i = 0; i < COUNT_OF(ioctls); i++)
		if (ioctls[i].request == native)
			return &ioctls[i];
	return NULL;
}
