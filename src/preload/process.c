#include "preload/process.h"

#include "core/next.h"
#include "core/settings.h"
#include "preload/files.h"

atomic_bool process_observed;

/* 0 while no device has been seen since the last fork, which spares fork() a system call. */
static atomic_int owner;

static atomic_bool has_had_devices;
static PER_THREAD struct visit forking;
static PER_THREAD bool locked_for_fork;

bool process_owns_table(void)
{
	return atomic_load(&owner) == getpid();
}

static void before_fork(void)
{
	locked_for_fork = !visit_current() && process_owns_table();
	if (!locked_for_fork)
		return;
	visit_begin(&forking, -1);
	files_lock_all();
}

static void after_fork_in_parent(void)
{
	if (!locked_for_fork)
		return;
	files_unlock_all();
	visit_end(&forking);
}

static void after_fork_in_child(void)
{
	if (!locked_for_fork)
		return;
	atomic_store(&owner, getpid());
	files_forked();
	visit_end(&forking);
}

static void disown_in_child(void)
{
	if (!atomic_load(&has_had_devices))
		atomic_store(&owner, 0);
}

/* Registered late, these run before an allocator's own handlers have locked it. */
static void watch_forks(void)
{
	pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
	atomic_store(&has_had_devices, true);
}

bool process_claim(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	int nobody = 0;

	atomic_compare_exchange_strong(&owner, &nobody, getpid());
	if (!process_owns_table())
		return false;
	pthread_once(&once, watch_forks);
	return true;
}

__attribute__((constructor)) static void start(void)
{
	const int saved_errno = errno;

	next_resolve_all();
	atomic_store(&owner, getpid());
	pthread_atfork(NULL, NULL, disown_in_child);
	atomic_store(&process_observed, settings_observe(settings()));
	errno = saved_errno;
}

__attribute__((destructor)) static void finish(void)
{
	struct visit visit;

	if (!atomic_load(&process_observed) || visit_current() || !process_owns_table())
		return;
	visit_begin(&visit, -1);
	files_exiting();
	visit_end(&visit);
}
