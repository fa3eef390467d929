/* The V4L2_SHIM_* variables. */
#ifndef SHIM_SETTINGS_SETTINGS_H
#define SHIM_SETTINGS_SETTINGS_H

#include "os/util.h"
#include "v4l2/transform.h"

enum planes_api {
	PLANES_AUTO,
	PLANES_SINGLE,
	PLANES_MULTI,
	PLANES_NATIVE,
};

enum trace_format {
	TRACE_TEXT,
	TRACE_JSON,
};

/* Each member is 0 where the program is left to choose. */
struct fixed_mode {
	uint32_t fourcc; /* V4L2_SHIM_FORMAT */
	uint32_t width;	 /* V4L2_SHIM_SIZE */
	uint32_t height;
	uint32_t rate; /* V4L2_SHIM_RATE */
};

struct settings {
	struct fixed_mode mode;
	struct transform transform; /* V4L2_SHIM_SCALE, V4L2_SHIM_FLIP and V4L2_SHIM_ROTATE */
	bool scales;
	bool overrides_mounting;	/* a flip or a rotation is named, even if it is none */
	enum planes_api planes;		/* V4L2_SHIM_PLANES */
	bool no_convert;		/* V4L2_SHIM_NO_CONVERT */
	bool no_quirks;			/* V4L2_SHIM_NO_QUIRKS */
	bool no_setup;			/* V4L2_SHIM_NO_SETUP */
	bool fences;			/* V4L2_SHIM_FENCES */
	unsigned threads;		/* V4L2_SHIM_THREADS, or 0 */
	bool trace;			/* V4L2_SHIM_TRACE: 1 for stderr, or a file */
	const char *trace_file;		/* NULL for stderr */
	enum trace_format trace_format; /* V4L2_SHIM_TRACE_FORMAT */
	bool trace_only;		/* V4L2_SHIM_TRACE_ONLY */
	bool stats;			/* V4L2_SHIM_STATS */
	const char *dump_directory;	/* V4L2_SHIM_DUMP_FRAMES, or NULL */
	uint32_t dump_limit;		/* V4L2_SHIM_DUMP_LIMIT */
};

/* The process's settings, read on first use. A bad one gets a line on stderr, and its default. */
const struct settings *settings(void);

/* Reads the environment afresh. Strings point into it. */
void settings_read(struct settings *into);

/* Says on stderr that a variable is ignored, and what it must be. */
void settings_complain(const char *variable, const char *expected);

static inline bool settings_observe(const struct settings *chosen)
{
	return chosen->trace || chosen->stats || chosen->dump_directory;
}

#endif
