#include "tools/relay/relay.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>

#include "os/util.h"
#include "tools/relay/clock.h"
#include "tools/relay/log.h"
#include "tools/relay/standby.h"

/* How often a missing source is looked for, and a present one checked. */
#define TICK (250 * MSEC)
#define TWIN_WATCH (2 * SEC)

/* How late a frame may be before the stream is started anew. */
#define NEXT_FRAME_PATIENCE SEC
#define FIRST_FRAME_PATIENCE (5 * SEC)

/* The standby's lock is never held around a call that may wait for the camera. */
struct relay {
	struct source source;
	struct nodes nodes;
	struct standby standby;
	char logged[LOG_LINE];
	bool has_signal;
	int64_t deadline; /* for a sound frame */
	int64_t next_tick;
	int64_t next_watch;
};

static void enter(struct relay *relay, enum state state, const char *detail)
{
	static const char *const names[] = {
		[IDLE] = "idle",
		[STARTING] = "starting",
		[LIVE] = "live",
		[NO_SIGNAL] = "no signal",
	};
	char line[LOG_LINE];

	snprintf(line, sizeof(line), "%s: %.*s", names[state], LOG_LINE / 2, detail);
	if (!strcmp(line, relay->logged))
		return;
	snprintf(relay->logged, sizeof(relay->logged), "%s", line);
	log_line("%s", line);
	pthread_mutex_lock(&relay->standby.lock);
	standby_set_state(&relay->standby, state);
	pthread_mutex_unlock(&relay->standby.lock);
}

static void lose_source(struct relay *relay, const char *reason)
{
	enter(relay, NO_SIGNAL, reason);
	source_close(&relay->source);
}

static void expect_frame(struct relay *relay, int64_t patience)
{
	relay->deadline = clock_now() + 3 * relay->standby.interval + patience;
}

static struct loopback *first_read(struct relay *relay, int64_t now)
{
	for (size_t i = 0; i < relay->nodes.count; i++)
		if (loopback_is_read(&relay->nodes.node[i], now))
			return &relay->nodes.node[i];
	return NULL;
}

static bool guard_nodes(struct relay *relay)
{
	for (size_t i = 0; i < relay->nodes.count; i++)
		if (!loopback_guard(&relay->nodes.node[i], &relay->source.permissions))
			return false;
	return true;
}

/* Starts the source if it is closed, and sees whether its frames may be published. */
static void tend_source(struct relay *relay, int64_t now)
{
	struct source *source = &relay->source;
	const bool was_open = source->fd >= 0;

	if (!(was_open || source_open(source)) || !source_check(source) || !guard_nodes(relay) ||
	    !(was_open || source_start(source))) {
		lose_source(relay, failure());
		return;
	}
	if (!was_open)
		expect_frame(relay, FIRST_FRAME_PATIENCE);
	relay->has_signal = source_has_signal(source);
	if (!relay->has_signal)
		enter(relay, NO_SIGNAL, failure());
	if (now <= relay->deadline)
		return;
	if (relay->has_signal)
		enter(relay, NO_SIGNAL, "the source has stalled, or its frames are damaged");
	source_close(source);
}

static void tend(struct relay *relay, int64_t now)
{
	if (now >= relay->next_watch) {
		identity_watch(&relay->source.identity, SYSFS_NODES);
		relay->next_watch = now + TWIN_WATCH;
	}
	if (!first_read(relay, now)) {
		enter(relay, IDLE, "nobody reads, so the camera is off");
		source_close(&relay->source);
	} else if (relay->standby.state == IDLE) {
		enter(relay, STARTING, "the camera is wanted");
		relay->next_tick = now;
	}
	if (now < relay->next_tick)
		return;
	if (relay->standby.state != IDLE)
		tend_source(relay, now);
	relay->next_tick = clock_now() + TICK;
}

/* Under the lock, since the frame may be written straight into a node. */
static enum capture pass_frame(struct relay *relay, int64_t now)
{
	struct frame frame;
	enum capture got = source_take(&relay->source, &frame);

	if (got == CAPTURED_NOTHING || got == CAPTURE_FAILED)
		return got;
	if (!relay->has_signal)
		got = CAPTURED_DAMAGE;
	/* No card may slip in behind the first frame. */
	if (got == CAPTURED_FRAME && relay->standby.state != LIVE)
		standby_set_state(&relay->standby, LIVE);
	for (size_t i = 0; i < relay->nodes.count; i++) {
		struct loopback *node = &relay->nodes.node[i];

		if (got == CAPTURED_DAMAGE || !loopback_is_read(node, now))
			loopback_erase(node, &frame);
		else if (!loopback_publish(node, &frame))
			return CAPTURE_FAILED;
	}
	return got;
}

static void capture(struct relay *relay, short events, int64_t now)
{
	pthread_mutex_lock(&relay->standby.lock);

	const enum capture got = pass_frame(relay, now);

	pthread_mutex_unlock(&relay->standby.lock);
	if (got == CAPTURED_FRAME) {
		enter(relay, LIVE, relay->source.path);
		expect_frame(relay, NEXT_FRAME_PATIENCE);
	}
	if (got == CAPTURED_NOTHING) {
		if (events != POLLIN)
			lose_source(relay, "the source's stream has failed");
		return;
	}

	struct loopback *next = relay->standby.state == LIVE ? first_read(relay, now) : NULL;

	if (got == CAPTURE_FAILED || !source_give_back(&relay->source, next))
		lose_source(relay, failure());
}

/* After a change of signal, frames are not to be trusted until the source has been checked. */
static void serve_source(struct relay *relay, short events, int64_t now)
{
	if ((events & POLLPRI) && source_take_event(&relay->source))
		relay->next_tick = now;
	else if (events)
		capture(relay, events, now);
}

static void count_readers(struct relay *relay, struct loopback *node)
{
	pthread_mutex_lock(&relay->standby.lock);
	loopback_take_events(node);
	pthread_mutex_unlock(&relay->standby.lock);
}

static bool loop(struct relay *relay, int stop_fd)
{
	enum {
		STOP,
		SOURCE,
		NODES
	};
	struct pollfd fds[NODES + MAX_NODES] = { [STOP] = { stop_fd, POLLIN, 0 } };
	const size_t count = relay->nodes.count;

	for (size_t i = 0; i < count; i++)
		fds[NODES + i] = (struct pollfd){ relay->nodes.node[i].fd, POLLPRI, 0 };
	for (;;) {
		const int64_t wait = relay->next_tick - clock_now();

		fds[SOURCE] = (struct pollfd){ relay->source.fd, POLLIN | POLLPRI, 0 };
		if (poll(fds, NODES + count, wait > 0 ? (int)(wait / MSEC) + 1 : 0) < 0 &&
		    errno != EINTR)
			return fail("cannot wait: %s", strerror(errno));

		const int64_t now = clock_now();

		if (fds[STOP].revents)
			return true;
		for (size_t i = 0; i < count; i++)
			if (fds[NODES + i].revents)
				count_readers(relay, &relay->nodes.node[i]);
		serve_source(relay, fds[SOURCE].revents, now);
		tend(relay, now);
	}
}

static bool publish(struct relay *relay, const struct options *options, int stop_fd)
{
	const struct published_mode *mode = &relay->source.mode;
	const int64_t interval = SEC * mode->interval.numerator / mode->interval.denominator;

	for (size_t i = 0; i < relay->nodes.count; i++) {
		struct loopback *node = &relay->nodes.node[i];

		if (!options->always_on)
			loopback_watch_readers(node);
		log_line("publishing %s on %s as %s at %.4g frames a second", relay->source.card,
			 node->path, format_name(&mode->format).text,
			 (double)mode->interval.denominator / mode->interval.numerator);
		printf("%s\n", node->path);
	}
	fflush(stdout);
	if (!standby_start(&relay->standby, &relay->nodes, GREATER(interval, MSEC)))
		return false;

	const bool stopped = loop(relay, stop_fd);

	standby_stop(&relay->standby);
	source_close(&relay->source);
	return stopped;
}

bool relay_run(const struct options *options, int stop_fd)
{
	static struct relay relay;
	const bool stopped = source_init(&relay.source, options->source) &&
			     nodes_open(&relay.nodes, options, &relay.source) &&
			     publish(&relay, options, stop_fd);

	nodes_close(&relay.nodes);
	if (stopped)
		log_line("stopped");
	return stopped;
}
