#include "files/thread.h"

#include <stdlib.h>

#include "files/files.h"

struct thread_block {
	struct thread_block *next;
	max_align_t memory[];
};

static pthread_key_t key;
static bool has_key;
static PER_THREAD bool registered;
static PER_THREAD struct thread_block *blocks;

static void thread_ends(void *unused)
{
	struct critical_section section;

	(void)unused;
	critical_enter(&section, -1);
	registered = false;
	files_abandon();
	while (blocks)
		thread_free(blocks->memory);
	critical_leave(&section);
}

static void make_key(void)
{
	has_key = !pthread_key_create(&key, thread_ends);
}

void thread_register(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	if (registered)
		return;
	pthread_once(&once, make_key);
	registered = has_key && !pthread_setspecific(key, &key);
}

void *thread_alloc(size_t size)
{
	struct thread_block *block = calloc(1, sizeof(*block) + size);

	if (!block)
		return NULL;
	block->next = blocks;
	blocks = block;
	return block->memory;
}

void thread_free(void *memory)
{
	for (struct thread_block **link = &blocks; *link; link = &(*link)->next) {
		struct thread_block *block = *link;

		if (block->memory == memory) {
			*link = block->next;
			free(block);
			return;
		}
	}
}
