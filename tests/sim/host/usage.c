#include "usage.h"

#include <dirent.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../client/client.h"

#define PATIENCE_MS 20000

long for_each_number(const char *directory, void (*visit)(int number))
{
	DIR *listing = opendir(directory);
	long count = 0;

	REQUIRE(listing);
	for (const struct dirent *entry; (entry = readdir(listing));) {
		if (entry->d_name[0] == '.')
			continue;
		count++;
		if (visit)
			visit((int)strtol(entry->d_name, NULL, 10));
	}
	closedir(listing);
	return count;
}

bool threads_settle_at(long count)
{
	for (int i = 0; i < PATIENCE_MS; i++) {
		if (for_each_number("/proc/self/task", NULL) == count)
			return true;
		usleep(1000);
	}
	return false;
}

static void count_mappings(struct usage *usage)
{
	const unsigned long page = (unsigned long)sysconf(_SC_PAGESIZE);
	FILE *maps = fopen("/proc/self/maps", "r");
	char line[8192];

	REQUIRE(maps);
	while (fgets(line, sizeof(line), maps)) {
		char *rest;
		const unsigned long start = strtoul(line, &rest, 16);

		usage->mappings++;
		usage->address_space += (long)((strtoul(rest + 1, NULL, 16) - start) / page);
	}
	fclose(maps);
}

struct usage usage_now(void)
{
	struct usage usage = {
		.descriptors = for_each_number("/proc/self/fd", NULL),
		.threads = for_each_number("/proc/self/task", NULL),
	};

	count_mappings(&usage);
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
	usage.heap = (long)mallinfo2().uordblks;
#endif
	return usage;
}
