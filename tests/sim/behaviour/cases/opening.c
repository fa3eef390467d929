/* A device is recognised by what it is, however the program came by it and however it calls. */
#include <dlfcn.h>
#include <libgen.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "../support/suite.h"

static int by_path_function(const char *name)
{
	int (*function)(const char *, int, ...) = need_symbol(name);

	return function(subject.path, O_RDWR);
}

static int by_directory_function(const char *name)
{
	int (*function)(int, const char *, int, ...) = need_symbol(name);
	char directory[256];

	snprintf(directory, sizeof(directory), "%s", subject.path);
	return function(MUST(open(dirname(directory), O_RDONLY | O_DIRECTORY)),
			strrchr(subject.path, '/') + 1, O_RDWR);
}

static int by_stdio_function(const char *name)
{
	FILE *(*function)(const char *, const char *) = need_symbol(name);
	FILE *file = function(subject.path, "r+");

	return file ? fileno(file) : -1;
}

static int by_freopen(const char *name)
{
	(void)name;
	return freopen(subject.path, "r+", stdin) ? fileno(stdin) : -1;
}

static int by_syscall(const char *name)
{
	(void)name;
	return (int)syscall(SYS_openat, AT_FDCWD, subject.path, O_RDWR);
}

static int by_symlink(const char *name)
{
	char directory[] = "/tmp/behaviour-XXXXXX";
	int fd;

	CHECK(mkdtemp(directory));
	MUST(chdir(directory));
	MUST(symlink(subject.path, name));
	fd = open(name, O_RDWR);
	MUST(unlink(name));
	MUST(rmdir(directory));
	return fd;
}

static const struct {
	const char *name;
	int (*open)(const char *name);
} ways[] = {
	{ "open", by_path_function },
	{ "open64", by_path_function },
	{ "__open_2", by_path_function },
	{ "__open64_2", by_path_function },
	{ "openat", by_directory_function },
	{ "openat64", by_directory_function },
	{ "__openat_2", by_directory_function },
	{ "__openat64_2", by_directory_function },
	{ "fopen", by_stdio_function },
	{ "fopen64", by_stdio_function },
	{ "freopen", by_freopen },
	{ "syscall", by_syscall },
	{ "symlink", by_symlink },
};

TEST_EACH(streams_after, QUICK, ways)
{
	struct stream stream = stream_on_descriptor(MUST(row->open(row->name)));
	struct buffer buffer;

	stream_start(&stream);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
	buffer = dequeue(&stream);
	check_frame(&stream, &buffer);
}

TEST(descriptor_is_the_real_device, QUICK)
{
	struct stream stream = stream_running();
	struct stat by_path, by_descriptor;

	dequeue(&stream);
	stream_off(&stream);
	MUST(stat(subject.path, &by_path));
	MUST(fstat(stream.fd, &by_descriptor));
	CHECK(S_ISCHR(by_descriptor.st_mode));
	CHECK(by_descriptor.st_rdev == by_path.st_rdev);
}

TEST(flags_of_the_open_file_stay_as_given, ANY)
{
	const int visible = O_ACCMODE | O_NONBLOCK | O_APPEND | O_ASYNC;
	struct stream stream = stream_on_descriptor(subject_open(O_RDWR | O_NONBLOCK | O_CLOEXEC));

	stream_start(&stream);
	stream_off(&stream);
	CHECK_EQ(fcntl(stream.fd, F_GETFL) & visible, O_RDWR | O_NONBLOCK);
	CHECK_EQ(fcntl(stream.fd, F_GETFD), FD_CLOEXEC);
}

TEST(read_only_open_streams, CAPTURE | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_on_descriptor(subject_open(O_RDONLY));

	stream.read_only = stream.memory == V4L2_MEMORY_MMAP;
	if (stream.read_only && driver_takes_memory()) {
		MUST(try_request(&stream, USUAL_BUFFERS));
		if (libc_calls.mmap(1, PROT_READ, stream.fd, 0) == MAP_FAILED && errno == EINVAL)
			skip("videobuf2 maps nothing through a read-only file");
	}
	stream_start(&stream);
	check_flows(&stream);
}

TEST(second_open_has_controls_but_not_the_queue, EACH_MEMORY)
{
	struct stream stream = stream_allocated(), second = stream;

	second.fd = subject_open(O_RDWR);
	for (int streaming = 0; streaming < 2; streaming++) {
		CHECK_EQ(format_get(second.fd, second.type).sizes[0], stream.format.sizes[0]);
		CHECK_FAILS(try_request(&second, USUAL_BUFFERS), EBUSY);
		CHECK_FAILS(try_request(&second, 0), EBUSY);
		CHECK_FAILS(try_queue(&second, 0), EBUSY);
		CHECK_FAILS(try_dequeue(&second), EBUSY);
		CHECK_FAILS(try_switch(&second, VIDIOC_STREAMON), EBUSY);
		CHECK_FAILS(try_switch(&second, VIDIOC_STREAMOFF), EBUSY);
		if (!streaming)
			stream_start(&stream);
	}
	MUST(close(second.fd));
	check_flows(&stream);
}

TEST(second_open_sets_controls, CAPTURE | VIDEO)
{
	struct stream stream = stream_running();
	int second = subject_open(O_RDWR), brighter = control_get(second, BRIGHTNESS) + 1;

	control_set(second, BRIGHTNESS, brighter);
	CHECK_EQ(control_get(stream.fd, BRIGHTNESS), brighter);
	CHECK_FAILS(format_try_to_set(second, stream.type, 640, 360, V4L2_FIELD_ANY), EBUSY);
	check_flows(&stream);
}

TEST(queue_passes_to_another_open_once_freed, ANY)
{
	struct stream first = stream_running();

	dequeue(&first);
	stream_off(&first);
	stream_free(&first);
	check_device_is_free();
	stream_start(&first);
	check_flows(&first);
}

TEST(many_opens_at_once, ANY)
{
	struct stream stream;
	int fd = -1;

	for (int i = 0; i < 70; i++) {
		fd = subject_open(O_RDWR);
		CHECK_EQ(device_type(fd), subject.type);
	}
	stream = stream_on_descriptor(fd);
	stream_start(&stream);
	check_flows(&stream);
}

static int ioctl_through_int(int fd, unsigned long request, void *argument)
{
	return ioctl(fd, (unsigned long)(int)request, argument);
}

static int ioctl_by_syscall(int fd, unsigned long request, void *argument)
{
	return (int)syscall(SYS_ioctl, fd, (unsigned long)(int)request, argument);
}

static void *mmap_by_syscall(size_t length, int protection, int fd, uint32_t offset)
{
#ifdef SYS_mmap2
	return (void *)syscall(SYS_mmap2, NULL, length, protection, MAP_SHARED, fd, offset / 4096);
#else
	return (void *)syscall(SYS_mmap, NULL, length, protection, MAP_SHARED, fd, (long)offset);
#endif
}

static int munmap_by_syscall(void *address, size_t length)
{
	return (int)syscall(SYS_munmap, address, length);
}

static void check_streams_through(const struct calls *calls, struct stream *stream)
{
	stream->calls = calls;
	stream_start(stream);
	check_flows(stream);
	stream_off(stream);
	stream_unmap(stream);
	CHECK_EQ(query(stream, 0).head.flags & V4L2_BUF_FLAG_MAPPED, 0);
}

TEST(request_may_pass_through_an_int, QUICK)
{
	const struct calls calls = { ioctl_through_int, libc_calls.mmap, munmap };
	struct stream stream = stream_opened();

	check_streams_through(&calls, &stream);
}

TEST(syscall_gets_the_same_emulation, QUICK)
{
	const struct calls calls = { ioctl_by_syscall, mmap_by_syscall, munmap_by_syscall };
	struct stream stream = stream_opened();

	check_streams_through(&calls, &stream);
}

static void *from_libv4l2(const char *name)
{
	void *library = dlopen("libv4l2.so.0", RTLD_NOW);

	if (!library)
		skip("libv4l2 is not installed for this ABI");
	return dlsym(library, name);
}

static int ioctl_by_libv4l2(int fd, unsigned long request, void *argument)
{
	int (*function)(int, unsigned long, ...) = from_libv4l2("v4l2_ioctl");

	return function(fd, request, argument);
}

static void *mmap_by_libv4l2(size_t length, int protection, int fd, uint32_t offset)
{
	void *(*function)(void *, size_t, int, int, int, int64_t) = from_libv4l2("v4l2_mmap");

	return function(NULL, length, protection, MAP_SHARED, fd, offset);
}

static int munmap_by_libv4l2(void *address, size_t length)
{
	int (*function)(void *, size_t) = from_libv4l2("v4l2_munmap");

	return function(address, length);
}

TEST(libv4l2_gets_the_same_emulation, VIDEO | SINGLE_PLANAR)
{
	const struct calls calls = { ioctl_by_libv4l2, mmap_by_libv4l2, munmap_by_libv4l2 };
	int (*v4l2_open)(const char *, int, ...) = from_libv4l2("v4l2_open");
	struct stream stream = stream_opened();

	MUST(close(stream.fd));
	stream.fd = MUST(v4l2_open(subject.path, O_RDWR));
	check_streams_through(&calls, &stream);
}
