/* A stream that the library runs for a program that calls read() or write(). */
#ifndef SHIM_LAYERS_READ_OVER_STREAMING_FILEIO_H
#define SHIM_LAYERS_READ_OVER_STREAMING_FILEIO_H

#include "frames/pool.h"
#include "frames/transfer.h"

/* One for the program, one for the driver, and one between them. More would only add delay. */
#define FILEIO_BUFFERS 3

/* All zero is one that is not running. It must stay at one address. */
struct fileio {
	bool running;
	bool streaming;
	struct pool pool;
	struct transfer transfer;
	uint32_t count;
	uint32_t unused; /* output: the first buffer that has never been queued */
	uint32_t frames;

	/* The frame that the program is part of the way through. */
	bool has_current;
	uint32_t index;
	struct image real;
	size_t size;
	size_t position;
	uint8_t *converted; /* for a conversion that is read in pieces */
	bool is_converted;
};

int fileio_start(struct fileio *fileio, struct layer *driver, uint32_t memory,
		 const struct layouts *layouts);

/* Stops the driver and frees the buffers. */
void fileio_stop(struct fileio *fileio);

/* Frees the library's side alone. */
void fileio_forget(struct fileio *fileio);

ssize_t fileio_read(struct fileio *fileio, void *data, size_t size);
ssize_t fileio_write(struct fileio *fileio, const void *data, size_t wanted);

/* Whether the next call can go ahead without a buffer from the driver. */
bool fileio_ready(const struct fileio *fileio);

#endif
