/*
 * Each input describes a device, the library's settings and a program. The program's calls go
 * through the library's real entry points, which are linked in, to the simulator.
 */
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <linux/dma-heap.h>

#include "../preload/sim.h"
#include "program.h"

#define MAX_STEPS 64
#define INTERRUPT_NS 2000000

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct program program;
static int dmabufs[DMABUFS];
static timer_t interrupter;

static void (*const steps[])(void) = {
	step_start,    step_pass_frames, step_pass_frames,     step_set_format,	    step_enumerate,
	step_control,  step_raw_ioctl,	 step_request_buffers, step_create_buffers, step_queue,
	step_queue,    step_dequeue,	 step_stream,	       step_export,	    step_map,
	step_unmap,    step_reopen,	 step_switch,	       step_duplicate,	    step_block,
	step_transfer, step_poll,	 step_epoll,	       step_signal_fence,
};

void fail(const char *condition)
{
	fprintf(stderr, "expected: %s\n", condition);
	abort();
}

bool ask(uint32_t request, void *arg)
{
	errno = 0;
	const int result = ioctl(program.fd, request, arg);

	EXPECT(result == 0 || (result == -1 && errno > 0 && errno <= EHWPOISON));
	return result == 0;
}

static void do_nothing(int signal)
{
	(void)signal;
}

/* A program may rightly block for ever. Signals end such waits, so that only a true hang is one. */
static void interrupt_every(long nanoseconds)
{
	const struct itimerspec period = { { 0, nanoseconds }, { 0, nanoseconds } };

	timer_settime(interrupter, 0, &period, NULL);
}

static void prepare_once(void)
{
	struct sigevent event = {
		.sigev_notify = SIGEV_THREAD_ID,
		.sigev_signo = SIGRTMIN,
		._sigev_un._tid = gettid(),
	};

	sigaction(SIGRTMIN, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	EXPECT(timer_create(CLOCK_MONOTONIC, &event, &interrupter) == 0);
	EXPECT(v4l2_sim_describe("heap") == 1);
	const int heap = open("/dev/dma_heap/system", O_RDONLY);

	for (size_t i = 0; i < DMABUFS; i++) {
		struct dma_heap_allocation_data wanted = { .len = DMABUF_SIZE, .fd_flags = O_RDWR };

		EXPECT(ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &wanted) == 0);
		dmabufs[i] = (int)wanted.fd;
	}
	close(heap);
}

static uint32_t type_for(uint32_t caps)
{
	if (caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
		return V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	if (caps & V4L2_CAP_VIDEO_OUTPUT_MPLANE)
		return V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE;
	return caps & V4L2_CAP_VIDEO_OUTPUT ? V4L2_BUF_TYPE_VIDEO_OUTPUT
					    : V4L2_BUF_TYPE_VIDEO_CAPTURE;
}

static void begin(void)
{
	struct v4l2_capability capability = { 0 };

	program = (struct program){ .fds = { -1, -1, -1 }, .memory = V4L2_MEMORY_MMAP };
	choose_device();
	choose_settings();
	memcpy(program.dmabufs, dmabufs, sizeof(dmabufs));
	program.epoll = epoll_create1(0);
	for (size_t i = 0; i < FENCES; i++)
		program.fences[i] = eventfd(0, 0);
	program.fd = program.fds[0] = open("/dev/video0", O_RDWR | O_NONBLOCK);
	ask(VIDIOC_QUERYCAP, &capability);
	program.type = type_for(capability.device_caps);
	learn_format();
}

static void close_all(const int *fds, size_t count)
{
	for (size_t i = 0; i < count; i++)
		EXPECT(fds[i] < 0 || close(fds[i]) == 0);
}

/* USERPTR memory goes last: the library may use it until the device is closed. */
static void end(void)
{
	close_all(program.fds, COUNT_OF(program.fds));
	close_all(program.received, program.received_count);
	close_all(program.fences, FENCES);
	close(program.epoll);
	for (size_t i = 0; i < program.mapping_count; i++)
		EXPECT(munmap(program.mappings[i].address, program.mappings[i].size) == 0);
	for (size_t i = 0; i < program.block_count; i++)
		free(program.blocks[i]);
}

/* Deletes too, if asked, so that saved frames do not pile up. */
static size_t count_entries(const char *path, bool deleting)
{
	DIR *directory = path ? opendir(path) : NULL;
	size_t count = 0;

	if (!directory)
		return 0;
	for (const struct dirent *entry; (entry = readdir(directory)); count++)
		if (deleting)
			unlinkat(dirfd(directory), entry->d_name, 0);
	closedir(directory);
	return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static bool prepared;
	static size_t allowance = 1; /* the tracer keeps its output open from first use on */

	if (!prepared)
		prepare_once();
	prepared = true;
	const size_t descriptors = count_entries("/proc/self/fd", false);

	input_begin(data, size);
	begin();
	interrupt_every(INTERRUPT_NS);
	for (int i = 0; i < MAX_STEPS && input_left(); i++)
		PICK(steps)();
	interrupt_every(0);
	end();
	count_entries(getenv("FUZZ_FRAMES"), true);
	EXPECT(v4l2_sim_describe("") == 0);
	const size_t kept = count_entries("/proc/self/fd", false) - descriptors;

	EXPECT(kept <= allowance);
	allowance -= kept;
	return 0;
}
