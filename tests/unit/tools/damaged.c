/* The doctor's ELF reader on truncated and corrupted copies of a real program: this one. */
#include <elf.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

#include "../../random.h"
#include "tools/doctor/program.h"

#define ROUNDS 4000
#define MAX_EDITS 4

struct span {
	size_t offset;
	size_t size;
};

static struct {
	int fd;
	char path[32];
	size_t size;
	size_t span_count;
	struct span span[64]; /* the parts that the reader looks at */
} copy;

static struct program program;
static struct installation installation;
static uint64_t seed = 1;

static void require(bool holds, const char *what)
{
	if (!holds) {
		printf("not ok - %s\n", what);
		exit(1);
	}
}

static void add_span(size_t offset, size_t size)
{
	if (size && copy.span_count < COUNT_OF(copy.span))
		copy.span[copy.span_count++] = (struct span){ offset, size };
}

static void find_spans(void)
{
	ElfW(Ehdr) header;
	ElfW(Phdr) segment;

	require(pread(copy.fd, &header, sizeof(header), 0) == sizeof(header), "read the header");
	add_span(0, sizeof(header));
	add_span(header.e_phoff, header.e_phnum * sizeof(segment));
	add_span(header.e_shoff, header.e_shnum * sizeof(ElfW(Shdr)));
	for (size_t i = 0; i < header.e_phnum; i++) {
		off_t offset = (off_t)(header.e_phoff + i * sizeof(segment));

		require(pread(copy.fd, &segment, sizeof(segment), offset) > 0, "read a segment");
		if (segment.p_type == PT_INTERP || segment.p_type == PT_DYNAMIC ||
		    segment.p_type == PT_NOTE)
			add_span(segment.p_offset, segment.p_filesz);
	}
}

static void copy_this_program(void)
{
	int self = open("/proc/self/exe", O_RDONLY);

	copy.fd = memfd_create("program", 0);
	require(self >= 0 && copy.fd >= 0, "open this program");
	for (ssize_t sent; (sent = sendfile(copy.fd, self, NULL, 1 << 20)) > 0;)
		copy.size += (size_t)sent;
	close(self);
	compose(copy.path, sizeof(copy.path), "/proc/self/fd/%d", copy.fd);
	find_spans();
}

/* Whatever the file holds, it is either accepted with a library or refused with a remedy. */
static enum binary_kind examine(void)
{
	memset(&program, 0, sizeof(program));
	program_examine(&program, copy.path, &installation);

	const struct finding *problem = worst_problem(&program.findings);

	require(problem ? problem->cause[0] && problem->remedy[0] : program.library != NULL,
		"every file gets a verdict");
	return program.binary.kind;
}

static enum binary_kind examine_corrupted(void)
{
	static const uint8_t extremes[] = { 0x00, 0x01, 0x7f, 0x80, 0xff };
	size_t edits = 1 + random_below(&seed, MAX_EDITS);
	uint8_t saved[MAX_EDITS][8], bytes[8];
	off_t offset[MAX_EDITS];
	ssize_t size[MAX_EDITS];

	for (size_t i = 0; i < edits; i++) {
		const struct span *span = &copy.span[random_below(&seed, copy.span_count)];

		offset[i] = (off_t)(span->offset + random_below(&seed, span->size));
		size[i] =
			pread(copy.fd, saved[i], 1 + random_below(&seed, sizeof(bytes)), offset[i]);
		memset(bytes,
		       random_below(&seed, 2) ? extremes[random_below(&seed, sizeof(extremes))]
					      : (int)random_below(&seed, 256),
		       sizeof(bytes));
		require(size[i] > 0 && pwrite(copy.fd, bytes, (size_t)size[i], offset[i]) > 0,
			"corrupt the copy");
	}

	enum binary_kind kind = examine();

	while (edits--)
		require(pwrite(copy.fd, saved[edits], (size_t)size[edits], offset[edits]) > 0,
			"mend the copy");
	return kind;
}

static void test_corruption(void)
{
	size_t seen[BINARY_DYNAMIC + 1] = { 0 };

	for (size_t round = 0; round < ROUNDS; round++)
		seen[examine_corrupted()]++;
	require(seen[BINARY_FOREIGN] && seen[BINARY_TRUNCATED] && seen[BINARY_DAMAGED] &&
			seen[BINARY_OTHER] && seen[BINARY_DYNAMIC],
		"the corruptions reach each kind of verdict");
	require(examine() == BINARY_DYNAMIC, "the mended copy is whole");
	puts("ok - corrupted files get a verdict");
}

/* The section headers come last in the file, so any loss must show. */
static void test_truncation(void)
{
	for (size_t size = copy.size; size > 0;) {
		size -= size > 1024 ? 1 + random_below(&seed, size / 64) : 1;
		require(ftruncate(copy.fd, (off_t)size) == 0, "truncate the copy");
		require(examine() == (size < SELFMAG ? BINARY_FOREIGN : BINARY_TRUNCATED),
			"a truncated file is called truncated");
	}
	puts("ok - truncated files are called truncated");
}

int main(void)
{
	copy_this_program();
	binary_read(&program.binary, copy.path);
	installation.library[installation.count++].abi = program.binary.abi;
	require(examine() == BINARY_DYNAMIC && program.library, "the whole file is accepted");
	test_corruption();
	test_truncation();
	return 0;
}
