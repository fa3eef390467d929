#include "os/refusal.h"

#include "os/util.h"

static PER_THREAD const char *refusal;

void note_refusal(const char *reason)
{
	refusal = reason;
}

const char *take_refusal(void)
{
	const char *reason = refusal;

	refusal = NULL;
	return reason;
}
