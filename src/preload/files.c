#include "preload/files.h"

#include <sys/stat.h>

#include "core/heap.h"
#include "core/mappings.h"
#include "core/next.h"
#include "core/node.h"
#include "core/pump.h"
#include "core/settings.h"
#include "layers/trace/trace.h"
#include "preload/holds.h"
#include "preload/process.h"
#include "preload/scan.h"
#include "preload/stack.h"
#include "preload/thread.h"
#include "preload/watch.h"

/*
 * The order of locks is: `structure`, a device, and then any one of the short ones, such as
 * `counts`. `structure` is held while files are made, ended or matched to descriptors; calls on a
 * device never take it.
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

/*
 * A call that is asleep keeps the file open, as in the kernel. If only this thread has one, it was
 * interrupted by a signal whose handler closed the device, and may never return.
 */
static void end_if_unused(struct open_file *file)
{
	pthread_mutex_lock(&counts);
	const bool closed = !file->descriptors && !held_by_others(file->holds);
	const bool unused = closed && !held_by_me(file->holds);

	if (unused)
		unlist(file);
	pthread_mutex_unlock(&counts);
	if (!closed)
		return;

	lock_take(&file->device.lock);
	watches_drop_all(file);
	device_shut_down(&file->device);
	lock_release(&file->device.lock);
	if (unused) {
		atomic_fetch_sub(&files_answering_waits, file->answers_waits);
		device_destroy(&file->device);
		holds_free(&file->holds);
		heap_give_back(file);
	}
}

static void unbind_descriptor(int fd, struct open_file *file)
{
	const int64_t began = trace_clock();

	/* Under the device's lock the descriptor is never in the middle of being renewed. */
	lock_take(&file->device.lock);

	const bool stale = !leads_to(fd, file);

	if (stale && settings_observe(settings()))
		trace_closed(&file->device, fd, began);
	/* It may have been received over a socket, or copied by a direct system call. */
	if (stale && file->descriptors == 1)
		for_each_descriptor(bind_if_alias, file);
	lock_release(&file->device.lock);
	if (!stale)
		return;
	pthread_mutex_lock(&counts);
	descriptor_clear(fd);
	file->descriptors--;
	pthread_mutex_unlock(&counts);
	end_if_unused(file);
}

static void reconcile_locked(unsigned first, unsigned last)
{
	FOR_EACH_TRACKED (fd, first, last) {
		struct open_file *file = descriptor_object(fd, DESCRIPTOR_DEVICE);

		if (file)
			unbind_descriptor(fd, file);
		else if (descriptor_kind(fd) == DESCRIPTOR_UNAIDED)
			descriptor_clear(fd);
	}
}

void files_reconcile(unsigned first, unsigned last)
{
	pthread_mutex_lock(&structure);
	reconcile_locked(first, last);
	pthread_mutex_unlock(&structure);
}

static struct open_file *find_file(int fd)
{
	for (struct open_file *file = files; file; file = file->next) {
		lock_take(&file->device.lock);
		const bool found = leads_to(fd, file);
		lock_release(&file->device.lock);

		if (found)
			return file;
	}
	return NULL;
}

static void create_file(int fd, dev_t number, const struct opening *opening)
{
	struct open_file *file = heap_take(sizeof(*file));

	if (!file || device_init(&file->device, fd, number)) {
		heap_give_back(file);
		return;
	}

	const int layers = stack_build(file, fd, opening);

	if (layers <= 0) {
		device_destroy(&file->device);
		heap_give_back(file);
		if (!layers)
			descriptor_set(fd, DESCRIPTOR_UNAIDED, NULL);
		return;
	}
	atomic_fetch_add(&files_answering_waits, file->answers_waits);
	pthread_mutex_lock(&counts);
	file->next = files;
	files = file;
	pthread_mutex_unlock(&counts);

	lock_take(&file->device.lock);
	bind_descriptor(fd, file);
	if (!opening)
		for_each_descriptor(bind_if_alias, file);
	lock_release(&file->device.lock);
	end_if_unused(file);
}

void files_attach(int fd, const struct opening *opening)
{
	dev_t number;

	if (!process_claim())
		return;
	pthread_mutex_lock(&structure);
	if (descriptor_kind(fd) == DESCRIPTOR_OTHER && video_number(fd, &number)) {
		struct open_file *file = opening ? NULL : find_file(fd);

		if (file)
			bind_descriptor(fd, file);
		else
			create_file(fd, number, opening);
	}
	pthread_mutex_unlock(&structure);
}

void files_duplicated(int original, int copy)
{
	pthread_mutex_lock(&structure);
	reconcile_locked((unsigned)copy, (unsigned)copy);

	struct open_file *file = descriptor_object(original, DESCRIPTOR_DEVICE);

	if (file) {
		lock_take(&file->device.lock);
		bind_if_alias(copy, file);
		lock_release(&file->device.lock);
	} else if (descriptor_kind(original) == DESCRIPTOR_UNAIDED &&
		   descriptor_kind(copy) == DESCRIPTOR_OTHER) {
		descriptor_set(copy, DESCRIPTOR_UNAIDED, NULL);
	}
	pthread_mutex_unlock(&structure);
}

static struct open_file *hold_and_unlock(struct open_file *file)
{
	const bool held = file && holds_add(&file->holds);

	pthread_mutex_unlock(&counts);
	if (held)
		thread_watch();
	return held ? file : NULL;
}

struct open_file *files_hold(int fd)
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

struct open_file *files_hold_by_id(uint64_t id)
{
	pthread_mutex_lock(&counts);
	return hold_and_unlock(file_with_id(id));
}

void files_release(struct open_file *file)
{
	const uint64_t id = file->device.id;

	pthread_mutex_lock(&counts);
	holds_remove_one(file->holds);

	const bool orphaned = !file->descriptors;

	pthread_mutex_unlock(&counts);
	if (!orphaned)
		return;
	pthread_mutex_lock(&structure);
	file = file_with_id(id);
	if (file)
		end_if_unused(file);
	pthread_mutex_unlock(&structure);
}

bool files_held_by_others(const struct open_file *file)
{
	pthread_mutex_lock(&counts);
	const bool held = held_by_others(file->holds);
	pthread_mutex_unlock(&counts);
	return held;
}

void files_abandon(void)
{
	pthread_mutex_lock(&structure);
	for (struct open_file *file = files, *next; file; file = next) {
		next = file->next;
		pthread_mutex_lock(&counts);
		const bool was_in_call = holds_remove_mine(file->holds);
		pthread_mutex_unlock(&counts);
		if (!was_in_call)
			continue;
		lock_take(&file->device.lock);
		device_abandon(&file->device);
		lock_release(&file->device.lock);
		end_if_unused(file);
	}
	pthread_mutex_unlock(&structure);
}

static void lock_devices(void)
{
	pthread_mutex_lock(&structure);
	for (struct open_file *file = files; file; file = file->next)
		lock_take(&file->device.lock);
}

static void unlock_devices(void)
{
	for (struct open_file *file = files; file; file = file->next)
		lock_release(&file->device.lock);
	pthread_mutex_unlock(&structure);
}

int files_vacate(int fd)
{
	lock_devices();
	for (struct open_file *file = files; file; file = file->next) {
		pumps_pause(&file->device);
		watches_withdraw(file);
	}

	const int result = own_vacate(fd);

	for (struct open_file *file = files; file; file = file->next) {
		watches_restore(file);
		pumps_resume(&file->device);
		device_changed(&file->device);
	}
	unlock_devices();
	return result;
}

void files_exiting(void)
{
	lock_devices();
	for (struct open_file *file = files; file; file = file->next)
		if (!file->device.closed)
			trace_exiting(&file->device);
	unlock_devices();
}

void files_lock_all(void)
{
	lock_devices();
	for (struct open_file *file = files; file; file = file->next)
		file->device.shared = true;
	pthread_mutex_lock(&counts);
	descriptors_lock();
	mappings_lock();
}

static void unlock_short_locks(void)
{
	mappings_unlock();
	descriptors_unlock();
	pthread_mutex_unlock(&counts);
}

void files_unlock_all(void)
{
	unlock_short_locks();
	unlock_devices();
}

void files_forked(void)
{
	unlock_short_locks();
	for (struct open_file *file = files, *next; file; file = next) {
		next = file->next;
		holds_remove_others(file->holds);
		device_forked(&file->device);
		end_if_unused(file);
	}
	pthread_mutex_unlock(&structure);
}
