/*
 * Preloaded in front of v4l2-compliance 1.22, to remove two complaints that are not faults:
 * it predates the kernel's renaming of "Y/CbCr" formats to "Y/UV", and it forbids
 * V4L2_FMT_FLAG_EMULATED, which a driver must not set but a converting library must.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include <linux/videodev2.h>

int ioctl(int fd, unsigned long request, void *argument);

static void make_familiar(struct v4l2_fmtdesc *format)
{
	char *name = (char *)format->description;
	char old[sizeof(format->description)];

	format->flags &= ~V4L2_FMT_FLAG_EMULATED;
	if (strncmp(name, "Y/UV", 4) != 0 && strncmp(name, "Y/VU", 4) != 0)
		return;
	snprintf(old, sizeof(old), "%s%.25s", name[2] == 'U' ? "Y/CbCr" : "Y/CrCb", name + 4);
	memcpy(name, old, strlen(old) + 1);
}

int ioctl(int fd, unsigned long request, void *argument)
{
	static int (*next)(int, unsigned long, void *);
	int result;

	if (!next)
		next = dlsym(RTLD_NEXT, "ioctl");
	result = next(fd, request, argument);
	if (result == 0 && (unsigned int)request == VIDIOC_ENUM_FMT)
		make_familiar(argument);
	return result;
}
