/* What a plan means for the layers between the two places where planes can be translated. */
#ifndef SHIM_PLAN_OPTIONS_H
#define SHIM_PLAN_OPTIONS_H

#include "layers/memory/memory.h"
#include "plan/plan.h"

/* They speak the multi-planar API whenever the program or the driver does. */
uint32_t plan_inner_type(const struct plan *plan, enum direction direction);

struct memory_options plan_memory_options(const struct plan *plan);

#endif
