#include "os/memfd.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "os/next.h"
#include "os/refusal.h"

/* udmabuf takes only a file that is sealed against shrinking. */
int memfd_open(void)
{
	const int fd = or_errno(memfd_create("v4l2-shim", MFD_CLOEXEC | MFD_ALLOW_SEALING));

	if (fd >= 0)
		next_fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK);
	return fd;
}

int memfd_grow(int fd, int64_t size)
{
	struct rlimit limit;

	/* Passing the limit would kill the program with SIGXFSZ. */
	if (!getrlimit(RLIMIT_FSIZE, &limit) && (rlim_t)size > limit.rlim_cur)
		return refuse(ENOMEM, "the buffers exceed the file size limit (ulimit -f)");
	return ftruncate(fd, size) ? -ENOMEM : 0;
}
