#include "files/files.h"

#include <sys/stat.h>

#include "files/process.h"
#include "files/thread.h"
#include "os/heap.h"
#include "os/next.h"
#include "os/proc.h"
#include "stack/mappings.h"
#include "stack/node.h"
#include "stack/watch.h"
#include "stack/worker.h"
#include "trace/trace.h"

/*
 * The order of locks is: `structure`, a device, and then any one of the short ones, such as
 * `counts`. `structure` is taken to list files or match them to descriptors, and never
 * around a call to a driver.
 */
static pthread_mutex_t structure = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t counts = PTHREAD_MUTEX_INITIALIZER;

/* Changed under both, so either one is enough to read it. */
static struct open_file *files;

atomic_uint files_answering_waits;

/*
 * A call in progress. It may never return: its thread can be cancelled, or jump out of a signal
 * handler. So it is recorded with the file and not on the stack, and ends when the thread does.
 */
struct ref {
	bool in_use; /* they are kept for reuse */
	pthread_t thread;
	struct ref *next;
};

/* One of this thread's, or one of another's. Needs `counts`. */
static struct ref *find_ref(const struct open_file *file, bool mine)
{
	struct ref *ref = file->refs;

	while (ref && !(ref->in_use && (pthread_equal(ref->thread, pthread_self()) != 0) == mine))
		ref = ref->next;
	return ref;
}

dev_t video_number(int fd)
{
	const int saved_errno = errno;
	struct stat status;
	const bool is_video = !fstat(fd, &status) && is_video_status(&status);

	errno = saved_errno;
	return is_video ? status.st_rdev : 0;
}

/* Under the device's lock a descriptor is never in the middle of being reopened. */
static bool leads_to(int fd, struct open_file *file)
{
	lock_take_for(&file->device.lock, LOCK_STATE);
	const bool same = same_open_file(own_number(&file->device.file), fd);
	lock_release(&file->device.lock);
	return same;
}

static void bind_descriptor(int fd, struct open_file *file)
{
	pthread_mutex_lock(&counts);
	if (!descriptor_set(fd, DESCRIPTOR_DEVICE, file))
		file->descriptors++;
	pthread_mutex_unlock(&counts);
}

/* Copies may have been made before the descriptor was known to be a device. */
static void bind_copies(struct open_file *file)
{
	for (int fd = descriptor_table_size(0) - 1; fd >= 0; fd--)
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
	const bool closed = !file->descriptors && !file->pinned && !find_ref(file, false);

	file->pinned |= closed;
	pthread_mutex_unlock(&counts);
	if (!closed)
		return;
	lock_take(&file->device.lock);
	device_shut_down(&file->device);
	lock_release(&file->device.lock);

	pthread_mutex_lock(&structure);
	pthread_mutex_lock(&counts);
	const bool unused = !find_ref(file, true) && !find_ref(file, false);

	file->pinned = false;
	if (unused)
		unlist(file);
	pthread_mutex_unlock(&counts);
	if (unused) {
		atomic_fetch_sub(&files_answering_waits, file->answers_waits);
		device_destroy(&file->device);
		for (struct ref *ref = file->refs, *next; ref; ref = next) {
			next = ref->next;
			heap_free(ref);
		}
		heap_free(file);
	}
	restore_locks();
	pthread_mutex_unlock(&structure);
}

/* Takes over `structure`, and releases it. The file that `fd` led to so far may end. */
static void rebind(int fd, enum descriptor_kind kind, struct open_file *file)
{
	struct open_file *old = descriptor_object(fd, DESCRIPTOR_DEVICE);

	if (old && old != file)
		trace_closed(&old->device, fd);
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

void files_reconcile(unsigned first, unsigned last)
{
	FOR_EACH_TRACKED (fd, first, last) {
		pthread_mutex_lock(&structure);

		struct open_file *file = descriptor_object(fd, DESCRIPTOR_DEVICE);

		if (file ? !leads_to(fd, file) : descriptor_kind(fd) == DESCRIPTOR_UNAIDED)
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

		if (file && leads_to(fd, file)) {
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

static bool is_unknown(int fd, const struct opening *opening)
{
	return descriptor_kind(fd) == DESCRIPTOR_OTHER && (opening || !bind_to_known_file(fd));
}

void files_attach(int fd, const struct opening *opening)
{
	const dev_t number = video_number(fd);

	if (!number || !process_claim())
		return;
	pthread_mutex_lock(&structure);
	struct open_file *file = is_unknown(fd, opening) ? new_file(fd, number) : NULL;
	pthread_mutex_unlock(&structure);
	if (!file)
		return;

	const int layers = stack_build(file, fd, opening);

	pthread_mutex_lock(&structure);
	/* Another thread may have closed the descriptor meanwhile, or been quicker with it. */
	if (layers >= 0 && video_number(fd) == number && is_unknown(fd, opening)) {
		if (layers)
			bind_descriptor(fd, file);
		else
			descriptor_set(fd, DESCRIPTOR_UNAIDED, NULL);
		if (layers && !opening)
			bind_copies(file);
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

static struct ref *unused_ref(struct open_file *file)
{
	struct ref **link = &file->refs;

	while (*link && (*link)->in_use)
		link = &(*link)->next;
	if (!*link)
		*link = heap_alloc(sizeof(**link));
	return *link;
}

/* Takes over `counts`, and releases it. */
static struct open_file *add_ref(struct open_file *file)
{
	struct ref *ref = file ? unused_ref(file) : NULL;

	if (ref)
		*ref = (struct ref){ true, pthread_self(), ref->next };
	pthread_mutex_unlock(&counts);
	thread_register();
	return ref ? file : NULL;
}

struct open_file *files_get(int fd)
{
	pthread_mutex_lock(&counts);
	return add_ref(descriptor_object(fd, DESCRIPTOR_DEVICE));
}

/* The program may have closed the device by a direct system call, and used the number again. */
struct open_file *files_get_checked(int fd)
{
	struct open_file *file = files_get(fd);

	if (!file || video_number(fd) == node_number(file->device.node))
		return file;
	files_put(file);
	if (!process_owns_table())
		return NULL;
	files_reconcile((unsigned)fd, (unsigned)fd);
	return files_get(fd);
}

struct open_file *files_get_by_id(uint64_t id)
{
	pthread_mutex_lock(&counts);

	struct open_file *file = files;

	while (file && file->device.id != id)
		file = file->next;
	return add_ref(file);
}

void files_put(struct open_file *file)
{
	pthread_mutex_lock(&counts);
	find_ref(file, true)->in_use = false;
	end_if_unused(file);
}

bool files_used_by_others(const struct open_file *file)
{
	pthread_mutex_lock(&counts);
	const bool used = find_ref(file, false);
	pthread_mutex_unlock(&counts);
	return used;
}

static struct open_file *first_used_by_me(void)
{
	pthread_mutex_lock(&counts);

	struct open_file *file = files;

	while (file && !find_ref(file, true))
		file = file->next;
	pthread_mutex_unlock(&counts);
	return file;
}

void files_abandon(void)
{
	for (struct open_file *file; (file = first_used_by_me());) {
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
		bypass_close(&file->device);
		workers_stop(&file->device);
		watches_withdraw(&file->device);
	}

	const int result = own_vacate(fd);

	for (struct open_file *file = files; file; file = file->next) {
		watches_restore(&file->device);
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
		for (struct ref *ref; (ref = find_ref(file, false));)
			ref->in_use = false;
		file->pinned = false;
		end_if_unused(file);
	}
}
