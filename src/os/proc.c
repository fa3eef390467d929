/* opendir() and fopen() are avoided, since close() must work where malloc() may not. */
#include "os/proc.h"

#include <fcntl.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "os/next.h"

struct directory_entry {
	uint64_t inode;
	int64_t offset;
	uint16_t length;
	uint8_t type;
	char name[];
};

void for_each_descriptor(void (*visit)(int fd, void *context), void *context)
{
	const int directory = next_open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC, 0);
	alignas(struct directory_entry) char entries[1024] = { 0 };
	long size;

	if (directory < 0)
		return;
	while ((size = next_syscall(SYS_getdents64, directory, (long)entries, sizeof(entries), 0, 0,
				    0)) > 0)
		for (long offset = 0; offset < size;) {
			const struct directory_entry *entry = (const void *)&entries[offset];

			if (entry->name[0] != '.')
				visit((int)strtol(entry->name, NULL, 10), context);
			offset += entry->length;
		}
	next_close(directory);
}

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
