/* The figures of --stats for one queue, in constant memory. */
#ifndef SHIM_TRACE_STATS_H
#define SHIM_TRACE_STATS_H

#include "trace/record.h"
#include "v4l2/videodev.h"

/* Waits are counted by their leading bits, 32 steps to each doubling, up to 2^32 microseconds. */
#define WAIT_STEP_BITS 5
#define WAIT_BUCKETS ((32 - WAIT_STEP_BITS + 1) << WAIT_STEP_BITS)

struct stats {
	bool used;
	uint64_t frames;
	uint64_t dropped;
	uint64_t errors;

	/* Between the frames of one stream, so that a pause does not lower the rate. */
	uint64_t intervals;
	int64_t intervals_ns;
	int64_t last_frame_at; /* 0 before a stream's first frame */
	bool has_sequence;
	uint32_t sequence;

	int64_t waited_ns; /* for the frame to come */
	uint32_t longest_wait_us;
	uint64_t waits[WAIT_BUCKETS];
};

void stats_start_stream(struct stats *stats);

/* Time spent in a DQBUF, read, write or wait that had this result. */
void stats_waited(struct stats *stats, int64_t duration, int64_t result);

void stats_frame(struct stats *stats, int64_t now);
void stats_sequence(struct stats *stats, uint32_t sequence);

/* The wait that `percent` of the frames did not exceed, at most 1/32 too high. */
uint32_t stats_percentile_us(const struct stats *stats, unsigned percent);

void stats_show(const struct stats *stats, struct subject subject, enum direction direction,
		uint64_t bytes_copied);

#endif
