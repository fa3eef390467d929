/* The calls on a queue whose buffers differ between the program and the driver. */
#ifndef SHIM_LAYERS_MEMORY_ADAPTER_H
#define SHIM_LAYERS_MEMORY_ADAPTER_H

#include "layers/memory/slot.h"

/* Adds the program's side of buffers that the driver has just made, with these plane lengths. */
int adapter_add(struct adapter *adapter, uint32_t first, uint32_t count, const uint32_t *lengths);
void adapter_remove(struct adapter *adapter, uint32_t index);
void adapter_clear(struct adapter *adapter);

/* The driver has let go of every buffer. */
void adapter_cancelled(struct adapter *adapter);

/* Before memory or layouts change: no frame is being converted, or can pass the layers. */
void adapter_recall(struct adapter *adapter);

/* QUERYBUF, PREPARE_BUF, QBUF and DQBUF. */
int adapter_query(struct adapter *adapter, struct buffer *buffer);
int adapter_enqueue(struct adapter *adapter, uint32_t request, struct buffer *buffer);
int adapter_dequeue(struct adapter *adapter, struct buffer *buffer);

#endif
