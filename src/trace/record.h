/* One line of the trace, put together from named values and written as text or as JSON. */
#ifndef SHIM_TRACE_RECORD_H
#define SHIM_TRACE_RECORD_H

#include "os/clock.h"
#include "trace/line.h"
#include "trace/names.h"

/* docs/tracing.md says what may change while this stays the same. */
#define SCHEMA_VERSION 1

/* The open file that a record is about. */
struct subject {
	const char *device;
	uint64_t file;
};

struct record {
	struct line line;
	bool json;
	bool first; /* no value stands before the next one in its group */
};

int record_thread(void);

/* Locks the sink, and gives the process's one record with its common head written. */
struct record *record_begin(struct subject subject, const char *kind, int64_t time);

/* Ends the line. The caller passes it on and unlocks the sink. */
void record_finish(struct record *record);

/* Ends the line, writes it and unlocks the sink. */
void record_send(struct record *record);

/* A whole record of one sentence. `code` may be NULL. */
void record_note(struct subject subject, const char *kind, const char *code, const char *text);

/* Inside a list, `key` is NULL. */
void record_unsigned(struct record *record, const char *key, uint64_t value);
void record_signed(struct record *record, const char *key, int64_t value);
void record_hundredths(struct record *record, const char *key, uint64_t value);
void record_hex(struct record *record, const char *key, uint64_t value);
void record_word(struct record *record, const char *key, const char *word); /* not escaped */
void record_string(struct record *record, const char *key, const char *bytes, size_t size);
void record_enum(struct record *record, const char *key, uint32_t value, const struct name *names);
void record_flags(struct record *record, const char *key, uint32_t value, const struct name *names);

/* A group, between "{" and "}", or a list, between "[" and "]". */
void record_open(struct record *record, const char *key, const char *bracket);
void record_close(struct record *record, const char *bracket);

#endif
