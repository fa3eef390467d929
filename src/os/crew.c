#include "os/crew.h"

#include <sched.h>

#include "os/critical.h"
#include "os/futex.h"

#define DISMISSED (-1)

/* glibc keeps 40 MB of ended threads' stacks. Beyond that, joining a thread calls free(). */
#define STACK_BYTES (512 * 1024UL)

unsigned crew_processors(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);
}

static void sleep_while(const void *word, uint32_t value)
{
	futex(word, FUTEX_OPERATION_WAIT, value, NULL, 0);
}

static void wake(const void *word, unsigned sleepers)
{
	if (sleepers > 0)
		futex(word, FUTEX_OPERATION_WAKE, sleepers, NULL, 0);
}

/* Long runs at first keep the seams few, and short ones at last let all end together. */
static int share_of(const struct crew *crew, int unclaimed)
{
	const int shares = crew->threads ? 2 * ((int)crew->threads + 1) : 1;

	return (unclaimed + shares - 1) / shares;
}

/* Returns `unclaimed` once it offers nothing. A task cannot change while a run of it is claimed. */
static int take_part(struct crew *crew, unsigned member)
{
	for (;;) {
		int unclaimed = atomic_load(&crew->unclaimed);

		if (unclaimed <= 0)
			return unclaimed;

		const int count = share_of(crew, unclaimed);

		if (!atomic_compare_exchange_weak(&crew->unclaimed, &unclaimed, unclaimed - count))
			continue;
		crew->work(crew, member, crew->steps - unclaimed, count);
		if (atomic_fetch_sub(&crew->unfinished, count) == count)
			wake(&crew->unfinished, atomic_load(&crew->awaited));
	}
}

static void *serve(void *arg)
{
	struct crew *crew = arg;
	struct critical_section section;

	critical_enter(&section, -1);

	const unsigned member = atomic_fetch_add(&crew->arrived, 1) + 1;

	wake(&crew->arrived, 1);
	while (take_part(crew, member) != DISMISSED)
		sleep_while(&crew->unclaimed, 0);
	critical_leave(&section);
	return NULL;
}

static bool create_thread(struct crew *crew)
{
	pthread_attr_t attributes;

	if (pthread_attr_init(&attributes))
		return false;
	pthread_attr_setstacksize(&attributes, STACK_BYTES);

	const int error = pthread_create(&crew->thread[crew->threads], &attributes, serve, crew);

	pthread_attr_destroy(&attributes);
	return !error;
}

bool crew_hire(struct crew *crew)
{
	if (crew->threads == COUNT_OF(crew->thread) || !create_thread(crew))
		return false;
	/* A thread that is starting may hold a runtime's locks, and a fork must not catch it so. */
	while (atomic_load(&crew->arrived) == crew->threads)
		sleep_while(&crew->arrived, crew->threads);
	crew->threads++;
	return true;
}

static void forget(struct crew *crew)
{
	*crew = (struct crew){ .work = crew->work };
}

void crew_dismiss(struct crew *crew)
{
	atomic_store(&crew->unclaimed, DISMISSED);
	wake(&crew->unclaimed, crew->threads);
	for (unsigned i = 0; i < crew->threads; i++)
		pthread_join(crew->thread[i], NULL);
	forget(crew);
}

void crew_forked(struct crew *crew)
{
	forget(crew);
}

void crew_start(struct crew *crew, int steps)
{
	crew->steps = steps;
	atomic_store(&crew->awaited, false);
	atomic_store(&crew->unfinished, steps);
	atomic_store(&crew->unclaimed, steps);
	wake(&crew->unclaimed, LESSER(crew->threads, (unsigned)steps));
}

void crew_finish(struct crew *crew)
{
	take_part(crew, 0);
	atomic_store(&crew->awaited, true);
	for (int unfinished; (unfinished = atomic_load(&crew->unfinished)) > 0;)
		sleep_while(&crew->unfinished, unfinished);
}
