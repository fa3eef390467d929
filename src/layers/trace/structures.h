/* The members of each structure that the tracer decodes, as laid out in struct argument. */
#ifndef SHIM_LAYERS_TRACE_STRUCTURES_H
#define SHIM_LAYERS_TRACE_STRUCTURES_H

#include "layers/trace/fields.h"

extern const struct field index_fields[];
extern const struct field switch_fields[];
extern const struct field type_fields[];
extern const struct field priority_fields[];
extern const struct field standard_fields[];
extern const struct field capability_fields[];
extern const struct field input_fields[];
extern const struct field output_fields[];
extern const struct field timings_fields[];
extern const struct field command_fields[];
extern const struct field format_fields[];
extern const struct field description_fields[];
extern const struct field size_fields[];
extern const struct field interval_fields[];
extern const struct field parm_fields[];
extern const struct field cropcap_fields[];
extern const struct field crop_fields[];
extern const struct field selection_fields[];
extern const struct field request_fields[];
extern const struct field create_fields[];
extern const struct field remove_fields[];
extern const struct field export_fields[];
extern const struct field buffer_fields[];
extern const struct field control_fields[];
extern const struct field query_fields[];
extern const struct field ext_query_fields[];
extern const struct field menu_fields[];
extern const struct field ext_controls_fields[];
extern const struct field subscription_fields[];
extern const struct field event_fields[];

#endif
