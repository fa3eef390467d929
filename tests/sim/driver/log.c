/* The record of what the driver was asked. */
#include <inttypes.h>
#include <stdio.h>

#include "camera.h"

void log_call(const struct camera *camera, const char *name, uint64_t a, uint64_t b, long result)
{
	char line[96];

	if (!camera->spec.log[0])
		return;
	const int length =
		snprintf(line, sizeof(line), "video%u %s %#" PRIx64 " %#" PRIx64 " = %ld\n",
			 camera->number, name, a, b, result);

	sys_append(camera->spec.log, line, (size_t)length);
}

uint32_t log_digest(const void *data, size_t size)
{
	uint32_t digest = 0;

	for (size_t i = 0; i < size; i++)
		digest = digest * 31 + ((const uint8_t *)data)[i];
	return digest;
}
