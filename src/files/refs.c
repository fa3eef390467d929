#include "files/refs.h"

#include "os/heap.h"

static bool matches(const struct ref *hold, bool mine)
{
	return hold->in_use && (pthread_equal(hold->thread, pthread_self()) != 0) == mine;
}

static bool any(const struct ref *hold, bool mine)
{
	while (hold && !matches(hold, mine))
		hold = hold->next;
	return hold;
}

static void remove_some(struct ref *hold, bool mine, unsigned most)
{
	unsigned removed = 0;

	for (; hold && removed < most; hold = hold->next)
		if (matches(hold, mine)) {
			hold->in_use = false;
			removed++;
		}
}

bool refs_add(struct ref **holds)
{
	while (*holds && (*holds)->in_use)
		holds = &(*holds)->next;
	if (!*holds)
		*holds = heap_alloc(sizeof(**holds));
	if (!*holds)
		return false;
	(*holds)->in_use = true;
	(*holds)->thread = pthread_self();
	return true;
}

void refs_remove_one(struct ref *holds)
{
	remove_some(holds, true, 1);
}

void refs_remove_others(struct ref *holds)
{
	remove_some(holds, false, UINT32_MAX);
}

bool held_by_me(const struct ref *holds)
{
	return any(holds, true);
}

bool held_by_others(const struct ref *holds)
{
	return any(holds, false);
}

void refs_free(struct ref **holds)
{
	while (*holds) {
		struct ref *hold = *holds;

		*holds = hold->next;
		heap_free(hold);
	}
}
