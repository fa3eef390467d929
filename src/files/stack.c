/* Gives a new open file its layers. */
#include <stdlib.h>

#include "files/files.h"
#include "layers/kernel/kernel.h"
#include "plan/plan.h"
#include "trace/trace.h"

#define PLAN_LINE_SIZE 640

static int push_translation(struct device *device, struct plan *plan)
{
	const struct settings *chosen = settings();
	struct offer *offer = calloc(1, sizeof(*offer));

	if (!offer || kernel_push(device) || trace_push_driver_side(device)) {
		free(offer);
		return -ENOMEM;
	}
	/* A node that refuses QUERYCAP, as sub-devices do, offers nothing and so needs nothing. */
	if (!chosen->trace_only)
		plan_probe(device, chosen, offer);
	plan_choose(plan, offer, chosen);
	free(offer);
	return plan_build(plan, device);
}

static int push_tracer(struct device *device, const struct plan *plan, int fd,
		       const struct opening *opening)
{
	char line[PLAN_LINE_SIZE];

	plan_describe(plan, device, line, sizeof(line));
	if (trace_push_program_side(device))
		return -ENOMEM;
	trace_opened(device, fd, opening, line);
	return 0;
}

int stack_build(struct open_file *file, int fd, const struct opening *opening)
{
	struct device *device = &file->device;
	const bool observed = settings_observe(settings());
	struct plan *plan = malloc(sizeof(*plan));

	if (!plan)
		return -ENOMEM;
	device->shared = !opening;
	device->renew = reopen_file;
	lock_take(&device->lock);

	int result = push_translation(device, plan);

	if (!result && observed)
		result = push_tracer(device, plan, fd, opening);
	if (!result)
		result = observed || !plan_is_empty(plan);
	file->answers_waits = observed;
	for (const struct layer *layer = device->top; layer; layer = layer->below)
		file->answers_waits |= layer->ops->poll != NULL;
	atomic_fetch_add(&files_answering_waits, file->answers_waits);
	lock_release(&device->lock);
	free(plan);
	return result;
}
