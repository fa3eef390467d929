/* What the V4L2 core does around every ioctl: finds it, and copies its argument in and out. */
#include <string.h>

#include "camera.h"

union argument {
	struct v4l2_buffer buffer;
	uint8_t bytes[512];
	uint64_t alignment;
};

static const struct operation *find_ordinary(const struct camera *camera, uint32_t request)
{
	static const struct operation *const tables[] = { buffer_operations, format_operations,
							  control_operations };

	for (size_t i = 0; i < COUNT_OF(tables) && !camera->spec.missing[_IOC_NR(request)]; i++)
		for (const struct operation *entry = tables[i]; entry->run; entry++)
			if (entry->request == request && !has(camera, entry->removed_by) &&
			    (!entry->needs || has(camera, entry->needs)))
				return entry;
	return NULL;
}

static const struct operation *find_operation(const struct camera *camera, uint32_t request)
{
	const struct operation *ordinary = find_ordinary(camera, request);

	return camera->spec.part ? board_operation(camera, request, ordinary) : ordinary;
}

static bool takes_planes(uint32_t request, const union argument *arg)
{
	return (request == VIDIOC_QUERYBUF || request == VIDIOC_QBUF || request == VIDIOC_DQBUF ||
		request == VIDIOC_PREPARE_BUF) &&
	       V4L2_TYPE_IS_MULTIPLANAR(arg->buffer.type) && arg->buffer.length;
}

/* A codec has two queues, and the buffer type says which is meant. */
static struct handle *side_of(struct handle *handle, uint32_t request, const union argument *arg)
{
	static const struct {
		uint32_t request;
		size_t offset;
	} types[] = {
		{ VIDIOC_ENUM_FMT, offsetof(struct v4l2_fmtdesc, type) },
		{ VIDIOC_G_FMT, offsetof(struct v4l2_format, type) },
		{ VIDIOC_S_FMT, offsetof(struct v4l2_format, type) },
		{ VIDIOC_TRY_FMT, offsetof(struct v4l2_format, type) },
		{ VIDIOC_REQBUFS, offsetof(struct v4l2_requestbuffers, type) },
		{ VIDIOC_CREATE_BUFS, offsetof(struct v4l2_create_buffers, format.type) },
		{ VIDIOC_QUERYBUF, offsetof(struct v4l2_buffer, type) },
		{ VIDIOC_PREPARE_BUF, offsetof(struct v4l2_buffer, type) },
		{ VIDIOC_QBUF, offsetof(struct v4l2_buffer, type) },
		{ VIDIOC_DQBUF, offsetof(struct v4l2_buffer, type) },
		{ VIDIOC_EXPBUF, offsetof(struct v4l2_exportbuffer, type) },
		{ VIDIOC_STREAMON, 0 },
		{ VIDIOC_STREAMOFF, 0 },
	};
	uint32_t type = 0;

	for (size_t i = 0; handle->output && i < COUNT_OF(types); i++)
		if (types[i].request == request)
			memcpy(&type, arg->bytes + types[i].offset, sizeof(type));
	return V4L2_TYPE_IS_OUTPUT(type) ? handle->output : handle;
}

static int run(struct handle *handle, const struct operation *operation, void *arg)
{
	int result = lie_instead(handle->camera);

	if (result == 0)
		result = quirks_before(handle, operation->request, arg);
	if (result == 0)
		result = operation->run(handle, arg);
	if (result == 0)
		lie_about(handle->camera, operation->request, arg);
	return LESSER(result, 0);
}

static int run_with_planes(struct handle *handle, const struct operation *operation,
			   struct v4l2_buffer *buffer)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	struct v4l2_plane *user = buffer->m.planes;

	if (buffer->length > VIDEO_MAX_PLANES)
		return -EINVAL;
	const size_t size = buffer->length * sizeof(*planes);

	if (!sys_writable(user, size))
		return -EFAULT;
	memcpy(planes, user, size);
	buffer->m.planes = planes;
	const int result = run(handle, operation, buffer);

	buffer->m.planes = user;
	if (result == 0)
		memcpy(user, planes, size);
	return result;
}

static int run_copied(struct handle *handle, uint32_t request, void *user, uint32_t *digest)
{
	const uint32_t native = time64_native_request(request);
	const struct operation *operation = find_operation(handle->camera, native);
	const size_t size = _IOC_SIZE(request);
	union argument arg = { .bytes = { 0 } };

	if (!operation)
		return _IOC_DIR(request) & _IOC_WRITE && !sys_readable(user, size) ? -EFAULT
										   : -ENOTTY;
	if (!(_IOC_DIR(request) & _IOC_READ ? sys_writable(user, size) : sys_readable(user, size)))
		return -EFAULT;
	if (_IOC_DIR(request) & _IOC_WRITE)
		memcpy(&arg, user, size);
	if (handle->camera->spec.log[0])
		*digest = log_digest(&arg, size);
	time64_to_native(request, &arg);
	handle = side_of(handle, native, &arg);

	const int result = takes_planes(native, &arg)
				   ? run_with_planes(handle, operation, &arg.buffer)
				   : run(handle, operation, &arg);

	time64_from_native(request, &arg);
	if (result == 0 && _IOC_DIR(request) & _IOC_READ)
		memcpy(user, &arg, size);
	return result;
}

int ioctl_run(struct handle *handle, uint32_t request, void *user)
{
	uint32_t digest = 0;
	const int result = run_copied(handle, request, user, &digest);

	log_call(handle->camera, "ioctl", request, digest, result);
	return result;
}
