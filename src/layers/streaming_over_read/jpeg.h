/* Finds where the pictures of an MJPEG byte stream begin and end. */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_JPEG_H
#define SHIM_LAYERS_STREAMING_OVER_READ_JPEG_H

#include "os/util.h"

/* The offset of the first start marker, or of a last byte that may begin one, or else `size`. */
size_t jpeg_find_start(const uint8_t *data, size_t size);

enum jpeg_scan {
	JPEG_UNFINISHED,
	JPEG_ENDED,
	JPEG_CUT_SHORT, /* the next picture has begun */
};

/*
 * Goes on from `*position`, which starts at 2, through a picture that begins at `data`. Unless the
 * picture is unfinished, `*position` is then its size.
 */
enum jpeg_scan jpeg_scan(const uint8_t *data, size_t size, size_t *position);

#endif
