#include "trace/call.h"

#include <inttypes.h>

#include "trace/ioctls.h"
#include "trace/sink.h"

/* What the arguments must leave free for the result, its reason and the duration. */
#define TAIL_ROOM 512

static const struct {
	const char *name;
	const char *margin;
} sides[] = {
	[SIDE_PROGRAM] = { "program", "" },
	[SIDE_DRIVER] = { "driver", "  -> " },
	[SIDE_BACKGROUND] = { "background", "  ~> " },
};

struct record *call_begin(const struct call *call, const char *name, const char *request)
{
	struct record *record = record_begin(call->subject, "call", call->began);

	if (!record->json) {
		line_printf(&record->line, "%s%s(", sides[call->side].margin,
			    request ? request : name);
		if (call->fd >= 0)
			record_signed(record, NULL, call->fd);
		return record;
	}
	record_word(record, "side", sides[call->side].name);
	record_word(record, "call", name);
	if (request)
		record_word(record, "request", request);
	if (call->fd >= 0)
		record_signed(record, "fd", call->fd);
	record_open(record, "in", "{");
	return record;
}

void call_result(struct record *record, const struct call *call)
{
	const bool failed = call->result < 0;
	const char *reason = failed ? call->reason : NULL;

	if (record->json) {
		record_close(record, "}");
		record_signed(record, "result", failed ? -1 : call->result);
		if (failed)
			record_word(record, "errno", error_name((int)-call->result));
		if (reason)
			record_string(record, "reason", reason, TAIL_ROOM / 2);
		record_open(record, "out", "{");
		return;
	}
	if (failed)
		line_printf(&record->line, ") = -1 %s", error_name((int)-call->result));
	else
		line_printf(&record->line, ") = %" PRId64, call->result);
	if (reason)
		line_printf(&record->line, " (shim: %.*s)", TAIL_ROOM / 2, reason);
	line_add(&record->line, " {");
	record->first = true;
}

static void put_duration(struct record *record, int64_t duration_us)
{
	if (!record->json && record->first)
		line_rewind(&record->line, record->line.length - (sizeof " {" - 1));
	else
		record_close(record, "}");
	if (record->json)
		record_signed(record, "duration_us", duration_us);
	else
		line_printf(&record->line, " <%" PRId64 " us>", duration_us);
}

void call_end(struct record *record, const struct call *call)
{
	put_duration(record, (call->ended - call->began) / MICROSECOND);
	record_finish(record);
	if (call->deferred && call->side == SIDE_DRIVER)
		deferred_add(call->deferred, record_thread(), &record->line);
	else
		sink_add(record->line.text, record->line.length);
	if (call->deferred && call->side == SIDE_PROGRAM)
		deferred_flush(call->deferred, record_thread());
	sink_unlock();
}

/* Shows all of the excerpt or none of it, so that the line always ends properly. */
static void put_fields(struct record *record, const struct field *fields,
		       const struct excerpt *excerpt, size_t room_to_leave)
{
	const size_t mark = record->line.length;
	const bool first = record->first;

	fields_show(record, fields, excerpt);
	if (record->line.length + room_to_leave <= LINE_LIMIT)
		return;
	line_rewind(&record->line, mark);
	record->first = first;
	record_unsigned(record, "truncated", 1);
}

static void put_decoded(struct record *record, const struct call *call,
			const struct ioctl_call *ioctl, const struct known_ioctl *known)
{
	const struct field *fields = structure_fields(known->structure);
	const bool goes_in = _IOC_DIR(known->request) & _IOC_WRITE;
	const bool comes_out = _IOC_DIR(known->request) & _IOC_READ;
	const struct excerpt in = { .whole = &ioctl->before,
				    .only = goes_in ? known->in : NO_MEMBERS };
	const struct excerpt out = {
		.whole = &ioctl->after,
		.only = call->result < 0 ? known->out_on_failure : known->out,
		.earlier = &in,
	};

	put_fields(record, fields, &in, 2 * TAIL_ROOM);
	call_result(record, call);
	if (comes_out && ioctl->after.valid && (call->result >= 0 || known->out_on_failure[0]))
		put_fields(record, fields, &out, TAIL_ROOM / 4);
}

void call_show_ioctl(const struct call *call, const struct ioctl_call *ioctl)
{
	if (!settings()->trace)
		return;

	const struct known_ioctl *known = ioctl_find(ioctl->request);
	struct record *record = call_begin(call, "ioctl", known ? known->name : NULL);

	if (known && known->structure && ioctl->before.valid) {
		put_decoded(record, call, ioctl, known);
	} else {
		if (!known)
			record_hex(record, "number", ioctl->request);
		if (!known || _IOC_SIZE(ioctl->request))
			record_hex(record, "address", (uintptr_t)ioctl->address);
		call_result(record, call);
	}
	call_end(record, call);
}

void call_show_transfer(const struct call *call, enum direction direction, size_t size)
{
	if (!settings()->trace)
		return;

	struct record *record = call_begin(call, direction == OUTPUT ? "write" : "read", NULL);

	record_unsigned(record, "size", size);
	call_result(record, call);
	call_end(record, call);
}

void call_show_mmap(const struct call *call, const struct map_request *map)
{
	if (!settings()->trace)
		return;

	struct record *record = call_begin(call, "mmap", NULL);

	record_unsigned(record, "length", map->length);
	record_flags(record, "protection", (uint32_t)map->protection, protections);
	record_flags(record, "flags", (uint32_t)map->flags, map_flags);
	record_hex(record, "offset", (uint64_t)map->offset);
	call_result(record, call);
	if (call->result >= 0)
		record_hex(record, "address", (uintptr_t)map->address);
	call_end(record, call);
}
