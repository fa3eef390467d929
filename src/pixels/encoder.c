#include "pixels/encoder.h"

#include "pixels/aligned.h"
#include "pixels/libjpeg.h"

#ifdef HAVE_LIBJPEG

#include <stdlib.h>
#include <string.h>

#define QUALITY 85

struct encoder {
	struct jpeg_compress_struct jpeg;
	struct jpeg_destination_mgr destination;
	size_t size;
	struct codec codec;
};

static void do_nothing(j_compress_ptr jpeg)
{
	(void)jpeg;
}

static boolean overflow(j_compress_ptr jpeg)
{
	ERREXIT(jpeg, JERR_BUFFER_SIZE);
	return FALSE;
}

static bool create_compressor(struct encoder *encoder, int width, int height)
{
	struct jpeg_compress_struct *jpeg = &encoder->jpeg;

	if (setjmp(encoder->codec.on_error))
		return false;
	libjpeg.CreateCompress(jpeg, JPEG_LIB_VERSION, sizeof(*jpeg));
	codec_use_arena((j_common_ptr)jpeg);
	jpeg->dest = &encoder->destination;
	jpeg->image_width = width;
	jpeg->image_height = height;
	jpeg->in_color_space = JCS_YCbCr;
	jpeg->input_components = 3;
	libjpeg.set_defaults(jpeg); /* among them 4:2:0 */
	libjpeg.set_quality(jpeg, QUALITY, TRUE);
	jpeg->raw_data_in = TRUE;
#if JPEG_LIB_VERSION >= 70
	jpeg->do_fancy_downsampling = FALSE;
#endif
	return true;
}

static bool encoder_start(struct encoder *encoder, uint8_t *frame, size_t size)
{
	/* libjpeg writes a byte before it looks for room. */
	if (size == 0)
		return false;
	if (setjmp(encoder->codec.on_error))
		return false;
	codec_reset((j_common_ptr)&encoder->jpeg);
	encoder->destination.next_output_byte = frame;
	encoder->destination.free_in_buffer = encoder->size = size;
	libjpeg.start_compress(&encoder->jpeg, TRUE);
	return true;
}

/* On ARM, libjpeg-turbo allocates and reads /proc/cpuinfo at the first picture of a thread. */
static bool rehearse(struct encoder *encoder)
{
	uint8_t headers[1024];

	return encoder_start(encoder, headers, sizeof(headers));
}

static void encoder_destroy(struct encoder *encoder)
{
	libjpeg.destroy((j_common_ptr)&encoder->jpeg);
	aligned_free(encoder);
}

static struct encoder *encoder_create(int width, int height)
{
	struct encoder *encoder = aligned_malloc(_Alignof(struct encoder), sizeof(*encoder));

	if (!encoder)
		return NULL;
	memset(encoder, 0, offsetof(struct encoder, codec.arena));
	encoder->destination.init_destination = do_nothing;
	encoder->destination.empty_output_buffer = overflow;
	encoder->destination.term_destination = do_nothing;
	codec_catch_errors(&encoder->codec, (j_common_ptr)&encoder->jpeg);
	if (create_compressor(encoder, width, height) && rehearse(encoder))
		return encoder;
	encoder_destroy(encoder);
	return NULL;
}

/* libjpeg reads whole blocks. Repeating the edge keeps them smooth, and so free of ringing. */
static void pad_to_blocks(const struct surface *strip, int component, JSAMPROW rows[STRIP_ROWS])
{
	const int bytes = shape_row_bytes(I420, component, strip->width);
	const int last = strip->component[component].rows - 1;

	for (int y = 0; y < shape_rows(I420, component, STRIP_ROWS); y++) {
		rows[y] = surface_row(strip, component, LESSER(y, last));
		for (int x = bytes; x % DCTSIZE; x++)
			rows[y][x] = rows[y][bytes - 1];
	}
}

static void write_strip(struct encoder *encoder, const struct surface *strip)
{
	JSAMPROW rows[3][STRIP_ROWS];
	JSAMPARRAY components[] = { rows[0], rows[1], rows[2] };

	for (int i = 0; i < 3; i++)
		pad_to_blocks(strip, i, rows[i]);
	libjpeg.write_raw_data(&encoder->jpeg, components, STRIP_ROWS);
}

static bool encoder_write(struct encoder *encoder, const struct surface *rows)
{
	if (setjmp(encoder->codec.on_error))
		return false;
	for (int top = 0; top < rows->height; top += STRIP_ROWS) {
		const struct surface strip =
			surface_strip(rows, top, LESSER(STRIP_ROWS, rows->height - top));

		write_strip(encoder, &strip);
	}
	return true;
}

static size_t encoder_finish(struct encoder *encoder)
{
	if (setjmp(encoder->codec.on_error))
		return 0;
	libjpeg.finish_compress(&encoder->jpeg);
	return encoder->size - encoder->destination.free_in_buffer;
}

const struct encoder_ops *encoder_load(void)
{
	static const struct encoder_ops ops = { encoder_create, encoder_destroy, encoder_start,
						encoder_write, encoder_finish };

	return libjpeg_load() ? &ops : FROM_OTHER_LIBJPEG(encoder_load);
}

#else

const struct encoder_ops *encoder_load(void)
{
	return NULL;
}

#endif
