#include "tools/doctor/binary.h"

#include <fcntl.h>
#include <gelf.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/doctor/finding.h"

struct reader {
	struct binary *binary;
	Elf *elf;
	uint64_t size;
	GElf_Ehdr header;
	bool named; /* has a DT_SONAME */
	bool pie;   /* says that it is a program */
};

static bool give_up(struct reader *reader, enum binary_kind kind, const char *flaw)
{
	reader->binary->kind = kind;
	reader->binary->flaw = flaw;
	return false;
}

static bool within_file(const struct reader *reader, uint64_t offset, uint64_t size)
{
	return offset <= reader->size && size <= reader->size - offset;
}

static Elf_Data *chunk(const struct reader *reader, uint64_t offset, uint64_t size, Elf_Type type)
{
	if (size == 0 || size > SIZE_MAX || !within_file(reader, offset, size))
		return NULL;
	return elf_getdata_rawchunk(reader->elf, (int64_t)offset, (size_t)size, type);
}

/* NULL unless the string ends within `data`. */
static const char *string_at(const Elf_Data *data, uint64_t offset)
{
	if (!data || offset >= data->d_size)
		return NULL;

	const char *string = (const char *)data->d_buf + offset;

	return memchr(string, '\0', data->d_size - offset) ? string : NULL;
}

static bool read_header(struct reader *reader)
{
	const GElf_Ehdr *header = &reader->header;

	if (elf_kind(reader->elf) != ELF_K_ELF || !gelf_getehdr(reader->elf, &reader->header))
		return reader->size < sizeof(*header)
			       ? give_up(reader, BINARY_TRUNCATED, "ELF header")
			       : give_up(reader, BINARY_DAMAGED, "ELF header");

	reader->binary->abi = (struct abi){
		.bits = header->e_ident[EI_CLASS] == ELFCLASS64 ? 64 : 32,
		.machine = header->e_machine,
		.big_endian = header->e_ident[EI_DATA] == ELFDATA2MSB,
		.soft_float =
			header->e_machine == EM_ARM && (header->e_flags & EF_ARM_ABI_FLOAT_SOFT),
	};
	if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
		return give_up(reader, BINARY_OTHER, NULL);
	if (header->e_phnum == 0 ||
	    header->e_phentsize != gelf_fsize(reader->elf, ELF_T_PHDR, 1, EV_CURRENT))
		return give_up(reader, BINARY_DAMAGED, "program headers");
	if (!within_file(reader, header->e_phoff, (uint64_t)header->e_phnum * header->e_phentsize))
		return give_up(reader, BINARY_TRUNCATED, "program headers");
	return true;
}

static bool read_loader(struct reader *reader, const GElf_Phdr *segment)
{
	struct binary *binary = reader->binary;
	const char *path =
		string_at(chunk(reader, segment->p_offset, segment->p_filesz, ELF_T_BYTE), 0);

	if (!path || !*path || !compose(binary->loader, sizeof(binary->loader), "%s", path))
		return give_up(reader, BINARY_DAMAGED, "loader's name");
	binary->abi.libc = abi_libc_of(basename(path));
	return true;
}

/* Go's linker leaves a note, which survives even the loss of the section headers. */
static bool has_go_note(const struct reader *reader, const GElf_Phdr *segment)
{
	Elf_Data *notes = chunk(reader, segment->p_offset, segment->p_filesz, ELF_T_NHDR);
	size_t next = 0, name, description;
	GElf_Nhdr note;

	while (notes && (next = gelf_getnote(notes, next, &note, &name, &description))) {
		const char *owner = string_at(notes, name);

		if (note.n_namesz && owner && strcmp(owner, "Go") == 0)
			return true;
	}
	return false;
}

/* A reproducible build may leave the note out. */
static bool has_go_section(const struct reader *reader)
{
	size_t names;

	if (elf_getshdrstrndx(reader->elf, &names) != 0)
		return false;
	for (Elf_Scn *section = NULL; (section = elf_nextscn(reader->elf, section));) {
		GElf_Shdr header;
		const char *name = gelf_getshdr(section, &header)
					   ? elf_strptr(reader->elf, names, header.sh_name)
					   : NULL;

		if (name && (strcmp(name, ".go.buildinfo") == 0 || strcmp(name, ".gopclntab") == 0))
			return true;
	}
	return false;
}

/* The dynamic section gives an address, which only the loaded segments tie to the file. */
static Elf_Data *dynamic_strings(const struct reader *reader, Elf_Data *entries)
{
	uint64_t address = 0, size = 0;
	GElf_Phdr segment;
	GElf_Dyn entry;

	for (int i = 0; gelf_getdyn(entries, i, &entry) && entry.d_tag != DT_NULL; i++) {
		if (entry.d_tag == DT_STRTAB)
			address = entry.d_un.d_ptr;
		if (entry.d_tag == DT_STRSZ)
			size = entry.d_un.d_val;
	}
	for (int i = 0; i < reader->header.e_phnum && gelf_getphdr(reader->elf, i, &segment); i++)
		if (segment.p_type == PT_LOAD && address - segment.p_vaddr < segment.p_filesz)
			return chunk(reader, segment.p_offset + (address - segment.p_vaddr), size,
				     ELF_T_BYTE);
	return NULL;
}

static void add_needed(struct binary *binary, const char *name)
{
	if (!binary->abi.libc)
		binary->abi.libc = abi_libc_of(name);
	if (binary->needed_count < MAX_NEEDED)
		compose(binary->needed[binary->needed_count++], NAME_MAX + 1, "%s", name);
}

static bool read_dynamic(struct reader *reader, const GElf_Phdr *segment)
{
	struct binary *binary = reader->binary;
	Elf_Data *entries = chunk(reader, segment->p_offset, segment->p_filesz, ELF_T_DYN);
	GElf_Dyn entry;

	if (!entries)
		return give_up(reader, BINARY_DAMAGED, "dynamic section");

	const Elf_Data *strings = dynamic_strings(reader, entries);

	for (int i = 0; gelf_getdyn(entries, i, &entry) && entry.d_tag != DT_NULL; i++) {
		reader->named |= entry.d_tag == DT_SONAME;
		reader->pie |= entry.d_tag == DT_FLAGS_1 && (entry.d_un.d_val & DF_1_PIE);
		if (entry.d_tag != DT_NEEDED && entry.d_tag != DT_RUNPATH &&
		    entry.d_tag != DT_RPATH)
			continue;

		const char *text = string_at(strings, entry.d_un.d_val);

		if (!text)
			return give_up(reader, BINARY_DAMAGED, "list of libraries");
		if (entry.d_tag == DT_NEEDED)
			add_needed(binary, text);
		else
			compose(binary->search_path, sizeof(binary->search_path), "%s", text);
	}
	return true;
}

static bool read_segments(struct reader *reader)
{
	GElf_Phdr segment, loader = { 0 }, dynamic = { 0 };

	for (int i = 0; i < reader->header.e_phnum; i++) {
		if (!gelf_getphdr(reader->elf, i, &segment))
			return give_up(reader, BINARY_DAMAGED, "program headers");
		if (segment.p_filesz && !within_file(reader, segment.p_offset, segment.p_filesz))
			return give_up(reader, BINARY_TRUNCATED, "segments");
		if (segment.p_type == PT_INTERP)
			loader = segment;
		if (segment.p_type == PT_DYNAMIC)
			dynamic = segment;
		if (segment.p_type == PT_NOTE)
			reader->binary->go |= has_go_note(reader, &segment);
	}
	return (loader.p_type == PT_NULL || read_loader(reader, &loader)) &&
	       (dynamic.p_type == PT_NULL || read_dynamic(reader, &dynamic));
}

static bool read_sections(struct reader *reader)
{
	const GElf_Ehdr *header = &reader->header;

	if (!within_file(reader, header->e_shoff, (uint64_t)header->e_shnum * header->e_shentsize))
		return give_up(reader, BINARY_TRUNCATED, "section headers");
	reader->binary->go |= has_go_section(reader);
	return true;
}

/* A static PIE and a shared library are both ET_DYN with no loader. */
static enum binary_kind classify(const struct reader *reader)
{
	if (reader->binary->loader[0])
		return BINARY_DYNAMIC;
	if (reader->header.e_type == ET_EXEC || reader->pie)
		return BINARY_STATIC;
	if (reader->named || reader->binary->needed_count || reader->header.e_entry == 0)
		return BINARY_LIBRARY;
	return BINARY_STATIC;
}

static void read_file(struct binary *binary, int fd, uint64_t size)
{
	struct reader reader = { .binary = binary, .size = size };
	char magic[SELFMAG];

	if (pread(fd, magic, SELFMAG, 0) != SELFMAG || memcmp(magic, ELFMAG, SELFMAG) != 0) {
		binary->kind = BINARY_FOREIGN;
		return;
	}
	elf_version(EV_CURRENT);
	reader.elf = elf_begin(fd, ELF_C_READ, NULL);
	if (read_header(&reader) && read_segments(&reader) && read_sections(&reader))
		binary->kind = classify(&reader);
	elf_end(reader.elf);
}

void binary_read(struct binary *binary, const char *path)
{
	struct stat status;

	memset(binary, 0, offsetof(struct binary, needed));
	binary->kind = BINARY_UNREADABLE;

	/* Opening a device or a pipe can have effects, or never return. */
	if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
		return;

	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	read_file(binary, fd, (uint64_t)status.st_size);
	close(fd);
}
