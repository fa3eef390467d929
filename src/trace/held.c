#include "trace/held.h"

#include <string.h>

#include "trace/sink.h"

struct tag {
	int thread;
	uint32_t length;
};

void held_add(struct held *held, int thread, const struct line *line)
{
	const struct tag tag = { thread, (uint32_t)line->length };

	if (held->used + sizeof tag + line->length > sizeof held->bytes)
		held_release(held, EVERY_THREAD);
	memcpy(held->bytes + held->used, &tag, sizeof tag);
	memcpy(held->bytes + held->used + sizeof tag, line->text, line->length);
	held->used += sizeof tag + line->length;
}

void held_release(struct held *held, int thread)
{
	size_t kept = 0;
	struct tag tag;

	for (size_t at = 0; at < held->used; at += sizeof tag + tag.length) {
		memcpy(&tag, held->bytes + at, sizeof tag);
		if (thread == EVERY_THREAD || thread == tag.thread) {
			sink_add(held->bytes + at + sizeof tag, tag.length);
		} else {
			memmove(held->bytes + kept, held->bytes + at, sizeof tag + tag.length);
			kept += sizeof tag + tag.length;
		}
	}
	held->used = kept;
}
