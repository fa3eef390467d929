#include "trace/structures.h"

#include <v4l2-shim/fence.h>

#include "trace/argument.h"

/* All that a field can refer to. */
/* clang-format off */
#define DETAILS(X) \
	X(names, buffer_types) X(names, priorities) X(names, device_capabilities) \
	X(names, input_types) X(names, input_states) X(names, output_types) \
	X(names, codec_commands) X(names, field_orders) X(names, colorspaces) \
	X(names, ycbcr_encodings) X(names, quantizations) X(names, transfer_functions) \
	X(names, pixel_flags) X(names, vbi_flags) X(names, format_flags) X(names, range_types) \
	X(names, parameter_capabilities) X(names, parameter_modes) X(names, selection_targets) \
	X(names, selection_flags) X(names, memory_types) X(names, buffer_capabilities) \
	X(names, memory_flags) X(names, buffer_flags) X(names, control_ids) \
	X(names, control_types) X(names, control_flags) X(names, control_sets) \
	X(names, event_types) X(names, subscription_flags) X(names, control_changes) \
	X(names, source_changes) X(members, rectangle_fields) X(members, fraction_fields) \
	X(members, format_fields) X(list, plane_formats) X(list, planes) X(list, controls) \
	X(choose, choose_format) X(choose, choose_size) X(choose, choose_interval) \
	X(choose, choose_parm) X(choose, choose_memory) X(choose, choose_only_plane) \
	X(choose, choose_planes) X(choose, choose_fence) X(choose, choose_request_fd) \
	X(choose, choose_value) X(choose, choose_event)
/* clang-format on */

#define DETAIL_ENUMERATOR(member, name) DETAIL_##name,

enum detail {
	DETAILS(DETAIL_ENUMERATOR)
};

#define RENAMED(type, member, key)                                                                 \
	.name = { key }, .offset = offsetof(struct type, member),                                  \
	.size = sizeof(((struct type *)0)->member)
#define MEMBER(type, member) RENAMED(type, member, #member)

/* The 32 bits that follow a member, which older headers call reserved. */
#define AFTER(type, member, key)                                                                   \
	.name = { key },                                                                           \
	.offset = offsetof(struct type, member) + sizeof(((struct type *)0)->member), .size = 4

#define UNSIGNED .kind = FIELD_UNSIGNED
#define SIGNED .kind = FIELD_SIGNED
#define HEX .kind = FIELD_HEX
#define FOURCC .kind = FIELD_FOURCC
#define DOTTED .kind = FIELD_VERSION
#define STRING .kind = FIELD_STRING
#define ENUM(table) .kind = FIELD_ENUM, .detail = DETAIL_##table
#define FLAGS(table) .kind = FIELD_FLAGS, .detail = DETAIL_##table
#define GROUP(table) .kind = FIELD_GROUP, .detail = DETAIL_##table
#define LIST(how) .kind = FIELD_LIST, .detail = DETAIL_##how
#define CHOICE(function) .kind = FIELD_CHOICE, .detail = DETAIL_##function

/* Arguments that are one number */

static const struct field index_fields[] = {
	{ .name = "index", .size = 4, SIGNED },
	{ 0 },
};

static const struct field switch_fields[] = {
	{ .name = "on", .size = 4, SIGNED },
	{ 0 },
};

static const struct field type_fields[] = {
	{ .name = "type", .size = 4, ENUM(buffer_types) },
	{ 0 },
};

static const struct field priority_fields[] = {
	{ .name = "priority", .size = 4, ENUM(priorities) },
	{ 0 },
};

static const struct field standard_fields[] = {
	{ .name = "std", .size = 8, HEX },
	{ 0 },
};

/* The device, its inputs and its outputs */

static const struct field capability_fields[] = {
	{ MEMBER(v4l2_capability, driver), STRING },
	{ MEMBER(v4l2_capability, card), STRING },
	{ MEMBER(v4l2_capability, bus_info), STRING },
	{ MEMBER(v4l2_capability, version), DOTTED },
	{ MEMBER(v4l2_capability, capabilities), FLAGS(device_capabilities) },
	{ MEMBER(v4l2_capability, device_caps), FLAGS(device_capabilities) },
	{ 0 },
};

static const struct field input_fields[] = {
	{ MEMBER(v4l2_input, index), UNSIGNED },
	{ MEMBER(v4l2_input, name), STRING },
	{ MEMBER(v4l2_input, type), ENUM(input_types) },
	{ MEMBER(v4l2_input, std), HEX },
	{ MEMBER(v4l2_input, status), FLAGS(input_states) },
	{ 0 },
};

static const struct field output_fields[] = {
	{ MEMBER(v4l2_output, index), UNSIGNED },
	{ MEMBER(v4l2_output, name), STRING },
	{ MEMBER(v4l2_output, type), ENUM(output_types) },
	{ MEMBER(v4l2_output, std), HEX },
	{ 0 },
};

static const struct field timings_fields[] = {
	{ RENAMED(v4l2_dv_timings, bt.width, "width"), UNSIGNED },
	{ RENAMED(v4l2_dv_timings, bt.height, "height"), UNSIGNED },
	{ RENAMED(v4l2_dv_timings, bt.interlaced, "interlaced"), UNSIGNED },
	{ RENAMED(v4l2_dv_timings, bt.pixelclock, "pixelclock"), UNSIGNED },
	{ 0 },
};

static const struct field command_fields[] = {
	{ MEMBER(v4l2_decoder_cmd, cmd), ENUM(codec_commands) },
	{ MEMBER(v4l2_decoder_cmd, flags), HEX },
	{ 0 },
};

/* Formats */

static const struct field rectangle_fields[] = {
	{ MEMBER(v4l2_rect, left), SIGNED },
	{ MEMBER(v4l2_rect, top), SIGNED },
	{ MEMBER(v4l2_rect, width), UNSIGNED },
	{ MEMBER(v4l2_rect, height), UNSIGNED },
	{ 0 },
};

static const struct field fraction_fields[] = {
	{ MEMBER(v4l2_fract, numerator), UNSIGNED },
	{ MEMBER(v4l2_fract, denominator), UNSIGNED },
	{ 0 },
};

static const struct field pix_fields[] = {
	{ MEMBER(v4l2_pix_format, width), UNSIGNED },
	{ MEMBER(v4l2_pix_format, height), UNSIGNED },
	{ MEMBER(v4l2_pix_format, pixelformat), FOURCC },
	{ MEMBER(v4l2_pix_format, field), ENUM(field_orders) },
	{ MEMBER(v4l2_pix_format, bytesperline), UNSIGNED },
	{ MEMBER(v4l2_pix_format, sizeimage), UNSIGNED },
	{ MEMBER(v4l2_pix_format, colorspace), ENUM(colorspaces) },
	{ MEMBER(v4l2_pix_format, ycbcr_enc), ENUM(ycbcr_encodings) },
	{ MEMBER(v4l2_pix_format, quantization), ENUM(quantizations) },
	{ MEMBER(v4l2_pix_format, xfer_func), ENUM(transfer_functions) },
	{ MEMBER(v4l2_pix_format, flags), FLAGS(pixel_flags) },
	{ 0 },
};

static const struct field plane_format_fields[] = {
	{ MEMBER(v4l2_plane_pix_format, bytesperline), UNSIGNED },
	{ MEMBER(v4l2_plane_pix_format, sizeimage), UNSIGNED },
	{ 0 },
};

static size_t count_plane_formats(const void *parent)
{
	const struct v4l2_pix_format_mplane *pix = parent;

	return LESSER(pix->num_planes, VIDEO_MAX_PLANES);
}

static const struct field_list plane_formats[] = { { plane_format_fields, count_plane_formats } };

static const struct field pix_mp_fields[] = {
	{ MEMBER(v4l2_pix_format_mplane, width), UNSIGNED },
	{ MEMBER(v4l2_pix_format_mplane, height), UNSIGNED },
	{ MEMBER(v4l2_pix_format_mplane, pixelformat), FOURCC },
	{ MEMBER(v4l2_pix_format_mplane, field), ENUM(field_orders) },
	{ MEMBER(v4l2_pix_format_mplane, num_planes), UNSIGNED },
	{ RENAMED(v4l2_pix_format_mplane, plane_fmt[0], "plane_fmt"), LIST(plane_formats) },
	{ MEMBER(v4l2_pix_format_mplane, colorspace), ENUM(colorspaces) },
	{ MEMBER(v4l2_pix_format_mplane, ycbcr_enc), ENUM(ycbcr_encodings) },
	{ MEMBER(v4l2_pix_format_mplane, quantization), ENUM(quantizations) },
	{ MEMBER(v4l2_pix_format_mplane, xfer_func), ENUM(transfer_functions) },
	{ MEMBER(v4l2_pix_format_mplane, flags), FLAGS(pixel_flags) },
	{ 0 },
};

static const struct field window_fields[] = {
	{ MEMBER(v4l2_window, w), GROUP(rectangle_fields) },
	{ MEMBER(v4l2_window, field), ENUM(field_orders) },
	{ MEMBER(v4l2_window, chromakey), HEX },
	{ MEMBER(v4l2_window, clipcount), UNSIGNED },
	{ MEMBER(v4l2_window, global_alpha), UNSIGNED },
	{ 0 },
};

static const struct field vbi_fields[] = {
	{ MEMBER(v4l2_vbi_format, sampling_rate), UNSIGNED },
	{ MEMBER(v4l2_vbi_format, offset), UNSIGNED },
	{ MEMBER(v4l2_vbi_format, samples_per_line), UNSIGNED },
	{ MEMBER(v4l2_vbi_format, sample_format), FOURCC },
	{ RENAMED(v4l2_vbi_format, start[0], "start0"), SIGNED },
	{ RENAMED(v4l2_vbi_format, count[0], "count0"), UNSIGNED },
	{ RENAMED(v4l2_vbi_format, start[1], "start1"), SIGNED },
	{ RENAMED(v4l2_vbi_format, count[1], "count1"), UNSIGNED },
	{ MEMBER(v4l2_vbi_format, flags), FLAGS(vbi_flags) },
	{ 0 },
};

static const struct field sliced_fields[] = {
	{ MEMBER(v4l2_sliced_vbi_format, service_set), HEX },
	{ MEMBER(v4l2_sliced_vbi_format, io_size), UNSIGNED },
	{ 0 },
};

static const struct field sdr_fields[] = {
	{ MEMBER(v4l2_sdr_format, pixelformat), FOURCC },
	{ MEMBER(v4l2_sdr_format, buffersize), UNSIGNED },
	{ 0 },
};

/* struct v4l2_meta_format starts as that of SDR does. */
static const struct field meta_fields[] = {
	{ RENAMED(v4l2_sdr_format, pixelformat, "dataformat"), FOURCC },
	{ MEMBER(v4l2_sdr_format, buffersize), UNSIGNED },
	{ 0 },
};

static const struct field *choose_format(const void *whole, const void *parent)
{
	static const struct field *const by_type[] = {
		[V4L2_BUF_TYPE_VIDEO_CAPTURE] = pix_fields,
		[V4L2_BUF_TYPE_VIDEO_OUTPUT] = pix_fields,
		[V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE] = pix_mp_fields,
		[V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE] = pix_mp_fields,
		[V4L2_BUF_TYPE_VIDEO_OVERLAY] = window_fields,
		[V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY] = window_fields,
		[V4L2_BUF_TYPE_VBI_CAPTURE] = vbi_fields,
		[V4L2_BUF_TYPE_VBI_OUTPUT] = vbi_fields,
		[V4L2_BUF_TYPE_SLICED_VBI_CAPTURE] = sliced_fields,
		[V4L2_BUF_TYPE_SLICED_VBI_OUTPUT] = sliced_fields,
		[V4L2_BUF_TYPE_SDR_CAPTURE] = sdr_fields,
		[V4L2_BUF_TYPE_SDR_OUTPUT] = sdr_fields,
		[TYPE_META_CAPTURE] = meta_fields,
		[TYPE_META_OUTPUT] = meta_fields,
	};
	const struct v4l2_format *format = parent;

	(void)whole;
	return format->type < COUNT_OF(by_type) ? by_type[format->type] : NULL;
}

static const struct field format_fields[] = {
	{ MEMBER(v4l2_format, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_format, fmt), CHOICE(choose_format) },
	{ 0 },
};

static const struct field description_fields[] = {
	{ MEMBER(v4l2_fmtdesc, index), UNSIGNED },
	{ MEMBER(v4l2_fmtdesc, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_fmtdesc, pixelformat), FOURCC },
	{ MEMBER(v4l2_fmtdesc, description), STRING },
	{ MEMBER(v4l2_fmtdesc, flags), FLAGS(format_flags) },
	{ 0 },
};

static const struct field one_size_fields[] = {
	{ MEMBER(v4l2_frmsize_discrete, width), UNSIGNED },
	{ MEMBER(v4l2_frmsize_discrete, height), UNSIGNED },
	{ 0 },
};

static const struct field size_range_fields[] = {
	{ MEMBER(v4l2_frmsize_stepwise, min_width), UNSIGNED },
	{ MEMBER(v4l2_frmsize_stepwise, max_width), UNSIGNED },
	{ MEMBER(v4l2_frmsize_stepwise, step_width), UNSIGNED },
	{ MEMBER(v4l2_frmsize_stepwise, min_height), UNSIGNED },
	{ MEMBER(v4l2_frmsize_stepwise, max_height), UNSIGNED },
	{ MEMBER(v4l2_frmsize_stepwise, step_height), UNSIGNED },
	{ 0 },
};

static const struct field *choose_size(const void *whole, const void *parent)
{
	const struct v4l2_frmsizeenum *size = whole;

	(void)parent;
	return size->type == V4L2_FRMSIZE_TYPE_DISCRETE ? one_size_fields : size_range_fields;
}

static const struct field size_fields[] = {
	{ MEMBER(v4l2_frmsizeenum, index), UNSIGNED },
	{ MEMBER(v4l2_frmsizeenum, pixel_format), FOURCC },
	{ MEMBER(v4l2_frmsizeenum, type), ENUM(range_types) },
	{ MEMBER(v4l2_frmsizeenum, stepwise), CHOICE(choose_size) },
	{ 0 },
};

static const struct field interval_range_fields[] = {
	{ MEMBER(v4l2_frmival_stepwise, min), GROUP(fraction_fields) },
	{ MEMBER(v4l2_frmival_stepwise, max), GROUP(fraction_fields) },
	{ MEMBER(v4l2_frmival_stepwise, step), GROUP(fraction_fields) },
	{ 0 },
};

static const struct field *choose_interval(const void *whole, const void *parent)
{
	const struct v4l2_frmivalenum *interval = whole;

	(void)parent;
	return interval->type == V4L2_FRMIVAL_TYPE_DISCRETE ? fraction_fields
							    : interval_range_fields;
}

static const struct field interval_fields[] = {
	{ MEMBER(v4l2_frmivalenum, index), UNSIGNED },
	{ MEMBER(v4l2_frmivalenum, pixel_format), FOURCC },
	{ MEMBER(v4l2_frmivalenum, width), UNSIGNED },
	{ MEMBER(v4l2_frmivalenum, height), UNSIGNED },
	{ MEMBER(v4l2_frmivalenum, type), ENUM(range_types) },
	{ MEMBER(v4l2_frmivalenum, stepwise), CHOICE(choose_interval) },
	{ 0 },
};

/* Parameters and selections */

static const struct field capture_parm_fields[] = {
	{ MEMBER(v4l2_captureparm, capability), FLAGS(parameter_capabilities) },
	{ MEMBER(v4l2_captureparm, capturemode), FLAGS(parameter_modes) },
	{ MEMBER(v4l2_captureparm, timeperframe), GROUP(fraction_fields) },
	{ MEMBER(v4l2_captureparm, readbuffers), UNSIGNED },
	{ 0 },
};

static const struct field output_parm_fields[] = {
	{ MEMBER(v4l2_outputparm, capability), FLAGS(parameter_capabilities) },
	{ MEMBER(v4l2_outputparm, outputmode), FLAGS(parameter_modes) },
	{ MEMBER(v4l2_outputparm, timeperframe), GROUP(fraction_fields) },
	{ MEMBER(v4l2_outputparm, writebuffers), UNSIGNED },
	{ 0 },
};

static const struct field *choose_parm(const void *whole, const void *parent)
{
	const struct v4l2_streamparm *parm = whole;

	(void)parent;
	return V4L2_TYPE_IS_OUTPUT(parm->type) ? output_parm_fields : capture_parm_fields;
}

static const struct field parm_fields[] = {
	{ MEMBER(v4l2_streamparm, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_streamparm, parm), CHOICE(choose_parm) },
	{ 0 },
};

static const struct field cropcap_fields[] = {
	{ MEMBER(v4l2_cropcap, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_cropcap, bounds), GROUP(rectangle_fields) },
	{ MEMBER(v4l2_cropcap, defrect), GROUP(rectangle_fields) },
	{ MEMBER(v4l2_cropcap, pixelaspect), GROUP(fraction_fields) },
	{ 0 },
};

static const struct field crop_fields[] = {
	{ MEMBER(v4l2_crop, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_crop, c), GROUP(rectangle_fields) },
	{ 0 },
};

static const struct field selection_fields[] = {
	{ MEMBER(v4l2_selection, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_selection, target), ENUM(selection_targets) },
	{ MEMBER(v4l2_selection, flags), FLAGS(selection_flags) },
	{ MEMBER(v4l2_selection, r), GROUP(rectangle_fields) },
	{ 0 },
};

/* Buffers */

static const struct field request_fields[] = {
	{ MEMBER(v4l2_requestbuffers, count), UNSIGNED },
	{ MEMBER(v4l2_requestbuffers, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_requestbuffers, memory), ENUM(memory_types) },
	{ AFTER(v4l2_requestbuffers, memory, "capabilities"), FLAGS(buffer_capabilities) },
	{ .name = "flags", .offset = 16, .size = 1, FLAGS(memory_flags) },
	{ 0 },
};

static const struct field create_fields[] = {
	{ MEMBER(v4l2_create_buffers, index), UNSIGNED },
	{ MEMBER(v4l2_create_buffers, count), UNSIGNED },
	{ MEMBER(v4l2_create_buffers, memory), ENUM(memory_types) },
	{ MEMBER(v4l2_create_buffers, format), GROUP(format_fields) },
	{ AFTER(v4l2_create_buffers, format, "capabilities"), FLAGS(buffer_capabilities) },
	{ 0 },
};

static const struct field remove_fields[] = {
	{ MEMBER(remove_buffers, index), UNSIGNED },
	{ MEMBER(remove_buffers, count), UNSIGNED },
	{ MEMBER(remove_buffers, type), ENUM(buffer_types) },
	{ 0 },
};

static const struct field export_fields[] = {
	{ MEMBER(v4l2_exportbuffer, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_exportbuffer, index), UNSIGNED },
	{ MEMBER(v4l2_exportbuffer, plane), UNSIGNED },
	{ MEMBER(v4l2_exportbuffer, flags), HEX },
	{ MEMBER(v4l2_exportbuffer, fd), SIGNED },
	{ 0 },
};

static const struct field mmap_fields[] = {
	{ RENAMED(v4l2_plane, m.mem_offset, "offset"), HEX },
	{ 0 },
};

static const struct field userptr_fields[] = {
	{ RENAMED(v4l2_plane, m.userptr, "userptr"), HEX },
	{ 0 },
};

static const struct field dmabuf_fields[] = {
	{ RENAMED(v4l2_plane, m.fd, "fd"), SIGNED },
	{ 0 },
};

static const struct field *choose_memory(const void *whole, const void *parent)
{
	const struct buffer *buffer = whole;

	(void)parent;
	if (buffer->head.memory == V4L2_MEMORY_USERPTR)
		return userptr_fields;
	return buffer->head.memory == V4L2_MEMORY_DMABUF ? dmabuf_fields : mmap_fields;
}

static const struct field plane_fields[] = {
	{ MEMBER(v4l2_plane, bytesused), UNSIGNED },
	{ MEMBER(v4l2_plane, length), UNSIGNED },
	{ CHOICE(choose_memory) },
	{ MEMBER(v4l2_plane, data_offset), UNSIGNED },
	{ 0 },
};

static size_t count_planes(const void *parent)
{
	const struct buffer *buffer = parent;

	return LESSER(buffer->plane_count, VIDEO_MAX_PLANES);
}

static const struct field_list planes[] = { { plane_fields, count_planes } };

static const struct field only_plane_fields[] = {
	{ MEMBER(v4l2_plane, bytesused), UNSIGNED },
	{ MEMBER(v4l2_plane, length), UNSIGNED },
	{ CHOICE(choose_memory) },
	{ 0 },
};

static const struct field *choose_only_plane(const void *whole, const void *parent)
{
	const struct buffer *buffer = whole;

	(void)parent;
	return V4L2_TYPE_IS_MULTIPLANAR(buffer->head.type) ? NULL : only_plane_fields;
}

static const struct field planes_fields[] = {
	{ RENAMED(buffer, head.length, "length"), UNSIGNED },
	{ RENAMED(buffer, planes[0], "planes"), LIST(planes) },
	{ 0 },
};

static const struct field *choose_planes(const void *whole, const void *parent)
{
	const struct buffer *buffer = whole;

	(void)parent;
	return V4L2_TYPE_IS_MULTIPLANAR(buffer->head.type) ? planes_fields : NULL;
}

static const struct field fence_fields[] = {
	{ RENAMED(v4l2_buffer, reserved2, "fence_fd"), SIGNED },
	{ 0 },
};

static const struct field *choose_fence(const void *whole, const void *parent)
{
	const struct v4l2_buffer *head = whole;

	(void)parent;
	return head->flags & (V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE) ? fence_fields
										: NULL;
}

static const struct field request_fd_fields[] = {
	{ AFTER(v4l2_buffer, reserved2, "request_fd"), SIGNED },
	{ 0 },
};

static const struct field *choose_request_fd(const void *whole, const void *parent)
{
	const struct v4l2_buffer *head = whole;

	(void)parent;
	return head->flags & V4L2_BUF_FLAG_REQUEST_FD ? request_fd_fields : NULL;
}

static const struct field buffer_fields[] = {
	{ MEMBER(v4l2_buffer, index), UNSIGNED },
	{ MEMBER(v4l2_buffer, type), ENUM(buffer_types) },
	{ MEMBER(v4l2_buffer, memory), ENUM(memory_types) },
	{ MEMBER(v4l2_buffer, flags), FLAGS(buffer_flags) },
	{ MEMBER(v4l2_buffer, field), ENUM(field_orders) },
	{ MEMBER(v4l2_buffer, sequence), UNSIGNED },
	{ MEMBER(seen_buffer, timestamp_us), SIGNED },
	{ MEMBER(buffer, planes), CHOICE(choose_only_plane) },
	{ CHOICE(choose_planes) },
	{ CHOICE(choose_fence) },
	{ CHOICE(choose_request_fd) },
	{ 0 },
};

/* Controls */

static const struct field control_fields[] = {
	{ MEMBER(v4l2_control, id), ENUM(control_ids) },
	{ MEMBER(v4l2_control, value), SIGNED },
	{ 0 },
};

static const struct field query_fields[] = {
	{ MEMBER(v4l2_queryctrl, id), ENUM(control_ids) },
	{ MEMBER(v4l2_queryctrl, type), ENUM(control_types) },
	{ MEMBER(v4l2_queryctrl, name), STRING },
	{ MEMBER(v4l2_queryctrl, minimum), SIGNED },
	{ MEMBER(v4l2_queryctrl, maximum), SIGNED },
	{ MEMBER(v4l2_queryctrl, step), SIGNED },
	{ MEMBER(v4l2_queryctrl, default_value), SIGNED },
	{ MEMBER(v4l2_queryctrl, flags), FLAGS(control_flags) },
	{ 0 },
};

static const struct field ext_query_fields[] = {
	{ MEMBER(v4l2_query_ext_ctrl, id), ENUM(control_ids) },
	{ MEMBER(v4l2_query_ext_ctrl, type), ENUM(control_types) },
	{ MEMBER(v4l2_query_ext_ctrl, name), STRING },
	{ MEMBER(v4l2_query_ext_ctrl, minimum), SIGNED },
	{ MEMBER(v4l2_query_ext_ctrl, maximum), SIGNED },
	{ MEMBER(v4l2_query_ext_ctrl, step), UNSIGNED },
	{ MEMBER(v4l2_query_ext_ctrl, default_value), SIGNED },
	{ MEMBER(v4l2_query_ext_ctrl, flags), FLAGS(control_flags) },
	{ MEMBER(v4l2_query_ext_ctrl, elem_size), UNSIGNED },
	{ MEMBER(v4l2_query_ext_ctrl, elems), UNSIGNED },
	{ 0 },
};

/* Only the control's type says whether an item is a name or a number, so both are shown. */
static const struct field menu_fields[] = {
	{ MEMBER(v4l2_querymenu, id), ENUM(control_ids) },
	{ MEMBER(v4l2_querymenu, index), UNSIGNED },
	{ MEMBER(v4l2_querymenu, name), STRING },
	{ MEMBER(v4l2_querymenu, value), SIGNED },
	{ 0 },
};

static const struct field value_fields[] = {
	{ MEMBER(v4l2_ext_control, value), SIGNED },
	{ 0 },
};

static const struct field wide_value_fields[] = {
	{ MEMBER(v4l2_ext_control, value), SIGNED },
	{ MEMBER(v4l2_ext_control, value64), SIGNED },
	{ 0 },
};

static const struct field payload_fields[] = {
	{ MEMBER(v4l2_ext_control, size), UNSIGNED },
	{ MEMBER(v4l2_ext_control, ptr), HEX },
	{ 0 },
};

static const struct field *choose_value(const void *whole, const void *parent)
{
	const struct v4l2_ext_control *control = parent;

	(void)whole;
	if (control->size)
		return payload_fields;
	return control->value64 == (uint32_t)control->value ? value_fields : wide_value_fields;
}

static const struct field ext_control_fields[] = {
	{ MEMBER(v4l2_ext_control, id), ENUM(control_ids) },
	{ CHOICE(choose_value) },
	{ 0 },
};

static size_t count_controls(const void *parent)
{
	const struct seen_controls *seen = parent;

	return seen->shown;
}

static const struct field_list controls[] = { { ext_control_fields, count_controls } };

static const struct field ext_controls_fields[] = {
	{ RENAMED(seen_controls, head.ctrl_class, "which"), ENUM(control_sets) },
	{ RENAMED(seen_controls, head.count, "count"), UNSIGNED },
	{ RENAMED(seen_controls, head.error_idx, "error_idx"), UNSIGNED },
	{ AFTER(seen_controls, head.error_idx, "request_fd"), SIGNED },
	{ RENAMED(seen_controls, controls[0], "controls"), LIST(controls) },
	{ 0 },
};

/* Events */

static const struct field subscription_fields[] = {
	{ MEMBER(v4l2_event_subscription, type), ENUM(event_types) },
	{ MEMBER(v4l2_event_subscription, id), HEX },
	{ MEMBER(v4l2_event_subscription, flags), FLAGS(subscription_flags) },
	{ 0 },
};

static const struct field vsync_fields[] = {
	{ MEMBER(v4l2_event_vsync, field), ENUM(field_orders) },
	{ 0 },
};

static const struct field control_event_fields[] = {
	{ MEMBER(v4l2_event_ctrl, changes), FLAGS(control_changes) },
	{ RENAMED(v4l2_event_ctrl, type, "control_type"), ENUM(control_types) },
	{ MEMBER(v4l2_event_ctrl, value), SIGNED },
	{ MEMBER(v4l2_event_ctrl, value64), SIGNED },
	{ MEMBER(v4l2_event_ctrl, flags), FLAGS(control_flags) },
	{ MEMBER(v4l2_event_ctrl, minimum), SIGNED },
	{ MEMBER(v4l2_event_ctrl, maximum), SIGNED },
	{ MEMBER(v4l2_event_ctrl, step), SIGNED },
	{ MEMBER(v4l2_event_ctrl, default_value), SIGNED },
	{ 0 },
};

static const struct field frame_sync_fields[] = {
	{ MEMBER(v4l2_event_frame_sync, frame_sequence), UNSIGNED },
	{ 0 },
};

static const struct field source_change_fields[] = {
	{ MEMBER(v4l2_event_src_change, changes), FLAGS(source_changes) },
	{ 0 },
};

static const struct field motion_fields[] = {
	{ MEMBER(v4l2_event_motion_det, frame_sequence), UNSIGNED },
	{ MEMBER(v4l2_event_motion_det, region_mask), HEX },
	{ 0 },
};

static const struct field *choose_event(const void *whole, const void *parent)
{
	static const struct field *const by_type[] = {
		[V4L2_EVENT_VSYNC] = vsync_fields,
		[V4L2_EVENT_CTRL] = control_event_fields,
		[V4L2_EVENT_FRAME_SYNC] = frame_sync_fields,
		[V4L2_EVENT_SOURCE_CHANGE] = source_change_fields,
		[V4L2_EVENT_MOTION_DET] = motion_fields,
	};
	const struct v4l2_event *event = whole;

	(void)parent;
	return event->type < COUNT_OF(by_type) ? by_type[event->type] : NULL;
}

static const struct field event_fields[] = {
	{ RENAMED(seen_event, head.type, "type"), ENUM(event_types) },
	{ MEMBER(seen_event, id), HEX },
	{ RENAMED(seen_event, head.u, "u"), CHOICE(choose_event) },
	{ RENAMED(seen_event, head.pending, "pending"), UNSIGNED },
	{ RENAMED(seen_event, head.sequence, "sequence"), UNSIGNED },
	{ MEMBER(seen_event, timestamp_us), SIGNED },
	{ 0 },
};

#define DETAIL_ROW(member, name) { .member = (name) },

const union field_detail field_details[] = { DETAILS(DETAIL_ROW) };

#define STRUCTURE_ROW(name) [STRUCTURE_##name] = name##_fields,

const struct field *structure_fields(enum structure structure)
{
	static const struct field *const tables[] = { STRUCTURES(STRUCTURE_ROW) };

	return tables[structure];
}
