/*
 * Moves frames by every program method through every kind of device, checks their bytes, and
 * counts the copies. The expected counts are the tables in docs/buffers.md.
 */
#include <stdio.h>
#include <string.h>

#include "picture.h"

enum direction {
	CAPTURE,
	OUTPUT,
	DIRECTIONS,
};

struct column {
	const char *device;
	uint32_t fourcc;
	uint32_t width;
	uint32_t height;
};

static const struct {
	const char *name;
	uint32_t memory;
} programs[] = {
	{ "read() or write()", BY_FILE },
	{ "MMAP", V4L2_MEMORY_MMAP },
	{ "USERPTR", V4L2_MEMORY_USERPTR },
	{ "DMABUF", V4L2_MEMORY_DMABUF },
};

static void send(struct video *video, uint32_t memory, const struct picture *picture)
{
	video_set(video, picture->fourcc, picture->width, picture->height);
	if (memory != BY_FILE) {
		video_allocate(video, memory);
		cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);
	}
	for (uint32_t i = 0; i < CAPTURED_FRAMES; i++) {
		if (memory == BY_FILE) {
			cr_assert_eq(video_write(video, picture->data, picture->size),
				     (ssize_t)picture->size);
			continue;
		}

		const uint32_t index = i < VIDEO_BUFFERS ? i : video_dequeue(video).head.index;
		const uint8_t *from = picture->data;

		for (uint32_t j = 0; j < video->format.num_planes;
		     from += video->format.plane_fmt[j++].sizeimage)
			memcpy(video->data[index][j], from, video->format.plane_fmt[j].sizeimage);
		video_queue(video, index);
	}
}

static void assert_arrived(FILE *sink, const uint8_t *expected, size_t size)
{
	uint8_t *arrived = malloc(size);

	cr_assert_eq(fread(arrived, 1, size, sink), size);
	cr_assert_eq(memcmp(arrived, expected, size), 0);
	free(arrived);
}

/* Frames' worth of bytes copied for each frame. */
static double count_copies(const struct column *column, uint32_t memory, enum direction direction)
{
	const bool multi = column->fourcc == V4L2_PIX_FMT_NV12M;
	const uint32_t source =
		column->fourcc == V4L2_PIX_FMT_BGR24 ? V4L2_PIX_FMT_NV12 : column->fourcc;
	struct picture *picture =
		picture_from(source, column->fourcc, column->width, column->height);
	FILE *sink = tmpfile();
	char device[200];

	snprintf(device, sizeof(device), "%s:texture:any-size:heap:sink=/proc/self/fd/%d%s",
		 column->device, fileno(sink), direction == OUTPUT ? ":output" : "");

	struct video *video =
		video_open(device, &(struct program){ .multi_planar = multi,
						      .planes = multi ? "multi" : NULL,
						      .counted = true });

	if (direction == CAPTURE)
		assert_captures(video, memory, picture);
	else
		send(video, memory, picture);

	const double copies = (double)video_close(video) / CAPTURED_FRAMES / (double)picture->size;

	if (direction == OUTPUT && !strstr(device, "pad="))
		assert_arrived(sink, picture->data, picture->size);
	fclose(sink);
	free(picture);
	return copies;
}

static void assert_documented(const char *heading, const char *row)
{
	static char manual[16384];
	const char *sources = getenv("srcdir"); /* from `make check` */
	char path[4096];

	snprintf(path, sizeof(path), "%s/docs/buffers.md", sources ? sources : "..");

	FILE *file = fopen(path, "r");

	cr_assert(file, "cannot open %s", path);
	manual[fread(manual, 1, sizeof(manual) - 1, file)] = '\0';
	fclose(file);

	char *section = strstr(manual, heading);

	cr_assert(section, "no section %s", heading);
	*strstr(section, "\n#") = '\0';
	cr_expect(strstr(section, row), "%s lacks the row %s", heading, row);
}

static void append_cell(char *row, size_t size, double copies)
{
	snprintf(row + strlen(row), size - strlen(row), " %.1g |", copies);
}

Test(copies, program_method_by_device_method)
{
	static const char *const devices[] = { "read", "mmap", "userptr", "dmabuf" };

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		for (size_t i = 0; i < COUNT_OF(programs); i++) {
			char row[100];

			snprintf(row, sizeof(row), "| %s |", programs[i].name);
			for (size_t j = 0; j < COUNT_OF(devices); j++) {
				const struct column column = { devices[j], V4L2_PIX_FMT_YUYV, 320,
							       180 };

				append_cell(row, sizeof(row),
					    count_copies(&column, programs[i].memory, direction));
			}
			assert_documented("## Copies by method", row);
		}
}

static void assert_layout_row(const char *name, const struct column *column, bool has_output)
{
	for (enum direction direction = CAPTURE; direction < (has_output ? DIRECTIONS : OUTPUT);
	     direction++) {
		char row[200];

		snprintf(row, sizeof(row), "| %s |", name);
		for (size_t i = 0; i < COUNT_OF(programs); i++)
			append_cell(row, sizeof(row),
				    count_copies(column, programs[i].memory, direction));
		assert_documented("## Copies by layout", row);
	}
}

Test(copies, by_layout)
{
	static const struct {
		const char *name;
		struct column column;
		bool has_output;
	} rows[] = {
		{ "one plane, multi-planar API",
		  { "multi:mmap:userptr:dmabuf", V4L2_PIX_FMT_NV12, 640, 360 },
		  true },
		{ "NV12M, driver has USERPTR",
		  { "multi:mmap:userptr:fmt=NM12", V4L2_PIX_FMT_NV12, 640, 360 },
		  true },
		{ "NV12M, MMAP only, luma in whole pages",
		  { "multi:mmap:fmt=NM12", V4L2_PIX_FMT_NV12, 512, 256 },
		  true },
		{ "NV12M, MMAP only, other sizes",
		  { "multi:mmap:fmt=NM12", V4L2_PIX_FMT_NV12, 1920, 1080 },
		  true },
		{ "NV12M with padded rows",
		  { "multi:mmap:fmt=NM12:pad=64:offset=128", V4L2_PIX_FMT_NV12, 640, 360 },
		  true },
		{ "NV12 shown as NV12M, MMAP only",
		  { "mmap:fmt=NV12", V4L2_PIX_FMT_NV12M, 1920, 1080 },
		  true },
		{ "padded NV12M converted to BGR24",
		  { "multi:mmap:fmt=NM12:pad=64", V4L2_PIX_FMT_BGR24, 640, 360 },
		  false },
	};

	for (size_t i = 0; i < COUNT_OF(rows); i++)
		assert_layout_row(rows[i].name, &rows[i].column, rows[i].has_output);
}
