#include "trace/record.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

#include "os/next.h"
#include "trace/sink.h"

/* Under the sink's lock. It is too large for the stack of a signal handler or a small thread. */
static struct record shared;

int record_thread(void)
{
	return (int)next_syscall(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

static void put_key(struct record *record, const char *key)
{
	if (!record->first)
		line_add(&record->line, record->json ? "," : ", ");
	record->first = false;
	if (key)
		line_printf(&record->line, record->json ? "\"%s\":" : "%s=", key);
}

void record_unsigned(struct record *record, const char *key, uint64_t value)
{
	put_key(record, key);
	line_printf(&record->line, "%" PRIu64, value);
}

void record_signed(struct record *record, const char *key, int64_t value)
{
	put_key(record, key);
	line_printf(&record->line, "%" PRId64, value);
}

/* Not "%f", whose decimal point follows the program's locale. */
void record_hundredths(struct record *record, const char *key, uint64_t value)
{
	put_key(record, key);
	line_printf(&record->line, "%" PRIu64 ".%02" PRIu64, value / 100, value % 100);
}

void record_word(struct record *record, const char *key, const char *word)
{
	put_key(record, key);
	line_printf(&record->line, record->json ? "\"%s\"" : "%s", word);
}

void record_hex(struct record *record, const char *key, uint64_t value)
{
	char word[sizeof "0x0123456789abcdef"];

	snprintf(word, sizeof word, "0x%" PRIx64, value);
	record_word(record, key, word);
}

void record_string(struct record *record, const char *key, const char *bytes, size_t size)
{
	put_key(record, key);
	line_add(&record->line, "\"");
	line_escape(&record->line, bytes, size, record->json ? TRACE_JSON : TRACE_TEXT);
	line_add(&record->line, "\"");
}

void record_enum(struct record *record, const char *key, uint32_t value, const struct name *names)
{
	const char *name = name_of(names, value);

	if (name)
		record_word(record, key, name);
	else
		record_hex(record, key, value);
}

static void put_flags_as_list(struct record *record, const char *key, uint32_t value,
			      const struct name *names)
{
	record_open(record, key, "[");
	for (; names->text[0]; value &= ~names->value, names++)
		if (value & names->value)
			record_word(record, NULL, names->text);
	if (value)
		record_hex(record, NULL, value);
	record_close(record, "]");
}

static void put_flags_with_bars(struct record *record, const char *key, uint32_t value,
				const struct name *names)
{
	const char *bar = "";

	put_key(record, key);
	for (; names->text[0]; value &= ~names->value, names++) {
		if (value & names->value) {
			line_printf(&record->line, "%s%s", bar, names->text);
			bar = "|";
		}
	}
	if (value || !*bar)
		line_printf(&record->line, "%s%#x", bar, value);
}

void record_flags(struct record *record, const char *key, uint32_t value, const struct name *names)
{
	if (record->json)
		put_flags_as_list(record, key, value, names);
	else
		put_flags_with_bars(record, key, value, names);
}

void record_open(struct record *record, const char *key, const char *bracket)
{
	put_key(record, key);
	line_add(&record->line, bracket);
	record->first = true;
}

void record_close(struct record *record, const char *bracket)
{
	line_add(&record->line, bracket);
	record->first = false;
}

static void put_json_head(struct record *record, struct subject subject, const char *kind,
			  int64_t time_us)
{
	record_open(record, NULL, "{");
	record_unsigned(record, "v", SCHEMA_VERSION);
	record_word(record, "kind", kind);
	record_signed(record, "time_us", time_us);
	record_signed(record, "pid", getpid());
	record_signed(record, "tid", record_thread());
	record_string(record, "device", subject.device, SIZE_MAX);
	record_unsigned(record, "file", subject.file);
}

static void put_text_head(struct line *line, struct subject subject, const char *kind,
			  int64_t time_us)
{
	line_printf(line, "%" PRId64 ".%06" PRId64 " %d/%d ", time_us / 1000000, time_us % 1000000,
		    (int)getpid(), record_thread());
	line_escape(line, path_basename(subject.device), SIZE_MAX, TRACE_TEXT);
	line_add(line, " ");
	if (strcmp(kind, "call") != 0)
		line_printf(line, "%s: ", kind);
}

static struct record *start(struct subject subject, const char *kind, int64_t time)
{
	line_rewind(&shared.line, 0);
	shared.json = settings()->trace_format == TRACE_JSON;
	shared.first = true;
	if (shared.json)
		put_json_head(&shared, subject, kind, time / MICROSECOND);
	else
		put_text_head(&shared.line, subject, kind, time / MICROSECOND);
	return &shared;
}

struct record *record_begin(struct subject subject, const char *kind, int64_t time)
{
	sink_lock();
	if (sink_lost()) {
		struct record *loss = start(subject, "lost", time);

		record_unsigned(loss, "lines", sink_lost());
		record_finish(loss);
		sink_report_loss(loss->line.text, loss->line.length);
	}
	return start(subject, kind, time);
}

void record_finish(struct record *record)
{
	line_add(&record->line, record->json ? "}\n" : "\n");
}

void record_send(struct record *record)
{
	record_finish(record);
	sink_add(record->line.text, record->line.length);
	sink_unlock();
}

void record_note(struct subject subject, const char *kind, const char *code, const char *text)
{
	struct record *record = record_begin(subject, kind, monotonic_now());

	if (record->json && code)
		record_word(record, "code", code);
	if (record->json)
		record_string(record, "text", text, SIZE_MAX);
	else
		line_escape(&record->line, text, SIZE_MAX, TRACE_TEXT);
	record_send(record);
}
