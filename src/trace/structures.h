/* The members of each structure that the tracer decodes, as laid out in struct argument. */
#ifndef SHIM_TRACE_STRUCTURES_H
#define SHIM_TRACE_STRUCTURES_H

#include "trace/fields.h"

/* clang-format off */
#define STRUCTURES(X) \
	X(index) X(switch) X(type) X(priority) X(standard) X(capability) X(input) X(output) \
	X(timings) X(command) X(format) X(description) X(size) X(interval) X(parm) X(cropcap) \
	X(crop) X(selection) X(request) X(create) X(remove) X(export) X(buffer) X(control) \
	X(query) X(ext_query) X(menu) X(ext_controls) X(subscription) X(event)

#define STRUCTURE_ENUMERATOR(name) STRUCTURE_##name,

enum structure {
	STRUCTURE_UNKNOWN,
	STRUCTURES(STRUCTURE_ENUMERATOR)
};
/* clang-format on */

/* NULL for STRUCTURE_UNKNOWN. */
const struct field *structure_fields(enum structure structure);

#endif
