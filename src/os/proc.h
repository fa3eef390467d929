#ifndef SHIM_OS_PROC_H
#define SHIM_OS_PROC_H

/* The size of the process's descriptor table in the kernel, or `fallback`. */
int descriptor_table_size(int fallback);

#endif
