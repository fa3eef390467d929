#include "files.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "../board/board.h"
#include "sim.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sigset_t holder_signals;
static int holder_cancel_state;
static _Thread_local __attribute__((tls_model("initial-exec"))) bool holding;

static struct spec specs[MAX_DEVICES];
static struct camera *cameras[MAX_DEVICES];
static atomic_int device_count = -1;
static struct file *_Atomic files;
static atomic_bool held_by_mappings;

void files_lock(void)
{
	sigset_t all;
	sigset_t signals;
	int cancel_state;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &signals);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	pthread_mutex_lock(&lock);
	holding = true;
	holder_signals = signals;
	holder_cancel_state = cancel_state;
}

void files_unlock(void)
{
	const sigset_t signals = holder_signals;
	const int cancel_state = holder_cancel_state;

	for (const struct file *file = files; file; file = file->next)
		for (struct watch *watch = file->watches; watch; watch = watch->next)
			watch_arm(watch);
	holding = false;
	pthread_mutex_unlock(&lock);
	pthread_setcancelstate(cancel_state, NULL);
	pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

/* The timers are shared with the parent, which still relies on them. */
static void unlock_in_child(void)
{
	for (struct file *file = files; file; file = file->next)
		while (file->watches)
			watch_remove(file->watches);
	files_unlock();
}

__attribute__((constructor)) static void prepare_for_fork(void)
{
	pthread_atfork(files_lock, files_unlock, unlock_in_child);
}

static unsigned count_devices(void)
{
	if (device_count < 0) {
		const char *text = getenv("V4L2_SIM");

		if (v4l2_sim_describe(text ? text : "all") == -EINVAL)
			_exit(2);
	}
	return (unsigned)device_count;
}

bool device_exists(unsigned number)
{
	return number < count_devices();
}

const char *device_kind(unsigned number)
{
	return board_node_kind(&specs[number]);
}

int media_device(void)
{
	return count_devices() && specs[count_devices() - 1].part ? (int)count_devices() - 1 : -1;
}

bool heap_exists(void)
{
	for (unsigned i = 0; i < count_devices(); i++)
		if (specs[i].traits & HAS_HEAP)
			return true;
	return false;
}

static void file_end(struct file *file)
{
	while (file->watches)
		watch_remove(file->watches);
	handle_close(file->handle);
	sys_drop(&file->witness);
	free(file);
}

static void sweep(void)
{
	struct file *remaining = NULL;
	bool mapped = false;

	for (struct file *file = files, *next; file; file = next) {
		const bool open = file->calls || sys_is_claimed(file->witness, CLAIM_DESCRIPTOR);

		next = file->next;
		if (!open && !handle_is_mapped(file->handle)) {
			file_end(file);
			continue;
		}
		mapped |= !open;
		file->next = remaining;
		remaining = file;
	}
	files = remaining;
	held_by_mappings = mapped;
}

bool files_lock_if_open(void)
{
	if (!files || holding)
		return false;
	files_lock();
	return true;
}

void files_sweep(void)
{
	const int saved = errno;

	if (!files_lock_if_open())
		return;
	sweep();
	files_unlock();
	errno = saved;
}

bool files_held_by_mappings(void)
{
	return held_by_mappings;
}

int v4l2_sim_describe(const char *text)
{
	int result = -EBUSY;

	files_lock();
	sweep();
	if (!files) {
		for (size_t i = 0; i < MAX_DEVICES; i++) {
			if (cameras[i])
				camera_destroy(cameras[i]);
			cameras[i] = NULL;
		}
		result = spec_parse(text, specs);
		device_count = GREATER(result, 0);
	}
	files_unlock();
	return result;
}

/* Takes over `witness`, or passes it on if it is a negative errno. */
static int file_begin(unsigned number, int witness)
{
	if (witness < 0)
		return witness;
	struct file *file = calloc(1, sizeof(*file));

	if (!cameras[number])
		cameras[number] = camera_create(&specs[number], number);
	const int result =
		file && cameras[number] ? camera_open(cameras[number], &file->handle) : -ENOMEM;

	if (result) {
		sys_close(witness);
		free(file);
		return result;
	}
	file->inode = sys_identify(witness).inode;
	sys_keep(&file->witness, witness);
	file->next = files;
	files = file;
	return 0;
}

int files_open(unsigned number, int flags)
{
	files_lock();
	sweep();
	int result = file_begin(number, sys_create(MARK_DEVICE, number, 0));

	if (result == 0)
		result = sys_open_claimed(files->witness,
					  flags & (O_ACCMODE | O_NONBLOCK | O_CLOEXEC),
					  CLAIM_DESCRIPTOR);
	if (result < 0)
		sweep();
	files_unlock();
	return result;
}

struct file *file_find(struct identity identity, int fd)
{
	for (struct file *file = files; file; file = file->next)
		if (file->inode == identity.inode)
			return file;
	if (device_count < 0 || identity.number >= (unsigned)device_count ||
	    file_begin(identity.number, sys_reopen(fd, O_RDWR | O_CLOEXEC)))
		return NULL;
	return files;
}

struct watch *file_find_watch(uint32_t id)
{
	for (const struct file *file = files; file; file = file->next)
		for (struct watch *watch = file->watches; watch; watch = watch->next)
			if (watch->id == id)
				return watch;
	return NULL;
}

bool is_device(struct identity identity)
{
	return identity.mark == MARK_DEVICE && device_exists(identity.number);
}
