/* fopen() is avoided, since select() must work where malloc() may not. */
#include "os/proc.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "os/next.h"

int descriptor_table_size(int fallback)
{
	static const char label[] = "\nFDSize:";
	const int file = next_open("/proc/self/status", O_RDONLY | O_CLOEXEC, 0);
	char text[512] = { 0 };

	if (file < 0)
		return fallback;
	next_read(file, text, sizeof(text) - 1);
	next_close(file);

	const char *line = strstr(text, label);

	return line ? (int)strtol(line + strlen(label), NULL, 10) : fallback;
}
