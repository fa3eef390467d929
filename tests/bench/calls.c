/*
 * Calls on other descriptors. One process takes turns between the function that a program gets and
 * libc's own, in batches so short that both see the same machine.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "worker.h"

#define BATCH 100
#define PAIRS 1001

struct library {
	ssize_t (*read)(int, void *, size_t);
	int (*ioctl)(int, unsigned long, ...);
	int (*poll)(struct pollfd *, nfds_t, int);
	long (*syscall)(long, ...);
	void *(*mmap)(void *, size_t, int, int, int, int64_t);
	int (*munmap)(void *, size_t);
	int (*open)(const char *, int, ...);
	int (*close)(int);
};

typedef void exercise(const struct library *library);

static int zero;
static int ends[2];

static void call_read(const struct library *library)
{
	char byte;

	REQUIRE(library->read(zero, &byte, 1) == 1);
}

static void call_ioctl(const struct library *library)
{
	int waiting;

	REQUIRE(library->ioctl(ends[0], FIONREAD, &waiting) == 0);
}

static void call_poll(const struct library *library)
{
	REQUIRE(library->poll(&(struct pollfd){ ends[0], POLLIN, 0 }, 1, 0) == 0);
}

static void call_syscall(const struct library *library)
{
	char byte;

	REQUIRE(library->syscall(SYS_read, zero, &byte, 1) == 1);
}

static void call_mmap(const struct library *library)
{
	REQUIRE(library->munmap(library->mmap(NULL, 1, PROT_READ, MAP_PRIVATE, zero, 0), 1) == 0);
}

static void call_open(const struct library *library)
{
	REQUIRE(library->close(library->open("/dev/null", O_RDONLY)) == 0);
}

#define FIND(member, name)                                                                         \
	.member = (__typeof__(((struct library *)NULL)->member))dlsym(handle, name)

static struct library library_of(void *handle)
{
	return (struct library){
		FIND(read, "read"),	  FIND(ioctl, "ioctl"), FIND(poll, "poll"),
		FIND(syscall, "syscall"), FIND(mmap, "mmap64"), FIND(munmap, "munmap"),
		FIND(open, "open64"),	  FIND(close, "close"),
	};
}

static double time_batch(exercise *call, const struct library *library)
{
	const double start = nanoseconds(CLOCK_MONOTONIC);

	for (int i = 0; i < BATCH; i++)
		call(library);
	return (nanoseconds(CLOCK_MONOTONIC) - start) / BATCH;
}

static void compare(const char *name, exercise *call, const struct library sides[2])
{
	double ratios[PAIRS];
	double plain[PAIRS];
	char label[32];

	for (int pair = 0; pair < PAIRS; pair++) {
		const int first = pair % 2;
		double times[2];

		times[first] = time_batch(call, &sides[first]);
		times[!first] = time_batch(call, &sides[!first]);
		plain[pair] = times[0];
		ratios[pair] = times[1] / times[0];
	}
	report(name, percentile(ratios, PAIRS, 50));
	snprintf(label, sizeof(label), "%s-ns", name);
	report(label, percentile(plain, PAIRS, 50));
}

void measure_calls(void)
{
	void *libc = dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD);

	REQUIRE(libc);
	const struct library sides[] = { library_of(libc), library_of(RTLD_DEFAULT) };

	zero = open("/dev/zero", O_RDONLY);
	REQUIRE(zero >= 0 && pipe(ends) == 0);
	compare("read", call_read, sides);
	compare("ioctl", call_ioctl, sides);
	compare("poll", call_poll, sides);
	compare("syscall", call_syscall, sides);
	compare("mmap", call_mmap, sides);
	compare("open", call_open, sides);
}
