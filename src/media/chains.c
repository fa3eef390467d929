#include "media/chains.h"

#include "media/bus.h"
#include "media/subdev.h"
#include "os/heap.h"

/* The chains that get as far as link number `hop`, each with a format that it can carry there. */
struct front {
	struct chains chains;
	struct v4l2_mbus_framefmt format[MAX_CHAINS];
};

struct chain_search {
	struct carrier carrier;
	size_t hop;
	struct front *reached;
};

static struct pad source_of(const struct chain_search *search)
{
	return search->carrier.path->link[search->hop]->source;
}

static uint32_t active_code(struct pad pad)
{
	struct v4l2_mbus_framefmt format;

	return is_subdev(pad.entity) && !pad_get_format(pad, ACTIVE, &format) ? format.code : 0;
}

/*
 * A receiver may store any size on its source pad, and a resizer may do so for Bayer data that it
 * passes by. What really scales has a rectangle to scale from or into.
 */
static bool scales(const struct chain_search *search, struct v4l2_mbus_framefmt format)
{
	const struct pad sink = search->carrier.path->link[search->hop - 1]->sink;
	const struct v4l2_rect half = { .width = format.width / 32 * 16,
					.height = format.height / 32 * 16 };
	struct v4l2_rect area = half;

	if (bus_is_bayer(format.code) ||
	    (pad_set_selection(sink, TRY, V4L2_SEL_TGT_COMPOSE, &area) &&
	     pad_get_selection(sink, ACTIVE, V4L2_SEL_TGT_CROP, &area)))
		return false;
	format.width = half.width;
	format.height = half.height;
	return !pad_set_format(source_of(search), TRY, &format) && format.width == half.width &&
	       format.height == half.height;
}

static void try_code(struct chain_search *search, struct code_chain chain,
		     struct v4l2_mbus_framefmt format, uint32_t code)
{
	struct chains *chains = &search->reached->chains;
	const struct v4l2_mbus_framefmt input = format;

	for (size_t i = 0; i < chains->count; i++)
		if (chains->chain[i].code[search->hop] == code)
			return;
	/* An ISP that lets raw data by takes any Bayer code for its output, true or not. */
	if (!code || chains->count == MAX_CHAINS ||
	    (search->hop && bus_is_bayer(code) && code != input.code))
		return;
	format.code = code;
	if (pad_set_format(source_of(search), TRY, &format) || format.code != code ||
	    carry_sideways(&search->carrier, search->hop, &format))
		return;
	chain.code[search->hop] = code;
	search->reached->format[chains->count] = format;
	format.width = input.width;
	format.height = input.height;
	if (search->hop && scales(search, format))
		chain.scaler = search->hop;
	chains->chain[chains->count++] = chain;
}

/* What the pad has now, what the next one has, what comes in, and then all that it lists. */
static void try_codes(struct chain_search *search, const struct code_chain *chain,
		      const struct v4l2_mbus_framefmt *input)
{
	const struct link *link = search->carrier.path->link[search->hop];

	try_code(search, *chain, *input, active_code(link->source));
	if (!search->hop)
		try_code(search, *chain, *input, active_code(link->sink));
	try_code(search, *chain, *input, input->code);
	for (uint32_t index = 0, code; (code = pad_code(link->source, index)); index++)
		try_code(search, *chain, *input, code);
}

/* Only the code must be taken. A size that is too large gives way to another mode later. */
static void advance(struct chain_search *search, const struct front *behind)
{
	const struct pad sink = search->carrier.path->link[search->hop - 1]->sink;

	for (size_t i = 0; i < behind->chains.count; i++) {
		struct v4l2_mbus_framefmt taken = behind->format[i];

		if (!pad_set_format(sink, TRY, &taken) && taken.code == behind->format[i].code)
			try_codes(search, &behind->chains.chain[i], &taken);
	}
}

struct entity *chains_find(struct chains *chains, const struct graph *graph,
			   const struct path *path)
{
	struct front *fronts = heap_alloc(2 * sizeof(*fronts));
	struct chain_search search = {
		.carrier = { .graph = graph, .path = path, .effect = EFFECT_TRY }, .reached = fronts
	};
	struct v4l2_mbus_framefmt sensor;

	chains->count = 0;
	if (!fronts)
		return graph->node;
	if (!pad_get_format(path_sensor(path), ACTIVE, &sensor))
		try_codes(&search, &(struct code_chain){ .scaler = 0 }, &sensor);
	while (search.reached->chains.count && search.hop + 1 < path->length) {
		const struct front *behind = search.reached;

		search.carrier.refuser = NULL;
		search.reached = &fronts[++search.hop % 2];
		search.reached->chains.count = 0;
		advance(&search, behind);
	}
	*chains = search.reached->chains;
	heap_free(fronts);
	if (chains->count)
		return NULL;
	return search.carrier.refuser ? search.carrier.refuser : source_of(&search).entity;
}
