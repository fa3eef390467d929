#include "spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../board/board.h"

static const char all[] = "native,read,read-chunked,userptr,mplane,mplane-userptr,nv12m,"
			  "nv16m-padded,hdmi-in,mmap,native-out,write-out,userptr-out,mplane-out";

static const struct {
	const char *name;
	const char *words;
} presets[] = {
	{ "native", "" },
	{ "read-chunked", "read:chunk=61000" },
	{ "mplane", "multi:mmap:userptr:dmabuf" },
	{ "mplane-userptr", "multi:userptr" },
	{ "nv12m", "multi:mmap:dmabuf:fmt=NM12" },
	{ "nv16m-padded", "multi:mmap:dmabuf:fmt=NM16:pad=64:offset=128" },
	{ "hdmi-in", "multi:mmap:dmabuf:fmt=BGR3:bare" },
	{ "native-out", "output" },
	{ "write-out", "output:write" },
	{ "userptr-out", "output:userptr" },
	{ "mplane-out", "output:multi:mmap:userptr:dmabuf" },
	{ "mpeg", "read:fmt=MPEG" },
	{ "mjpeg", "mmap:userptr:dmabuf:fmt=MJPG:no-huffman" },
	{ "webcam", "mmap:userptr:dmabuf:no-huffman:claims:driver=uvcvideo:"
		    "mode=YUYV/640x360/30:mode=YUYV/640x360/15:mode=YUYV/640x480/30:"
		    "mode=YUYV/1280x720/5:mode=MJPG/640x360/30:mode=MJPG/640x480/30:"
		    "mode=MJPG/1280x720/30:mode=MJPG/1280x720/15:mode=MJPG/1920x1080/30" },
	{ "bare", "no=ENUMINPUT+G_INPUT+S_INPUT+ENUMOUTPUT+G_OUTPUT+S_OUTPUT+G_PARM+S_PARM:"
		  "no=ENUM_FRAMESIZES+ENUM_FRAMEINTERVALS+G_SELECTION+G_CROP+CROPCAP" },
	{ "no-try", "no=TRY_FMT" },
	{ "no-expbuf", "no=EXPBUF" },
	{ "hdmirx", "multi:mmap:dmabuf:fmt=BGR3+NV24+NV16+NV12:picky:align=64:timings:"
		    "no=G_INPUT+S_INPUT+G_PARM+S_PARM+ENUM_FRAMESIZES+ENUM_FRAMEINTERVALS:"
		    "no=G_SELECTION+G_CROP+CROPCAP" },
	{ "rkisp", "multi:mmap:dmabuf:fmt=UYVY+NV16+NV21+NV12+NM12:current=NV12:any-size:"
		   "rate-range:no=G_INPUT+S_INPUT+G_PARM+S_PARM" },
	{ "sun6i-csi", "mmap:dmabuf:fmt=YUYV+NV12+NV21+YU12+YV12+NV16+NV61+422P:any-size:"
		       "wide-stride:no=G_PARM+S_PARM+ENUM_FRAMESIZES+ENUM_FRAMEINTERVALS" },
	{ "sunxi-vfe", "mmap:dmabuf:fmt=NV12+YU12:old:one-open:terse:unselected:"
		       "no=ENUM_FRAMEINTERVALS:driver=sunxi-vfe" },
	{ "sunxi-vin", "sunxi-vfe:multi:wide-stride:driver=sunxi-vin" },
	{ "videobuf1", "read:mmap:userptr:fmt=YUYV:old:no-expbuf:map-first" },
	{ "loopback-0.12", "read:mmap:fmt=YUYV:max=8:old:no-expbuf:ring" },
	{ "loopback-0.15", "read:mmap:fmt=YUYV:max=8:old:no-expbuf:claims:one-method" },
};

struct flag {
	const char *name;
	uint32_t value;
};

static const struct flag traits[] = {
	{ "mmap", HAS_MMAP },
	{ "userptr", HAS_USERPTR },
	{ "dmabuf", HAS_DMABUF },
	{ "read", HAS_READWRITE },
	{ "write", HAS_READWRITE },
	{ "multi", IS_MULTI },
	{ "output", IS_OUTPUT },
	{ "codec", IS_CODEC },
	{ "fixed", IS_FIXED },
	{ "one-open", IS_EXCLUSIVE },
	{ "busy", IS_BUSY },
	{ "denied", IS_DENIED },
	{ "old", IS_OLD },
	{ "bt709", IS_BT709 },
	{ "full-range", IS_FULL_RANGE },
	{ "any-size", HAS_ANY_SIZE },
	{ "timings", HAS_TIMINGS },
	{ "heap", HAS_HEAP },
	{ "hints", HAS_CACHE_HINTS },
	{ "texture", HAS_TEXTURE },
	{ "stamp", HAS_STAMP },
	{ "dma", HAS_DMA },
	{ "vary-offset", HAS_VARYING_OFFSET },
	{ "no-huffman", LACKS_HUFFMAN },
	{ NULL, 0 },
};

static const struct flag quirks[] = {
	{ "picky", QUIRK_PICKY },
	{ "wide-stride", QUIRK_WIDE_STRIDE },
	{ "terse", QUIRK_TERSE },
	{ "rounded", QUIRK_ROUNDED },
	{ "rate-range", QUIRK_RATE_RANGE },
	{ "try-sets", QUIRK_TRY_SETS },
	{ "map-first", QUIRK_MAP_FIRST },
	{ "ring", QUIRK_RING },
	{ "claims", QUIRK_CLAIMS },
	{ "one-method", QUIRK_ONE_METHOD },
	{ "unselected", QUIRK_UNSELECTED },
	{ "coherent-only", QUIRK_COHERENT_ONLY },
	{ "idle-streamoff", QUIRK_IDLE_STREAMOFF },
	{ "bounces", QUIRK_BOUNCES },
	{ NULL, 0 },
};

static const struct flag lies[] = {
	{ "lie=bytesused", LIES_BYTESUSED }, { "lie=offset", LIES_OFFSET },
	{ "lie=index", LIES_INDEX },	     { "lie=length", LIES_LENGTH },
	{ "lie=format", LIES_FORMAT },	     { "lie=count", LIES_COUNT },
	{ "lie=errno", LIES_ERRNO },	     { NULL, 0 },
};

static const struct flag optional_ioctls[] = {
	{ "ENUMINPUT", VIDIOC_ENUMINPUT },
	{ "G_INPUT", VIDIOC_G_INPUT },
	{ "S_INPUT", VIDIOC_S_INPUT },
	{ "ENUMOUTPUT", VIDIOC_ENUMOUTPUT },
	{ "G_OUTPUT", VIDIOC_G_OUTPUT },
	{ "S_OUTPUT", VIDIOC_S_OUTPUT },
	{ "G_PARM", VIDIOC_G_PARM },
	{ "S_PARM", VIDIOC_S_PARM },
	{ "ENUM_FRAMESIZES", VIDIOC_ENUM_FRAMESIZES },
	{ "ENUM_FRAMEINTERVALS", VIDIOC_ENUM_FRAMEINTERVALS },
	{ "TRY_FMT", VIDIOC_TRY_FMT },
	{ "G_SELECTION", VIDIOC_G_SELECTION },
	{ "G_CROP", VIDIOC_G_CROP },
	{ "CROPCAP", VIDIOC_CROPCAP },
	{ "EXPBUF", VIDIOC_EXPBUF },
	{ "CREATE_BUFS", VIDIOC_CREATE_BUFS },
	{ "PREPARE_BUF", VIDIOC_PREPARE_BUF },
	{ NULL, 0 },
};

static const struct {
	const char *prefix;
	size_t field;
	uint32_t least;
	uint32_t most;
} numbers[] = {
	{ "fps=", offsetof(struct spec, fps), 0, 100000 },
	{ "chunk=", offsetof(struct spec, chunk), 1, INT32_MAX },
	{ "pins=", offsetof(struct spec, pins), 1, MAX_BUFFERS },
	{ "pad=", offsetof(struct spec, row_padding), 0, MAX_SIDE },
	{ "align=", offsetof(struct spec, row_alignment), 1, MAX_SIDE },
	{ "pad-rows=", offsetof(struct spec, extra_rows), 0, MAX_SIDE },
	{ "offset=", offsetof(struct spec, data_offset), 0, 1 << 20 },
	{ "min=", offsetof(struct spec, min_buffers), 0, MAX_BUFFERS },
	{ "max=", offsetof(struct spec, max_buffers), 1, MAX_BUFFERS },
	{ "lie-every=", offsetof(struct spec, lie_every), 1, UINT32_MAX },
	{ "faults=", offsetof(struct spec, faults), 0, 1 },
	{ "max-side=", offsetof(struct spec, max_side), 1, MAX_SIDE },
	{ "slow-controls=", offsetof(struct spec, control_delay), 0, 60000 },
	{ "deny=", offsetof(struct spec, denied_device), 0, MAX_DEVICES },
	{ "light=", offsetof(struct spec, light), 0, 1000000 },
	{ "rotation=", offsetof(struct spec, rotation), 0, 359 },
	{ "signal=", offsetof(struct spec, signal), 0, 2 },
	{ "edid=", offsetof(struct spec, edid_blocks), 0, 2 },
	{ "seed=", offsetof(struct spec, seed), 0, UINT32_MAX },
};

static const struct {
	const char *prefix;
	size_t field;
	size_t size;
} texts[] = {
	{ "driver=", offsetof(struct spec, driver), sizeof(((struct spec *)NULL)->driver) },
	{ "card=", offsetof(struct spec, card), sizeof(((struct spec *)NULL)->card) },
	{ "board=", offsetof(struct spec, board), sizeof(((struct spec *)NULL)->board) },
	{ "sensor=", offsetof(struct spec, sensor), sizeof(((struct spec *)NULL)->sensor) },
	{ "sink=", offsetof(struct spec, sink), MAX_PATH },
	{ "log=", offsetof(struct spec, log), MAX_PATH },
};

static const struct spec defaults = {
	.width = 640,
	.height = 360,
	.max_side = MAX_SIDE,
	.fps = 30,
	.chunk = INT32_MAX,
	.row_alignment = 1,
	.max_buffers = 32,
	.lie_every = 1,
	.faults = 1,
	.denied_device = MAX_DEVICES,
	.light = 1000,
	.signal = 1,
	.driver = "v4l2-sim",
	.card = "Simulated camera",
};

static const char *after(const char *word, const char *prefix)
{
	return strncmp(word, prefix, strlen(prefix)) == 0 ? word + strlen(prefix) : NULL;
}

static bool parse_number(const char *text, char end, uint32_t least, uint32_t most, uint32_t *into)
{
	char *rest;
	const unsigned long long value = strtoull(text, &rest, 10);

	*into = (uint32_t)value;
	return rest != text && *rest == end && value >= least && value <= most;
}

static bool parse_size(struct spec *spec, const char *text)
{
	return parse_number(text, 'x', 1, MAX_SIDE, &spec->width) &&
	       parse_number(strchr(text, 'x') + 1, '\0', 1, MAX_SIDE, &spec->height);
}

static bool parse_fourccs(struct spec *spec, const char *text)
{
	spec->fourcc_count = spec->mode_count = 0;
	for (; strcspn(text, "+") == 4 && spec->fourcc_count < MAX_FOURCCS; text += 5) {
		const uint32_t fourcc = v4l2_fourcc(text[0], text[1], text[2], text[3]);

		if (!pixel_format_find(fourcc))
			return false;
		spec->fourccs[spec->fourcc_count++] = fourcc;
		if (!text[4])
			return true;
	}
	return false;
}

static void offer(struct spec *spec, uint32_t fourcc)
{
	for (uint32_t i = 0; i < spec->fourcc_count; i++)
		if (spec->fourccs[i] == fourcc)
			return;
	spec->fourccs[spec->fourcc_count++] = fourcc;
}

static bool parse_mode(struct spec *spec, const char *text)
{
	struct mode mode = { 0 };

	if (strcspn(text, "/") != 4 || !text[4] || spec->mode_count == MAX_MODES)
		return false;
	mode.fourcc = v4l2_fourcc(text[0], text[1], text[2], text[3]);
	text += 5;
	if (!pixel_format_find(mode.fourcc) || !parse_number(text, 'x', 1, MAX_SIDE, &mode.width) ||
	    !parse_number(strchr(text, 'x') + 1, '/', 1, MAX_SIDE, &mode.height) ||
	    !parse_number(strchr(text, '/') + 1, '\0', 1, 100000, &mode.fps))
		return false;
	if (!spec->mode_count) {
		spec->fourcc_count = 0;
		spec->width = mode.width;
		spec->height = mode.height;
	}
	spec->modes[spec->mode_count++] = mode;
	offer(spec, mode.fourcc);
	return true;
}

static uint32_t find_flag(const struct flag *flag, const char *name, size_t length)
{
	while (flag->name &&
	       (strlen(flag->name) != length || strncmp(flag->name, name, length) != 0))
		flag++;
	return flag->value;
}

static bool parse_flag(const struct flag *flags, const char *word, uint32_t *into)
{
	const uint32_t value = find_flag(flags, word, strlen(word));

	*into |= value;
	return value;
}

static bool parse_missing(struct spec *spec, const char *text)
{
	for (;; text++) {
		const size_t length = strcspn(text, "+");
		const uint32_t request = find_flag(optional_ioctls, text, length);

		if (!request)
			return false;
		spec->missing[_IOC_NR(request)] = true;
		text += length;
		if (!*text)
			return true;
	}
}

static bool parse_current(struct spec *spec, const char *text)
{
	spec->fourcc = strlen(text) == 4 ? v4l2_fourcc(text[0], text[1], text[2], text[3]) : 0;
	return pixel_format_find(spec->fourcc);
}

static bool parse_words(struct spec *spec, const char *text, size_t length);

static bool parse_word(struct spec *spec, const char *word)
{
	static const struct {
		const char *prefix;
		bool (*parse)(struct spec *spec, const char *text);
	} parsers[] = {
		{ "size=", parse_size },       { "mode=", parse_mode },	 { "fmt=", parse_fourccs },
		{ "current=", parse_current }, { "no=", parse_missing },
	};
	const char *value;

	for (size_t i = 0; i < COUNT_OF(presets); i++)
		if (strcmp(word, presets[i].name) == 0)
			return parse_words(spec, presets[i].words, strlen(presets[i].words));
	if (parse_flag(traits, word, &spec->traits) || parse_flag(quirks, word, &spec->quirks) ||
	    parse_flag(lies, word, &spec->lies))
		return true;
	for (size_t i = 0; i < COUNT_OF(numbers); i++)
		if ((value = after(word, numbers[i].prefix)) != NULL)
			return parse_number(value, '\0', numbers[i].least, numbers[i].most,
					    (void *)((char *)spec + numbers[i].field));
	for (size_t i = 0; i < COUNT_OF(texts); i++)
		if ((value = after(word, texts[i].prefix)) != NULL)
			return (size_t)snprintf((char *)spec + texts[i].field, texts[i].size, "%s",
						value) < texts[i].size;
	for (size_t i = 0; i < COUNT_OF(parsers); i++)
		if ((value = after(word, parsers[i].prefix)) != NULL)
			return parsers[i].parse(spec, value);
	return false;
}

static bool complain(const char *problem, const char *text, size_t length)
{
	char line[MAX_PATH + 64];

	snprintf(line, sizeof(line), "v4l2-sim: V4L2_SIM: %s: %.*s\n", problem,
		 (int)LESSER(length, MAX_PATH), text);
	sys_write(2, line, strlen(line));
	return false;
}

static bool parse_words(struct spec *spec, const char *text, size_t length)
{
	for (const char *end = text + length; text < end; text += length + 1) {
		char word[2 * MAX_PATH];

		length = strcspn(text, ":,");
		snprintf(word, sizeof(word), "%.*s", (int)length, text);
		if (!parse_word(spec, word))
			return complain("bad word", text, length);
	}
	return true;
}

static bool complete(struct spec *spec, const char *text, size_t length)
{
	const bool multi = spec->traits & IS_MULTI;

	if (!(spec->traits & HAS_EVERY_METHOD))
		spec->traits |= HAS_EVERY_METHOD;
	spec->min_buffers = LESSER(spec->min_buffers, spec->max_buffers);
	if (spec->fourcc && pixel_format_find(spec->fourcc)->separate && !multi)
		return complain("that format needs the word multi", text, length);
	for (uint32_t i = 0; i < spec->fourcc_count; i++)
		if (pixel_format_find(spec->fourccs[i])->separate && !multi)
			return complain("that format needs the word multi", text, length);
	if (spec->fourcc_count)
		return true;
	for (const struct pixel_format *format = pixel_formats; format->fourcc; format++)
		if (format->coding <= CODING_RGB565 && (multi || !format->separate))
			spec->fourccs[spec->fourcc_count++] = format->fourcc;
	return true;
}

/* "all:WORDS" stands for the whole list, with the words added to each device. */
int spec_parse(const char *text, struct spec specs[MAX_DEVICES])
{
	const char *common = "";
	int count = 0;

	if (strcmp(text, "all") == 0 || after(text, "all:")) {
		common = text[3] ? text + 4 : "";
		text = all;
	}
	for (; *text; count++) {
		const size_t length = strcspn(text, ",");

		if (count == MAX_DEVICES) {
			complain("too many devices", text, length);
			return -EINVAL;
		}
		specs[count] = defaults;
		if (!parse_words(&specs[count], text, length) ||
		    !parse_words(&specs[count], common, strlen(common)) ||
		    !complete(&specs[count], text, length))
			return -EINVAL;
		if (specs[count].board[0]) {
			count = text[length] ? -EINVAL : board_expand(specs, count);
			if (count < 0)
				complain("no such board or sensor, or not the last", text, length);
			break;
		}
		text += length + (text[length] == ',');
	}
	return count;
}
