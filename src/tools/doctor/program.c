#include "tools/doctor/program.h"

#include "tools/doctor/dependencies.h"
#include "tools/doctor/privilege.h"
#include "tools/doctor/sandbox.h"

static const struct {
	const char *id;
	const char *cause;
	const char *remedy;
} unfit[] = {
	[BINARY_UNREADABLE] = { "unreadable", "cannot be read, so nothing is known of it",
				"run the doctor as a user who may read it" },
	[BINARY_FOREIGN] = { "foreign", "is not an ELF program or a script with a #! line",
			     "name the Linux program that runs it, or add a #! line if it is a script" },
	[BINARY_TRUNCATED] = { "truncated", "is truncated: it ends before the end of its ",
			       "install or download it again" },
	[BINARY_DAMAGED] = { "damaged", "is a damaged ELF file: nothing can be made of its ",
			     "install or download it again" },
	[BINARY_OTHER] = { "not-a-program", "is an object file or a core dump, not a program",
			   "name the program's executable file" },
	[BINARY_LIBRARY] = { "not-a-program", "is a shared library, not a program",
			     "name the program that loads it" },
};

static const struct {
	const char *id;
	const char *prefix;
	const char *meaning;
} libv4l[] = {
	{ "libv4l1", "libv4l1.so",
	  "It already turns V4L1 calls into V4L2, so --v4l1 is not needed" },
	{ "libv4l2", "libv4l2.so", "The shim works beneath it" },
};

static void check_executable(struct program *program)
{
	for (size_t i = 0; i < program->chain.count; i++) {
		if (access(program->chain.path[i], X_OK) == 0)
			continue;
		found(&program->findings, SEVERITY_BROKEN, "not-executable",
		      "you may not execute %s", program->chain.path[i]);
		advise(&program->findings, "chmod +x it, and keep it off a noexec file system");
		return;
	}
}

static void report_other_processor(struct program *program, const char *path,
				   const struct installation *installation)
{
	const struct abi *abi = &program->binary.abi;
	const char *debian = abi_debian_name(abi);
	bool sibling = abi_siblings(abi, &installation->library[0].abi);

	found(&program->findings, SEVERITY_CLASH, sibling ? "word-size" : "architecture",
	      "%s is a %s program, and no library is installed for that %s", path,
	      abi_name(abi).text, sibling ? "word size" : "architecture");
	advise(&program->findings,
	       "build the library for it (configure --host and --libdir, then make install-library)%s%s",
	       debian ? ", or install the Debian package libv4l2-shim:" : "", debian ? debian : "");
}

static void match_library(struct program *program, const char *path,
			  const struct installation *installation)
{
	const struct abi *abi = &program->binary.abi;
	const struct library *nearest = NULL;

	for (size_t i = 0; i < installation->count; i++) {
		if (!abi_same_processor(abi, &installation->library[i].abi))
			continue;
		nearest = &installation->library[i];
		if (abi_same_libc(abi, &nearest->abi)) {
			program->library = nearest;
			return;
		}
	}
	if (nearest) {
		found(&program->findings, SEVERITY_CLASH, "libc",
		      "%s uses another libc, %s, and the library is built for %s", path, abi->libc,
		      nearest->abi.libc);
		advise(&program->findings,
		       "build v4l2-shim against %s, in a prefix of its own, and use that wrapper",
		       abi->libc);
	} else if (installation->count) {
		report_other_processor(program, path, installation);
	}
}

static void check_linking(struct program *program, const char *path,
			  const struct installation *installation)
{
	const struct binary *binary = &program->binary;
	struct findings *findings = &program->findings;

	if (binary->go) {
		found(findings, SEVERITY_UNREACHED, "go",
		      "%s is a Go program, whose direct system calls bypass libc and the library",
		      path);
		advise(findings, USE_THE_RELAY "; the library reaches only its cgo code");
	}
	if (binary->kind == BINARY_STATIC) {
		found(findings, SEVERITY_UNREACHED, "static",
		      "%s is statically linked, so nothing can be preloaded into it", path);
		advise(findings, USE_THE_RELAY
		       "; or use a dynamically linked build, such as your distribution's");
		return;
	}
	match_library(program, path, installation);
	if (program->library && access(binary->loader, F_OK) != 0) {
		found(findings, SEVERITY_BROKEN, "no-loader",
		      "%s needs the loader %s, which is missing", path, binary->loader);
		advise(findings, "install the C library that it was built for");
	}
}

void program_examine(struct program *program, const char *name,
		     const struct installation *installation)
{
	const char *path = launch_follow(&program->chain, name, &program->findings);
	struct binary *binary = &program->binary;

	program->name = name;
	if (!path)
		return;
	sandbox_check(&program->chain, &program->findings);
	binary_read(binary, path);
	if (program_is_elf(program)) {
		check_executable(program);
		check_linking(program, path, installation);
	} else {
		found(&program->findings, SEVERITY_BROKEN, unfit[binary->kind].id, "%s %s%s", path,
		      unfit[binary->kind].cause, binary->flaw ? binary->flaw : "");
		advise(&program->findings, "%s", unfit[binary->kind].remedy);
	}
	/* Setuid programs are often installed unreadable. */
	if (binary->kind == BINARY_DYNAMIC || binary->kind == BINARY_UNREADABLE)
		privilege_check(path, &program->findings);
}

void program_note_libv4l(struct program *program)
{
	char through[NAME_MAX + 1];

	if (program->binary.kind != BINARY_DYNAMIC)
		return;

	const char *path = program->chain.path[program->chain.count - 1];

	for (size_t i = 0; i < COUNT_OF(libv4l); i++)
		if (depends_on(path, libv4l[i].prefix, through))
			found(&program->findings, SEVERITY_NOTE, libv4l[i].id, "%s uses %s%s%s. %s",
			      path, libv4l[i].id, through[0] ? ", through " : "", through,
			      libv4l[i].meaning);
}

bool program_needs_relay(const struct program *program)
{
	for (size_t i = 0; i < program->findings.count; i++)
		if (program->findings.item[i].severity == SEVERITY_UNREACHED)
			return true;
	return false;
}
