#include "subject.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "format.h"

struct subject subject = { .memory = V4L2_MEMORY_MMAP };

static const struct {
	uint32_t capability, type;
} types[] = {
	{ V4L2_CAP_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE },
	{ V4L2_CAP_VIDEO_CAPTURE_MPLANE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
	{ V4L2_CAP_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_OUTPUT },
	{ V4L2_CAP_VIDEO_OUTPUT_MPLANE, V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	{ V4L2_CAP_VBI_CAPTURE, V4L2_BUF_TYPE_VBI_CAPTURE },
	{ V4L2_CAP_VBI_OUTPUT, V4L2_BUF_TYPE_VBI_OUTPUT },
	{ V4L2_CAP_SLICED_VBI_CAPTURE, V4L2_BUF_TYPE_SLICED_VBI_CAPTURE },
	{ V4L2_CAP_SLICED_VBI_OUTPUT, V4L2_BUF_TYPE_SLICED_VBI_OUTPUT },
	{ V4L2_CAP_SDR_CAPTURE, V4L2_BUF_TYPE_SDR_CAPTURE },
	{ V4L2_CAP_SDR_OUTPUT, V4L2_BUF_TYPE_SDR_OUTPUT },
};

static uint32_t type_among(uint32_t capabilities)
{
	if (subject.sliced)
		capabilities &= V4L2_CAP_SLICED_VBI_CAPTURE | V4L2_CAP_SLICED_VBI_OUTPUT;
	for (size_t i = 0; i < COUNT_OF(types); i++)
		if (capabilities & types[i].capability)
			return types[i].type;
	FAIL("the device has no queue that this suite knows");
}

uint32_t device_type(int fd)
{
	struct v4l2_capability capability = { 0 };

	MUST(ioctl(fd, VIDIOC_QUERYCAP, &capability));
	return type_among(capability.device_caps);
}

bool type_is_video(uint32_t type)
{
	return type == V4L2_BUF_TYPE_VIDEO_CAPTURE || type == V4L2_BUF_TYPE_VIDEO_OUTPUT ||
	       V4L2_TYPE_IS_MULTIPLANAR(type);
}

int subject_open(int flags)
{
	return MUST(open(subject.path, flags));
}

void *need_symbol(const char *name)
{
	void *function = dlsym(RTLD_DEFAULT, name);

	if (!function)
		skip("this C library has no such function");
	return function;
}

static void *defined_by(const struct link_map *library, const char *name)
{
	void *handle = dlopen(library->l_name, RTLD_LAZY | RTLD_NOLOAD);
	void *function = handle ? dlsym(handle, name) : NULL;
	Dl_info owner;

	if (!function || !dladdr(function, &owner) || strcmp(owner.dli_fname, library->l_name) != 0)
		return NULL;
	return function;
}

/* The function that the shim itself calls: a simulator's, or the C library's. */
static void *beneath_shim(const char *name)
{
	struct link_map *library = NULL;
	void *function = NULL;

	MUST(dlinfo(dlopen(NULL, RTLD_LAZY), RTLD_DI_LINKMAP, &library));
	while (library && !strstr(library->l_name, "libv4l2-shim.so"))
		library = library->l_next;
	while (library && !function && (library = library->l_next))
		function = defined_by(library, name);
	return function ? function : need_symbol(name);
}

int ask_driver(unsigned long request, void *argument)
{
	int (*real_open)(const char *, int, ...) = beneath_shim("open");
	int (*real_ioctl)(int, unsigned long, ...) = beneath_shim("ioctl");
	int (*real_close)(int) = beneath_shim("close");
	int fd = MUST(real_open(subject.path, O_RDWR));
	int error = real_ioctl(fd, request, argument) < 0 ? errno : 0;

	MUST(real_close(fd));
	return error;
}

static uint32_t driver_buffer_capabilities(uint32_t type)
{
	for (uint32_t memory = V4L2_MEMORY_MMAP; memory <= V4L2_MEMORY_DMABUF; memory++) {
		struct v4l2_requestbuffers request = { .type = type, .memory = memory };

		if (ask_driver(VIDIOC_REQBUFS, &request) == 0)
			return request.capabilities;
	}
	return 0;
}

static struct driver examine_driver(void)
{
	struct v4l2_capability capability = { 0 };
	struct v4l2_exportbuffer export = { 0 };
	struct driver driver;

	CHECK_EQ(ask_driver(VIDIOC_QUERYCAP, &capability), 0);
	driver.capabilities = capability.device_caps;
	driver.type = export.type = type_among(driver.capabilities);
	driver.streams = driver.capabilities & V4L2_CAP_STREAMING;
	driver.buffer_capabilities = driver_buffer_capabilities(driver.type);
	driver.exports = ask_driver(VIDIOC_EXPBUF, &export) != ENOTTY;
	return driver;
}

void subject_examine(struct subject *into)
{
	int fd = subject_open(O_RDWR);

	into->type = device_type(fd);
	/* On a VBI node, this is what decides between the raw and the sliced queue. */
	if (!type_is_video(into->type))
		format_set_usual(fd, into->type);
	MUST(close(fd));
	into->driver = examine_driver();
}

bool driver_takes_memory(void)
{
	static const uint32_t capability[] = {
		[V4L2_MEMORY_MMAP] = V4L2_BUF_CAP_SUPPORTS_MMAP,
		[V4L2_MEMORY_USERPTR] = V4L2_BUF_CAP_SUPPORTS_USERPTR,
		[V4L2_MEMORY_DMABUF] = V4L2_BUF_CAP_SUPPORTS_DMABUF,
	};

	return subject.driver.buffer_capabilities & capability[subject.memory];
}
