#include "layers/kernel/kernel.h"

#include <fcntl.h>

#include "core/next.h"

static int descriptor(const struct layer *layer)
{
	return own_number(&layer->device->file);
}

/* By number alone, since both requests come in two sizes. A private request may do anything. */
static bool may_sleep(uint32_t request)
{
	const uint32_t number = _IOC_NR(request);

	return _IOC_TYPE(request) != 'V' || number == _IOC_NR(VIDIOC_DQBUF) ||
	       number == _IOC_NR(VIDIOC_DQEVENT) || number >= BASE_VIDIOC_PRIVATE;
}

static int kernel_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	struct visit *visit = may_sleep(request) ? device_step_out(layer->device) : NULL;
	const int result = or_errno(next_ioctl(descriptor(layer), request, arg));

	device_step_in(layer->device, visit);
	return result;
}

static ssize_t kernel_read(struct layer *layer, void *data, size_t size)
{
	struct visit *visit = device_step_out(layer->device);
	const ssize_t result = size_or_errno(next_read(descriptor(layer), data, size));

	device_step_in(layer->device, visit);
	return result;
}

static ssize_t kernel_write(struct layer *layer, const void *data, size_t size)
{
	struct visit *visit = device_step_out(layer->device);
	const ssize_t result = size_or_errno(next_write(descriptor(layer), data, size));

	device_step_in(layer->device, visit);
	return result;
}

/* videobuf2 maps only through a file that is open for both, but it need not be the owner. */
static int kernel_mmap(struct layer *layer, struct map_request *map)
{
	int result = map_file(descriptor(layer), map);

	if (!result || !map->any_access || layer->device->access_mode == O_RDWR)
		return result;

	const int second = device_reopen(layer->device, O_RDWR | O_NONBLOCK);

	if (second >= 0) {
		result = map_file(second, map);
		next_close(second);
	}
	return result;
}

static const struct layer_ops kernel_ops = {
	.name = "kernel",
	.other_ioctl = kernel_ioctl,
	.read = kernel_read,
	.write = kernel_write,
	.mmap = kernel_mmap,
};

int kernel_push(struct device *device)
{
	return layer_push(device, &kernel_ops, sizeof(struct layer)) ? 0 : -ENOMEM;
}
