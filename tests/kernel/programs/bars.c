#include "bars.h"

#include <stdio.h>
#include <stdlib.h>

#include <jpeglib.h>

#define BARS 8
#define JPEG_QUALITY 90

/* At 75%, and in BT.601's limited range. */
static const struct {
	uint8_t rgb[3], yuyv[4];
} bars[BARS] = {
	{ { 191, 191, 191 }, { 180, 128, 180, 128 } }, { { 191, 191, 0 }, { 162, 44, 162, 142 } },
	{ { 0, 191, 191 }, { 131, 156, 131, 44 } },    { { 0, 191, 0 }, { 112, 72, 112, 58 } },
	{ { 191, 0, 191 }, { 84, 184, 84, 198 } },     { { 191, 0, 0 }, { 65, 100, 65, 212 } },
	{ { 0, 0, 191 }, { 35, 212, 35, 114 } },       { { 0, 0, 0 }, { 16, 128, 16, 128 } },
};

static struct bytes draw_yuyv(struct picture picture)
{
	struct bytes row = { 0 }, frame = { 0 };

	for (uint32_t x = 0; x < picture.width; x += 2)
		bytes_append(&row, bars[x * BARS / picture.width].yuyv, sizeof(bars->yuyv));
	for (uint32_t y = 0; y < picture.height; y++)
		bytes_append(&frame, row.data, row.size);
	free(row.data);
	return frame;
}

static struct bytes draw_jpeg(struct picture picture)
{
	struct jpeg_error_mgr errors;
	struct jpeg_compress_struct jpeg = { .err = jpeg_std_error(&errors) };
	struct bytes row = { 0 }, frame = { 0 };

	for (uint32_t x = 0; x < picture.width; x++)
		bytes_append(&row, bars[x * BARS / picture.width].rgb, sizeof(bars->rgb));
	jpeg_create_compress(&jpeg);
	jpeg_mem_dest(&jpeg, &frame.data, &frame.size);
	jpeg.image_width = picture.width;
	jpeg.image_height = picture.height;
	jpeg.input_components = 3;
	jpeg.in_color_space = JCS_RGB;
	jpeg_set_defaults(&jpeg);
	jpeg_set_quality(&jpeg, JPEG_QUALITY, TRUE);
	jpeg.comp_info[0].v_samp_factor = 1; /* webcams send 4:2:2 */
	jpeg_start_compress(&jpeg, TRUE);
	while (jpeg.next_scanline < picture.height)
		jpeg_write_scanlines(&jpeg, &row.data, 1);
	jpeg_finish_compress(&jpeg);
	jpeg_destroy_compress(&jpeg);
	free(row.data);
	return frame;
}

struct bytes bars_draw(struct picture picture)
{
	REQUIRE(picture.fourcc == V4L2_PIX_FMT_YUYV || picture.fourcc == V4L2_PIX_FMT_MJPEG);
	return picture.fourcc == V4L2_PIX_FMT_YUYV ? draw_yuyv(picture) : draw_jpeg(picture);
}
