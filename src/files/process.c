#include "files/process.h"

#include <link.h>
#include <sched.h>
#include <stdlib.h>

#include "files/files.h"
#include "os/next.h"
#include "os/unmapping.h"
#include "settings/settings.h"
#include "trace/trace.h"

/* 0 while no device has been seen since the last fork, which spares fork() a system call. */
static atomic_int owner;

static atomic_bool has_had_devices;
static atomic_uint unguarded_forks;
static PER_THREAD struct critical_section forking;
static PER_THREAD bool guarded;

bool process_owns_table(void)
{
	return atomic_load(&owner) == getpid();
}

static void before_fork(void)
{
	atomic_fetch_add(&unguarded_forks, 1);
	guarded = atomic_load(&has_had_devices) && process_owns_table() &&
		  critical_enter(&forking, -1);
	if (!guarded)
		return;
	atomic_fetch_sub(&unguarded_forks, 1);
	files_lock_all();
}

static void after_fork_in_parent(void)
{
	if (!guarded) {
		atomic_fetch_sub(&unguarded_forks, 1);
		return;
	}
	files_unlock_all();
	forking.saved_errno = errno; /* fork() may have failed */
	critical_leave(&forking);
}

static void after_fork_in_child(void)
{
	atomic_store(&unguarded_forks, 0);
	if (guarded) {
		atomic_store(&owner, getpid());
		unmapping_forked();
		files_forked();
		critical_leave(&forking);
	} else if (!descriptors_in_use()) {
		atomic_store(&owner, 0);
	}
}

bool process_claim(void)
{
	int nobody = 0;

	atomic_compare_exchange_strong(&owner, &nobody, getpid());
	if (!process_owns_table())
		return false;
	/* A fork that began without the locks must not catch the first device half made. */
	atomic_store(&has_had_devices, true);
	while (!descriptors_in_use() && atomic_load(&unguarded_forks))
		sched_yield();
	return true;
}

static bool object_contains(const struct dl_phdr_info *object, uintptr_t address)
{
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

		if (segment->p_type == PT_LOAD &&
		    address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
			return true;
	}
	return false;
}

/* For dl_iterate_phdr(). Nobody replaces confstr(), so it tells which object is libc. */
static int is_libc_with_allocator(struct dl_phdr_info *object, size_t size, void *unused)
{
	(void)size;
	(void)unused;
	return object_contains(object, (uintptr_t)confstr) &&
	       object_contains(object, (uintptr_t)malloc);
}

/*
 * Handlers prepare in the reverse order of registration. The library's must come after the
 * program's, whose locks are held around calls on devices, and before an allocator's, whose locks
 * are taken inside them. An allocator registers its own when it is first used. libc's needs none,
 * and using it here would give a heap to a process that has no need of one.
 */
static void watch_forks(void)
{
	if (!dl_iterate_phdr(is_libc_with_allocator, NULL)) {
		void *volatile first_use = malloc(1);

		free(first_use);
	}
	pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

__attribute__((constructor)) static void start(void)
{
	const int saved_errno = errno;

	next_resolve_all();
	atomic_store(&owner, getpid());
	watch_forks();
	if (settings_observe(settings()))
		trace_starting();
	errno = saved_errno;
}

__attribute__((destructor)) static void finish(void)
{
	struct critical_section section;

	if (!trace_enabled() || !process_owns_table() || !critical_enter(&section, -1))
		return;
	files_exiting();
	critical_leave(&section);
}
