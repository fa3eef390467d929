/*
 * Publishes cards on every node that gets no frames. It has a thread of its own, because opening
 * or closing a camera that hangs can take many seconds.
 */
#ifndef SHIM_TOOLS_RELAY_STANDBY_H
#define SHIM_TOOLS_RELAY_STANDBY_H

#include <pthread.h>

#include "tools/relay/nodes.h"

enum state {
	IDLE,
	STARTING,
	LIVE,
	NO_SIGNAL,
	STOPPED,
};

struct standby {
	pthread_mutex_t lock; /* for the state and the nodes */
	enum state state;
	struct nodes *nodes;
	int64_t interval;
	pthread_cond_t changed;
	pthread_t thread;
};

bool standby_start(struct standby *standby, struct nodes *nodes, int64_t interval);

/* With the lock held. */
void standby_set_state(struct standby *standby, enum state state);

/* Leaves "no signal" as the last picture. */
void standby_stop(struct standby *standby);

#endif
