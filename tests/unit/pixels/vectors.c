/* The library's own vector loops, on noise, against plain code in floating point. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../random.h"
#include "pixels/aligned.h"
#include "pixels/bayer.h"
#include "pixels/matrix.h"
#include "pixels/scaler.h"
#include "pixels/unpack.h"

#define F(name) V4L2_PIX_FMT_##name
#define ORDERS(depth)                                                                              \
	{                                                                                          \
		F(SRGGB##depth), F(SGRBG##depth), F(SGBRG##depth), F(SBGGR##depth)                 \
	}

static const int widths[] = { 2, 3, 15, 64, 131 };
static uint64_t seed = 1;
static double worst;

static void compare(int got, double expected)
{
	worst = fmax(worst, fabs(got - fmin(fmax(expected, 0), 255)));
}

static struct surface noise(enum shape shape, int width, int height)
{
	struct surface surface;

	if (!surface_allocate(&surface, shape, width, height))
		abort();
	for (int i = 0; i < shapes[shape].components; i++)
		for (int at = 0; at < surface.component[i].stride * surface.component[i].rows; at++)
			surface.component[i].data[at] = random_below(&seed, 256);
	return surface;
}

/* Reads a bit at a time, as the kernel's documentation draws the formats. */
static unsigned sample_at(const uint8_t *row, int x, int depth, bool mipi)
{
	const int group = depth == 12 ? 2 : 4;
	const uint8_t *start = row + x / group * (group * depth / 8);

	if (!mipi)
		return depth == 8 ? row[x]
				  : (row[2 * x] | row[2 * x + 1] << 8) & ((1U << depth) - 1);

	unsigned value = start[x % group];

	for (int bit = (x % group + 1) * (depth - 8) - 1; bit >= x % group * (depth - 8); bit--)
		value = 2 * value + (start[group + bit / 8] >> bit % 8 & 1);
	return value;
}

static const struct family {
	uint32_t fourcc[4];
	int depth;
	bool mipi;
} families[] = {
	{ ORDERS(8), 8, false },   { ORDERS(10), 10, false }, { ORDERS(12), 12, false },
	{ ORDERS(14), 14, false }, { ORDERS(16), 16, false }, { ORDERS(10P), 10, true },
	{ ORDERS(12P), 12, true }, { ORDERS(14P), 14, true },
};

static int reflect(int index, int count)
{
	return index < count ? abs(index) : 2 * count - 2 - index;
}

/* The sample itself if it has that colour, and otherwise the mean of the neighbours that do. */
static double bilinear(const struct surface *mosaic, const struct family *family, int order, int x,
		       int y, char colour)
{
	static const char squares[][5] = { "rggb", "grbg", "gbrg", "bggr" };
	const int reach = squares[order][y % 2 * 2 + x % 2] != colour;
	double sum = 0;
	int count = 0;

	for (int j = y - reach; j <= y + reach; j++) {
		for (int i = x - reach; i <= x + reach; i++) {
			if (squares[order][abs(j) % 2 * 2 + abs(i) % 2] != colour)
				continue;
			sum += sample_at(surface_row(mosaic, 0, reflect(j, mosaic->height)),
					 reflect(i, mosaic->width), family->depth, family->mipi);
			count++;
		}
	}
	return sum / count * 255 / ((1 << family->depth) - 1);
}

static void check_mosaic(const struct family *family, int order, int width)
{
	struct surface mosaic = noise(GREY, 2 * width + 8, 4 + width % 2);
	struct feed feed = { 0 };
	struct bayer *bayer =
		bayer_create(format_find(family->fourcc[order]), width, &feed, NULL, NULL);
	const struct surface out = noise(RGBP, width, 1);

	/* Half of them go through the copy for uncached memory, which is vector code too. */
	if (order % 2 && !feed_allocate(&feed, GREY, mosaic.width))
		abort();
	feed_start(&feed, &mosaic);
	mosaic.width = width;
	bayer_start(bayer, 0);
	for (int y = 0; y < mosaic.height; y++) {
		bayer_row(bayer, y, &out);
		for (int c = 0; c < 3; c++)
			for (int x = 0; x < width; x++)
				compare(surface_row(&out, c, 0)[x],
					bilinear(&mosaic, family, order, x, y, "rgb"[c]));
	}
	surface_free(&out);
	aligned_free(bayer);
	feed_free(&feed);
	surface_free(&mosaic);
}

static void check_demosaic(int width)
{
	for (size_t f = 0; f < COUNT_OF(families); f++)
		for (int order = 0; order < 4; order++)
			check_mosaic(&families[f], order, width);
}

static void check_unpacking(int width)
{
	static const struct family greys[] = {
		{ { F(Y10) }, 10, false },
		{ { F(Y16) }, 16, false },
		{ { F(Y10P) }, 10, true },
		{ { v4l2_fourcc('Y', '1', '2', 'P') }, 12, true },
		{ { v4l2_fourcc('Y', '1', '4', 'P') }, 14, true },
	};
	const struct surface in = noise(BGRA, width, 1);
	const uint8_t *row = surface_row(&in, 0, 0);
	const struct surface grey = noise(GREY, width, 1);
	const struct surface yuv = noise(I444, width, 1);
	const struct surface rgb = noise(RGBP, width, 1);

	for (const struct family *f = greys; f < greys + COUNT_OF(greys); f++) {
		unpack_row(format_find(f->fourcc[0]), row, &grey);
		for (int x = 0; x < width; x++)
			compare(surface_row(&grey, 0, 0)[x],
				sample_at(row, x, f->depth, f->mipi) >> (f->depth - 8));
	}
	unpack_row(format_find(F(YUV32)), row, &yuv);
	unpack_row(format_find(F(RGB444)), row, &rgb);
	for (int x = 0; x < width; x++) {
		for (int c = 0; c < 3; c++) {
			compare(surface_row(&yuv, c, 0)[x], row[4 * x + 1 + c]);
			compare(surface_row(&rgb, c, 0)[x],
				(sample_at(row, x, 16, false) >> (8 - 4 * c) & 15) * 17);
		}
	}
	surface_free(&in);
	surface_free(&grey);
	surface_free(&yuv);
	surface_free(&rgb);
}

static const struct colorimetry hdtv = { .ycbcr_enc = V4L2_YCBCR_ENC_709,
					 .quantization = V4L2_QUANTIZATION_LIM_RANGE };

static void decode_hdtv(const struct surface *in, int x, int y, double bgr[3])
{
	const int column = x / shapes[in->shape].h_sub;
	const int row = y / shapes[in->shape].v_sub;
	const bool nv12 = in->shape == NV12;
	const double luma = (surface_row(in, 0, y)[x] - 16) * 255.0 / 219;
	const int u = surface_row(in, 1, row)[nv12 ? 2 * column : column];
	const int v =
		nv12 ? surface_row(in, 1, row)[2 * column + 1] : surface_row(in, 2, row)[column];

	bgr[0] = luma + 1.8556 * (u - 128) * 255 / 224;
	bgr[2] = luma + 1.5748 * (v - 128) * 255 / 224;
	bgr[1] = (luma - 0.0722 * bgr[0] - 0.2126 * bgr[2]) / 0.7152;
}

static void check_rgb(int width)
{
	static const enum shape sources[] = { NV12, I420, I422, I444 };
	const struct matrix matrix = matrix_for(&hdtv);
	const struct surface out = noise(RGBP, width, 9);

	for (size_t s = 0; s < COUNT_OF(sources); s++) {
		const struct surface in = noise(sources[s], width, out.height);

		matrix_apply(&matrix, &in, &out);
		for (int at = 0; at < width * out.height; at++) {
			const int x = at % width;
			const int y = at / width;
			double bgr[3];

			decode_hdtv(&in, x, y, bgr);
			for (int c = 0; c < 3; c++)
				compare(surface_row(&out, c, y)[x], bgr[2 - c]);
		}
		surface_free(&in);
	}
	surface_free(&out);
}

static void check_jfif(int width)
{
	const struct jfif_matrix matrix = jfif_matrix_for(&hdtv);
	const struct surface in = noise(I420, width, 9);
	const struct surface out = noise(I420, width, 9);

	jfif_matrix_apply(&matrix, &in, &out);
	for (int y = 0; y < in.height; y++) {
		for (int x = 0; x < width; x++) {
			double bgr[3];

			decode_hdtv(&in, x, y, bgr);

			const double luma = 0.114 * bgr[0] + 0.587 * bgr[1] + 0.299 * bgr[2];

			compare(surface_row(&out, 0, y)[x], luma);
			compare(surface_row(&out, 1, y >> 1)[x >> 1],
				128 + (bgr[0] - luma) / 1.772);
			compare(surface_row(&out, 2, y >> 1)[x >> 1],
				128 + (bgr[2] - luma) / 1.402);
		}
	}
	surface_free(&in);
	surface_free(&out);
}

static const uint8_t *row_of(void *surface, int y)
{
	return surface_row(surface, 0, y);
}

/* The weight of input sample `in` in output sample `out`. */
static double tent(int in, int in_count, int out, int out_count)
{
	const double centre = fmin(fmax((out + 0.5) * in_count / out_count - 0.5, 0), in_count - 1);

	return fmax(1 - fabs(centre - in), 0);
}

static double interpolated(const struct scaling *s, int x, int y, int channel)
{
	double sum = 0;

	for (int j = 0; j < s->in_height; j++) {
		const double share = tent(j, s->in_height, y, s->out_height);

		for (int i = 0; share > 0 && i < s->in_width; i++)
			sum += share * row_of(s->context, j)[i * s->channels + channel] *
			       tent(i, s->in_width, s->mirror ? s->out_width - 1 - x : x,
				    s->out_width);
	}
	return sum;
}

static void check_scaling(int width)
{
	for (int round = 0; round < 12; round++) {
		const int channels = 1 << round % 3;
		struct surface in = noise(GREY, width * channels, 6);
		const int half = (width + 1) / 2;
		const struct scaling scaling = {
			channels,      width,
			in.height,     half + (round < 3 ? 0 : (int)random_below(&seed, width)),
			3 + round % 5, round % 2,
			row_of,	       &in
		};
		struct scaler *scaler = scaler_create(&scaling);
		uint8_t *out = malloc((size_t)scaling.out_width * channels);

		scaler_start(scaler);
		for (int y = 0; y < scaling.out_height; y++) {
			scaler_row(scaler, y, out);
			for (int i = 0; i < scaling.out_width * channels; i++)
				compare(out[i],
					interpolated(&scaling, i / channels, y, i % channels));
		}
		free(out);
		scaler_destroy(scaler);
		surface_free(&in);
	}
}

int main(void)
{
	/* Half a level is the rounding. Gains and weights of 6 or 7 bits add the rest. */
	static const struct {
		const char *name;
		void (*run)(int width);
		double tolerance;
	} checks[] = {
		{ "demosaic", check_demosaic, 0.53 }, { "unpacking", check_unpacking, 0 },
		{ "YUV to RGB", check_rgb, 1.75 },    { "YUV to JFIF", check_jfif, 1.75 },
		{ "scaling", check_scaling, 2.5 },
	};
	int failures = 0;

	for (size_t i = 0; i < COUNT_OF(checks); i++) {
		worst = 0;
		for (size_t w = 0; w < COUNT_OF(widths); w++)
			checks[i].run(widths[w]);
		failures += worst > checks[i].tolerance;
		printf("%s - %s: at most %.2f levels out\n",
		       worst > checks[i].tolerance ? "not ok" : "ok", checks[i].name, worst);
	}
	return failures > 0;
}
