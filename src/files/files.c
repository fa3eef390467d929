#include "files/files.h"

#include <sys/stat.h>

#include "files/process.h"
#include "files/refs.h"
#include "files/stack.h"
#include "files/thread.h"
#include "os/heap.h"
#include "os/next.h"
#include "os/proc.h"
#include "settings/settings.h"
#include "stack/mappings.h"
#include "stack/node.h"
#include "stack/worker.h"
#include "trace/trace.h"
#include "wait/epoll.h"

/*
 * The order of locks is: `structure`, a device, and then any one of the short ones, such as
 * `counts`. `structure` is held while files are listed or matched to descriptors, and never
 * while a driver is called.
 */
static pthread_mutex_t structure = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t counts = PTHREAD_MUTEX_INITIALIZER;

/* Changed under both, so either one is enough to read it. */
static struct open_file *files;

atomic_uint files_answering_waits;

static bool video_number(int fd, dev_t *number)
{
	struct stat status;

	if (fstat(fd, &status) || !is_video_status(&status))
		return false;
	*number = status.st_rdev;
	return true;
}

bool is_video_node(int fd)
{
	const int saved_errno = errno;
	dev_t number;
	const bool found = video_number(fd, &number);

	errno = saved_errno;
	return found;
}

static bool leads_to(int fd, const struct open_file *file)
{
	return same_open_file(own_number(&file->device.file), fd);
}

static void bind_descriptor(int fd, struct open_file *file)
{
	pthread_mutex_lock(&counts);
	if (!descriptor_set(fd, DESCRIPTOR_DEVICE, file))
		file->descriptors++;
	pthread_mutex_unlock(&counts);
}

static void bind_if_alias(int fd, void *file)
{
	if (descriptor_kind(fd) == DESCRIPTOR_OTHER && leads_to(fd, file))
		bind_descriptor(fd, file);
}

static void unlist(const struct open_file *file)
{
	struct open_file **link = &files;

	while (*link != file)
		link = &(*link)->next;
	*link = file->next;
}

/* Closing any descriptor of a device drops the process's locks on it. */
static void restore_locks(void)
{
	for (const struct open_file *file = files; file; file = file->next)
		node_restore_lock(&file->device);
}

/*
 * Takes over `counts`, and releases it. A call that is asleep keeps the file open, as in the
 * kernel. If only this thread has one, it was interrupted by a signal whose handler closed the
 * device, and may never return.
 */
static void end_if_unused(struct open_file *file)
{
	const bool closed = !file->descriptors && !file->pinned && !held_by_others(file->refs);

	file->pinned |= closed;
	pthread_mutex_unlock(&counts);
	if (!closed)
		return;
	lock_take(&file->device.lock);
	watches_drop_all(file);
	device_shut_down(&file->device);
	lock_release(&file->device.lock);

	pthread_mutex_lock(&structure);
	pthread_mutex_lock(&counts);
	const bool unused = !held_by_me(file->refs) && !held_by_others(file->refs);

	file->pinned = false;
	if (unused)
		unlist(file);
	pthread_mutex_unlock(&counts);
	if (unused) {
		atomic_fetch_sub(&files_answering_waits, file->answers_waits);
		device_destroy(&file->device);
		refs_free(&file->refs);
		heap_free(file);
	}
	restore_locks();
	pthread_mutex_unlock(&structure);
}

/* Takes over `structure`, and releases it. The file that `fd` led to so far may end. */
static void rebind(int fd, enum descriptor_kind kind, struct open_file *file)
{
	struct open_file *old = descriptor_object(fd, DESCRIPTOR_DEVICE);

	if (old && old != file && settings_observe(settings())) {
		lock_take_for(&old->device.lock, LOCK_STATE);
		trace_closed(&old->device, fd, trace_clock());
		lock_release(&old->device.lock);
	}
	restore_locks();
	pthread_mutex_lock(&counts);
	if (!descriptor_set(fd, kind, file) && file)
		file->descriptors++;
	pthread_mutex_unlock(&structure);
	if (!old) {
		pthread_mutex_unlock(&counts);
		return;
	}
	old->descriptors--;
	end_if_unused(old);
}

/* Under the device's lock a descriptor is never in the middle of being renewed. */
static bool leads_to_locked(int fd, struct open_file *file)
{
	lock_take_for(&file->device.lock, LOCK_STATE);
	const bool same = leads_to(fd, file);
	lock_release(&file->device.lock);
	return same;
}

void files_reconcile(unsigned first, unsigned last)
{
	FOR_EACH_TRACKED (fd, first, last) {
		pthread_mutex_lock(&structure);

		struct open_file *file = descriptor_object(fd, DESCRIPTOR_DEVICE);

		if (file ? !leads_to_locked(fd, file) : descriptor_kind(fd) == DESCRIPTOR_UNAIDED)
			rebind(fd, DESCRIPTOR_OTHER, NULL);
		else
			pthread_mutex_unlock(&structure);
	}
}

/* Whoever gets the number next waits for `structure`, so there is no need to ask whose it is. */
int files_close(int fd)
{
	pthread_mutex_lock(&structure);

	const int result = or_errno(next_close(fd));

	rebind(fd, DESCRIPTOR_OTHER, NULL);
	return result;
}

/* Binds `fd` if it is a copy of a known descriptor. */
static bool bind_to_known_file(int fd)
{
	FOR_EACH_TRACKED (known, 0, UINT32_MAX) {
		struct open_file *file = descriptor_object(known, DESCRIPTOR_DEVICE);

		if (file && leads_to_locked(fd, file)) {
			bind_descriptor(fd, file);
			return true;
		}
	}
	return false;
}

/* It is listed before the driver is probed, so that a child of fork() closes it. */
static struct open_file *new_file(int fd, dev_t number)
{
	struct open_file *file = heap_alloc(sizeof(*file));

	if (!file || device_init(&file->device, fd, number)) {
		heap_free(file);
		return NULL;
	}
	file->pinned = true;
	pthread_mutex_lock(&counts);
	file->next = files;
	files = file;
	pthread_mutex_unlock(&counts);
	return file;
}

static bool is_unknown(int fd, dev_t *number, const struct opening *opening)
{
	return descriptor_kind(fd) == DESCRIPTOR_OTHER && video_number(fd, number) &&
	       (opening || !bind_to_known_file(fd));
}

void files_attach(int fd, const struct opening *opening)
{
	dev_t number;

	if (!process_claim())
		return;
	pthread_mutex_lock(&structure);
	struct open_file *file = is_unknown(fd, &number, opening) ? new_file(fd, number) : NULL;
	pthread_mutex_unlock(&structure);
	if (!file)
		return;

	const int layers = stack_build(file, fd, opening);

	pthread_mutex_lock(&structure);
	/* Another thread may have closed the descriptor meanwhile, or been quicker with it. */
	if (layers >= 0 && is_unknown(fd, &number, opening) &&
	    number == node_number(file->device.node)) {
		if (layers)
			bind_descriptor(fd, file);
		else
			descriptor_set(fd, DESCRIPTOR_UNAIDED, NULL);
		if (layers && !opening)
			for_each_descriptor(bind_if_alias, file);
	}
	pthread_mutex_lock(&counts);
	pthread_mutex_unlock(&structure);
	file->pinned = false;
	end_if_unused(file);
}

void files_duplicated(int original, int copy)
{
	pthread_mutex_lock(&structure);

	const enum descriptor_kind kind = descriptor_kind(original);

	rebind(copy, kind == DESCRIPTOR_OWN ? DESCRIPTOR_OTHER : kind,
	       descriptor_object(original, DESCRIPTOR_DEVICE));
}

static struct open_file *hold_and_unlock(struct open_file *file)
{
	const bool held = file && refs_add(&file->refs);

	pthread_mutex_unlock(&counts);
	if (held)
		thread_watch();
	return held ? file : NULL;
}

struct open_file *files_get(int fd)
{
	pthread_mutex_lock(&counts);
	return hold_and_unlock(descriptor_object(fd, DESCRIPTOR_DEVICE));
}

static struct open_file *file_with_id(uint64_t id)
{
	struct open_file *file = files;

	while (file && file->device.id != id)
		file = file->next;
	return file;
}

struct open_file *files_get_by_id(uint64_t id)
{
	pthread_mutex_lock(&counts);
	return hold_and_unlock(file_with_id(id));
}

void files_put(struct open_file *file)
{
	pthread_mutex_lock(&counts);
	refs_remove_one(file->refs);
	end_if_unused(file);
}

bool files_held_by_others(const struct open_file *file)
{
	pthread_mutex_lock(&counts);
	const bool held = held_by_others(file->refs);
	pthread_mutex_unlock(&counts);
	return held;
}

static struct open_file *first_held_by_me(void)
{
	pthread_mutex_lock(&counts);

	struct open_file *file = files;

	while (file && !held_by_me(file->refs))
		file = file->next;
	pthread_mutex_unlock(&counts);
	return file;
}

void files_abandon(void)
{
	for (struct open_file *file; (file = first_held_by_me());) {
		lock_take_for(&file->device.lock, LOCK_STATE);
		device_abandon(&file->device);
		lock_release(&file->device.lock);
		files_put(file);
	}
}

static void lock_devices(enum lock_scope scope)
{
	pthread_mutex_lock(&structure);
	for (struct open_file *file = files; file; file = file->next)
		lock_take_for(&file->device.lock, scope);
}

static void unlock_devices(void)
{
	for (struct open_file *file = files; file; file = file->next)
		lock_release(&file->device.lock);
	pthread_mutex_unlock(&structure);
}

int files_vacate(int fd)
{
	lock_devices(LOCK_ALL);
	for (struct open_file *file = files; file; file = file->next) {
		workers_pause(&file->device);
		watches_withdraw(file);
	}

	const int result = own_vacate(fd);

	for (struct open_file *file = files; file; file = file->next) {
		watches_restore(file);
		workers_resume(&file->device);
		device_changed(&file->device);
	}
	restore_locks();
	unlock_devices();
	return result;
}

void files_exiting(void)
{
	lock_devices(LOCK_STATE);
	for (struct open_file *file = files; file; file = file->next)
		if (!file->device.closed)
			trace_exiting(&file->device);
	unlock_devices();
}

void files_lock_all(void)
{
	lock_devices(LOCK_STATE);
	for (struct open_file *file = files; file; file = file->next)
		file->device.shared = true;
	pthread_mutex_lock(&counts);
	descriptors_lock();
	mappings_lock();
}

void files_unlock_all(void)
{
	mappings_unlock();
	descriptors_unlock();
	pthread_mutex_unlock(&counts);
	unlock_devices();
}

void files_forked(void)
{
	files_unlock_all();
	for (struct open_file *file = files, *next; file; file = next) {
		next = file->next;
		device_forked(&file->device);
		pthread_mutex_lock(&counts);
		refs_remove_others(file->refs);
		file->pinned = false;
		end_if_unused(file);
	}
}
