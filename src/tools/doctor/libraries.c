#include "tools/doctor/libraries.h"

#include <string.h>

#include "pixels/decoder.h"
#include "pixels/libjpeg.h"
#include "pixels/libyuv.h"

static const char *const libyuv_files[] = { LIBYUV_NAMES, NULL };
#ifdef HAVE_LIBJPEG
static const char *const libjpeg_files[] = { LIBJPEG_NAMES, NULL };
#define LIBJPEG_PACKAGES                                                                           \
	"Debian: libjpeg62-turbo; Ubuntu: libjpeg-turbo8; Fedora, Arch, Alpine: libjpeg-turbo"
#else
static const char *const libjpeg_files[] = { NULL };
#define LIBJPEG_PACKAGES                                                                           \
	"Debian, Ubuntu: libjpeg-dev; Fedora: libjpeg-turbo-devel; Arch: libjpeg-turbo; "          \
	"Alpine: libjpeg-turbo-dev"
#endif

static bool load_any_libjpeg(void)
{
	return decoder_load() != NULL;
}

const struct needed_library needed_libraries[] = {
	{ "libyuv", "no-libyuv", "conversion is off", libyuv_files,
	  "Debian, Ubuntu: libyuv0; Fedora, Arch, Alpine: libyuv", libyuv_load },
	{ "libjpeg", "no-libjpeg", "MJPEG is neither decoded nor encoded", libjpeg_files,
	  LIBJPEG_PACKAGES, load_any_libjpeg },
	{ 0 },
};

static void note_missing(struct findings *findings, const struct needed_library *library)
{
	char tried[256] = "";

	for (const char *const *file = library->files; *file; file++)
		compose(tried + strlen(tried), sizeof(tried) - strlen(tried), "%s%s",
			tried[0] ? ", " : "", *file);
	found(findings, SEVERITY_NOTE, library->finding, "%s: there is no usable %s (tried %s)",
	      library->loss, library->name, tried);
	advise(findings, "install it if you need that (%s)", library->packages);
}

static void note_left_out(struct findings *findings, const struct needed_library *library)
{
	found(findings, SEVERITY_NOTE, library->finding,
	      "%s: the shim was built without the headers of %s", library->loss, library->name);
	advise(findings, "install them (%s), and build it again", library->packages);
}

void libraries_note_missing(struct findings *findings)
{
	for (const struct needed_library *library = needed_libraries; library->name; library++) {
		if (!library->files[0])
			note_left_out(findings, library);
		else if (!library->load())
			note_missing(findings, library);
	}
}
