/* Where the bytes of a frame lie, worked out once from a struct v4l2_format of any type. */
#ifndef SHIM_V4L2_LAYOUT_H
#define SHIM_V4L2_LAYOUT_H

#include "v4l2/formats.h"
#include "v4l2/transform.h"

#define MAX_DIMENSION 32768U
#define MAX_PLANE_SIZE (1U << 30)

struct component {
	uint32_t plane;	 /* the memory plane that holds it */
	uint32_t offset; /* within that plane, after any data_offset */
	uint32_t stride;
	uint32_t row_bytes;
	uint32_t rows; /* of chroma, one short where a driver rounds an odd height down */
};

/* The fields of struct v4l2_pix_format; 0 is each one's DEFAULT. */
struct colorimetry {
	uint32_t colorspace;
	uint32_t ycbcr_enc;
	uint32_t quantization;
	uint32_t xfer_func;
};

struct layout {
	uint32_t type;
	uint32_t fourcc; /* 0 for VBI */
	uint32_t width;
	uint32_t height; /* of one buffer */
	uint32_t field;
	struct colorimetry colour;
	const struct pixel_format *format; /* NULL if opaque, and then there are no components */
	uint32_t planes;
	uint32_t plane_size[VIDEO_MAX_PLANES]; /* sizeimage */
	uint32_t components;
	struct component component[MAX_COMPONENTS];
};

struct layouts {
	struct layout shown; /* to the program */
	struct layout real;
	struct v4l2_format real_format;
	struct transform transform;
};

/*
 * False if the sizes are absent or beyond the limits. A raw format whose strides and sizes do not
 * add up is taken as opaque.
 */
bool layout_from_format(struct layout *layout, const struct v4l2_format *format);

/* Writes the pixel format, sizes, field order and colours into a video format of either API. */
void layout_to_format(const struct layout *layout, struct v4l2_format *format);

/*
 * Lays out `format` at the layout's width and height with no slack. `stride` is that of the first
 * component; one too small for a row means tight rows. False if beyond the limits.
 */
bool layout_arrange(struct layout *layout, const struct pixel_format *format, uint32_t stride);

/* The bytes of a plane that the image takes up; the whole plane if opaque. */
uint32_t layout_payload(const struct layout *layout, uint32_t plane);

/* Whether both describe the same bytes in the same places. Slack at the end does not count. */
bool layout_same(const struct layout *a, const struct layout *b);

/* Whether both hold the same samples, so that copying rows turns one into the other. */
bool layout_same_pixels(const struct layout *a, const struct layout *b);

/* Whether the rows of a frame's two fields lie apart. */
static inline bool field_is_split(uint32_t field)
{
	return field == V4L2_FIELD_ALTERNATE || field == V4L2_FIELD_SEQ_TB ||
	       field == V4L2_FIELD_SEQ_BT;
}

/* The `field` of the first buffer of a stream. */
static inline uint32_t layout_first_field(const struct layout *layout)
{
	return layout->field == V4L2_FIELD_ALTERNATE ? V4L2_FIELD_TOP : layout->field;
}

/* A frame in memory: where each plane's image starts, and how many bytes are valid from there. */
struct image {
	uint8_t *plane[VIDEO_MAX_PLANES];
	size_t size[VIDEO_MAX_PLANES];
	uint32_t field; /* these two as the driver gave them */
	uint32_t sequence;
};

static inline uint8_t *image_component(const struct image *image, const struct layout *layout,
				       uint32_t index)
{
	return image->plane[layout->component[index].plane] + layout->component[index].offset;
}

#endif
