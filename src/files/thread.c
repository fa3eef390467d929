#include "files/thread.h"

#include <stdlib.h>

#include "files/files.h"

struct loan {
	struct loan *next;
	max_align_t memory[];
};

static pthread_key_t key;
static bool has_key;
static PER_THREAD bool watched;
static PER_THREAD struct loan *loans;

static void thread_ends(void *unused)
{
	struct critical_section section;

	(void)unused;
	critical_enter(&section, -1);
	watched = false;
	files_abandon();
	while (loans)
		thread_give_back(loans->memory);
	critical_leave(&section);
}

static void make_key(void)
{
	has_key = !pthread_key_create(&key, thread_ends);
}

void thread_watch(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	if (watched)
		return;
	pthread_once(&once, make_key);
	watched = has_key && !pthread_setspecific(key, &key);
}

void *thread_borrow(size_t size)
{
	struct loan *loan = calloc(1, sizeof(*loan) + size);

	if (!loan)
		return NULL;
	loan->next = loans;
	loans = loan;
	return loan->memory;
}

void thread_give_back(void *memory)
{
	for (struct loan **link = &loans; *link; link = &(*link)->next) {
		struct loan *loan = *link;

		if (loan->memory == memory) {
			*link = loan->next;
			free(loan);
			return;
		}
	}
}
