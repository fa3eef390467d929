#include "media/journal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "media/bus.h"

#define COMMAND_SIZE 256
#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:"

struct word {
	char text[64];
};

/* media-ctl takes an id too, which keeps a driver's odd name out of the shell. */
static struct word pad_word(struct pad pad)
{
	const char *name = pad.entity->name;
	struct word word;

	if (name[0] && !name[strspn(name, PLAIN " ")])
		snprintf(word.text, sizeof(word.text), "\"%s\":%u", name, pad.index);
	else
		snprintf(word.text, sizeof(word.text), "%u:%u", pad.entity->id, pad.index);
	return word;
}

static struct word plain_word(const char *text, size_t length)
{
	struct word word = { { 0 } };

	for (size_t i = 0; i < LESSER(length, sizeof(word.text) - 1); i++)
		word.text[i] = text[i] && strchr(PLAIN " ", text[i]) ? text[i] : '?';
	return word;
}

__attribute__((format(printf, 4, 0))) static void tell(const struct journal *journal,
						       const char *tool, const char *path,
						       const char *format, va_list arguments)
{
	char command[COMMAND_SIZE];
	const int length = snprintf(command, sizeof(command), "%s -d %s ", tool,
				    plain_word(path, strlen(path)).text);

	vsnprintf(command + length, sizeof(command) - (size_t)length, format, arguments);
	journal->write(journal->reader, command);
}

__attribute__((format(printf, 3, 4))) static void
media_ctl(const struct journal *journal, const struct graph *graph, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	tell(journal, "media-ctl", graph->path, format, arguments);
	va_end(arguments);
}

void journal_v4l2_ctl(const struct journal *journal, const char *path, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	tell(journal, "v4l2-ctl", path, format, arguments);
	va_end(arguments);
}

void journal_link(const struct journal *journal, const struct graph *graph, const struct link *link,
		  bool enabled)
{
	media_ctl(journal, graph, "-l '%s->%s[%d]'", pad_word(link->source).text,
		  pad_word(link->sink).text, enabled);
}

static const char *field_name(uint32_t field)
{
	static const char names[][14] = { "any",	   "none",	   "top",    "bottom",
					  "interlaced",	   "seq-tb",	   "seq-bt", "alternate",
					  "interlaced-tb", "interlaced-bt" };

	return names[field < COUNT_OF(names) ? field : V4L2_FIELD_ANY];
}

static const char *colorspace_name(uint32_t colorspace)
{
	static const char names[][10] = { "default", "smpte170m", "smpte240m", "rec709", "default",
					  "470m",    "470bg",	  "jpeg",      "srgb",	 "oprgb",
					  "bt2020",  "raw",	  "dcip3" };

	return names[colorspace < COUNT_OF(names) ? colorspace : V4L2_COLORSPACE_DEFAULT];
}

void journal_format(const struct journal *journal, const struct graph *graph, struct pad pad,
		    const struct v4l2_mbus_framefmt *format)
{
	if (bus_name(format->code))
		media_ctl(journal, graph, "-V '%s[fmt:%s/%ux%u field:%s colorspace:%s]'",
			  pad_word(pad).text, bus_name(format->code), format->width, format->height,
			  field_name(format->field), colorspace_name(format->colorspace));
	else
		journal_v4l2_ctl(journal, pad.entity->path,
				 "--set-subdev-fmt pad=%u,width=%u,height=%u,code=%#x", pad.index,
				 format->width, format->height, format->code);
}

void journal_selection(const struct journal *journal, const struct graph *graph, struct pad pad,
		       uint32_t target, const struct v4l2_rect *area)
{
	media_ctl(journal, graph, "-V '%s[%s:(%d,%d)/%ux%u]'", pad_word(pad).text,
		  target == V4L2_SEL_TGT_CROP ? "crop" : "compose", area->left, area->top,
		  area->width, area->height);
}

void journal_interval(const struct journal *journal, struct pad pad, struct v4l2_fract interval)
{
	journal_v4l2_ctl(journal, pad.entity->path, "--set-subdev-fps pad=%u,fps=%u", pad.index,
			 interval.denominator / GREATER(interval.numerator, 1));
}

void journal_node_format(const struct journal *journal, const char *path,
			 const struct v4l2_format *format)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);
	const char fourcc[] = { (char)pix.pixelformat, (char)(pix.pixelformat >> 8),
				(char)(pix.pixelformat >> 16), (char)(pix.pixelformat >> 24) };

	journal_v4l2_ctl(journal, path, "--set-fmt-video 'width=%u,height=%u,pixelformat=%s'",
			 pix.width, pix.height, plain_word(fourcc, sizeof(fourcc)).text);
}
