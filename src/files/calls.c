#include "files/calls.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "files/files.h"
#include "files/process.h"
#include "files/renew.h"
#include "settings/quirks.h"
#include "settings/settings.h"
#include "stack/mappings.h"
#include "stack/node.h"
#include "trace/trace.h"
#include "v4l2/buffer.h"
#include "wait/epoll.h"

struct call {
	int fd;
	bool may_reveal; /* the call shows that an unknown descriptor is worth a look */
	bool cancellation_point;
	enum lock_scope scope; /* for an ioctl, the request decides */
	long (*make)(struct device *device, const struct call *call);
	const void *caller;
	uint32_t request;
	void *data;
	size_t size;
};

/* The program may have closed the device by a direct system call, and used the number again. */
static bool still_leads_there(int fd, const struct device *device)
{
	struct stat status;

	return !fstat(fd, &status) && S_ISCHR(status.st_mode) &&
	       status.st_rdev == node_number(device->node);
}

static struct open_file *lock_if_still_open(int fd, bool trusted)
{
	struct open_file *file = files_get(fd);

	if (!file)
		return NULL;
	lock_take_for(&file->device.lock, LOCK_STATE);
	if (file->reopening ? same_open_file(own_number(&file->device.file), fd)
			    : trusted || still_leads_there(fd, &file->device))
		return file;
	lock_release(&file->device.lock);
	files_put(file);
	if (process_owns_table())
		files_reconcile((unsigned)fd, (unsigned)fd);
	return NULL;
}

struct open_file *lock_known_file(int fd)
{
	return lock_if_still_open(fd, false);
}

/* Neither is ever the first call on a number that has gone to another file. */
static bool continues_stream(const struct call *call)
{
	const uint32_t request = buffer_request(call->request);

	return request == VIDIOC_QBUF || request == VIDIOC_DQBUF;
}

static struct open_file *lock_file(const struct call *call)
{
	struct open_file *file = lock_if_still_open(call->fd, continues_stream(call));

	if (file || !call->may_reveal)
		return file;
	files_attach(call->fd, NULL);
	return lock_known_file(call->fd);
}

static long make_locked(struct open_file *file, const struct call *call)
{
	struct lock *lock = &file->device.lock;
	enum lock_scope scope =
		call->request ? device_scope_of(&file->device, call->request) : call->scope;

	if (file->reopening)
		scope = LOCK_ALL;
	lock_release(lock);
	lock_take_for(lock, scope);

	long result = file->reopening && scope == LOCK_ALL ? finish_renewal(file) : 0;

	if (!result)
		result = call->make(&file->device, call);
	if (lock->scope != LOCK_STATE)
		watches_settle(file);
	lock_release(lock);
	files_put(file);
	return result;
}

static bool make_call(const struct call *call, long *result)
{
	const int saved_errno = errno;
	struct critical_section section;

	if (critical_current())
		return false;
	if (call->cancellation_point)
		pthread_testcancel();
	critical_enter(&section, call->fd);
	section.cancellation_point = call->cancellation_point;

	struct open_file *file = lock_file(call);

	if (file)
		*result = make_locked(file, call);
	critical_leave(&section);
	errno = saved_errno;
	return file;
}

static long make_ioctl(struct device *device, const struct call *call)
{
	if (!device->quirks)
		device->quirks = quirks_find(call->caller);
	return layer_ioctl(device->top, call->request, call->data);
}

/* Without fences there can be no out-fence, and a sync_file must cost no extra system call. */
static bool describe_fence(int fd, void *arg, long *result)
{
	const int saved_errno = errno;

	*result = settings()->fences ? fence_describe(fd, arg) : -ENOTTY;
	errno = saved_errno;
	return *result != -ENOTTY;
}

bool call_ioctl(int fd, uint32_t request, void *arg, const void *caller, long *result)
{
	const enum descriptor_kind kind = descriptor_kind(fd);
	const struct call call = { .fd = fd,
				   .may_reveal = true,
				   .make = make_ioctl,
				   .caller = caller,
				   .request = request,
				   .data = arg };

	if (request == FENCE_INFO_REQUEST)
		return describe_fence(fd, arg, result);
	/* These two concern the descriptor, and the stack works on a duplicate. */
	if (request == FIOCLEX || request == FIONCLEX)
		return false;
	if (kind != DESCRIPTOR_DEVICE && (kind != DESCRIPTOR_OTHER || !is_video_node(fd)))
		return false;
	return make_call(&call, result);
}

static long make_read(struct device *device, const struct call *call)
{
	return device->access_mode == O_WRONLY ? -EBADF
					       : layer_read(device->top, call->data, call->size);
}

static long make_write(struct device *device, const struct call *call)
{
	return device->access_mode == O_RDONLY ? -EBADF
					       : layer_write(device->top, call->data, call->size);
}

bool call_read(int fd, void *data, size_t size, long *result)
{
	const struct call call = { .fd = fd,
				   .cancellation_point = true,
				   .scope = LOCK_ALL,
				   .make = make_read,
				   .data = data,
				   .size = size };

	return make_call(&call, result);
}

bool call_write(int fd, const void *data, size_t size, long *result)
{
	const struct call call = { .fd = fd,
				   .cancellation_point = true,
				   .scope = LOCK_ALL,
				   .make = make_write,
				   .data = (void *)data,
				   .size = size };

	return make_call(&call, result);
}

static long make_mmap(struct device *device, const struct call *call)
{
	struct map_request *map = call->data;
	struct mapping replaced;
	const int result = layer_mmap(device->top, map);

	if (result)
		return result;

	struct mapping mapping = {
		.start = (uintptr_t)map->address,
		.end = (uintptr_t)map->address + page_ceil(map->length),
		.offset = map->offset,
		.device = device->id,
		.token = map->token,
		.protection = map->protection,
	};

	memcpy(mapping.name, device->name, sizeof(mapping.name));
	mappings_remove(map->address, map->length, &replaced);
	if (!mappings_add(&mapping))
		return 0;
	next_munmap(map->address, map->length);
	return -ENOMEM;
}

/* Before a range is unmapped or mapped over. Keeps errno. */
static void note_unmapping(void *address, size_t length)
{
	const int saved_errno = errno;
	struct mapping first;
	struct critical_section section;

	if (critical_current() || (uintptr_t)address % page_size())
		return;
	critical_enter(&section, -1);

	const int64_t began = trace_clock();

	if (mappings_remove(address, length, &first) && settings_observe(settings()))
		trace_unmapped(&first, address, length, began);
	critical_leave(&section);
	errno = saved_errno;
}

bool call_mmap(int fd, void *address, size_t length, int protection, int flags, int64_t offset,
	       void **mapped)
{
	struct map_request map = { .address = address,
				   .length = length,
				   .protection = protection,
				   .flags = flags,
				   .offset = offset };
	const struct call call = {
		.fd = fd, .scope = LOCK_BUFFERS, .make = make_mmap, .data = &map
	};
	long result;

	if (is_device(fd) && !(flags & MAP_ANONYMOUS) && make_call(&call, &result)) {
		*mapped = as_libc(result) ? MAP_FAILED : map.address;
		return true;
	}
	if ((flags & MAP_FIXED) && mappings_overlap(address, length))
		note_unmapping(address, length);
	return false;
}

bool revealed_by_failure(int fd)
{
	const int error = errno;
	struct critical_section section;

	if (error != EINVAL || critical_current() || descriptor_kind(fd) != DESCRIPTOR_OTHER ||
	    !is_video_node(fd))
		return false;
	critical_enter(&section, fd);
	files_attach(fd, NULL);
	critical_leave(&section);
	errno = error;
	return is_device(fd);
}

int call_munmap(void *address, size_t length, int (*unmap)(void *address, size_t length))
{
	if (mappings_overlap(address, length))
		note_unmapping(address, length);
	if (critical_current() || !atomic_load(&unmapping_is_guarded))
		return unmap(address, length);
	unmapping_begin();
	const int result = unmap(address, length);

	unmapping_end();
	return result;
}

void note_moving(void *from, size_t length, void *to, size_t new_length)
{
	struct mapping mapping;
	struct mapping replaced;
	struct critical_section section;

	if (critical_current())
		return;
	critical_enter(&section, -1);

	const bool ours = mappings_remove(from, length, &mapping);

	mappings_remove(to, new_length, &replaced);
	if (ours && mapping.start <= (uintptr_t)from) {
		mapping.skipped += (uintptr_t)from - mapping.start;
		mapping.start = (uintptr_t)to;
		mapping.end = mapping.start + page_ceil(new_length);
		mappings_add(&mapping);
	}
	critical_leave(&section);
}
