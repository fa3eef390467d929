#include "trace/deferred.h"

#include <string.h>

#include "trace/sink.h"

struct tag {
	int thread;
	uint32_t length;
};

void deferred_add(struct deferred *deferred, int thread, const struct line *line)
{
	const struct tag tag = { thread, (uint32_t)line->length };

	if (deferred->used + sizeof tag + line->length > sizeof deferred->bytes)
		deferred_flush(deferred, EVERY_THREAD);
	memcpy(deferred->bytes + deferred->used, &tag, sizeof tag);
	memcpy(deferred->bytes + deferred->used + sizeof tag, line->text, line->length);
	deferred->used += sizeof tag + line->length;
}

void deferred_flush(struct deferred *deferred, int thread)
{
	size_t kept = 0;
	struct tag tag;

	for (size_t at = 0; at < deferred->used; at += sizeof tag + tag.length) {
		memcpy(&tag, deferred->bytes + at, sizeof tag);
		if (thread == EVERY_THREAD || thread == tag.thread) {
			sink_add(deferred->bytes + at + sizeof tag, tag.length);
		} else {
			memmove(deferred->bytes + kept, deferred->bytes + at,
				sizeof tag + tag.length);
			kept += sizeof tag + tag.length;
		}
	}
	deferred->used = kept;
}
