/* The streaming ioctls. They refuse what videobuf2 refuses, in the same order. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "camera.h"

#define CAP_ORPHANED_BUFFERS 0x10
#define CAP_CACHE_HINTS 0x40
#define FLAG_NON_COHERENT 1U
#define FLAG_REQUEST_FD 0x00800000
#define OUTPUT_FLAGS                                                                               \
	(V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME |                    \
	 V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_LAST)

static uint32_t capabilities(const struct camera *camera)
{
	if (has(camera, IS_OLD))
		return 0;
	return CAP_ORPHANED_BUFFERS | (camera->spec.traits & HAS_STREAMING) |
	       (has(camera, HAS_CACHE_HINTS) ? CAP_CACHE_HINTS : 0);
}

/* The flags follow the capabilities in both structures, under a name that old headers lack. */
static uint8_t *memory_flags(uint32_t *capabilities_member)
{
	return (uint8_t *)(capabilities_member + 1);
}

static bool wants_non_coherent(const struct camera *camera, uint32_t memory, const uint8_t *flags)
{
	return has(camera, HAS_CACHE_HINTS) && memory == V4L2_MEMORY_MMAP &&
	       (*flags & FLAG_NON_COHERENT);
}

static int check_memory(const struct camera *camera, uint32_t type, uint32_t memory)
{
	static const uint32_t traits[] = {
		[V4L2_MEMORY_MMAP] = HAS_MMAP,
		[V4L2_MEMORY_USERPTR] = HAS_USERPTR,
		[V4L2_MEMORY_DMABUF] = HAS_DMABUF,
	};

	if (type != camera->type || memory >= COUNT_OF(traits) || !has(camera, traits[memory]))
		return -EINVAL;
	return camera->transfer.active ? -EBUSY : 0;
}

static int check_owner(const struct handle *handle, uint32_t type)
{
	if (type != handle->camera->type)
		return -EINVAL;
	return queue_is_foreign(handle) || handle->camera->transfer.active ? -EBUSY : 0;
}

static bool is_shared(const struct camera *camera, const struct buffer *buffer)
{
	for (uint32_t p = 0; p < buffer->plane_count; p++)
		if (camera->queue.memory == V4L2_MEMORY_MMAP &&
		    (sys_is_claimed(buffer->planes[p].memory, CLAIM_MAPPING) ||
		     sys_is_claimed(buffer->planes[p].memory, CLAIM_DESCRIPTOR)))
			return true;
	return false;
}

static int request_buffers(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	struct v4l2_requestbuffers *request = arg;
	int result = check_memory(camera, request->type, request->memory);

	if (result)
		return result;
	if (queue_is_foreign(handle) || camera->queue.streaming ||
	    (has(camera, IS_OLD) && handle_is_mapped(handle)))
		return -EBUSY;
	handle->requested_buffers = true;
	queue_free(camera);
	if (request->count && has_quirk(camera, QUIRK_COHERENT_ONLY) &&
	    wants_non_coherent(camera, request->memory, memory_flags(&request->capabilities)))
		return -ENOMEM;
	result = request->count ? queue_allocate(camera, request->memory, request->count) : 0;
	if (result < 0)
		return result;
	camera->queue.owner = result ? handle : NULL;
	if (!result)
		camera->claimant = NULL;
	camera->queue.non_coherent =
		wants_non_coherent(camera, request->memory, memory_flags(&request->capabilities));
	*request = (struct v4l2_requestbuffers){
		.count = (uint32_t)result,
		.type = request->type,
		.memory = request->memory,
		.capabilities = capabilities(camera),
	};
	*memory_flags(&request->capabilities) = camera->queue.non_coherent;
	return 0;
}

static int wanted_sizes(const struct camera *camera, const struct v4l2_format *format,
			uint32_t *sizes)
{
	const bool multi = has(camera, IS_MULTI);

	if (multi && format->fmt.pix_mp.num_planes != camera->layout.memory_planes)
		return -EINVAL;
	for (uint32_t p = 0; p < camera->layout.memory_planes; p++) {
		sizes[p] = multi ? format->fmt.pix_mp.plane_fmt[p].sizeimage
				 : format->fmt.pix.sizeimage;
		if (sizes[p] < layout_size(&camera->layout, p))
			return -EINVAL;
	}
	return 0;
}

static int create_buffers(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	struct queue *queue = &camera->queue;
	struct v4l2_create_buffers *create = arg;
	uint32_t sizes[MAX_PLANES];
	int result = check_memory(camera, create->format.type, create->memory);
	const bool non_coherent =
		wants_non_coherent(camera, create->memory, memory_flags(&create->capabilities));

	memset(&create->capabilities, 0,
	       sizeof(*create) - offsetof(struct v4l2_create_buffers, capabilities));
	create->index = queue->count;
	create->capabilities = capabilities(camera);
	*memory_flags(&create->capabilities) = non_coherent;
	if (result || !create->count)
		return result == -EBUSY && !create->count ? 0 : result;
	if (queue_is_foreign(handle))
		return -EBUSY;
	if (queue->count == camera->spec.max_buffers)
		return -ENOBUFS;
	if ((queue->count &&
	     (queue->memory != create->memory || queue->non_coherent != non_coherent)) ||
	    wanted_sizes(camera, &create->format, sizes))
		return -EINVAL;
	if (non_coherent && has_quirk(camera, QUIRK_COHERENT_ONLY))
		return -ENOMEM;
	queue->memory = create->memory;
	queue->non_coherent = non_coherent;
	result = queue_grow(camera, create->count, camera->layout.memory_planes, sizes);
	if (result < 0)
		return result;
	create->count = (uint32_t)result;
	queue->owner = handle;
	return 0;
}

static struct v4l2_plane describe_plane(const struct plane *plane, uint32_t memory)
{
	struct v4l2_plane described = {
		.bytesused = plane->bytesused,
		.length = plane->length,
		.data_offset = plane->data_offset,
	};

	if (memory == V4L2_MEMORY_MMAP)
		described.m.mem_offset = plane->cookie;
	else if (memory == V4L2_MEMORY_USERPTR)
		described.m.userptr = (unsigned long)plane->data;
	else
		described.m.fd = plane->dmabuf;
	return described;
}

static uint32_t describe_flags(const struct camera *camera, const struct buffer *buffer)
{
	static const uint32_t by_state[] = {
		[BUFFER_QUEUED] = V4L2_BUF_FLAG_QUEUED,
		[BUFFER_DONE] = V4L2_BUF_FLAG_DONE,
	};

	return buffer->flags | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | by_state[buffer->state] |
	       (buffer->state == BUFFER_DEQUEUED && buffer->prepared ? V4L2_BUF_FLAG_PREPARED : 0) |
	       (buffer->failed ? V4L2_BUF_FLAG_ERROR : 0) |
	       (is_shared(camera, buffer) ? V4L2_BUF_FLAG_MAPPED : 0);
}

static void describe(const struct camera *camera, const struct buffer *buffer,
		     struct v4l2_buffer *user)
{
	struct v4l2_plane *planes = user->m.planes;
	const struct v4l2_plane first = describe_plane(&buffer->planes[0], camera->queue.memory);

	memset(user, 0, sizeof(*user));
	user->index = buffer->index;
	user->type = camera->type;
	user->memory = camera->queue.memory;
	user->flags = describe_flags(camera, buffer);
	user->field = buffer->field;
	user->timestamp.tv_sec = (time_t)(buffer->time / SECOND);
	user->timestamp.tv_usec = (suseconds_t)(buffer->time % SECOND / 1000);
	user->timecode = buffer->timecode;
	user->sequence = buffer->sequence;
	if (!has(camera, IS_MULTI)) {
		user->bytesused = first.bytesused;
		user->length = first.length;
		user->m.userptr = first.m.userptr;
		return;
	}
	user->m.planes = planes;
	user->length = buffer->plane_count;
	for (uint32_t p = 0; p < buffer->plane_count; p++)
		planes[p] = describe_plane(&buffer->planes[p], user->memory);
}

static bool has_room(const struct camera *camera, const struct buffer *buffer,
		     const struct v4l2_buffer *user)
{
	return !has(camera, IS_MULTI) || user->length >= buffer->plane_count;
}

static struct buffer *find_buffer(const struct camera *camera, const struct v4l2_buffer *user)
{
	if (user->type != camera->type || user->index >= camera->queue.count)
		return NULL;
	struct buffer *buffer = camera->queue.buffers[user->index];

	return has_room(camera, buffer, user) ? buffer : NULL;
}

static int query_buffer(struct handle *handle, void *arg)
{
	const struct buffer *buffer = find_buffer(handle->camera, arg);

	if (!buffer)
		return -EINVAL;
	describe(handle->camera, buffer, arg);
	return 0;
}

static int prepare_plane(const struct camera *camera, struct plane *plane, struct v4l2_plane given)
{
	const bool output = has(camera, IS_OUTPUT);
	int result = 0;

	if (camera->queue.memory == V4L2_MEMORY_USERPTR && has_quirk(camera, QUIRK_BOUNCES) &&
	    given.m.userptr % (unsigned long)sysconf(_SC_PAGESIZE))
		return -EFAULT;
	if (camera->queue.memory == V4L2_MEMORY_USERPTR)
		result = plane_attach_pointer(plane, given.m.userptr, given.length, output);
	else if (camera->queue.memory == V4L2_MEMORY_DMABUF)
		result = plane_attach_dmabuf(plane, given.m.fd, given.length, output);
	if (result || !output)
		return result;
	const uint32_t used = given.bytesused ? given.bytesused : plane->length;

	if (used > plane->length || given.data_offset >= used)
		return -EINVAL;
	plane->bytesused = used;
	plane->data_offset = given.data_offset;
	return 0;
}

static int prepare(struct camera *camera, struct buffer *buffer, const struct v4l2_buffer *user)
{
	const bool output = has(camera, IS_OUTPUT);
	const struct v4l2_plane only = {
		.bytesused = user->bytesused,
		.length = user->length,
		.m.userptr = user->m.userptr,
	};

	if (output && user->field == V4L2_FIELD_ALTERNATE)
		return -EINVAL;
	if (user->memory != V4L2_MEMORY_MMAP && camera->spec.pins &&
	    user->index >= camera->spec.pins)
		return -EFAULT;
	for (uint32_t p = 0; p < buffer->plane_count; p++) {
		struct plane *plane = &buffer->planes[p];
		const int result = prepare_plane(camera, plane,
						 has(camera, IS_MULTI) ? user->m.planes[p] : only);

		if (result)
			return result;
		if (!output) {
			plane->bytesused = layout_size(&camera->layout, p);
			plane->data_offset = camera->layout.headroom;
		}
	}
	if (take_fault(camera, CONTROL_QBUF_ERROR))
		return -EINVAL;
	buffer->flags = output ? user->flags & OUTPUT_FLAGS : 0;
	if (buffer->flags & V4L2_BUF_FLAG_TIMECODE)
		buffer->timecode = user->timecode;
	if (output)
		buffer->field = V4L2_FIELD_NONE;
	buffer->sequence = 0;
	buffer->time = 0;
	buffer->prepared = true;
	return 0;
}

static int submit(struct handle *handle, struct v4l2_buffer *user, bool enqueue)
{
	struct camera *camera = handle->camera;
	struct buffer *buffer = find_buffer(camera, user);
	int result = check_owner(handle, user->type);

	if (result)
		return result;
	if (!buffer || user->memory != camera->queue.memory)
		return -EINVAL;
	if (user->flags & FLAG_REQUEST_FD)
		return enqueue && buffer->state == BUFFER_DEQUEUED ? -EBADR : -EINVAL;
	if (camera->queue.broken)
		return -EIO;
	if (buffer->state != BUFFER_DEQUEUED || (buffer->prepared && !enqueue))
		return -EINVAL;
	if (has_quirk(camera, QUIRK_MAP_FIRST) && user->memory == V4L2_MEMORY_MMAP &&
	    !is_shared(camera, buffer))
		return -EINVAL;
	result = buffer->prepared ? 0 : prepare(camera, buffer, user);
	if (result == 0 && enqueue)
		result = queue_put(camera, buffer);
	if (result == 0)
		describe(camera, buffer, user);
	return result;
}

static int prepare_buffer(struct handle *handle, void *arg)
{
	return submit(handle, arg, false);
}

static int queue_buffer(struct handle *handle, void *arg)
{
	return submit(handle, arg, true);
}

static void round_up(uint32_t *bytesused, uint32_t *length)
{
	*bytesused = (uint32_t)sys_whole_pages(*bytesused);
	*length = (uint32_t)sys_whole_pages(*length);
}

static void round_sizes(const struct camera *camera, struct v4l2_buffer *user)
{
	if (!has(camera, IS_MULTI))
		round_up(&user->bytesused, &user->length);
	for (uint32_t p = 0; has(camera, IS_MULTI) && p < user->length; p++)
		round_up(&user->m.planes[p].bytesused, &user->m.planes[p].length);
}

static int dequeue_buffer(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	const struct v4l2_buffer *user = arg;
	struct buffer *buffer = camera->queue.first;
	int result = check_owner(handle, user->type);

	if (result)
		return result;
	if (buffer && buffer->state == BUFFER_DONE && !has_room(camera, buffer, user))
		return -EINVAL;
	result = queue_get(camera, &buffer);
	if (result)
		return result;
	if (has_quirk(camera, QUIRK_RING) && !has(camera, IS_OUTPUT) && !buffer->planes[0].mapped)
		return -EINVAL;
	describe(camera, buffer, arg);
	if (has_quirk(camera, QUIRK_ROUNDED))
		round_sizes(camera, arg);
	buffer->failed = false;
	return 0;
}

static int export_buffer(struct handle *handle, void *arg)
{
	const struct queue *queue = &handle->camera->queue;
	struct v4l2_exportbuffer *export = arg;
	const int result = check_owner(handle, export->type);

	if (result)
		return result;
	if (queue->memory != V4L2_MEMORY_MMAP ||
	    export->flags & ~(uint32_t)(O_CLOEXEC | O_ACCMODE) || export->index >= queue->count ||
	    export->plane >= queue->buffers[export->index]->plane_count)
		return -EINVAL;
	memset(export->reserved, 0, sizeof(export->reserved));
	export->fd = sys_open_claimed(queue->buffers[export->index]->planes[export->plane].memory,
				      (int)export->flags, CLAIM_DESCRIPTOR);
	return LESSER(export->fd, 0);
}

static int stream_on(struct handle *handle, void *arg)
{
	const int result = check_owner(handle, *(uint32_t *)arg);

	return result ? result : queue_start(handle->camera);
}

static int stream_off(struct handle *handle, void *arg)
{
	const int result = check_owner(handle, *(uint32_t *)arg);

	if (result == 0 &&
	    (handle->camera->queue.streaming || !has_quirk(handle->camera, QUIRK_IDLE_STREAMOFF)))
		queue_stop(handle->camera);
	return result;
}

const struct operation buffer_operations[] = {
	{ VIDIOC_QBUF, queue_buffer, HAS_STREAMING, 0 },
	{ VIDIOC_DQBUF, dequeue_buffer, HAS_STREAMING, 0 },
	{ VIDIOC_REQBUFS, request_buffers, HAS_STREAMING, 0 },
	{ VIDIOC_CREATE_BUFS, create_buffers, HAS_STREAMING, IS_OLD },
	{ VIDIOC_QUERYBUF, query_buffer, HAS_STREAMING, 0 },
	{ VIDIOC_PREPARE_BUF, prepare_buffer, HAS_STREAMING, IS_OLD },
	{ VIDIOC_EXPBUF, export_buffer, HAS_MMAP, 0 },
	{ VIDIOC_STREAMON, stream_on, HAS_STREAMING, 0 },
	{ VIDIOC_STREAMOFF, stream_off, HAS_STREAMING, 0 },
	{ 0 },
};
