#include "layers/fences/fence.h"

#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "os/clock.h"
#include "os/next.h"
#include "os/user.h"

struct fence_info {
	char timeline[32];
	char driver[32];
	int32_t status;
	uint32_t flags;
	uint64_t timestamp_ns;
};

/* The socket's name marks it as a fence. Being connected, it takes messages from its peer alone. */
#define NAME_PREFIX "v4l2-shim-fence/"

static bool mark(int fd)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	struct stat status;

	if (fstat(fd, &status))
		return false;

	const int length = snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1,
				    NAME_PREFIX "%llx", (unsigned long long)status.st_ino);

	return !bind(fd, (const struct sockaddr *)&name,
		     (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length));
}

static bool is_marked(int fd)
{
	struct sockaddr_un name = { .sun_family = AF_UNSPEC };
	socklen_t size = sizeof(name);

	return !getsockname(fd, (struct sockaddr *)&name, &size) && name.sun_family == AF_UNIX &&
	       !memcmp(name.sun_path, "\0" NAME_PREFIX, sizeof(NAME_PREFIX));
}

int fence_create(struct own_fd *signaller)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, ends))
		return -errno;

	int result = own_take(signaller, ends[1]);

	if (!result && !mark(ends[0]))
		result = -ENOMEM;
	if (!result)
		return ends[0];
	own_close(signaller);
	next_close(ends[0]);
	return result;
}

static struct fence_info pending_info(void)
{
	return (struct fence_info){ .timeline = "v4l2", .driver = "v4l2-shim" };
}

void fence_signal(struct own_fd *signaller, int error)
{
	struct fence_info info = pending_info();

	if (!own_is_open(signaller))
		return;
	info.status = error ? -error : 1;
	info.timestamp_ns = (uint64_t)monotonic_now();
	send(own_number(signaller), &info, sizeof(info), MSG_DONTWAIT | MSG_NOSIGNAL);
	own_close(signaller);
}

static struct fence_info peek(int fd)
{
	struct fence_info info;

	return recv(fd, &info, sizeof(info), MSG_PEEK | MSG_DONTWAIT) == sizeof(info)
		       ? info
		       : pending_info();
}

enum fence_state fence_state(int fd)
{
	struct pollfd fence = { .fd = fd, .events = POLLIN };
	struct file_info info = { .status = 1 };

	if (next_poll(&fence, 1, 0) <= 0)
		return FENCE_PENDING;
	if (!(fence.revents & POLLIN) || (fence.revents & POLLERR))
		return FENCE_FAILED;
	if (is_marked(fd))
		info.status = peek(fd).status;
	else
		next_ioctl(fd, FENCE_INFO_REQUEST, &info);
	return info.status < 0 ? FENCE_FAILED : FENCE_SIGNALLED;
}

int fence_describe(int fd, void *user)
{
	struct file_info info;

	if (!is_marked(fd))
		return -ENOTTY;
	if (user_read(&info, user, sizeof(info)))
		return -EFAULT;
	if (info.flags || info.padding)
		return -EINVAL;

	const struct fence_info fence = peek(fd);

	if (info.fence_count && user_write((void *)(uintptr_t)info.fences, &fence, sizeof(fence)))
		return -EFAULT;
	info = (struct file_info){
		.name = "v4l2-shim", .status = fence.status, .fence_count = 1, .fences = info.fences
	};
	return user_write(user, &info, sizeof(info));
}
