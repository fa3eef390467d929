#include "media/graph.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "os/heap.h"
#include "os/next.h"

#define OPEN_FLAGS (O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY)
#define MAX_ENTITIES 1024

/* The kernel gives out the lowest free number, so only unplugging leaves a gap. */
#define LONGEST_GAP 16

/* MEDIA_LNK_FL_LINK_TYPE. A link of another type, such as to a lens, carries no data. */
#define LINK_TYPE_BITS 0xf0000000U

static int media_ioctl(const struct graph *graph, uint32_t request, void *arg)
{
	return or_errno(next_ioctl(own_number(&graph->file), request, arg));
}

/* Starts from a description of zeros. */
static bool next_entity(const struct graph *graph, struct media_entity_desc *description)
{
	const uint32_t previous = description->id;

	description->id |= MEDIA_ENT_ID_FLAG_NEXT;
	return !media_ioctl(graph, MEDIA_IOC_ENUM_ENTITIES, description) &&
	       description->id > previous;
}

static dev_t number_of(const struct media_entity_desc *description)
{
	return makedev(description->dev.major, description->dev.minor);
}

static struct entity *find_entity(const struct graph *graph, uint32_t id)
{
	for (size_t i = 0; i < graph->entity_count; i++)
		if (graph->entities[i].id == id)
			return &graph->entities[i];
	return NULL;
}

static int read_entities(struct graph *graph, dev_t node)
{
	struct media_entity_desc description = { .id = 0 };
	size_t count = 0;
	bool has_node = false;

	for (; count < MAX_ENTITIES && next_entity(graph, &description); count++)
		has_node |= number_of(&description) == node;
	if (!has_node)
		return -ENOENT;
	graph->entities = heap_alloc(count * sizeof(*graph->entities));
	if (!graph->entities)
		return -ENOMEM;
	description.id = 0;
	while (graph->entity_count < count && next_entity(graph, &description)) {
		struct entity *entity = &graph->entities[graph->entity_count++];

		entity->id = description.id;
		entity->type = description.type;
		entity->number = number_of(&description);
		memcpy(entity->name, description.name, sizeof(entity->name) - 1);
		if (entity->number == node && is_video_entity(entity))
			graph->node = entity;
	}
	return graph->node ? 0 : -ENOENT;
}

static int add_links(struct graph *graph, const struct media_link_desc *found, size_t count)
{
	struct link *links = heap_alloc((graph->link_count + count) * sizeof(*links));

	if (!links)
		return -ENOMEM;
	for (size_t i = 0; i < graph->link_count; i++)
		links[i] = graph->links[i];
	heap_free(graph->links);
	graph->links = links;
	for (; count--; found++) {
		const struct link link = {
			.source = { find_entity(graph, found->source.entity), found->source.index },
			.sink = { find_entity(graph, found->sink.entity), found->sink.index },
			.flags = found->flags,
		};

		if (link.source.entity && link.sink.entity && !(link.flags & LINK_TYPE_BITS))
			links[graph->link_count++] = link;
	}
	return 0;
}

static int read_links_from(struct graph *graph, struct entity *entity)
{
	struct media_entity_desc description = { .id = entity->id };
	int result = media_ioctl(graph, MEDIA_IOC_ENUM_ENTITIES, &description);

	if (result)
		return result;

	struct media_links_enum found = {
		.entity = entity->id,
		.pads = heap_alloc(description.pads * sizeof(*found.pads)),
		.links = heap_alloc(description.links * sizeof(*found.links)),
	};

	result = found.pads && found.links ? media_ioctl(graph, MEDIA_IOC_ENUM_LINKS, &found)
					   : -ENOMEM;
	for (size_t i = 0; !result && i < description.pads; i++)
		entity->has_sink |= found.pads[i].flags & MEDIA_PAD_FL_SINK;
	if (!result && description.links)
		result = add_links(graph, found.links, description.links);
	heap_free(found.pads);
	heap_free(found.links);
	return result;
}

int graph_read_links(struct graph *graph)
{
	int result = 0;

	graph->link_count = 0;
	for (size_t i = 0; !result && i < graph->entity_count; i++)
		result = read_links_from(graph, &graph->entities[i]);
	return result;
}

/* sysfs would not do: a node and its media device need not have the same parent. */
int graph_open(struct graph *graph, dev_t node)
{
	int failure = -ENOENT;

	for (unsigned number = 0, end = LONGEST_GAP; number < end; number++) {
		char path[DEVICE_PATH_SIZE];

		snprintf(path, sizeof(path), "/dev/media%u", number);

		int result = own_take(&graph->file, or_errno(next_open(path, OPEN_FLAGS, 0)));

		if (result != -ENOENT && number < UINT8_MAX)
			end = number + 1 + LONGEST_GAP;
		if (!result)
			result = read_entities(graph, node);
		if (result != -ENOENT) {
			memcpy(graph->path, path, sizeof(path));
			failure = result;
		}
		if (!result)
			return graph_read_links(graph);
		graph_close(graph);
	}
	return failure;
}

void graph_close(struct graph *graph)
{
	for (size_t i = 0; i < graph->entity_count; i++)
		own_close(&graph->entities[i].file);
	own_close(&graph->file);
	heap_free(graph->entities);
	heap_free(graph->links);
	graph->node = graph->entities = NULL;
	graph->links = NULL;
	graph->entity_count = graph->link_count = 0;
}

int graph_set_link(const struct graph *graph, struct link *link, bool enabled)
{
	struct media_link_desc description = {
		.source = { .entity = link->source.entity->id,
			    .index = (uint16_t)link->source.index },
		.sink = { .entity = link->sink.entity->id, .index = (uint16_t)link->sink.index },
		.flags = (link->flags & ~(uint32_t)MEDIA_LNK_FL_ENABLED) |
			 (enabled ? MEDIA_LNK_FL_ENABLED : 0),
	};

	return media_ioctl(graph, MEDIA_IOC_SETUP_LINK, &description);
}

static int find_path(struct entity *entity)
{
	static const char key[] = "DEVNAME=";
	char text[256] = { 0 };

	snprintf(text, sizeof(text), "/sys/dev/char/%u:%u/uevent", major(entity->number),
		 minor(entity->number));

	const int fd = or_errno(next_open(text, O_RDONLY | O_CLOEXEC, 0));

	if (fd < 0)
		return fd;

	const ssize_t length = next_read(fd, text, sizeof(text) - 1);

	next_close(fd);
	text[GREATER(length, 0)] = '\0';

	const char *name = strstr(text, key);

	if (!name)
		return -ENOENT;
	name += strlen(key);
	snprintf(entity->path, sizeof(entity->path), "/dev/%.*s", (int)strcspn(name, "\n"), name);
	return 0;
}

/* In a container the name may lead to another device, and opening that could set it off. */
int entity_open(struct entity *entity)
{
	const int result = entity->path[0] ? 0 : find_path(entity);
	struct stat status;

	if (result)
		return result;
	if (stat(entity->path, &status))
		return -errno;
	if (status.st_rdev != entity->number)
		return -ENODEV;
	return or_errno(next_open(entity->path, OPEN_FLAGS, 0));
}

int subdev_open(struct entity *entity)
{
	return own_is_open(&entity->file) ? 0 : own_take(&entity->file, entity_open(entity));
}

int subdev_ioctl(struct entity *entity, uint32_t request, void *arg)
{
	const int result = subdev_open(entity);

	return result ? result : or_errno(next_ioctl(own_number(&entity->file), request, arg));
}
