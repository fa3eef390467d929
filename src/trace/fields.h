/* Shows a structure from a table of its members. */
#ifndef SHIM_TRACE_FIELDS_H
#define SHIM_TRACE_FIELDS_H

#include "trace/record.h"

enum field_kind {
	FIELD_END,
	FIELD_UNSIGNED,
	FIELD_SIGNED,
	FIELD_HEX,
	FIELD_FOURCC,
	FIELD_VERSION,
	FIELD_STRING,
	FIELD_ENUM,   /* with `names` */
	FIELD_FLAGS,  /* with `names` */
	FIELD_GROUP,  /* with `members` */
	FIELD_LIST,   /* with `list`; `size` is that of one element */
	FIELD_CHOICE, /* with `choose`; the chosen members join those around it */
};

struct field;

/* `whole` is the outermost structure, and `parent` the one with the choice. NULL shows nothing. */
typedef const struct field *field_chooser(const void *whole, const void *parent);

struct field_list {
	const struct field *members;
	size_t (*count)(const void *parent); /* never more than the array holds */
};

union field_detail {
	const struct name *names;
	const struct field *members;
	const struct field_list *list;
	field_chooser *choose;
};

extern const union field_detail field_details[];

/* It holds no pointer, which the loader would have to relocate at every start of a process. */
struct field {
	enum field_kind kind;
	char name[24];
	uint16_t offset;
	uint16_t size;
	uint16_t detail; /* in `field_details` */
};

#define NO_MEMBERS "-"

struct excerpt {
	const void *whole;
	const char *only; /* the members to show, separated by spaces; empty for all */

	/* Text leaves out what the line already shows of an earlier state, and has not changed. */
	const struct excerpt *earlier;
};

void fields_show(struct record *record, const struct field *fields, const struct excerpt *excerpt);

#endif
