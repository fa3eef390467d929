#include "layers/streaming_over_read/framer.h"

#include <string.h>
#include <sys/mman.h>

#include "layers/streaming_over_read/jpeg.h"
#include "os/next.h"
#include "os/user.h"

int framer_open(struct framer *framer, enum framing framing, size_t frame_size, size_t image_size)
{
	if (framer->spare && framer->framing == framing && framer->frame_size == frame_size)
		return 0;
	framer_close(framer);

	/* A whole frame, since some drivers discard what a read leaves. It is seldom touched. */
	void *spare = next_mmap(NULL, frame_size, PROT_READ | PROT_WRITE,
				MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (spare == MAP_FAILED)
		return -ENOMEM;
	*framer = (struct framer){ .framing = framing,
				   .frame_size = frame_size,
				   .image_size = image_size,
				   .spare = spare };
	return 0;
}

void framer_close(struct framer *framer)
{
	if (framer->spare)
		next_munmap(framer->spare, framer->frame_size);
	*framer = (struct framer){ .spare = NULL };
}

void framer_reset(struct framer *framer)
{
	framer->filled = 0;
	framer->scanned = 0;
	framer->carried = 0;
}

void framer_abandon(struct framer *framer)
{
	if (framer->framing != FRAMING_RAW)
		framer_reset(framer);
	framer->target = framer->spare;
}

size_t framer_aim(struct framer *framer, uint8_t *target)
{
	size_t carried = framer->carried;

	if (target && user_write(target, framer->spare, carried))
		carried = 0;
	/* The program has caught up, so give back the memory that the dropped frames took. */
	if (target && framer->target == framer->spare)
		madvise(framer->spare, framer->frame_size, MADV_DONTNEED);
	framer->target = target ? target : framer->spare;
	framer_reset(framer);
	return carried;
}

/* A driver that rounds sizeimage up still delivers only the image, and then in one read. */
static enum progress advance_raw(const struct framer *framer, size_t count)
{
	const bool bare_image = count == framer->image_size && framer->filled == count;

	return framer->filled == framer->frame_size || bare_image ? FRAME_WHOLE : FRAME_UNFINISHED;
}

static bool find_picture(struct framer *framer)
{
	const size_t start = jpeg_find_start(framer->target, framer->filled);

	framer->filled -= start;
	if (start)
		memmove(framer->target, framer->target + start, framer->filled);
	framer->scanned = framer->filled >= 2 ? 2 : 0;
	return framer->scanned;
}

static void carry_rest(struct framer *framer)
{
	const uint8_t *rest = framer->target + framer->scanned;
	const size_t size = framer->filled - framer->scanned;
	const size_t start = jpeg_find_start(rest, size);

	framer->carried = size - start;
	memmove(framer->spare, rest + start, framer->carried);
	framer->filled = framer->scanned;
}

static enum progress advance_jpeg(struct framer *framer)
{
	enum jpeg_scan scan = JPEG_UNFINISHED;

	if (framer->scanned || find_picture(framer))
		scan = jpeg_scan(framer->target, framer->filled, &framer->scanned);
	if (scan == JPEG_UNFINISHED)
		return framer->filled == framer->frame_size ? FRAME_DAMAGED : FRAME_UNFINISHED;
	carry_rest(framer);
	return scan == JPEG_ENDED ? FRAME_WHOLE : FRAME_DAMAGED;
}

enum progress framer_advance(struct framer *framer, size_t count, size_t *size)
{
	enum progress progress = FRAME_WHOLE;

	framer->filled += count;
	if (framer->framing == FRAMING_RAW)
		progress = advance_raw(framer, count);
	else if (framer->framing == FRAMING_JPEG)
		progress = advance_jpeg(framer);
	if (progress != FRAME_UNFINISHED) {
		*size = framer->filled;
		framer->filled = 0;
	}
	return progress;
}
