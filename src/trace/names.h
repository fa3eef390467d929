/* The symbolic names of constants, without their common prefix. */
#ifndef SHIM_TRACE_NAMES_H
#define SHIM_TRACE_NAMES_H

#include "os/util.h"

/* Tables end with an empty text. They hold no pointers, which every process start would pay for. */
struct name {
	uint32_t value;
	char text[28];
};

/* NULL if the table has none. */
const char *name_of(const struct name *table, uint32_t value);

/* Such as "EINVAL". Never NULL. */
const char *error_name(int error);

#define FOURCC_TEXT_SIZE 11

/* Such as "YUYV" or "Y16-BE", or hexadecimal if the code is not made of letters and digits. */
const char *fourcc_text(uint32_t fourcc, char text[FOURCC_TEXT_SIZE]);

/* The headers of Linux 4.4 lack these two. */
#define TYPE_META_CAPTURE 13
#define TYPE_META_OUTPUT 14

extern const struct name buffer_types[];
extern const struct name memory_types[];
extern const struct name memory_flags[];
extern const struct name field_orders[];
extern const struct name colorspaces[];
extern const struct name ycbcr_encodings[];
extern const struct name quantizations[];
extern const struct name transfer_functions[];
extern const struct name pixel_flags[];
extern const struct name vbi_flags[];
extern const struct name format_flags[];
extern const struct name range_types[];
extern const struct name device_capabilities[];
extern const struct name buffer_capabilities[];
extern const struct name buffer_flags[];
extern const struct name parameter_capabilities[];
extern const struct name parameter_modes[];
extern const struct name selection_targets[];
extern const struct name selection_flags[];
extern const struct name input_types[];
extern const struct name input_states[];
extern const struct name output_types[];
extern const struct name priorities[];
extern const struct name codec_commands[];
extern const struct name control_ids[];
extern const struct name control_types[];
extern const struct name control_flags[];
extern const struct name control_sets[];
extern const struct name event_types[];
extern const struct name subscription_flags[];
extern const struct name control_changes[];
extern const struct name source_changes[];
extern const struct name access_modes[];
extern const struct name open_flags[];
extern const struct name protections[];
extern const struct name map_flags[];
extern const struct name poll_events[];

#endif
