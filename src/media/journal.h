/* Tells of each change to a graph, as the shell command that would make it. */
#ifndef SHIM_MEDIA_JOURNAL_H
#define SHIM_MEDIA_JOURNAL_H

#include "media/graph.h"

struct journal {
	void (*write)(void *reader, const char *command);
	void *reader;
};

void journal_link(const struct journal *journal, const struct graph *graph, const struct link *link,
		  bool enabled);
void journal_format(const struct journal *journal, const struct graph *graph, struct pad pad,
		    const struct v4l2_mbus_framefmt *format);
void journal_selection(const struct journal *journal, const struct graph *graph, struct pad pad,
		       uint32_t target, const struct v4l2_rect *area);
void journal_interval(const struct journal *journal, struct pad pad, struct v4l2_fract interval);
void journal_node_format(const struct journal *journal, const char *path,
			 const struct v4l2_format *format);

/* `format` gives v4l2-ctl's options. */
__attribute__((format(printf, 3, 4))) void
journal_v4l2_ctl(const struct journal *journal, const char *path, const char *format, ...);

#endif
