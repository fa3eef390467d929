#include "pixels/jpeg.h"

#include "config.h"

/* jconfig.h belongs to one architecture, so a cross compiler may find jpeglib.h without it. */
#if defined(HAVE_JPEGLIB_H) && __has_include(<jconfig.h>)

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#undef MAX_COMPONENTS /* libjpeg has one of its own */
#include <jpeglib.h>

#include <jerror.h>

#include "pixels/loader.h"

/* The layout of libjpeg's structures goes with the version in its name. */
#if JPEG_LIB_VERSION >= 90
#define LIBJPEG "libjpeg.so.9"
#elif JPEG_LIB_VERSION >= 80
#define LIBJPEG "libjpeg.so.8"
#elif JPEG_LIB_VERSION >= 70
#define LIBJPEG "libjpeg.so.7"
#else
#define LIBJPEG "libjpeg.so.62"
#endif

#define LIBJPEG_FUNCTIONS(X)                                                                       \
	X(std_error)                                                                               \
	X(CreateCompress)                                                                          \
	X(set_defaults)                                                                            \
	X(CreateDecompress)                                                                        \
	X(mem_src)                                                                                 \
	X(read_header)                                                                             \
	X(start_decompress)                                                                        \
	X(read_raw_data)                                                                           \
	X(abort)                                                                                   \
	X(destroy)

#define MAX_STRIP_ROWS (2 * DCTSIZE)
#define ARENA_BYTES 65536
#define ARENA_ALIGNMENT 64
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
	struct jpeg_error_mgr errors;
	struct jpeg_memory_mgr heap; /* libjpeg's own allocators */
	jmp_buf on_error;
	struct huffman_tables standard;
	struct huffman_tables current;
	const uint8_t *frame;
	const uint8_t *frame_end;
	bool exhausted; /* libjpeg has reached that end, and made up an end marker */
	int width;
	int height;
	enum shape shape;
	size_t arena_used;
	_Alignas(ARENA_ALIGNMENT) uint8_t arena[ARENA_BYTES];
	uint8_t strip[];
};

static struct libjpeg {
#define MEMBER(name) __typeof__(jpeg_##name) *name; /* NOLINT(bugprone-macro-parentheses) */
	LIBJPEG_FUNCTIONS(MEMBER)
} libjpeg;

#define SYMBOL(name) { "jpeg_" #name, offsetof(struct libjpeg, name), true },
static const struct import imports[] = { LIBJPEG_FUNCTIONS(SYMBOL) };

static _Noreturn void error_exit(j_common_ptr common)
{
	struct decoder *decoder = common->client_data;

	longjmp(decoder->on_error, 1);
}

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
	struct decoder *decoder = common->client_data;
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
		error_exit(common);
}

/*
 * libjpeg allocates its working memory anew for each picture. The arena holds it all, but for the
 * coefficients of a picture in several scans, which no camera is known to send.
 */
static void *allocate(j_common_ptr common, int pool, size_t size)
{
	struct decoder *decoder = common->client_data;
	uint8_t *memory = decoder->arena + decoder->arena_used;

	if (pool != JPOOL_IMAGE || size > ARENA_BYTES - decoder->arena_used)
		return decoder->heap.alloc_large(common, pool, size);
	decoder->arena_used += (size + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
	return memory;
}

/* MJPEG frames may leave the standard tables out. An encoder starts with them. */
static bool get_standard_tables(struct decoder *decoder, struct jpeg_compress_struct *encoder)
{
	if (setjmp(decoder->on_error))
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

	if (setjmp(decoder->on_error))
		return false;
	libjpeg.CreateDecompress(jpeg, JPEG_LIB_VERSION, sizeof(*jpeg));
	for (int i = 0; i < STANDARD_TABLES; i++) {
		jpeg->dc_huff_tbl_ptrs[i] = &decoder->current.dc[i];
		jpeg->ac_huff_tbl_ptrs[i] = &decoder->current.ac[i];
	}
	decoder->heap = *jpeg->mem;
	jpeg->mem->alloc_small = allocate;
	jpeg->mem->alloc_large = allocate;
	return true;
}

static void decoder_destroy(struct decoder *decoder)
{
	libjpeg.destroy((j_common_ptr)&decoder->jpeg);
	free(decoder);
}

static struct decoder *decoder_create(int width, int height)
{
	const size_t size = sizeof(struct decoder) + MAX_STRIP_ROWS * surface_scratch_row(width);
	struct decoder *decoder = aligned_alloc(_Alignof(struct decoder), size);
	struct jpeg_compress_struct encoder = { .client_data = decoder };
	bool ready;

	if (!decoder)
		return NULL;
	memset(decoder, 0, offsetof(struct decoder, arena));
	decoder->width = width;
	decoder->height = height;
	decoder->jpeg.client_data = decoder;
	decoder->jpeg.err = encoder.err = libjpeg.std_error(&decoder->errors);
	decoder->errors.error_exit = error_exit;
	decoder->errors.emit_message = emit_message;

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
	    luma->v_samp_factor * DCTSIZE > MAX_STRIP_ROWS)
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

	if (setjmp(decoder->on_error))
		return false;
	libjpeg.abort((j_common_ptr)jpeg);
	decoder->arena_used = 0;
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
	JSAMPROW rows[3][MAX_STRIP_ROWS];
	JSAMPARRAY components[] = { rows[0], rows[1], rows[2] };

	if (setjmp(decoder->on_error))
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
	static const char *const names[] = { LIBJPEG, NULL };
	static struct shared_library library = { names, imports, COUNT_OF(imports),
						 .pointers = &libjpeg };

	return library_load(&library) ? &ops : NULL;
}

#else

const struct decoder_ops *decoder_load(void)
{
	return NULL;
}

#endif
