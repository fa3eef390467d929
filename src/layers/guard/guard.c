#include "layers/guard/guard.h"

#include <string.h>

#include "os/user.h"
#include "v4l2/buffer.h"

/* Room for the largest argument that any layer handles. */
union ioctl_copy {
	struct v4l2_create_buffers create;
	uint8_t bytes[512];
};

static int unwritable(void)
{
	return refuse(EFAULT, "the argument cannot be written");
}

static int guard_buffer(struct layer *layer, uint32_t request, void *user)
{
	struct buffer buffer;
	int result = buffer_fetch(&buffer, request, user);

	if (result)
		return refuse(-result, "the buffer or its planes cannot be read, or are too many");

	void *user_planes = buffer.head.m.planes;

	result = buffer_ioctl(layer->below, buffer_request(request), &buffer);
	if (result < 0)
		return result;
	return buffer_deliver(&buffer, request, user, user_planes) ? unwritable() : result;
}

/* The kernel does so, since error_idx tells which control was at fault. */
static bool is_copied_on_failure(uint32_t request)
{
	return request == VIDIOC_G_EXT_CTRLS || request == VIDIOC_S_EXT_CTRLS ||
	       request == VIDIOC_TRY_EXT_CTRLS;
}

static int guard_ioctl(struct layer *layer, uint32_t request, void *user)
{
	const size_t size = _IOC_SIZE(request);
	union ioctl_copy copy;

	if (buffer_request(request) && layer_handles(layer->below, buffer_request(request)))
		return guard_buffer(layer, request, user);
	if (size > sizeof(copy) || !layer_handles(layer->below, request))
		return forward(layer, request, user);

	memset(&copy, 0, size);
	if ((_IOC_DIR(request) & _IOC_WRITE) && user_read(&copy, user, size))
		return refuse(EFAULT, "the argument cannot be read");

	const int result = forward(layer, request, &copy);

	if ((result >= 0 || is_copied_on_failure(request)) && (_IOC_DIR(request) & _IOC_READ) &&
	    user_write(user, &copy, size))
		return unwritable();
	return result;
}

static const struct layer_ops guard_ops = {
	.other_ioctl = guard_ioctl,
};

int guard_push(struct device *device)
{
	return layer_push(device, &guard_ops, sizeof(struct layer)) ? 0 : -ENOMEM;
}
