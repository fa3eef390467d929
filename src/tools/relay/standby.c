#include "tools/relay/standby.h"

#include <string.h>

#include "os/util.h"
#include "tools/relay/clock.h"
#include "tools/relay/log.h"

#define REFRESH (250 * MSEC)

/* Programs give up on a camera that is silent for two seconds. */
#define LONGEST_SILENCE SEC

/*
 * A new reader is at once given the latest buffer. So on a node that is not read, that buffer must
 * neither show what the last reader saw nor have an old time stamp.
 */
static int64_t card_due(const struct standby *standby, const struct loopback *node, int64_t now)
{
	if (!loopback_is_read(node, now))
		return node->buffers[node->latest].card == CARD_BLANK ? node->queued_at + REFRESH
								      : now;
	if (standby->state == NO_SIGNAL)
		return node->queued_at + LESSER(standby->interval, REFRESH);
	return standby->state == STARTING && node->queued_at ? node->queued_at + LONGEST_SILENCE
							     : NEVER;
}

/* Returns when to look again. */
static int64_t publish_cards(struct standby *standby)
{
	const int64_t now = clock_now();
	int64_t next = now + REFRESH;

	for (size_t i = 0; i < standby->nodes->count; i++) {
		struct loopback *node = &standby->nodes->node[i];
		const bool explained = standby->state == NO_SIGNAL && loopback_is_read(node, now);

		if (now >= card_due(standby, node, now))
			loopback_publish_card(node, explained ? CARD_NO_SIGNAL : CARD_BLANK);
		next = LESSER(next, card_due(standby, node, now));
	}
	return next;
}

static void *run(void *argument)
{
	struct standby *standby = argument;

	pthread_mutex_lock(&standby->lock);
	while (standby->state != STOPPED) {
		const struct timespec next = as_timespec(publish_cards(standby));

		pthread_cond_timedwait(&standby->changed, &standby->lock, &next);
	}
	for (size_t i = 0; i < standby->nodes->count; i++)
		loopback_publish_card(&standby->nodes->node[i], CARD_NO_SIGNAL);
	pthread_mutex_unlock(&standby->lock);
	return NULL;
}

bool standby_start(struct standby *standby, struct nodes *nodes, int64_t interval)
{
	pthread_condattr_t monotonic;

	*standby = (struct standby){ .state = IDLE, .nodes = nodes, .interval = interval };
	pthread_mutex_init(&standby->lock, NULL);
	pthread_condattr_init(&monotonic);
	pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
	pthread_cond_init(&standby->changed, &monotonic);
	pthread_condattr_destroy(&monotonic);

	const int error = pthread_create(&standby->thread, NULL, run, standby);

	return !error || fail("cannot start a thread: %s", strerror(error));
}

void standby_set_state(struct standby *standby, enum state state)
{
	standby->state = state;
	pthread_cond_signal(&standby->changed);
}

void standby_stop(struct standby *standby)
{
	pthread_mutex_lock(&standby->lock);
	standby_set_state(standby, STOPPED);
	pthread_mutex_unlock(&standby->lock);
	pthread_join(standby->thread, NULL);
}
