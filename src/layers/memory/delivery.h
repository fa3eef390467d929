/* When a captured frame is brought into the program's memory: at DQBUF, or as soon as is useful. */
#ifndef SHIM_LAYERS_MEMORY_DELIVERY_H
#define SHIM_LAYERS_MEMORY_DELIVERY_H

#include "layers/memory/slot.h"

/* Whether the frame can be had while the driver keeps the buffer. `real` is from QUERYBUF. */
bool is_deliverable(const struct adapter *adapter, const struct slot *slot,
		    const struct buffer *real);

/* Takes back an early delivery, unless it was of the frame that DQBUF has now given. */
void check_delivered(struct adapter *adapter, struct slot *slot, const struct buffer *real);

/*
 * True once the frame that `real` describes is with the program, and marks it ERROR if it is
 * damaged. False if it has had the device unlocked: look at the queue anew, and call it again.
 */
bool deliver(struct adapter *adapter, struct slot *slot, struct buffer *real);

/* If the next frame is waiting already, has threads convert it while the program is busy. */
void deliver_ahead(struct adapter *adapter);

#endif
