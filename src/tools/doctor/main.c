/* v4l2-shim-doctor: says whether and how the shim can help a program with a device. */
#include "config.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "settings/settings.h"
#include "tools/doctor/report.h"

enum exit_status {
	EXIT_WORKS,
	EXIT_CANNOT,
	EXIT_USAGE,
	EXIT_DO_NOT_PRELOAD, /* from --check alone */
};

struct request {
	const char *program;
	bool json;
	bool check;
	char **devices;
	size_t device_count;
};

static const char usage[] =
	"Usage: v4l2-shim-doctor [OPTION...] [--program PROGRAM] [DEVICE...]\n"
	"Say whether v4l2-shim can be preloaded into PROGRAM, and what it adds to each\n"
	"DEVICE (by default, to all of them). No running stream is disturbed.\n"
	"\n"
	"  --program=PROGRAM  examine this program, found as a shell would find it\n"
	"  --json             print the report as JSON\n"
	"  --check            examine only PROGRAM, and print one line if the library\n"
	"                     cannot be preloaded into it\n"
	"  --help             print this help\n"
	"  --version          print the version\n"
	"\n"
	"Exit status: 0 if the shim can work, 1 if it cannot, 2 for bad usage.\n";

static _Noreturn void finish(enum exit_status status)
{
	if (fflush(stdout) != 0 || ferror(stdout)) {
		perror("v4l2-shim-doctor: cannot write the report");
		status = EXIT_CANNOT;
	}
	exit((int)status);
}

static _Noreturn void bad_usage(const char *reason)
{
	if (reason)
		fprintf(stderr, "v4l2-shim-doctor: %s\n", reason);
	fputs("See v4l2-shim-doctor --help.\n", stderr);
	exit(EXIT_USAGE);
}

static void parse(struct request *request, int argc, char **argv)
{
	static const struct option options[] = {
		{ "program", required_argument, NULL, 'p' }, { "json", no_argument, NULL, 'j' },
		{ "check", no_argument, NULL, 'c' },	     { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },	     { 0 },
	};

	for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
		switch (option) {
		case 'p':
			if (request->program || !*optarg)
				bad_usage("--program takes the name of one program");
			request->program = optarg;
			break;
		case 'j':
			request->json = true;
			break;
		case 'c':
			request->check = true;
			break;
		case 'h':
			fputs(usage, stdout);
			finish(EXIT_WORKS);
		case 'v':
			puts("v4l2-shim-doctor " PACKAGE_VERSION);
			finish(EXIT_WORKS);
		default:
			bad_usage(NULL);
		}
	}
	request->devices = argv + optind;
	request->device_count = (size_t)(argc - optind);
	if (request->check && (!request->program || request->json || request->device_count))
		bad_usage("--check goes with --program and nothing else");
}

/* Under the shim, the doctor would describe the translated device as if it were the driver. */
static void get_beneath_the_shim(char **argv)
{
	const char *preload = getenv("LD_PRELOAD");
	const char *passive = getenv("V4L2_SHIM_TRACE_ONLY");

	if (!preload || !strstr(preload, LIBRARY_NAME) || (passive && strcmp(passive, "1") == 0))
		return;
	if (setenv("V4L2_SHIM_TRACE_ONLY", "1", 1) == 0)
		execv("/proc/self/exe", argv);
	perror("v4l2-shim-doctor: the devices are seen through the shim");
}

/* The first camera that the shim can serve, or else the likeliest. */
static const char *camera_to_relay(const struct report *report)
{
	for (size_t i = 0; i < report->video_count; i++) {
		const struct video *video = &report->videos[i];

		if (!worst_problem(&video->findings) &&
		    type_is_video(video->survey.plan.offer.queue[CAPTURE].type))
			return video->path;
	}
	return report->video_count ? report->videos[0].path : "/dev/video0";
}

static void offer_relay(struct report *report)
{
	const char *camera = camera_to_relay(report);
	char relay[PATH_MAX + sizeof("-relay")];

	if (!program_needs_relay(&report->program))
		return;
	compose(relay, sizeof(relay), "%s-relay", report->installation.wrapper);
	compose(report->relay, sizeof(report->relay), "%s %s%s", shell_word(relay).text,
		camera[0] == '-' ? "-- " : "", shell_word(camera).text);
}

static enum exit_status check(struct report *report)
{
	const struct program *program = &report->program;
	const struct finding *problem = worst_problem(&program->findings);

	if (!problem)
		return EXIT_WORKS;
	if (problem->severity >= SEVERITY_UNREACHED) {
		print_text(problem->cause);
		offer_relay(report);
		if (report->relay[0])
			printf(" (give it the node that this prints, for your camera: %s)\n",
			       report->relay);
		else
			puts(" (v4l2-shim-doctor --program has the remedy)");
	}
	return problem->severity == SEVERITY_CLASH ? EXIT_DO_NOT_PRELOAD : EXIT_CANNOT;
}

/* Returns how many of them are usable. */
static size_t examine_videos(struct report *report, char *const *paths, size_t count)
{
	struct settings chosen = *settings();
	size_t usable = 0;

	chosen.trace_only = false;
	report->videos = calloc(GREATER(count, 1), sizeof(*report->videos));
	if (!report->videos) {
		perror("v4l2-shim-doctor");
		exit(EXIT_CANNOT);
	}
	report->video_count = count;
	for (size_t i = 0; i < count; i++) {
		video_examine(&report->videos[i], paths[i], &chosen);
		usable += !worst_problem(&report->videos[i].findings);
	}
	return usable;
}

/* Each device that the user named must be usable. Of those found unasked, one is enough. */
static bool examine_devices(struct report *report, const struct request *request)
{
	static glob_t nodes;

	if (request->device_count)
		return examine_videos(report, request->devices, request->device_count) ==
		       request->device_count;
	video_list(&nodes);
	if (nodes.gl_pathc)
		return examine_videos(report, nodes.gl_pathv, nodes.gl_pathc) > 0;

	found(&report->findings, request->program ? SEVERITY_NOTE : SEVERITY_BROKEN, "no-device",
	      "there is no video device in /dev");
	advise(&report->findings, "plug one in, or load its driver; a container needs --device");
	return request->program != NULL;
}

static void examine(struct report *report, const struct request *request)
{
	static const char *const planes_options[] = {
		[PLANES_AUTO] = "",
		[PLANES_SINGLE] = "--planes=single ",
		[PLANES_MULTI] = "--planes=multi ",
		[PLANES_NATIVE] = "--planes=native ",
	};
	const char *program = request->program;

	if (report->installation.count == 0) {
		found(&report->findings, SEVERITY_BROKEN, "no-library",
		      "the library %s is missing or damaged", report->installation.expected);
		advise(&report->findings, "install v4l2-shim again");
	}
	if (program)
		program_note_libv4l(&report->program);
	report->works = examine_devices(report, request) && !worst_problem(&report->findings) &&
			!worst_problem(&report->program.findings);
	compose(report->command, sizeof(report->command), "%s %s%s%s%s%s",
		shell_word(report->installation.wrapper).text, planes_options[settings()->planes],
		settings()->no_convert ? "--no-convert " : "",
		settings()->fences ? "--fences " : "", program && program[0] == '-' ? "-- " : "",
		program ? shell_word(program).text : "PROGRAM");
}

int main(int argc, char **argv)
{
	static struct report report;
	struct request request = { 0 };

	parse(&request, argc, argv);
	get_beneath_the_shim(argv);
	installation_find(&report.installation);
	if (request.program)
		program_examine(&report.program, request.program, &report.installation);
	if (request.check)
		finish(check(&report));

	examine(&report, &request);
	offer_relay(&report);
	if (request.json)
		report_as_json(&report);
	else
		report_as_text(&report);
	finish(report.works ? EXIT_WORKS : EXIT_CANNOT);
}
