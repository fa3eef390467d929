#include "layers/memory/route.h"

#include "os/dmabuf.h"
#include "v4l2/offer.h"

const struct part *route_first_part(const struct route *route, uint32_t real_plane)
{
	const struct part *part = route->parts;

	while (part->real_plane != real_plane)
		part++;
	return part;
}

static void share_all(struct route *route)
{
	for (uint32_t i = 0; i < route->part_count; i++)
		route->shared[i] = route->parts[i].size;
}

/* The page in which one part ends and the next begins can belong to neither. */
static void share_pages(struct route *route)
{
	for (uint32_t i = 0; i < route->part_count; i++) {
		const struct part *part = &route->parts[i];
		const bool last =
			i + 1 == route->part_count || part[1].shown_plane != part->shown_plane;

		if ((part->shown_offset | part->real_offset) % page_size() == 0)
			route->shared[i] = last ? part->size : page_floor(part->size);
	}
}

/* A driver may write to all of a plane, so one with slack must not reach into the next. */
static void share_pointers(struct route *route, const struct layouts *layouts)
{
	size_t taken = 0;

	for (uint32_t i = 0; i < route->part_count; i++) {
		const struct part *part = &route->parts[i];

		if (part->shown_offset < taken)
			continue;
		route->shared[i] = part->size;
		if (layouts->shown.planes == 1 && !V4L2_TYPE_IS_OUTPUT(layouts->real.type))
			taken = (size_t)part->shown_offset +
				layouts->real.plane_size[part->real_plane];
	}
}

/* The program sizes its dma-bufs by what it was shown, and they come in whole pages. */
static bool dmabufs_suffice(const struct layouts *layouts)
{
	for (uint32_t i = 0; i < layouts->real.planes; i++)
		if (page_ceil(layouts->shown.plane_size[i]) < layouts->real.plane_size[i])
			return false;
	return true;
}

static enum sharing best_sharing(const struct route *route, const struct layouts *layouts,
				 const struct route_terms *terms)
{
	const bool same = layouts_relation(layouts) == RELATION_SAME;
	const bool joined = layouts->shown.planes < layouts->real.planes;

	if (!route->part_count)
		return SHARE_NOTHING;
	if (route->driver_memory == V4L2_MEMORY_USERPTR &&
	    (same || (joined && !terms->aligned_pointers_only)))
		return SHARE_POINTERS;
	if (route->program_memory == V4L2_MEMORY_MMAP)
		return SHARE_PAGES;
	if (route->program_memory == V4L2_MEMORY_DMABUF &&
	    route->driver_memory == V4L2_MEMORY_DMABUF && same && dmabufs_suffice(layouts))
		return SHARE_DESCRIPTORS;
	return SHARE_NOTHING;
}

static void plan_route(struct route *route, const struct layouts *layouts,
		       const struct route_terms *terms, uint32_t driver_memory)
{
	*route = (struct route){ .program_memory = terms->program_memory,
				 .driver_memory = driver_memory };
	route->part_count = layouts_parts(layouts, route->parts);
	route->sharing = best_sharing(route, layouts, terms);
	if (route->sharing == SHARE_PAGES)
		share_pages(route);
	else if (route->sharing == SHARE_POINTERS)
		share_pointers(route, layouts);
	else if (route->sharing == SHARE_DESCRIPTORS)
		share_all(route);

	for (uint32_t i = 0; i < layouts->shown.planes; i++)
		route->copied += layout_payload(&layouts->shown, i);
	for (uint32_t i = 0; i < route->part_count; i++)
		route->copied -= route->shared[i];
}

static bool is_possible(const struct route *route, const struct route_terms *terms)
{
	if (!(terms->driver_methods & memory_method(route->driver_memory)))
		return false;
	if (route->driver_memory != V4L2_MEMORY_DMABUF || route->sharing == SHARE_DESCRIPTORS)
		return true;
	return terms->driver_methods & METHOD_MMAP
		       ? terms->prefers_own_memory && dmabuf_heap_available()
		       : dmabuf_available();
}

/* Where nothing is copied nothing is read: the program's own method wins, and then the driver's. */
static bool is_better(const struct route *a, const struct route *b)
{
	if (a->copied != b->copied)
		return a->copied < b->copied;
	return !a->copied && b->driver_memory != b->program_memory &&
	       (a->driver_memory == a->program_memory || a->driver_memory == V4L2_MEMORY_MMAP);
}

bool route_choose(struct route *route, const struct layouts *layouts,
		  const struct route_terms *terms)
{
	bool found = false;
	uint32_t memory;

	for (size_t i = 0; (memory = pool_memory_choice(terms->prefers_own_memory, i)); i++) {
		struct route candidate;

		plan_route(&candidate, layouts, terms, memory);
		if ((!found || is_better(&candidate, route)) && is_possible(&candidate, terms)) {
			*route = candidate;
			found = true;
		}
	}
	return found;
}

bool route_can_follow(const struct route *route, const struct layouts *old,
		      const struct layouts *now)
{
	return route->sharing == SHARE_NOTHING ||
	       (layouts_relation(old) == RELATION_SAME && layouts_relation(now) == RELATION_SAME);
}

void route_follow(struct route *route, const struct layouts *now)
{
	route->part_count = layouts_parts(now, route->parts);
	if (route->sharing != SHARE_NOTHING)
		share_all(route);
}
