#include "trace/dump.h"

#include <endian.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "os/output.h"
#include "trace/scratch.h"

#define OPEN_FLAGS (O_WRONLY | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)

static const struct stream {
	uint32_t fourcc;
	char extension[5];
} streams[] = {
	{ V4L2_PIX_FMT_MPEG, "mpg" },
	{ V4L2_PIX_FMT_MPEG1, "m1v" },
	{ V4L2_PIX_FMT_MPEG2, "m2v" },
	{ V4L2_PIX_FMT_MPEG4, "m4v" },
	{ V4L2_PIX_FMT_H263, "h263" },
	{ V4L2_PIX_FMT_H264, "h264" },
	{ v4l2_fourcc('H', 'E', 'V', 'C'), "hevc" },
	{ v4l2_fourcc('F', 'W', 'H', 'T'), "fwht" },
	{ V4L2_PIX_FMT_DV, "dv" },
	{ V4L2_PIX_FMT_VP8, "ivf" },
	{ v4l2_fourcc('V', 'P', '9', '0'), "ivf" },
};

/* For the whole process, so that opening the device again and again cannot fill the disk. */
static atomic_uint frames_taken;
static atomic_uint files_named;
static atomic_bool failed;

static const struct stream *find_stream(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(streams); i++)
		if (streams[i].fourcc == fourcc)
			return &streams[i];
	return NULL;
}

bool dump_is_stream(uint32_t fourcc)
{
	return find_stream(fourcc) != NULL;
}

bool dump_wanted(void)
{
	return settings()->dump_directory && !failed && frames_taken < settings()->dump_limit;
}

static bool take_frame(void)
{
	return atomic_fetch_add(&frames_taken, 1) < settings()->dump_limit;
}

void dump_skip(struct subject subject, const char *why)
{
	static atomic_bool said;

	take_frame();
	if (!atomic_exchange(&said, true))
		record_note(subject, "note", "dump-skipped", why);
}

static void give_up(struct subject subject, int error)
{
	char text[128];

	snprintf(text, sizeof text,
		 "V4L2_SHIM_DUMP_FRAMES: cannot save a frame (%s); no more are tried",
		 error_name(error));
	if (!atomic_exchange(&failed, true))
		record_note(subject, "note", "dump-failed", text);
}

/* Never touches a file that exists. Returns a descriptor or a negative errno. */
static int create_file(struct dump *dump, struct subject subject, uint32_t type,
		       const char *extension)
{
	int fd = -EEXIST;

	mkdir(settings()->dump_directory, 0777);
	while (fd == -EEXIST) {
		const int length =
			snprintf(dump->path, sizeof dump->path, "%s/%s-%d-%04u%s.%s",
				 settings()->dump_directory, path_basename(subject.device),
				 (int)getpid(), atomic_fetch_add(&files_named, 1),
				 type_direction(type) == OUTPUT ? "-out" : "", extension);

		if ((size_t)length >= sizeof dump->path)
			return -ENAMETOOLONG;
		fd = or_errno(next_open(dump->path, OPEN_FLAGS | O_CREAT | O_EXCL, 0666));
	}
	return fd;
}

/* Adds a header and the planes, whole or not at all, and closes `fd`. Passes on a negative one. */
static int fill_file(int fd, const void *header, size_t header_size, const struct image *image)
{
	if (fd < 0)
		return fd;

	size_t wanted = header_size;
	size_t written = output_write(fd, header, header_size, 0);

	for (size_t i = 0; i < VIDEO_MAX_PLANES && written == wanted; i++) {
		wanted += image->size[i];
		written += output_write(fd, image->plane[i], image->size[i], 0);
	}

	const int result = written == wanted ? 0 : -errno;

	if (result < 0)
		output_take_back(fd, written);
	next_close(fd);
	return result;
}

static int save_new(struct dump *dump, struct subject subject, uint32_t type, const char *extension,
		    const struct image *image)
{
	const int fd = create_file(dump, subject, type, extension);
	const int result = fill_file(fd, NULL, 0, image);

	if (result < 0 && fd >= 0)
		unlink(dump->path);
	if (result == 0 && settings()->trace) {
		struct record *record = record_begin(subject, "dump", monotonic_now());

		record_string(record, "path", dump->path, SIZE_MAX);
		record_send(record);
	}
	return result;
}

static int append(const struct dump *dump, const void *header, size_t header_size,
		  const struct image *image)
{
	return fill_file(or_errno(next_open(dump->path, OPEN_FLAGS, 0)), header, header_size,
			 image);
}

static int save_picture(struct dump *dump, struct subject subject, uint32_t type,
			const struct picture *picture, const struct image *image)
{
	struct scratch file = scratch_take(picture->size);

	if (!file.bytes)
		return -ENOMEM;
	picture_write(picture, image, file.bytes);

	const struct image whole = { .plane = { file.bytes }, .size = { file.size } };
	const int result = save_new(dump, subject, type, picture->extension, &whole);

	scratch_drop(&file);
	return result;
}

/* VP8 and VP9 frames do not delimit themselves, so they go in an IVF file. */
static int save_ivf_piece(struct dump *dump, struct subject subject, const struct layout *layout,
			  const struct image *image)
{
	uint32_t file_header[8] = {
		htole32(v4l2_fourcc('D', 'K', 'I', 'F')),
		htole32((uint32_t)sizeof file_header << 16),
		htole32(layout->fourcc),
		htole32(layout->width | layout->height << 16),
		htole32(25), /* frames to */
		htole32(1),  /* one second */
	};
	const struct image start = { .plane = { (uint8_t *)file_header },
				     .size = { sizeof file_header } };
	const uint32_t frame_header[3] = { htole32((uint32_t)image->size[0]),
					   htole32(dump->pieces) };
	const int result =
		dump->open_ended ? 0 : save_new(dump, subject, layout->type, "ivf", &start);

	return result < 0 ? result : append(dump, frame_header, sizeof frame_header, image);
}

static int save(struct dump *dump, struct subject subject, const struct frame_format *format,
		const struct image *image)
{
	const struct layout *layout = &format->layout;
	const struct stream *stream = find_stream(layout->fourcc);
	struct picture picture;

	if (stream && strcmp(stream->extension, "ivf") == 0)
		return save_ivf_piece(dump, subject, layout, image);
	if (stream && dump->open_ended)
		return append(dump, NULL, 0, image);
	if (stream)
		return save_new(dump, subject, layout->type, stream->extension, image);
	if (format_is_jpeg(layout->fourcc))
		return save_new(dump, subject, layout->type, "jpg", image);
	if (picture_plan(&picture, format))
		return save_picture(dump, subject, layout->type, &picture, image);
	return save_new(dump, subject, layout->type, "bin", image);
}

void dump_frame(struct dump *dump, struct subject subject, const struct frame_format *format,
		const struct image *image)
{
	if (!take_frame()) {
		dump->open_ended = false;
		return;
	}

	const int result = save(dump, subject, format, image);

	dump->open_ended = result == 0 && (dump_is_stream(format->layout.fourcc) ||
					   format_is_jpeg(format->layout.fourcc));
	dump->pieces++;
	if (result < 0)
		give_up(subject, -result);
}

void dump_more(struct dump *dump, struct subject subject, const struct image *image)
{
	const int result = append(dump, NULL, 0, image);

	if (result < 0) {
		dump->open_ended = false;
		give_up(subject, -result);
	}
}
