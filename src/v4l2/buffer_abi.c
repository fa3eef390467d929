/* struct v4l2_buffer as it lies in the program's memory. */
#include "v4l2/buffer.h"

#include <string.h>
#include <sys/ioctl.h>

#include "os/user.h"

/*
 * On a 32-bit machine struct v4l2_buffer has two layouts, which differ in the time stamp alone.
 * The members before it and the members after it keep their places relative to each other.
 */
#define FRONT_SIZE (offsetof(struct v4l2_buffer, field) + sizeof(uint32_t))
#define BACK_OFFSET offsetof(struct v4l2_buffer, timecode)
#define BACK_SIZE (offsetof(struct v4l2_buffer, reserved2) + 2 * sizeof(uint32_t) - BACK_OFFSET)

#if defined(__USE_TIME_BITS64) || (defined(_REDIR_TIME64) && _REDIR_TIME64)
typedef int32_t other_time;
#else
typedef int64_t other_time;
#endif

struct other_buffer {
	uint32_t front[FRONT_SIZE / sizeof(uint32_t)];
	other_time seconds;
	other_time microseconds;
	uint32_t back[BACK_SIZE / sizeof(uint32_t)];
};

#define HAS_OTHER_LAYOUT (sizeof(long) == 4)

static uint32_t with_size(uint32_t request, size_t size)
{
	return (uint32_t)_IOC(_IOC_READ | _IOC_WRITE, 'V', _IOC_NR(request), size);
}

uint32_t buffer_request(uint32_t request)
{
	static const uint32_t requests[] = { VIDIOC_QUERYBUF, VIDIOC_PREPARE_BUF, VIDIOC_QBUF,
					     VIDIOC_DQBUF };

	for (size_t i = 0; i < COUNT_OF(requests); i++)
		if (request == requests[i] ||
		    (HAS_OTHER_LAYOUT &&
		     request == with_size(requests[i], sizeof(struct other_buffer))))
			return requests[i];
	return 0;
}

static int fetch_head(struct v4l2_buffer *head, uint32_t request, const void *user)
{
	struct other_buffer other;

	if (_IOC_SIZE(request) == sizeof(*head))
		return user_read(head, user, sizeof(*head));
	if (user_read(&other, user, sizeof(other)))
		return -EFAULT;
	memset(head, 0, sizeof(*head));
	memcpy(head, other.front, FRONT_SIZE);
	head->timestamp.tv_sec = (time_t)other.seconds;
	head->timestamp.tv_usec = (int32_t)other.microseconds;
	memcpy((char *)head + BACK_OFFSET, other.back, BACK_SIZE);
	return 0;
}

static int deliver_head(const struct v4l2_buffer *head, uint32_t request, void *user)
{
	struct other_buffer other;

	if (_IOC_SIZE(request) == sizeof(*head))
		return user_write(user, head, sizeof(*head));
	memset(&other, 0, sizeof(other));
	memcpy(other.front, head, FRONT_SIZE);
	other.seconds = (other_time)head->timestamp.tv_sec;
	other.microseconds = (other_time)head->timestamp.tv_usec;
	memcpy(other.back, (const char *)head + BACK_OFFSET, BACK_SIZE);
	return user_write(user, &other, sizeof(other));
}

int buffer_fetch(struct buffer *buffer, uint32_t request, const void *user)
{
	struct v4l2_buffer head;

	if (fetch_head(&head, request, user))
		return -EFAULT;
	if (!V4L2_TYPE_IS_MULTIPLANAR(head.type)) {
		buffer_load(buffer, &head);
		return 0;
	}
	*buffer = (struct buffer){ .head = head };
	if (head.length > VIDEO_MAX_PLANES)
		return -EINVAL;
	buffer->plane_count = head.length;
	return user_read(buffer->planes, head.m.planes, head.length * sizeof(buffer->planes[0]));
}

int buffer_deliver(const struct buffer *buffer, uint32_t request, void *user, void *user_planes)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
	struct v4l2_buffer head = { .m.planes = planes };

	buffer_store(buffer, &head);
	if (V4L2_TYPE_IS_MULTIPLANAR(head.type)) {
		head.m.planes = user_planes;
		if (user_write(user_planes, planes, head.length * sizeof(planes[0])))
			return -EFAULT;
	}
	return deliver_head(&head, request, user);
}
