/* The relay's lines on stderr, and why its last step failed. */
#ifndef SHIM_TOOLS_RELAY_LOG_H
#define SHIM_TOOLS_RELAY_LOG_H

#include <stdbool.h>

#define LOG_LINE 1024

/* One line, with \xNN for each byte that is not printable ASCII: names may hold anything. */
__attribute__((format(printf, 1, 2))) void log_line(const char *format, ...);

/* Keeps a reason for failure(), which may be among the arguments. Returns false. */
__attribute__((format(printf, 1, 2))) bool fail(const char *format, ...);
const char *failure(void);

#endif
