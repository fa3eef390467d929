/* Why the library has failed a call, kept beside the errno. */
#ifndef SHIM_OS_REFUSAL_H
#define SHIM_OS_REFUSAL_H

void note_refusal(const char *reason);

/* Returns -error, and keeps the reason, a string literal, for the trace. */
static inline int refuse(int error, const char *reason)
{
	note_refusal(reason);
	return -error;
}

/* The reason for this thread's latest refusal, or NULL. Taking it clears it. */
const char *take_refusal(void);

#endif
