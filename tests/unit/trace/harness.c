#include "harness.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/critical.h"

struct harness harness;

static int driver_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	(void)layer;
	if (request != VIDIOC_G_FMT)
		return harness.answer ? harness.answer(request, arg) : 0;
	if (((struct v4l2_format *)arg)->type != harness.format.type)
		return -EINVAL;
	memcpy(arg, &harness.format, sizeof harness.format);
	return 0;
}

/* Leaves the caller's bytes as they are, so that a test says what is "read". */
static ssize_t driver_read(struct layer *layer, void *data, size_t size)
{
	(void)layer;
	(void)data;
	return (ssize_t)(harness.read_limit ? LESSER(size, harness.read_limit) : size);
}

static const struct layer_ops driver = { .other_ioctl = driver_ioctl, .read = driver_read };

void harness_prepare(void)
{
	snprintf(harness.directory, sizeof harness.directory, "/tmp/v4l2-shim-trace.XXXXXX");
	cr_assert(mkdtemp(harness.directory));
	snprintf(harness.trace_path, sizeof harness.trace_path, "%s/trace", harness.directory);
	setenv("V4L2_SHIM_TRACE", harness.trace_path, 1);
	setenv("V4L2_SHIM_TRACE_FORMAT", "text", 1);
	harness.device = (struct device){ .id = 1, .name = "/dev/video9" };
}

void harness_start(bool driver_side)
{
	cr_assert(layer_push(&harness.device, &driver, sizeof(struct layer)));
	if (driver_side)
		cr_assert_eq(trace_push_driver_side(&harness.device), 0);
	cr_assert_eq(trace_push_program_side(&harness.device), 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
	(void)status;
	(void)kind;
	(void)walk;
	return remove(path);
}

void harness_finish(void)
{
	nftw(harness.directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

int traced_ioctl(uint32_t request, void *arg)
{
	struct critical_section section;

	critical_enter(&section, PROGRAM_FD);
	const int result = layer_ioctl(harness.device.top, request, arg);
	critical_leave(&section);
	return result;
}

ssize_t traced_read(void *data, size_t size)
{
	struct critical_section section;

	critical_enter(&section, PROGRAM_FD);
	const ssize_t result = layer_read(harness.device.top, data, size);
	critical_leave(&section);
	return result;
}

void traced_exit(void)
{
	struct critical_section section;

	critical_enter(&section, PROGRAM_FD);
	trace_exiting(&harness.device);
	critical_leave(&section);
}

const char *file_contents(const char *path, size_t *size)
{
	static char contents[1 << 21];
	const int fd = open(path, O_RDONLY);
	const ssize_t length = fd < 0 ? 0 : read(fd, contents, sizeof contents - 1);

	cr_assert(length >= 0 && length < (ssize_t)sizeof contents - 1);
	if (fd >= 0)
		close(fd);
	contents[length] = '\0';
	if (size)
		*size = (size_t)length;
	return contents;
}

const char *trace_text(void)
{
	return file_contents(harness.trace_path, NULL);
}

unsigned times_in_trace(const char *text)
{
	const size_t length = strlen(text);
	unsigned times = 0;

	for (const char *at = trace_text(); *at; at++)
		times += *at == *text && strncmp(at, text, length) == 0;
	return times;
}
