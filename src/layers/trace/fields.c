#include "layers/trace/fields.h"

#include <stdio.h>
#include <string.h>

static bool is_listed(const char *words, const char *name)
{
	const size_t length = strlen(name);

	if (!words)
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

static const char *place(const struct view *view, size_t offset)
{
	return (const char *)view->whole + offset;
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
		record_enum(record, field->name, low, field->names);
		break;
	case FIELD_FLAGS:
		record_flags(record, field->name, low, field->names);
		break;
	default:
		record_unsigned(record, field->name, value);
	}
}

static const char *parent(const struct field *field, size_t offset, const struct view *view)
{
	return place(view, offset - field->offset);
}

static size_t extent(const struct field *field, size_t offset, const struct view *view)
{
	if (field->kind != FIELD_LIST)
		return field->size;
	return field->size * field->list->count(parent(field, offset, view));
}

static bool is_default(const struct field *field, const char *at)
{
	if (field->kind != FIELD_FLAGS && field->kind != FIELD_ENUM)
		return false;
	return load(at, field->size) == 0 &&
	       (field->kind == FIELD_FLAGS || strcmp(field->names[0].text, "DEFAULT") == 0);
}

static bool goes_without_saying(const struct field *field, size_t offset, const struct view *view)
{
	const struct view *earlier = view->earlier;

	if (!earlier || !is_listed(earlier->only, field->name))
		return is_default(field, place(view, offset));
	return extent(field, offset, view) == extent(field, offset, earlier) &&
	       memcmp(place(view, offset), place(earlier, offset), extent(field, offset, view)) ==
		       0;
}

static void show_members(struct record *record, const struct field *fields, size_t base,
			 const struct view *view);

static void show_group(struct record *record, const char *key, const struct field *members,
		       size_t offset, const struct view *view)
{
	record_open(record, key, "{");
	show_members(record, members, offset, &(const struct view){ .whole = view->whole });
	record_close(record, "}");
}

static void show_list(struct record *record, const struct field *field, size_t offset,
		      const struct view *view)
{
	record_open(record, field->name, "[");
	for (size_t at = 0; at < extent(field, offset, view); at += field->size)
		show_group(record, NULL, field->list->members, offset + at, view);
	record_close(record, "]");
}

static void show_choice(struct record *record, const struct field *field, size_t offset,
			const struct view *view)
{
	const struct field *chosen = field->choose(view->whole, parent(field, offset, view));
	const struct view *earlier = view->earlier;
	struct view inner = *view;

	if (earlier && field->choose(earlier->whole, parent(field, offset, earlier)) != chosen)
		inner.earlier = NULL;
	if (chosen)
		show_members(record, chosen, offset, &inner);
}

static void show_members(struct record *record, const struct field *fields, size_t base,
			 const struct view *view)
{
	for (const struct field *field = fields; field->kind != FIELD_END; field++) {
		const size_t offset = base + field->offset;

		if (field->kind == FIELD_CHOICE)
			show_choice(record, field, offset, view);
		else if (!is_listed(view->only, field->name) ||
			 (!record->json && goes_without_saying(field, offset, view)))
			continue;
		else if (field->kind == FIELD_GROUP)
			show_group(record, field->name, field->members, offset, view);
		else if (field->kind == FIELD_LIST)
			show_list(record, field, offset, view);
		else
			show_scalar(record, field, place(view, offset));
	}
}

void fields_show(struct record *record, const struct field *fields, const struct view *view)
{
	show_members(record, fields, 0, view);
}
