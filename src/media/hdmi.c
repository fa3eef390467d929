#include "media/hdmi.h"

#include <string.h>

bool timings_differ(const struct v4l2_dv_timings *a, const struct v4l2_dv_timings *b)
{
	const struct v4l2_bt_timings *x = &a->bt;
	const struct v4l2_bt_timings *y = &b->bt;
	const uint64_t faster = GREATER(x->pixelclock, y->pixelclock);

	return x->width != y->width || x->height != y->height || x->interlaced != y->interlaced ||
	       V4L2_DV_BT_FRAME_WIDTH(x) != V4L2_DV_BT_FRAME_WIDTH(y) ||
	       V4L2_DV_BT_FRAME_HEIGHT(x) != V4L2_DV_BT_FRAME_HEIGHT(y) ||
	       faster - LESSER(x->pixelclock, y->pixelclock) > faster / 200;
}

uint32_t timings_rate(const struct v4l2_dv_timings *timings)
{
	const struct v4l2_bt_timings *bt = &timings->bt;
	const uint64_t pixels = (uint64_t)V4L2_DV_BT_FRAME_WIDTH(bt) * V4L2_DV_BT_FRAME_HEIGHT(bt);

	return pixels ? (uint32_t)((bt->pixelclock * 100 + pixels / 2) / pixels) : 0;
}

bool edid_is_missing(int result, const struct v4l2_edid *answer)
{
	return result == -ENODATA || (result >= 0 && !answer->blocks);
}

/* clang-format off */
static const uint8_t base_block[EDID_BLOCK_SIZE] = {
	0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00,
	0x31, 0xd8, 0x01, 0x00, 0, 0, 0, 0,		/* LNX, product 1, no serial number */
	0, 30, 1, 3,					/* made in 2020; EDID 1.3 */
	0x80, 0, 0, 120, 0x0e,				/* digital, of no size; gamma 2.2, sRGB */
	0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54, /* its primaries */
	0x20, 0, 0,					/* 640x480 at 60 Hz */
	1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, /* no other VESA mode */
	/* The preferred mode: 1280x720 in 1650x750, at 74.25 MHz. */
	0x01, 0x1d, 0x00, 0x72, 0x51, 0xd0, 0x1e, 0x20, 110, 40, 0x55, 0, 0, 0, 0, 0, 0, 0x1e,
	/* The limits: 24 to 60 Hz, 26 to 46 kHz, 80 MHz. */
	0, 0, 0, 0xfd, 0, 24, 60, 26, 46, 8, 0, '\n', ' ', ' ', ' ', ' ', ' ', ' ',
	0, 0, 0, 0xfc, 0, 'v', '4', 'l', '2', '-', 's', 'h', 'i', 'm', '\n', ' ', ' ', ' ',
	0, 0, 0, 0x10,					/* the last descriptor is unused */
	[126] = EDID_BLOCKS - 1,
};

static const uint8_t cta_block[EDID_BLOCK_SIZE] = {
	0x02, 3, 26, 0xc1,				/* underscan, basic audio, one native mode */
	/* 720p60, 720p50, 1080p30, 1080p25, 1080p24, 480p, 576p, VGA */
	0x48, 4, 19, 34, 33, 32, 2, 17, 1,
	0x23, 0x09, 0x07, 0x01,				/* 16-bit stereo, up to 48 kHz */
	0x65, 0x03, 0x0c, 0x00, 0x10, 0x00,		/* HDMI, at the address 1.0.0.0 */
	0xe2, 0x00, 0x4a,				/* either range of RGB; no overscan */
};
/* clang-format on */

static void seal(uint8_t *block, const uint8_t *contents)
{
	uint8_t sum = 0;

	memcpy(block, contents, EDID_BLOCK_SIZE);
	for (size_t i = 0; i < EDID_BLOCK_SIZE; i++)
		sum = (uint8_t)(sum + block[i]);
	block[EDID_BLOCK_SIZE - 1] = (uint8_t)-sum;
}

void edid_make(uint8_t edid[EDID_BLOCKS * EDID_BLOCK_SIZE])
{
	seal(edid, base_block);
	seal(edid + EDID_BLOCK_SIZE, cta_block);
}
