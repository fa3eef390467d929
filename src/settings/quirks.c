#include "settings/quirks.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <link.h>
#include <string.h>

#include "os/next.h"
#include "settings/settings.h"
#include "v4l2/videodev.h"

#define F(name) V4L2_PIX_FMT_##name

#define FFMPEG "libavdevice ffmpeg ffplay ffprobe "

/* clang-format off */
#define OPENCV_QUIRKS \
	(QUIRK_TRIES_IN_ORDER | QUIRK_IGNORES_STRIDE | QUIRK_PREFERS_MULTI_PLANAR | QUIRK_DECODES_JPEG)
#define OPENCV_FORMATS(...) \
	{ F(BGR24), F(RGB24), F(YVU420), F(YUV420), F(YUV411P), F(YUYV), F(UYVY), F(NV12), F(NV21), \
	  __VA_ARGS__, F(XBGR32), F(ABGR32), F(MJPEG), F(JPEG), F(Y16), F(Y12), F(Y10), F(GREY) }, \
	{ F(NV12), F(NV21), F(SBGGR8) }

static const struct quirks table[] = {
	/* v4l2loopback has only tight rows, and removing the padding later would be a second pass. */
	{ "v4l2-shim-relay ", "", QUIRK_IGNORES_STRIDE, { 0 }, { 0 }, "" },
	/* FFmpeg makes the same calls whether YU12 is the user's choice or its own first try. */
	{ FFMPEG, "*_format[ =]yuv420p[ ,]*", QUIRK_IGNORES_STRIDE | QUIRK_PREFERS_MULTI_PLANAR, { 0 }, { 0 }, "" },
	{ FFMPEG, "* -pix_fmt yuv420p *-i *", QUIRK_IGNORES_STRIDE | QUIRK_PREFERS_MULTI_PLANAR, { 0 }, { 0 }, "" },
	/* It tries YU12 twice before the rest, and drops any frame that is not of the exact size. */
	{ FFMPEG, "", QUIRK_TRIES_IN_ORDER | QUIRK_IGNORES_STRIDE | QUIRK_PREFERS_MULTI_PLANAR,
	  { F(YUV420), F(YUV420), F(YVU420), F(YUV422P), F(YUYV), F(UYVY), F(YUV411P), F(YUV410),
	    F(YVU410), F(RGB555), F(RGB555X), F(RGB565), F(RGB565X), F(BGR24), F(RGB24), F(XBGR32),
	    F(XRGB32), F(ABGR32), F(ARGB32), F(BGR32), F(RGB32), F(GREY), F(Y16), F(NV12), F(MJPEG),
	    F(JPEG), F(H264), F(SBGGR8), F(SGBRG8), F(SGRBG8), F(SRGGB8) }, { 0 }, "" },
	/*
	 * OpenCV begins with BGR24, and most releases wrap a buffer in a matrix with no stride. It
	 * swaps red and blue in NV12, NV21 and BGGR Bayer. 4.10 has one Bayer order more than 4.6.
	 */
	{ "libopencv_videoio ", "", OPENCV_QUIRKS, OPENCV_FORMATS(F(SBGGR8), F(SGBRG8), F(SGRBG8)),
	  "libopencv_videoio.so.4.10" },
	{ "libopencv_videoio libopencv_world cv2. ", "", OPENCV_QUIRKS,
	  OPENCV_FORMATS(F(SBGGR8), F(SGBRG8)), "" },
	/* fswebcam tries RGB before YUV, and its decoders never read bytesperline. */
	{ "fswebcam ", "", QUIRK_TRIES_IN_ORDER | QUIRK_IGNORES_STRIDE | QUIRK_DECODES_JPEG,
	  { F(JPEG), F(MJPEG), F(RGB24), F(BGR24), F(RGB32), F(BGR32), F(YUYV), F(UYVY), F(YUV420),
	    F(SBGGR8), F(SGBRG8), F(SGRBG8), F(RGB565), F(RGB555), F(Y16), F(GREY) }, { 0 }, "" },
	/*
	 * Browsers rank YU12 above what a webcam has, and MJPEG above both at large sizes. They work
	 * out the stride from the width. Chromium lists only pure cameras with discrete sizes.
	 */
	{ "chrome chromium libxul ", "",
	  QUIRK_IGNORES_EMULATED | QUIRK_IGNORES_STRIDE | QUIRK_DECODES_JPEG | QUIRK_IGNORES_RANGES |
	  QUIRK_SHUNS_OUTPUTS,
	  { F(YUV420), F(NV12), F(YUYV), F(MJPEG), F(JPEG) }, { 0 }, "" },
	/* From 1.24 GStreamer merges the formats of a size, and the next element picks among them. */
	{ "libgstvideo4linux2 libv4l2 ", "",
	  QUIRK_PREFERS_MULTI_PLANAR | QUIRK_SIZE_EXCLUDES_OFFSET | QUIRK_IGNORES_EMULATED,
	  { F(YUYV), F(UYVY), F(YUV420), F(YVU420), F(NV12), F(RGB24), F(BGR24), F(RGB32), F(BGR32),
	    F(XRGB32), F(XBGR32), F(ARGB32), F(ABGR32), F(NV12M), F(YUV420M), F(NV21), F(NV21M),
	    F(NV16), F(NV16M), F(NV61), F(NV61M), F(NV24), F(YVYU), F(YUV422P), F(RGB565), F(RGB555),
	    F(GREY), F(Y16) }, { 0 }, "libgstreamer-1.0.so.0.2400" },
	/* These take the multi-planar API wherever QUERYCAP shows it. GStreamer may use libv4l2. */
	{ "libgstvideo4linux2 ", "",
	  QUIRK_PREFERS_MULTI_PLANAR | QUIRK_SIZE_EXCLUDES_OFFSET | QUIRK_HEEDS_EMULATED, { 0 }, { 0 }, "" },
	{ "libv4l2 ", "", QUIRK_PREFERS_MULTI_PLANAR | QUIRK_SIZE_EXCLUDES_OFFSET, { 0 }, { 0 }, "" },
	{ "v4l2-ctl ", "", QUIRK_PREFERS_MULTI_PLANAR | QUIRK_HEEDS_EMULATED, { 0 }, { 0 }, "" },
};
/* clang-format on */

struct search {
	uintptr_t address;
	const char *path;
};

static int find_object(struct dl_phdr_info *object, size_t size, void *arg)
{
	struct search *search = arg;

	(void)size;
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

		if (segment->p_type == PT_LOAD &&
		    search->address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz) {
			search->path = object->dlpi_name;
			return 1;
		}
	}
	return 0;
}

static bool is_named(const struct quirks *row, const char *path)
{
	for (const char *name = row->names; *name; name += strcspn(name, " ") + 1)
		if (!strncmp(path_basename(path), name, strcspn(name, " ")))
			return true;
	return false;
}

/* The loader knows a library by its soname, which is a link to the file with the full version. */
static int is_as_late(struct dl_phdr_info *object, size_t size, void *since)
{
	const char *path = object->dlpi_name ? object->dlpi_name : "";
	char target[PATH_MAX] = "";

	(void)size;
	return !strncmp(path_basename(path), since, strcspn(since, ".") + 1) &&
	       readlink(path, target, sizeof(target) - 1) > 0 &&
	       strverscmp(path_basename(target), since) >= 0;
}

static bool command_matches(const char *pattern)
{
	const int fd = next_open("/proc/self/cmdline", O_RDONLY | O_CLOEXEC, 0);
	char command[4096] = "";

	if (fd < 0)
		return false;
	for (ssize_t i = next_read(fd, command, sizeof(command) - 1); i-- > 0;)
		if (!command[i])
			command[i] = ' ';
	next_close(fd);
	return !fnmatch(pattern, command, 0);
}

/* Unlike dladdr(), dl_iterate_phdr() does not wait for another thread's constructors. */
const struct quirks *quirks_find(const void *caller)
{
	static const struct quirks none;
	struct search search = { .address = (uintptr_t)caller, .path = "libv4l2" };
	char program[PATH_MAX] = "";

	if (settings()->no_quirks || (caller && !dl_iterate_phdr(find_object, &search)))
		return &none;
	/* glibc has no name for the program itself, and Chromium runs as /proc/self/exe. */
	if (!search.path || !*search.path)
		search.path = readlink("/proc/self/exe", program, sizeof(program) - 1) > 0
				      ? program
				      : program_invocation_name;
	for (size_t i = 0; i < COUNT_OF(table); i++)
		if (is_named(&table[i], search.path) &&
		    (!*table[i].command || command_matches(table[i].command)) &&
		    (!*table[i].since || dl_iterate_phdr(is_as_late, (void *)table[i].since)))
			return &table[i];
	return &none;
}
