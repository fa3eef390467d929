#include "trace/stats.h"

#define STEPS (1U << WAIT_STEP_BITS)

static unsigned bucket_of(uint32_t wait_us)
{
	unsigned shift = 0;

	while (wait_us >> shift >= 2 * STEPS)
		shift++;
	return shift * STEPS + (wait_us >> shift);
}

static uint64_t top_of_bucket(unsigned bucket)
{
	const unsigned shift = bucket < 2 * STEPS ? 0 : bucket / STEPS - 1;

	return (((uint64_t)bucket - shift * STEPS + 1) << shift) - 1;
}

void stats_start_stream(struct stats *stats)
{
	stats->used = true;
	stats->last_frame_at = 0;
	stats->has_sequence = false;
	stats->waited_ns = 0;
}

void stats_waited(struct stats *stats, int64_t duration, int64_t result)
{
	stats->waited_ns += duration;
	/* EPIPE is how a codec's stream ends. */
	if (result < 0 && result != -EAGAIN && result != -EINTR && result != -EPIPE) {
		stats->used = true;
		stats->errors++;
	}
}

void stats_frame(struct stats *stats, int64_t now)
{
	const uint32_t wait_us = (uint32_t)LESSER(stats->waited_ns / MICROSECOND, UINT32_MAX);

	stats->used = true;
	stats->frames++;
	if (stats->last_frame_at) {
		stats->intervals++;
		stats->intervals_ns += now - stats->last_frame_at;
	}
	stats->last_frame_at = now;
	stats->waits[bucket_of(wait_us)]++;
	stats->longest_wait_us = GREATER(stats->longest_wait_us, wait_us);
	stats->waited_ns = 0;
}

void stats_sequence(struct stats *stats, uint32_t sequence)
{
	/* The number wraps, stands still between two fields, and in some drivers starts again. */
	const uint32_t step = sequence - stats->sequence;

	if (stats->has_sequence && step > 1 && step <= INT32_MAX)
		stats->dropped += step - 1;
	stats->has_sequence = true;
	stats->sequence = sequence;
}

uint32_t stats_percentile_us(const struct stats *stats, unsigned percent)
{
	const uint64_t rank = (stats->frames * percent + 99) / 100;
	uint64_t seen = stats->waits[0];
	unsigned bucket = 0;

	while (seen < rank)
		seen += stats->waits[++bucket];
	return (uint32_t)LESSER(top_of_bucket(bucket), stats->longest_wait_us);
}

void stats_show(const struct stats *stats, struct subject subject, enum direction direction,
		uint64_t bytes_copied)
{
	const uint64_t span_us = (uint64_t)(stats->intervals_ns / MICROSECOND);
	struct record *record = record_begin(subject, "stats", monotonic_now());

	record_word(record, "queue",
		    !stats->used	  ? "none"
		    : direction == OUTPUT ? "output"
					  : "capture");
	record_unsigned(record, "frames", stats->frames);
	record_hundredths(record, "fps",
			  span_us ? (stats->intervals * 100000000 + span_us / 2) / span_us : 0);
	record_unsigned(record, "dropped", stats->dropped);
	record_unsigned(record, "errors", stats->errors);
	record_open(record, "wait_us", "{");
	record_unsigned(record, "p50", stats_percentile_us(stats, 50));
	record_unsigned(record, "p90", stats_percentile_us(stats, 90));
	record_unsigned(record, "p99", stats_percentile_us(stats, 99));
	record_unsigned(record, "max", stats->longest_wait_us);
	record_close(record, "}");
	record_unsigned(record, "bytes_copied", bytes_copied);
	record_send(record);
}
