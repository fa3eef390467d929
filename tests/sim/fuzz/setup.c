#include <string.h>

#include "../preload/sim.h"
#include "pixels/pixels.h"
#include "program.h"
#include "settings/settings.h"

static struct settings chosen;
static char description[512];
static bool uncached;

/* The library reads its variables once. The linker's --wrap lets each input have its own. */
const struct settings *__wrap_settings(void);
const struct settings *__wrap_settings(void)
{
	return &chosen;
}

/* A PC has no uncached buffers, but the way to read them must be tried too. */
__typeof__(converter_create) __real_converter_create, __wrap_converter_create;
struct converter *__wrap_converter_create(const struct layout *from, const struct layout *to,
					  const struct transform *transform,
					  const struct converter_options *options)
{
	return __real_converter_create(from, to, transform,
				       &(struct converter_options){ options->threads, uncached });
}

static void choose_picture(void)
{
	chosen.threads = take_byte() % 4;
	uncached = one_in(2);
	chosen.scales = chosen.overrides_mounting = one_in(4);
	chosen.transform = (struct transform){ .rotation = 0 };
	if (chosen.scales)
		chosen.transform = (struct transform){ .scale = take_byte() % 3,
						       .vflip = one_in(2),
						       .rotation = take_byte() % 4 * 90 };
}

void choose_settings(void)
{
	static const enum planes_api apis[] = { PLANES_SINGLE, PLANES_SINGLE, PLANES_MULTI,
						PLANES_NATIVE };

	chosen.planes = PICK(apis);
	chosen.no_convert = one_in(8);
	chosen.fences = one_in(4);
	choose_picture();
	chosen.trace = one_in(4);
	chosen.trace_file = getenv("FUZZ_TRACE") ? getenv("FUZZ_TRACE") : "/dev/null";
	chosen.trace |= getenv("FUZZ_TRACE") != NULL;
	chosen.trace_format = one_in(2) ? TRACE_JSON : TRACE_TEXT;
	chosen.trace_only = one_in(16);
	chosen.stats = one_in(8);
	chosen.dump_directory = one_in(16) ? getenv("FUZZ_FRAMES") : NULL;
	chosen.dump_limit = UINT32_MAX;
}

static void add(const char *word)
{
	const size_t used = strlen(description);

	snprintf(description + used, sizeof(description) - used, ":%s", word);
}

static void add_number(const char *name, unsigned value)
{
	char word[32];

	snprintf(word, sizeof(word), "%s=%u", name, value);
	add(word);
}

static void add_formats(bool multi)
{
	static const char *const contiguous[] = {
		"fmt=YUYV",	 "fmt=UYVY+GREY", "fmt=NV12",	   "fmt=NV21+NV16", "fmt=YU12",
		"fmt=YV12+422P", "fmt=NV24",	  "fmt=RGBP",	   "fmt=BGR3",	    "fmt=RGB3",
		"fmt=XR24+BX24", "fmt=MJPG",	  "fmt=MJPG+YUYV", "fmt=MPEG",	    "fmt=BG10",
	};
	static const char *const separate[] = {
		"fmt=NM12", "fmt=NM21+NV21", "fmt=NM16+NM61",
		"fmt=YM12", "fmt=YM21+YM24", "fmt=YM16",
	};

	if (!one_in(8))
		add(multi && one_in(2) ? PICK(separate) : PICK(contiguous));
}

static void add_quirks(void)
{
	static const char *const quirks[] = {
		"bare",	       "fixed",	   "one-open",	"old",	 "timings",    "heap",
		"heap",	       "no-try",   "no-expbuf", "bt709", "full-range", "no-huffman",
		"vary-offset", "fps=4000", "busy",	"hints", "rounded",    "pins=1",
	};
	static const char *const amounts[] = { "pad", "pad-rows", "offset", "chunk", "min", "max" };

	for (unsigned count = take_byte() % 4; count; count--)
		add(PICK(quirks));
	for (unsigned count = take_byte() % 3; count; count--) {
		const char *name = PICK(amounts);

		add_number(name, 1 + take_byte() % (name[0] == 'm' ? 8 : 200));
	}
}

static void add_lies(void)
{
	static const char *const lies[] = { "lie=bytesused", "lie=offset", "lie=index",
					    "lie=length",    "lie=format", "lie=count",
					    "lie=errno" };

	for (unsigned count = 1 + take_byte() % 3; count; count--)
		add(PICK(lies));
	add_number("lie-every", 1 + take_byte() % 32);
	add_number("seed", take_byte());
}

void choose_device(void)
{
	static const char *const methods[] = {
		"read",		"mmap",	     "userptr",	     "dmabuf:heap",	    "mmap:dmabuf",
		"read:userptr", "read:mmap", "mmap:userptr", "mmap:userptr:dmabuf", "native",
	};
	const bool multi = one_in(2);
	const unsigned width = 1 + take_byte() % 128;
	const unsigned height = 1 + take_byte() % 128;

	snprintf(description, sizeof(description), "%s:fps=0:any-size:max-side=128:size=%ux%u",
		 PICK(methods), width, height);
	if (multi)
		add("multi");
	if (one_in(4))
		add("output");
	add_formats(multi);
	add_quirks();
	program.honest_driver = !one_in(3);
	if (!program.honest_driver)
		add_lies();
	if (getenv("FUZZ_TRACE"))
		fprintf(stderr, "V4L2_SIM=%s\n", description);
	EXPECT(v4l2_sim_describe(description) == 1);
}
