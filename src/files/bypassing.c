/* QBUF and DQBUF past the layers, on the terms of stack/bypass.h. Signals are not blocked here. */
#include "files/calls.h"

static struct bypass *bypass_of(int fd)
{
	const struct open_file *file = descriptor_object(fd, DESCRIPTOR_DEVICE);

	return file ? bypass_find(&file->device) : NULL;
}

static bool allows(struct bypass *bypass, unsigned ways)
{
	const struct bypass_terms terms = atomic_load(&bypass->terms);

	return (terms.ways & ways) == ways;
}

bool waits_on_layers(int fd, short events)
{
	struct bypass *bypass = bypass_of(fd);
	const unsigned ways = BYPASS_WAITS | (events & POLLPRI ? BYPASS_EVENT_WAITS : 0);

	return bypass ? !allows(bypass, ways) : is_device(fd);
}

static long ask_driver(struct bypass *bypass, uint32_t request, void *arg)
{
	const long result = or_errno(next_ioctl(atomic_load(&bypass->fd), request, arg));
	const int failure = result == -EINVAL ? atomic_load(&bypass->failure) : 0;

	if (result >= 0 && _IOC_NR(request) == _IOC_NR(VIDIOC_DQBUF))
		atomic_store_explicit(&bypass->dequeued, true, memory_order_relaxed);
	return failure ? failure : result;
}

static bool relabel(struct bypass *bypass, struct buffer *buffer)
{
	struct v4l2_plane *plane = &buffer->planes[0];
	struct label label;

	if (!label_take(bypass, buffer->head.index, plane, &label))
		return false;
	buffer->head.memory = label.memory;
	buffer->head.flags = (buffer->head.flags & ~BUFFER_OWN_FLAGS) | label.flags;
	*plane = (struct v4l2_plane){ .bytesused = LESSER(plane->bytesused, label.most_used),
				      .length = label.length,
				      .m.userptr = label.place };
	return true;
}

static void give_one_plane(struct v4l2_buffer *real, uint32_t type, struct v4l2_plane *plane)
{
	real->type = type;
	if (V4L2_TYPE_IS_MULTIPLANAR(type)) {
		real->m.planes = plane;
		real->length = 1;
	}
}

static bool dequeue_rewritten(struct bypass *bypass, struct bypass_terms terms,
			      const struct program_ioctl *call, long *result)
{
	struct buffer buffer;

	if (buffer_fetch(&buffer, call->request, call->arg) ||
	    buffer.head.type != terms.program_type || !buffer.plane_count)
		return false;

	const uint32_t id = atomic_load(&bypass->device_id);
	void *user_planes = buffer.head.m.planes;
	struct v4l2_plane plane = { .length = 0 };
	struct v4l2_buffer real = {
		.memory = terms.driver_memory ? terms.driver_memory : buffer.head.memory,
	};

	give_one_plane(&real, terms.driver_type, &plane);
	*result = ask_driver(bypass, VIDIOC_DQBUF, &real);
	if (*result < 0)
		return true;
	give_one_plane(&real, terms.driver_type, &plane); /* whatever the driver claims */
	buffer_load(&buffer, &real);
	buffer.head.type = terms.program_type;
	if (!terms.driver_memory ||
	    (atomic_load(&bypass->device_id) == id && relabel(bypass, &buffer)))
		*result = buffer_deliver(&buffer, call->request, call->arg, user_planes);
	else
		*result = finish_dequeue(call, id, &real);
	return true;
}

bool call_bypassing(const struct program_ioctl *call, long *result)
{
	const uint32_t request = buffer_request(call->request);
	struct bypass *bypass =
		request == VIDIOC_QBUF || request == VIDIOC_DQBUF ? bypass_of(call->fd) : NULL;

	if (!bypass)
		return false;

	const struct bypass_terms terms = atomic_load(&bypass->terms);

	if (!(terms.ways & BYPASS_BUFFERS))
		return false;
	if (terms.program_type)
		return request == VIDIOC_DQBUF && dequeue_rewritten(bypass, terms, call, result);
	*result = ask_driver(bypass, call->request, call->arg);
	return true;
}
