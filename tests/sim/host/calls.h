/* A round of calls on files that are no video devices. Safe in a signal handler. */
#ifndef HOST_CALLS_H
#define HOST_CALLS_H

typedef void reporter(const char *call, long result, int error);

/* errno is set to this before each call, so a success must report it. */
#define UNTOUCHED_ERRNO 4242

void make_ordinary_calls(reporter *report);

/* Calls that look like the first use of a video device, so that the library has to check. */
void make_suspicious_calls(reporter *report);

#endif
