/* Frames between guard pages, and the tests' own description of each format. */
#ifndef TESTS_PIXELS_FRAME_H
#define TESTS_PIXELS_FRAME_H

#include "../../random.h"
#include "pixels/pixels.h"

enum kind {
	KIND_GREY,
	KIND_YUV,
	KIND_RGB,
};

/* Where the samples of one channel lie. */
struct channel {
	int component;
	int offset;
	int step; /* 0 if the format lacks the channel */
};

#define ALPHA 3

struct spec {
	const char *name;
	uint32_t fourcc;
	enum kind kind;
	int h_sub;
	int v_sub;
	struct channel channel[4]; /* Y, U, V or R, G, B; then alpha */
	/* Or else each bit of a pixel's word, from the highest; 'x' for one that means nothing. */
	const char *bits;
	bool big_endian;
};

/* Every raw source but Bayer and MIPI-packed grey. */
extern const struct spec specs[];
extern const size_t spec_count;

const struct spec *spec_find(uint32_t fourcc);

/* libyuv is not instrumented, so only the page tables can catch it straying. */
enum fence {
	AFTER_PLANES,
	BEFORE_PLANES,
	AFTER_ROWS,
	BEFORE_ROWS,
	FENCES,
};

struct form {
	uint32_t width;
	uint32_t height;
	uint32_t field;
	struct colorimetry colour;
	enum fence fence;
	uint32_t padding;
	bool short_chroma; /* round an odd height down */
};

struct frame {
	const struct spec *spec;
	struct layout layout;
	struct image image;
	enum fence fence;
	uint8_t *mapping[MAX_COMPONENTS];
	size_t mapping_size[MAX_COMPONENTS];
};

void frame_create(struct frame *frame, uint32_t fourcc, const struct form *form);

/* Holds `size` opaque bytes, with a guard page after them. */
void frame_create_coded(struct frame *frame, uint32_t fourcc, const struct form *form,
			const uint8_t *bytes, size_t size);

/* Fails the test if anything has been written outside the rows. */
void frame_destroy(struct frame *frame);

void frame_fill_with_noise(const struct frame *frame, uint64_t *seed);

/* By the channel's own columns and rows. */
uint8_t *frame_sample(const struct frame *frame, int channel, uint32_t column, uint32_t row);

/* With a converter made for the occasion, which must not fail. `from` may be a pair of fields. */
size_t frame_transform(const struct frame *from, const struct frame *to,
		       const struct transform *transform);
bool frame_convert(const struct frame *from, const struct frame *to);

/* A fixture that skips the test without it. */
void need_libyuv(void);

#endif
