/* fork, vfork, exec, and descriptors that pass from one process to another. */
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "../support/suite.h"

TEST(inherited_across_exec, QUICK)
{
	char option[32];

	snprintf(option, sizeof(option), "--inherited=%d", stream_opened().fd);
	execute_self(option);
}

TEST(exec_closes_a_marked_stream, ANY)
{
	pid_t child;
	int output[2];
	char byte;

	MUST(pipe2(output, O_CLOEXEC));
	IN_CHILD (child) {
		struct stream stream = stream_on_descriptor(subject_open(O_RDWR | O_CLOEXEC));

		stream_start(&stream);
		dequeue(&stream);
		MUST(dup2(output[1], STDOUT_FILENO));
		/* It stays alive, since nobody reads more than its first byte. */
		MUST(execlp("yes", "yes", (char *)NULL));
	}
	MUST(close(output[1]));
	CHECK_EQ(read(output[0], &byte, 1), 1);
	check_device_is_free();
	MUST(kill(child, SIGKILL));
}

TEST(received_from_another_process, QUICK)
{
	struct stream stream;
	int sockets[2];
	pid_t child;

	MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
	IN_CHILD (child) {
		descriptor_send(sockets[0], subject_open(O_RDWR));
		exit(PASSED);
	}
	child_finish(child);
	stream = stream_on_descriptor(descriptor_receive(sockets[1]));
	stream_start(&stream);
	check_flows(&stream);
}

static void child_exits(struct stream *stream)
{
	(void)stream;
}

static void child_closes_everything(struct stream *stream)
{
	struct numbers open = open_descriptors();

	(void)stream;
	for (size_t i = 0; i < open.count; i++)
		if (open.values[i] > STDERR_FILENO)
			close(open.values[i]);
}

static void child_executes(struct stream *stream)
{
	(void)stream;
	MUST(execlp("true", "true", (char *)NULL));
}

static void child_queries(struct stream *stream)
{
	CHECK_EQ(format_get(stream->fd, stream->type).sizes[0], stream->format.sizes[0]);
}

static const struct {
	const char *name;
	void (*act)(struct stream *stream);
} children[] = {
	{ "exits", child_exits },
	{ "closes", stream_close },
	{ "closes_everything", child_closes_everything },
	{ "executes", child_executes },
	{ "queries", child_queries },
};

TEST_EACH(stream_survives_a_child_that, QUICK, children)
{
	struct stream stream = stream_running();
	pid_t child;

	IN_CHILD (child) {
		row->act(&stream);
		exit(PASSED);
	}
	child_finish(child);
	check_flows(&stream);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
}

/* After fork, private pages are copied on write, and a driver may be left filling the old ones. */
TEST(frames_still_arrive_after_fork, CAPTURE | EACH_MEMORY)
{
	struct stream stream = stream_running();
	pid_t child;

	IN_CHILD (child)
		for (;;)
			pause();
	check_flows(&stream);
	check_flows(&stream);
	MUST(kill(child, SIGKILL));
}

/* As Python's subprocess does, the child rearranges descriptors in the parent's memory. */
static pid_t vfork_and_close(int fd)
{
	// NOLINTBEGIN(clang-analyzer-security.insecureAPI.vfork, clang-analyzer-unix.Vfork)
	pid_t child = vfork();

	if (child == 0) {
		dup2(fd, STDIN_FILENO);
		dup2(STDERR_FILENO, fd);
		for (int number = 3; number < 1100; number++)
			close(number);
		_exit(PASSED);
	}
	// NOLINTEND(clang-analyzer-security.insecureAPI.vfork, clang-analyzer-unix.Vfork)
	return child;
}

TEST(stream_survives_vfork, QUICK)
{
	struct v4l2_capability capability;
	struct stream stream;

	MUST(dup2(MUST(open("/dev/null", O_RDONLY)), STDIN_FILENO));
	stream = stream_running();
	child_finish(MUST(vfork_and_close(stream.fd)));
	check_flows(&stream);
	CHECK_FAILS(ioctl(STDIN_FILENO, VIDIOC_QUERYCAP, &capability), ENOTTY);
	stream_close(&stream);
	check_device_is_free();
}

TEST(stream_survives_posix_spawn, QUICK)
{
	struct stream stream = stream_running();
	char *arguments[] = { "true", NULL };
	posix_spawn_file_actions_t actions;
	pid_t child;

	CHECK_EQ(posix_spawn_file_actions_init(&actions), 0);
	CHECK_EQ(posix_spawn_file_actions_addclose(&actions, stream.fd), 0);
	CHECK_EQ(posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ), 0);
	posix_spawn_file_actions_destroy(&actions);
	child_finish(child);
	check_flows(&stream);
}

static const struct {
	const char *name;
	struct stream (*prepare)(void);
	bool streaming;
} handovers[] = {
	{ "opened", stream_opened, false },
	{ "allocated", stream_allocated, false },
	{ "running", stream_running, true },
};

/* As a daemon does. The grandparent stays, to hear from the child. */
TEST_EACH(child_takes_over_from_a_parent_that_exits, ANY, handovers)
{
	int parent_alive[2], result[2];
	pid_t parent, child;
	char byte;

	MUST(pipe(result));
	IN_CHILD (parent) {
		struct stream stream = row->prepare();

		MUST(pipe(parent_alive));
		IN_CHILD (child) {
			MUST(close(parent_alive[1]));
			CHECK_EQ(read(parent_alive[0], &byte, 1), 0);
			if (!row->streaming)
				stream_start(&stream);
			check_flows(&stream);
			check_flows(&stream);
			MUST(write(result[1], "x", 1));
		}
		exit(PASSED);
	}
	MUST(close(result[1]));
	child_finish(parent);
	CHECK_EQ(read(result[0], &byte, 1), 1);
}

/* A driver with only read() or write() cannot say that it is busy before it is used. */
static int try_to_stream(struct stream *stream)
{
	if (subject.driver.streams)
		return try_request(stream, USUAL_BUFFERS);
	if (try_request(stream, 1) < 0)
		return -1;
	stream_add_memory(stream);
	queue(stream, 0);
	return try_switch(stream, VIDIOC_STREAMON) < 0 ? -1 : try_dequeue(stream);
}

/* Closing any descriptor drops a process's locks on the device, but not its hold on the queue. */
TEST(other_process_finds_the_stream_busy_between_streams, ANY)
{
	struct stream stream = stream_opened();
	int stopped[2];
	pid_t child;
	char byte;

	MUST(close(stream.fd));
	MUST(pipe(stopped));
	IN_CHILD (child) {
		stream = stream_running();
		stream_off(&stream);
		MUST(close(MUST(dup(stream.fd))));
		MUST(close(subject_open(O_RDWR)));
		MUST(write(stopped[1], "x", 1));
		pause();
	}
	MUST(close(stopped[1]));
	CHECK_EQ(read(stopped[0], &byte, 1), 1);
	stream.fd = subject_open(O_RDWR);
	CHECK_FAILS(try_request(&stream, USUAL_BUFFERS), EBUSY);
	MUST(kill(child, SIGKILL));
}

TEST(other_process_finds_the_stream_busy_until_it_dies, ANY)
{
	struct stream stream = stream_opened();
	int started[2];
	pid_t child;
	char byte;

	MUST(close(stream.fd));
	MUST(pipe(started));
	IN_CHILD (child) {
		stream = stream_running();
		dequeue(&stream);
		MUST(write(started[1], "x", 1));
		for (;;)
			pause();
	}
	MUST(close(started[1]));
	CHECK_EQ(read(started[0], &byte, 1), 1);

	stream.fd = subject_open(O_RDWR);
	CHECK_FAILS(try_to_stream(&stream), EBUSY);
	stream_unmap(&stream);
	MUST(close(stream.fd));
	MUST(kill(child, SIGKILL));
	MUST(waitpid(child, NULL, 0));
	check_device_is_free();
}
