#include "tools/doctor/abi.h"

#include <elf.h>
#include <fnmatch.h>
#include <string.h>

#include "tools/doctor/finding.h"

/* The Debian names are of the little-endian, hard-float ports. */
static const struct processor {
	unsigned machine;
	unsigned family;
	const char *name;
	const char *debian32;
	const char *debian64;
} processors[] = {
	{ EM_386, EM_386, "x86", "i386", NULL },
	{ EM_X86_64, EM_386, "x86-64", "x32", "amd64" },
	{ EM_ARM, EM_ARM, "ARM", "armhf", NULL },
	{ EM_AARCH64, EM_ARM, "AArch64", NULL, "arm64" },
	{ EM_PPC, EM_PPC, "PowerPC", NULL, NULL },
	{ EM_PPC64, EM_PPC, "PowerPC", NULL, "ppc64el" },
	{ EM_MIPS, EM_MIPS, "MIPS", "mipsel", "mips64el" },
	{ EM_RISCV, EM_RISCV, "RISC-V", NULL, "riscv64" },
	{ EM_S390, EM_S390, "S/390", NULL, NULL },
};

static const struct {
	const char *pattern;
	const char *libc;
} libc_files[] = {
	{ "ld-linux*", "glibc" },     { "libc.so.6*", "glibc" }, { "ld-musl-*", "musl" },
	{ "libc.musl-*", "musl" },    { "libc.so", "musl" },	 { "ld*-uClibc*", "uClibc" },
	{ "libc.so.[01]", "uClibc" }, { "linker", "Bionic" },	 { "linker64", "Bionic" },
};

static const struct processor *processor_of(const struct abi *abi)
{
	for (size_t i = 0; i < COUNT_OF(processors); i++)
		if (processors[i].machine == abi->machine)
			return &processors[i];
	return NULL;
}

bool abi_same_processor(const struct abi *a, const struct abi *b)
{
	return a->bits == b->bits && a->machine == b->machine && a->big_endian == b->big_endian &&
	       a->soft_float == b->soft_float;
}

bool abi_same_libc(const struct abi *a, const struct abi *b)
{
	return !a->libc || !b->libc || strcmp(a->libc, b->libc) == 0;
}

bool abi_siblings(const struct abi *a, const struct abi *b)
{
	const struct processor *first = processor_of(a);
	const struct processor *second = processor_of(b);

	return first && second && first->family == second->family && a->bits != b->bits;
}

struct abi_name abi_name(const struct abi *abi)
{
	const struct processor *processor = processor_of(abi);
	struct abi_name name;

	if (processor)
		compose(name.text, sizeof(name.text), "%u-bit %s%s%s", abi->bits,
			abi->big_endian ? "big-endian " : "", abi->soft_float ? "soft-float " : "",
			processor->name);
	else
		compose(name.text, sizeof(name.text), "%u-bit ELF machine %u", abi->bits,
			abi->machine);
	return name;
}

const char *abi_debian_name(const struct abi *abi)
{
	const struct processor *processor = processor_of(abi);

	if (!processor || abi->big_endian)
		return NULL;
	if (abi->soft_float)
		return "armel";
	return abi->bits == 32 ? processor->debian32 : processor->debian64;
}

const char *abi_libc_of(const char *file_name)
{
	for (size_t i = 0; i < COUNT_OF(libc_files); i++)
		if (fnmatch(libc_files[i].pattern, file_name, 0) == 0)
			return libc_files[i].libc;
	return NULL;
}
