/* One trip of one buffer: finding memory for the driver, and copying what is not shared. */
#ifndef SHIM_LAYERS_MEMORY_FRAME_H
#define SHIM_LAYERS_MEMORY_FRAME_H

#include "layers/memory/slot.h"

/* Checks the program's memory, and decides what the driver gets. */
int frame_take(struct adapter *adapter, struct slot *slot, const struct buffer *given);

/* Readies the memory for the driver; on output that copies the frame. 0 or a negative errno. */
int frame_send(struct adapter *adapter, struct slot *slot);

/*
 * Completes a captured frame in the program's memory, or starts its conversion, of which none may
 * be in progress. False if it is unusable.
 */
bool frame_receive(struct adapter *adapter, struct slot *slot, const struct buffer *real);

/* Whether receiving and returning have nothing to do for a queued buffer, if it has no data_offset.
 */
bool frame_needs_nothing(const struct adapter *adapter, const struct slot *slot);

/* Ends whatever may happen to the buffer with the device unlocked, and brings the slot up to date.
 */
void frame_recall(struct adapter *adapter, struct slot *slot);

/* The memory is the program's again. */
void frame_returned(struct adapter *adapter, struct slot *slot);

/* A plane's bytesused for the program, given the driver's description of the buffer. */
uint32_t frame_bytes_used(const struct adapter *adapter, const struct slot *slot,
			  const struct buffer *real, uint32_t plane);

#endif
