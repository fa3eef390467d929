#include "pixels/decoder.h"

#include "pixels/aligned.h"
#include "pixels/libjpeg.h"

#ifdef HAVE_LIBJPEG

#include <stdlib.h>
#include <string.h>

#define STANDARD_TABLES 2 /* for luma and for chroma */

/* Many webcams leave a few bytes between the data and a marker. More are a sign of lost step. */
#define MAX_STRAY_BYTES 64

/* libjpeg reads up to 8 bytes ahead, and a picture's last few may look like its padding. */
#define MAX_BYTES_INTO_PADDING 12

struct huffman_tables {
	JHUFF_TBL dc[STANDARD_TABLES];
	JHUFF_TBL ac[STANDARD_TABLES];
};

struct decoder {
	struct jpeg_decompress_struct jpeg;
	struct huffman_tables standard;
	struct huffman_tables current;
	const uint8_t *frame;
	const uint8_t *frame_end;
	bool exhausted; /* libjpeg has reached that end, and made up an end marker */
	int width;
	int height;
	enum shape shape;
	struct codec codec;
	uint8_t strip[];
};

/* The start of the run of equal bytes that ends at `end`. */
static const uint8_t *padding_before(const struct decoder *decoder, const uint8_t *end)
{
	const uint8_t *start = end;

	while (start > decoder->frame && start[-1] == end[-1])
		start--;
	return start;
}

/* Whether the `count` bytes before `end` are a few strays, and then only padding. */
static bool may_skip(const struct decoder *decoder, const uint8_t *end, ptrdiff_t count)
{
	return count - (end - padding_before(decoder, end)) <= MAX_STRAY_BYTES;
}

/* libjpeg only warns of corrupt or missing data, and makes up the rest of the picture. */
static void emit_message(j_common_ptr common, int trace_level)
{
	struct decoder *decoder = CONTAINER_OF(common->client_data, struct decoder, codec);
	const struct jpeg_decompress_struct *jpeg = &decoder->jpeg;
	const int code = common->err->msg_code;
	bool harmless = trace_level >= 0 || code == JWRN_JFIF_MAJOR || code == JWRN_NOT_SEQUENTIAL;

	if (code == JWRN_JPEG_EOF) {
		/* If pixels are missing too, the Huffman decoder gives a warning of its own. */
		harmless = jpeg->input_scan_number > 0 && !jpeg->arith_code;
		decoder->exhausted = true;
	} else if (code == JWRN_EXTRANEOUS_DATA) {
		harmless = decoder->exhausted || may_skip(decoder, jpeg->src->next_input_byte,
							  common->err->msg_parm.i[0]);
	}
	if (!harmless)
		common->err->error_exit(common);
}

/* MJPEG frames may leave the standard tables out. An encoder starts with them. */
static bool get_standard_tables(struct decoder *decoder, struct jpeg_compress_struct *encoder)
{
	if (setjmp(decoder->codec.on_error))
		return false;
	libjpeg.CreateCompress(encoder, JPEG_LIB_VERSION, sizeof(*encoder));
	encoder->in_color_space = JCS_YCbCr;
	encoder->input_components = 3;
	libjpeg.set_defaults(encoder);
	for (int i = 0; i < STANDARD_TABLES; i++) {
		decoder->standard.dc[i] = *encoder->dc_huff_tbl_ptrs[i];
		decoder->standard.ac[i] = *encoder->ac_huff_tbl_ptrs[i];
	}
	return true;
}

static bool create_decompressor(struct decoder *decoder)
{
	struct jpeg_decompress_struct *jpeg = &decoder->jpeg;

	if (setjmp(decoder->codec.on_error))
		return false;
	libjpeg.CreateDecompress(jpeg, JPEG_LIB_VERSION, sizeof(*jpeg));
	for (int i = 0; i < STANDARD_TABLES; i++) {
		jpeg->dc_huff_tbl_ptrs[i] = &decoder->current.dc[i];
		jpeg->ac_huff_tbl_ptrs[i] = &decoder->current.ac[i];
	}
	codec_use_arena((j_common_ptr)jpeg);
	return true;
}

static void decoder_destroy(struct decoder *decoder)
{
	libjpeg.destroy((j_common_ptr)&decoder->jpeg);
	aligned_free(decoder);
}

static struct decoder *decoder_create(int width, int height)
{
	const size_t size = sizeof(struct decoder) + STRIP_ROWS * surface_scratch_row(width);
	struct decoder *decoder = aligned_malloc(_Alignof(struct decoder), size);
	struct jpeg_compress_struct encoder = { 0 };
	bool ready;

	if (!decoder)
		return NULL;
	memset(decoder, 0, offsetof(struct decoder, codec.arena));
	decoder->width = width;
	decoder->height = height;
	codec_catch_errors(&decoder->codec, (j_common_ptr)&encoder);
	codec_catch_errors(&decoder->codec, (j_common_ptr)&decoder->jpeg);
	decoder->codec.errors.emit_message = emit_message;

	ready = get_standard_tables(decoder, &encoder) && create_decompressor(decoder);
	libjpeg.destroy((j_common_ptr)&encoder);
	if (ready)
		return decoder;
	decoder_destroy(decoder);
	return NULL;
}

static bool is_sampled_as(const struct jpeg_decompress_struct *jpeg, enum shape shape)
{
	const struct geometry *geometry = &shapes[shape];
	const jpeg_component_info *luma = &jpeg->comp_info[0];

	if (jpeg->jpeg_color_space != (shape == GREY ? JCS_GRAYSCALE : JCS_YCbCr) ||
	    jpeg->num_components != geometry->components ||
	    luma->v_samp_factor * DCTSIZE > STRIP_ROWS)
		return false;
	for (const jpeg_component_info *chroma = luma + 1; chroma < luma + geometry->components;
	     chroma++)
		if (chroma->h_samp_factor * geometry->h_sub != luma->h_samp_factor ||
		    chroma->v_samp_factor * geometry->v_sub != luma->v_samp_factor)
			return false;
	return true;
}

static bool accept_header(struct decoder *decoder)
{
	static const enum shape known[] = { I422, I420, I444, GREY };

	if (decoder->jpeg.image_width != (JDIMENSION)decoder->width ||
	    decoder->jpeg.image_height != (JDIMENSION)decoder->height)
		return false;
	for (size_t i = 0; i < COUNT_OF(known); i++) {
		decoder->shape = known[i];
		if (is_sampled_as(&decoder->jpeg, decoder->shape))
			return true;
	}
	return false;
}

static bool decoder_start(struct decoder *decoder, const uint8_t *frame, size_t size)
{
	struct jpeg_decompress_struct *jpeg = &decoder->jpeg;

	if (setjmp(decoder->codec.on_error))
		return false;
	codec_reset((j_common_ptr)jpeg);
	/* libjpeg would keep the last frame's, even damaged ones. */
	decoder->current = decoder->standard;
	decoder->frame = frame;
	decoder->frame_end = frame + size;
	decoder->exhausted = false;
	libjpeg.mem_src(jpeg, frame, size);
	if (libjpeg.read_header(jpeg, TRUE) != JPEG_HEADER_OK || !accept_header(decoder))
		return false;
	jpeg->raw_data_out = TRUE;
	jpeg->do_fancy_upsampling = FALSE;
	return libjpeg.start_decompress(jpeg);
}

/* libjpeg writes whole blocks, which the aligned rows of a scratch surface have room for. */
static bool read_blocks(struct decoder *decoder, const struct surface *blocks)
{
	JSAMPROW rows[3][STRIP_ROWS];
	JSAMPARRAY components[] = { rows[0], rows[1], rows[2] };

	if (setjmp(decoder->codec.on_error))
		return false;
	for (int i = 0; i < shapes[blocks->shape].components; i++)
		for (int y = 0; y < blocks->component[i].rows; y++)
			rows[i][y] = surface_row(blocks, i, y);
	return libjpeg.read_raw_data(&decoder->jpeg, components, blocks->height) > 0;
}

static bool decoder_read(struct decoder *decoder, struct surface *strip)
{
	const int rows = decoder->jpeg.max_v_samp_factor * DCTSIZE;
	const int left = decoder->height - (int)decoder->jpeg.output_scanline;
	const struct surface blocks =
		surface_of_scratch(decoder->strip, decoder->shape, decoder->width, rows);

	*strip = surface_strip(&blocks, 0, LESSER(rows, left));
	return read_blocks(decoder, &blocks);
}

static bool has_every_scan(const struct jpeg_decompress_struct *jpeg)
{
	for (int i = 0; i < jpeg->num_components; i++) {
		if (!jpeg->comp_info[i].quant_table)
			return false;
		for (int k = 0; jpeg->progressive_mode && k < DCTSIZE2; k++)
			if (jpeg->coef_bits[i][k] != 0)
				return false;
	}
	return true;
}

static const uint8_t *next_marker(const uint8_t *at, const uint8_t *end)
{
	for (; end - at >= 2; at++)
		if (at[0] == 0xff && at[1] != 0 && at[1] != 0xff)
			return at;
	return end;
}

/* Every pixel has been decoded. What is left over tells whether it was from the right bytes. */
static bool decoder_finish(struct decoder *decoder)
{
	const struct jpeg_decompress_struct *jpeg = &decoder->jpeg;

	if (decoder->exhausted)
		return has_every_scan(jpeg);
	/* The data ended at a marker. After several scans, libjpeg has read that too. */
	if (jpeg->unread_marker || jpeg->input_scan_number > 1)
		return true;

	const uint8_t *next = jpeg->src->next_input_byte;
	const uint8_t *end = next_marker(next, decoder->frame_end);

	if (end < decoder->frame_end && end[1] == JPEG_EOI)
		return may_skip(decoder, end, end - next);
	/* Padding after a picture that is cut short decodes as well as any other bytes. */
	return next == end || next - padding_before(decoder, end) <= MAX_BYTES_INTO_PADDING;
}

const struct decoder_ops *decoder_load(void)
{
	static const struct decoder_ops ops = { decoder_create, decoder_destroy, decoder_start,
						decoder_read, decoder_finish };

	return libjpeg_load() ? &ops : FROM_OTHER_LIBJPEG(decoder_load);
}

#else

const struct decoder_ops *decoder_load(void)
{
	return NULL;
}

#endif
