#include "trace/fields.h"

#include <stdio.h>
#include <string.h>

static const union field_detail *detail_of(const struct field *field)
{
	return &field_details[field->detail];
}

static bool is_listed(const char *words, const char *name)
{
	const size_t length = strlen(name);

	if (!*words)
		return true;
	for (const char *at = strstr(words, name); at; at = strstr(at + 1, name))
		if ((at == words || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
			return true;
	return false;
}

/* Copied out, because several of the kernel's structures are packed. */
static uint64_t load(const char *at, size_t size)
{
	union {
		uint8_t u8;
		uint16_t u16;
		uint32_t u32;
		uint64_t u64;
	} value = { .u64 = 0 };

	memcpy(&value, at, LESSER(size, sizeof value));
	return size == 1 ? value.u8 : size == 2 ? value.u16 : size == 4 ? value.u32 : value.u64;
}

static const char *place(const struct excerpt *excerpt, size_t offset)
{
	return (const char *)excerpt->whole + offset;
}

static void show_scalar(struct record *record, const struct field *field, const char *at)
{
	const uint64_t value = load(at, field->size);
	const uint32_t low = (uint32_t)value;
	char word[16];

	switch (field->kind) {
	case FIELD_SIGNED:
		record_signed(record, field->name,
			      field->size == 4 ? (int32_t)low : (int64_t)value);
		break;
	case FIELD_HEX:
		record_hex(record, field->name, value);
		break;
	case FIELD_FOURCC:
		record_word(record, field->name, fourcc_text(low, word));
		break;
	case FIELD_VERSION:
		snprintf(word, sizeof word, "%u.%u.%u", low >> 16, low >> 8 & 0xff, low & 0xff);
		record_word(record, field->name, word);
		break;
	case FIELD_STRING:
		record_string(record, field->name, at, field->size);
		break;
	case FIELD_ENUM:
		record_enum(record, field->name, low, detail_of(field)->names);
		break;
	case FIELD_FLAGS:
		record_flags(record, field->name, low, detail_of(field)->names);
		break;
	default:
		record_unsigned(record, field->name, value);
	}
}

static const char *parent(const struct field *field, size_t offset, const struct excerpt *excerpt)
{
	return place(excerpt, offset - field->offset);
}

static size_t extent(const struct field *field, size_t offset, const struct excerpt *excerpt)
{
	if (field->kind != FIELD_LIST)
		return field->size;
	return field->size * detail_of(field)->list->count(parent(field, offset, excerpt));
}

static bool is_default(const struct field *field, const char *at)
{
	if (field->kind != FIELD_FLAGS && field->kind != FIELD_ENUM)
		return false;
	return load(at, field->size) == 0 &&
	       (field->kind == FIELD_FLAGS ||
		strcmp(detail_of(field)->names[0].text, "DEFAULT") == 0);
}

static bool goes_without_saying(const struct field *field, size_t offset,
				const struct excerpt *excerpt)
{
	const struct excerpt *earlier = excerpt->earlier;

	if (!earlier || !is_listed(earlier->only, field->name))
		return is_default(field, place(excerpt, offset));
	return extent(field, offset, excerpt) == extent(field, offset, earlier) &&
	       memcmp(place(excerpt, offset), place(earlier, offset),
		      extent(field, offset, excerpt)) == 0;
}

static void show_members(struct record *record, const struct field *fields, size_t base,
			 const struct excerpt *excerpt);

static void show_group(struct record *record, const char *key, const struct field *members,
		       size_t offset, const struct excerpt *excerpt)
{
	record_open(record, key, "{");
	show_members(record, members, offset,
		     &(const struct excerpt){ .whole = excerpt->whole, .only = "" });
	record_close(record, "}");
}

static void show_list(struct record *record, const struct field *field, size_t offset,
		      const struct excerpt *excerpt)
{
	record_open(record, field->name, "[");
	for (size_t at = 0; at < extent(field, offset, excerpt); at += field->size)
		show_group(record, NULL, detail_of(field)->list->members, offset + at, excerpt);
	record_close(record, "]");
}

static void show_choice(struct record *record, const struct field *field, size_t offset,
			const struct excerpt *excerpt)
{
	const struct field *chosen =
		detail_of(field)->choose(excerpt->whole, parent(field, offset, excerpt));
	const struct excerpt *earlier = excerpt->earlier;
	struct excerpt inner = *excerpt;

	if (earlier &&
	    detail_of(field)->choose(earlier->whole, parent(field, offset, earlier)) != chosen)
		inner.earlier = NULL;
	if (chosen)
		show_members(record, chosen, offset, &inner);
}

static void show_members(struct record *record, const struct field *fields, size_t base,
			 const struct excerpt *excerpt)
{
	for (const struct field *field = fields; field->kind != FIELD_END; field++) {
		const size_t offset = base + field->offset;

		if (field->kind == FIELD_CHOICE)
			show_choice(record, field, offset, excerpt);
		else if (!is_listed(excerpt->only, field->name) ||
			 (!record->json && goes_without_saying(field, offset, excerpt)))
			continue;
		else if (field->kind == FIELD_GROUP)
			show_group(record, field->name, detail_of(field)->members, offset, excerpt);
		else if (field->kind == FIELD_LIST)
			show_list(record, field, offset, excerpt);
		else
			show_scalar(record, field, place(excerpt, offset));
	}
}

void fields_show(struct record *record, const struct field *fields, const struct excerpt *excerpt)
{
	show_members(record, fields, 0, excerpt);
}
