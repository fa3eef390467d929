/* A black-box suite with the same results on a full driver as on any other with the shim. */
#include <getopt.h>

#include "support/runner.h"
#include "support/suite.h"

static const char usage[] =
	"Usage: behaviour [OPTION...] DEVICE [PATTERN...]\n"
	"Runs the cases that match a PATTERN, or all, but none that match a !PATTERN.\n"
	"DEVICE must show colour bars. It will be reconfigured, and given any faults it can mimic.\n"
	"\n"
	"  --fences         the shim runs with --fences: add the cases for them\n"
	"  --format=FOURCC  use this pixel format instead of the device's first\n"
	"  --label=TEXT     put TEXT before each name\n"
	"  --list           print the names, and run nothing\n"
	"  --peer=DEVICE    a second device, for cases that need two\n"
	"  --quick          only the cases that depend on the ABI or the C library\n"
	"  --skips=FILE     skip what the lines of FILE name: a PATTERN, then the reason\n"
	"  --sliced         use a VBI device's sliced queue\n"
	"  --time-limit=S   give up on a case after S seconds (60)\n"
	"  --inherited=FD   stream from this descriptor and exit (cases run this)\n";

static const struct option options[] = {
	{ "fences", no_argument, NULL, 'F' },
	{ "format", required_argument, NULL, 'f' },
	{ "label", required_argument, NULL, 'L' },
	{ "list", no_argument, NULL, 'l' },
	{ "peer", required_argument, NULL, 'p' },
	{ "quick", no_argument, NULL, 'q' },
	{ "skips", required_argument, NULL, 'S' },
	{ "sliced", no_argument, NULL, 's' },
	{ "help", no_argument, NULL, 'h' },
	{ "inherited", required_argument, NULL, 'i' },
	{ "time-limit", required_argument, NULL, 't' },
	{ 0 },
};

static _Noreturn void refuse(const char *reason)
{
	fprintf(stderr, "behaviour: %s\n%s", reason, usage);
	exit(2);
}

static uint32_t parse_fourcc(const char *text)
{
	if (strlen(text) != 4)
		refuse("a FOURCC has four characters");
	return v4l2_fourcc(text[0], text[1], text[2], text[3]);
}

static int parse_number(const char *text)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (end == text || *end || number < 0 || number > INT32_MAX)
		refuse("that is not a number");
	return (int)number;
}

static void add_skips(struct selection *selection, const char *path)
{
	size_t count = 0;

	while (selection->skips[count])
		count++;
	if (count + 1 == COUNT_OF(selection->skips))
		refuse("too many files of skips");
	selection->skips[count] = path;
}

static _Noreturn void stream_inherited(int fd)
{
	struct stream stream;

	controls_init();
	stream = stream_on_descriptor(fd);
	stream_start(&stream);
	check_flows(&stream);
	exit(PASSED);
}

static void take_option(int option, struct selection *selection)
{
	switch (option) {
	case 'F':
		subject.fences = true;
		break;
	case 'f':
		subject.fourcc = parse_fourcc(optarg);
		break;
	case 'L':
		selection->label = optarg;
		break;
	case 'l':
		selection->list_only = true;
		break;
	case 'p':
		subject.peer = optarg;
		break;
	case 'q':
		selection->quick = true;
		break;
	case 'S':
		add_skips(selection, optarg);
		break;
	case 's':
		subject.sliced = true;
		break;
	case 't':
		time_limit_s = parse_number(optarg);
		break;
	case 'i':
		stream_inherited(parse_number(optarg));
	case 'h':
		fputs(usage, stdout);
		exit(0);
	default:
		refuse("bad option");
	}
}

int main(int argc, char **argv)
{
	struct selection selection = { .label = "" };
	enum verdict verdict;

	for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;)
		take_option(option, &selection);
	if (optind == argc)
		refuse("no device given");
	subject.program = argv[0];
	subject.path = argv[optind];
	selection.patterns = argv + optind + 1;

	verdict = examine_subject(selection.label);
	return (int)(verdict == PASSED ? run_cases(&selection) : verdict);
}
