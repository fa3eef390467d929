/* Puts a plan into words. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "layers/memory/route.h"
#include "os/dmabuf.h"
#include "plan/plan.h"

static const char *streaming_cost(const struct plan *plan, const struct layouts *layouts,
				  enum method method)
{
	const unsigned methods = plan_inner_methods(plan, type_direction(layouts->real.type));
	const struct route_terms terms = { .program_memory = first_memory(method),
					   .driver_methods = methods & STREAMING_METHODS };
	struct route route;

	if (!route_choose(&route, layouts, &terms))
		return "not available";
	if (layouts_relation(layouts) == RELATION_CONVERTED)
		return "1 conversion";
	if (!route.copied)
		return "no copy";
	return route.sharing != SHARE_NOTHING && route.shared[0] ? "1 copy of the chroma"
								 : "1 copy";
}

static const char *file_cost(const struct plan *plan, const struct layouts *layouts)
{
	const unsigned methods = plan->offer.queue[type_direction(layouts->real.type)].methods;

	if (methods == METHOD_DMABUF && !dmabuf_available())
		return "not available";
	if (layouts_relation(layouts) == RELATION_CONVERTED)
		return "1 conversion";
	if ((methods & METHOD_READWRITE) && layouts_relation(layouts) == RELATION_SAME &&
	    layouts->real.planes == 1)
		return "no copy";
	return plan->reason[STEP_READ_OVER_STREAMING] ? "1 copy" : "not available";
}

void plan_costs(const struct plan *plan, struct device *device, const char *costs[METHODS])
{
	const enum direction direction = plan->offer.queue[CAPTURE].type ? CAPTURE : OUTPUT;
	const uint32_t type = plan_inner_type(plan, direction);
	const unsigned offered = type ? plan->offer.queue[direction].methods : 0;
	struct layouts layouts;
	const bool known = offered && !plan_is_empty(plan) &&
			   !layer_layouts(device->top, type, false, &layouts);

	for (size_t i = 0; i < METHODS; i++) {
		const enum method method = method_names[i].method;

		if (!offered)
			costs[i] = NULL;
		else if (plan_is_empty(plan))
			costs[i] = offered & method ? "no copy" : "not available";
		else if (!known || (plan->offer.queue[direction].unconfirmed &&
				    (method & (METHOD_USERPTR | METHOD_DMABUF))))
			costs[i] = "unknown";
		else if (method == METHOD_READWRITE)
			costs[i] = file_cost(plan, &layouts);
		else
			costs[i] = streaming_cost(plan, &layouts, method);
	}
}

__attribute__((format(printf, 3, 4))) static void append(char *line, size_t size,
							 const char *format, ...)
{
	const size_t used = strlen(line);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line + used, size - used, format, arguments);
	va_end(arguments);
}

void plan_describe(const struct plan *plan, struct device *device, char *line, size_t size)
{
	const char *costs[METHODS];

	snprintf(line, size, "%s",
		 plan_is_empty(plan) ? "no layers: calls reach the driver unchanged" : "");
	for (enum plan_step step = 0; step < PLAN_STEPS; step++)
		if (plan->reason[step])
			append(line, size, "%s%s (%s)", *line ? " > " : "", plan_step_name(step),
			       plan->reason[step]);
	plan_costs(plan, device, costs);
	for (size_t i = 0; i < METHODS && costs[i]; i++)
		append(line, size, "%s%s %s", i ? ", " : "; per frame: ", method_names[i].name,
		       costs[i]);
}
