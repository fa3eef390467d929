/* Steps that stream. */
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>

#include <v4l2-shim/fence.h>

#include "program.h"

#define MAX_BLOCK (1U << 18)

struct query {
	struct v4l2_buffer buffer;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

static bool is_multi(const struct query *query)
{
	return V4L2_TYPE_IS_MULTIPLANAR(query->buffer.type);
}

/* `vary` is mostly() for a careless program, and exactly() for one that wants to get somewhere. */
typedef uint32_t variation(uint32_t usual);

static uint32_t exactly(uint32_t usual)
{
	return usual;
}

static void begin_query(struct query *query, uint32_t index, variation *vary)
{
	*query = (struct query){ .buffer.index = vary(index) };
	query->buffer.type = vary(program.type);
	query->buffer.memory = vary(program.memory);
	if (is_multi(query)) {
		query->buffer.length = vary(program.planes);
		query->buffer.m.planes = vary(1) ? query->planes : NULL;
	}
}

static void receive(int fd)
{
	EXPECT(fcntl(fd, F_GETFD) >= 0);
	if (program.received_count < MAX_HELD)
		program.received[program.received_count++] = fd;
	else
		close(fd);
}

static void offer_memory(struct v4l2_plane *plane, uint32_t memory, uint32_t slot, variation *vary)
{
	if (memory == V4L2_MEMORY_DMABUF) {
		plane->m.fd = vary(1) == 1 ? program.dmabufs[slot % DMABUFS] : program.epoll;
		plane->length = vary(0);
	} else if (memory == V4L2_MEMORY_USERPTR && plane->length <= MAX_BLOCK &&
		   program.block_count < MAX_HELD && vary(1)) {
		program.blocks[program.block_count] = malloc(plane->length);
		plane->m.userptr = (unsigned long)program.blocks[program.block_count++];
	}
}

static void submit(uint32_t request, uint32_t index, uint32_t flags, variation *vary)
{
	struct query query;
	struct v4l2_buffer *buffer = &query.buffer;

	begin_query(&query, index, vary);
	for (uint32_t p = 0; p < program.planes; p++) {
		query.planes[p].length = vary(program.plane_size[p]);
		query.planes[p].bytesused = vary(program.plane_size[p]);
		query.planes[p].data_offset = vary(0);
		offer_memory(&query.planes[p], buffer->memory, index * program.planes + p, vary);
	}
	if (!is_multi(&query)) {
		buffer->length = query.planes[0].length;
		buffer->bytesused = query.planes[0].bytesused;
		buffer->m.userptr = query.planes[0].m.userptr;
	}
	buffer->flags = vary(flags);
	buffer->field = vary(V4L2_FIELD_NONE);

	const int in_fence = vary(1) == 1 ? program.fences[index % FENCES] : -1;
	const bool wants_fence = buffer->flags & V4L2_BUF_FLAG_OUT_FENCE && request == VIDIOC_QBUF;

	v4l2_shim_set_fence_fd(buffer, in_fence);
	if (ask(request, buffer) && wants_fence && buffer->flags & V4L2_BUF_FLAG_OUT_FENCE &&
	    v4l2_shim_fence_fd(buffer) != in_fence && v4l2_shim_fence_fd(buffer) > 0)
		receive(v4l2_shim_fence_fd(buffer));
}

/* A mapping that was granted must be there from end to end. */
static void map_plane(uint32_t offset, uint32_t length, variation *vary)
{
	const int protection = vary(1) ? PROT_READ | PROT_WRITE : PROT_READ;
	const int flags = vary(1) ? MAP_SHARED : MAP_PRIVATE;
	const size_t size = vary(length);

	if (program.mapping_count == MAX_HELD)
		return;
	const volatile uint8_t *bytes =
		mmap(NULL, size, protection, flags, program.fd, vary(offset));

	if (bytes == MAP_FAILED)
		return;
	(void)bytes[0];
	(void)bytes[size - 1];
	program.mappings[program.mapping_count++] = (struct region){ (void *)bytes, size };
}

static void map_buffer(uint32_t index, variation *vary)
{
	struct query query;

	begin_query(&query, index, vary);
	if (!ask(VIDIOC_QUERYBUF, &query.buffer))
		return;
	if (!is_multi(&query))
		map_plane(query.buffer.m.offset, query.buffer.length, vary);
	for (uint32_t p = 0; is_multi(&query) && p < program.planes; p++)
		map_plane(query.planes[p].m.mem_offset, query.planes[p].length, vary);
}

static uint32_t request_buffers(uint32_t count, variation *vary)
{
	static const uint32_t memories[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_MMAP,
					     V4L2_MEMORY_USERPTR, V4L2_MEMORY_DMABUF };
	struct v4l2_requestbuffers request = { .memory = PICK(memories) };

	request.count = vary(count);
	request.type = vary(program.type);
	request.memory = vary(request.memory);
	if (!ask(VIDIOC_REQBUFS, &request))
		return 0;
	program.memory = request.memory;
	return request.count;
}

static bool dequeue(struct query *query, variation *vary)
{
	begin_query(query, 0, vary);
	if (!ask(VIDIOC_DQBUF, &query->buffer))
		return false;
	if (!program.honest_driver)
		return true;
	EXPECT(!(query->buffer.flags & (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE)));
	EXPECT(is_multi(query) || query->buffer.bytesused <= query->buffer.length);
	for (uint32_t p = 0; is_multi(query) && p < query->buffer.length; p++)
		EXPECT(query->planes[p].bytesused <= query->planes[p].length);
	return true;
}

void step_start(void)
{
	const uint32_t count = request_buffers(1 + take_byte() % 4, exactly);
	const bool mapping = program.memory == V4L2_MEMORY_MMAP && !one_in(8);

	for (uint32_t i = 0; i < LESSER(count, 8); i++) {
		if (mapping)
			map_buffer(i, exactly);
		submit(VIDIOC_QBUF, i, 0, exactly);
	}
	ask(VIDIOC_STREAMON, &program.type);
}

void step_pass_frames(void)
{
	struct pollfd device = { .fd = program.fd, .events = POLLIN | POLLOUT };
	struct query query;

	poll(&device, 1, 1);
	for (unsigned count = 1 + take_byte() % 6; count && dequeue(&query, exactly); count--)
		submit(VIDIOC_QBUF, query.buffer.index, 0, exactly);
}

void step_request_buffers(void)
{
	request_buffers(take_byte() % 6, mostly);
}

void step_create_buffers(void)
{
	struct v4l2_create_buffers create = { .format.type = program.type };
	struct v4l2_format *format = &create.format;
	uint32_t size;

	ask(VIDIOC_G_FMT, format);
	create.count = mostly(take_byte() % 3);
	create.memory = mostly(program.memory);
	size = mostly(program.plane_size[0] + 32 * take_byte());
	if (V4L2_TYPE_IS_MULTIPLANAR(format->type)) {
		format->fmt.pix_mp.plane_fmt[0].sizeimage = size;
		format->fmt.pix_mp.num_planes = (uint8_t)mostly(format->fmt.pix_mp.num_planes);
	} else {
		format->fmt.pix.sizeimage = size;
	}
	ask(VIDIOC_CREATE_BUFS, &create);
}

void step_queue(void)
{
	static const uint32_t flags[] = { 0, V4L2_BUF_FLAG_IN_FENCE, V4L2_BUF_FLAG_OUT_FENCE,
					  V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE };
	const uint32_t request = one_in(4) ? VIDIOC_PREPARE_BUF : VIDIOC_QBUF;
	const uint32_t index = take_byte() % 6;

	submit(request, index, PICK(flags), mostly);
}

void step_dequeue(void)
{
	struct query query;

	dequeue(&query, mostly);
}

void step_stream(void)
{
	uint32_t type = mostly(program.type);

	ask(one_in(2) ? VIDIOC_STREAMOFF : VIDIOC_STREAMON, &type);
}

void step_export(void)
{
	struct v4l2_exportbuffer export = { .type = mostly(program.type) };

	export.index = mostly(take_byte() % 4);
	export.plane = mostly(take_byte() % 2);
	export.flags = mostly(O_RDWR);
	if (ask(VIDIOC_EXPBUF, &export))
		receive(export.fd);
}

void step_map(void)
{
	map_buffer(take_byte() % 6, mostly);
}

/* All of a mapping, its first page, or all but its first page. */
void step_unmap(void)
{
	if (!program.mapping_count)
		return;
	struct region *region = &program.mappings[take_byte() % program.mapping_count];
	char *const second_page = (char *)region->address + page_size();

	if (region->size <= page_size() || !one_in(2)) {
		EXPECT(munmap(region->address, region->size) == 0);
		*region = program.mappings[--program.mapping_count];
	} else if (one_in(2)) {
		EXPECT(munmap(region->address, page_size()) == 0);
		*region = (struct region){ second_page, region->size - page_size() };
	} else {
		EXPECT(munmap(second_page, region->size - page_size()) == 0);
		region->size = page_size();
	}
}
