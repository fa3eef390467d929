/* A program that exports a libyuv and a libjpeg of its own, whose insides differ from ours. */
#include <criterion/criterion.h>
#include <dlfcn.h>

#include "config.h"
#include "frame.h"

#define USELESS(name)                                                                              \
	int name(void);                                                                            \
	int name(void)                                                                             \
	{                                                                                          \
		return 0;                                                                          \
	}

USELESS(InitCpuFlags)
USELESS(CopyRow_C)
USELESS(jpeg_std_error)
USELESS(jinit_memory_mgr)

/* The fixture also loads the system's libraries, bound to the above, as a plugin might. */
TestSuite(own_copies, .init = need_libyuv);

static const struct form form = { .width = 8, .height = 8 };

static void expect_grey(struct frame *from, uint8_t level)
{
	struct frame to;

	cr_assert_eq(dlsym(RTLD_DEFAULT, "CopyRow_C"), (void *)CopyRow_C);
	frame_create(&to, V4L2_PIX_FMT_GREY, &form);
	cr_assert(frame_convert(from, &to));
	cr_expect_eq(*frame_sample(&to, 0, 7, 7), level);
	frame_destroy(from);
	frame_destroy(&to);
}

Test(own_copies, of_libyuv)
{
	struct frame from;

	frame_create(&from, V4L2_PIX_FMT_GREY, &form);
	*frame_sample(&from, 0, 7, 7) = 42;
	expect_grey(&from, 42);
}

Test(own_copies, of_libjpeg)
{
	/* One block with no coefficients, which is mid-grey. */
	static const uint8_t picture[] = {
		0xff, 0xd8, 0xff, 0xc0, 0,	     11,   8, 0, 8, 0, 8, 1, 1,	 0x11,
		0,								    /* SOI, SOF0 */
		0xff, 0xdb, 0,	  67,	[84] = 0xff, 0xda, 0, 8, 1, 1, 0, 0, 63, 0, /* DQT, SOS */
		0x2b, 0xff, 0xd9,
	};
	struct frame from;

#ifndef HAVE_JPEGLIB_H
	cr_skip_test("libjpeg's headers are missing");
#endif
	frame_create_coded(&from, V4L2_PIX_FMT_MJPEG, &form, picture, sizeof(picture));
	expect_grey(&from, 128);
}
