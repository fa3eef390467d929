/*
 * Scales and mirrors one component, a row at a time. It halves while more than half must go, and
 * interpolates linearly for the rest, so every sample counts. libyuv's scaler will not do: it
 * allocates for each picture, and cannot take one in strips.
 */
#ifndef SHIM_PIXELS_SCALER_H
#define SHIM_PIXELS_SCALER_H

#include "os/util.h"

struct scaling {
	int channels; /* 1, 2 or 4 interleaved bytes */
	int in_width;
	int in_height;
	int out_width;
	int out_height;
	bool mirror;
	/* Rows are asked for in order. The last two must stay where they are. */
	const uint8_t *(*source_row)(void *context, int y);
	void *context;
};

struct scaler;

struct scaler *scaler_create(const struct scaling *scaling);
void scaler_destroy(struct scaler *scaler);

/* Comes before each run of rows, which may begin anywhere and follow in order. */
void scaler_start(struct scaler *scaler);
void scaler_row(struct scaler *scaler, int y, uint8_t *out);

/* The first and the last row of the source that go into row `y`. */
int scaler_first_needed(const struct scaler *scaler, int y);
int scaler_last_needed(const struct scaler *scaler, int y);

#endif
