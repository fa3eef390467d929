#include <criterion/criterion.h>
#include <string.h>

#include "trace/line.h"
#include "trace/names.h"
#include "v4l2/videodev.h"

static const char *escaped(const char *bytes, size_t size, enum trace_format format)
{
	static struct line line;

	line_rewind(&line, 0);
	line_escape(&line, bytes, size, format);
	return line.text;
}

Test(line, escapes_whatever_is_not_plain_text)
{
	static const char *const cases[][3] = {
		{ "a\"b\\", "a\\\"b\\\\", "a\\\"b\\\\" },
		{ "\n\033[2J\177", "\\x0a\\x1b[2J\\x7f", "\\u000a\\u001b[2J\\u007f" },
		{ "\303\251\360\237\223\267", "\303\251\360\237\223\267",
		  "\303\251\360\237\223\267" },
		{ "\302\233", "\\u009b", "\\u009b" },
		{ "\342\200\250", "\\u2028", "\\u2028" },
		{ "\377\303", "\\xff\\xc3", "\\u00ff\\u00c3" },
		{ "\300\257", "\\xc0\\xaf", "\\u00c0\\u00af" },
		{ "\355\240\200", "\\xed\\xa0\\x80", "\\u00ed\\u00a0\\u0080" },
		{ "\364\220\200\200", "\\xf4\\x90\\x80\\x80", "\\u00f4\\u0090\\u0080\\u0080" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		cr_expect_str_eq(escaped(cases[i][0], SIZE_MAX, TRACE_TEXT), cases[i][1]);
		cr_expect_str_eq(escaped(cases[i][0], SIZE_MAX, TRACE_JSON), cases[i][2]);
	}
}

Test(line, stops_at_the_end_of_an_unterminated_string)
{
	const char bytes[] = { 'a', '\342', '\202' };

	cr_assert_str_eq(escaped(bytes, sizeof bytes, TRACE_TEXT), "a\\xe2\\x82");
}

Test(line, cuts_a_long_string_and_says_so)
{
	char bytes[3000];

	memset(bytes, 'x', sizeof bytes);
	cr_assert_str_eq(escaped(bytes, sizeof bytes, TRACE_JSON) + STRING_LIMIT - 1, "x...");
}

Test(line, never_grows_past_its_limit)
{
	static struct line line;

	for (int i = 0; i < LINE_LIMIT; i++) {
		line_printf(&line, "%d", i);
		line_add(&line, "abc");
	}
	cr_assert_eq(line.length, LINE_LIMIT);
	cr_assert_eq(strlen(line.text), LINE_LIMIT);
}

Test(names, fourcc_is_letters_or_else_a_number)
{
	char text[FOURCC_TEXT_SIZE];

	cr_expect_str_eq(fourcc_text(V4L2_PIX_FMT_YUYV, text), "YUYV");
	cr_expect_str_eq(fourcc_text(V4L2_PIX_FMT_Y16_BE, text), "Y16-BE");
	cr_expect_str_eq(fourcc_text(v4l2_fourcc('A', '"', '\n', 'B'), text), "0x420a2241");
	cr_expect_str_eq(fourcc_text(0, text), "0x00000000");
}
