#include "preload/holds.h"

#include "core/heap.h"

static bool matches(const struct hold *hold, bool mine)
{
	return hold->in_use && (pthread_equal(hold->thread, pthread_self()) != 0) == mine;
}

static bool any(const struct hold *hold, bool mine)
{
	while (hold && !matches(hold, mine))
		hold = hold->next;
	return hold;
}

static void remove_some(struct hold *hold, bool mine, unsigned most)
{
	unsigned removed = 0;

	for (; hold && removed < most; hold = hold->next)
		if (matches(hold, mine)) {
			hold->in_use = false;
			removed++;
		}
}

bool holds_add(struct hold **holds)
{
	while (*holds && (*holds)->in_use)
		holds = &(*holds)->next;
	if (!*holds)
		*holds = heap_take(sizeof(**holds));
	if (!*holds)
		return false;
	(*holds)->in_use = true;
	(*holds)->thread = pthread_self();
	return true;
}

void holds_remove_one(struct hold *holds)
{
	remove_some(holds, true, 1);
}

void holds_remove_others(struct hold *holds)
{
	remove_some(holds, false, UINT32_MAX);
}

bool held_by_me(const struct hold *holds)
{
	return any(holds, true);
}

bool held_by_others(const struct hold *holds)
{
	return any(holds, false);
}

void holds_free(struct hold **holds)
{
	while (*holds) {
		struct hold *hold = *holds;

		*holds = hold->next;
		heap_give_back(hold);
	}
}
