#ifndef SHIM_OS_PROC_H
#define SHIM_OS_PROC_H

/* Calls `section` for each descriptor that the process has open. Without /proc, for none. */
void for_each_descriptor(void (*visit)(int fd, void *context), void *context);

/* The size of the process's descriptor table in the kernel, or `fallback`. */
int descriptor_table_size(int fallback);

#endif
