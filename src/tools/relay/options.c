#include "config.h"

#include "tools/relay/options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/relay/log.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: v4l2-shim-relay [OPTION...] SOURCE [LOOPBACK...]\n"
	"Publish the camera SOURCE as an ordinary webcam on each v4l2loopback node\n"
	"LOOPBACK, or on a free or new one, and print the paths. Any program can read it,\n"
	"and keeps its stream while the camera is unplugged.\n"
	"\n"
	"  --format=FOURCC  publish this format (the default is YUYV)\n"
	"  --size=WxH       publish this size (the default is the source's)\n"
	"  --rate=N         run the camera at its rate nearest to N frames a second\n"
	"  --scale[=HOW]    crop, fit or stretch a picture of another shape (the default\n"
	"                   is fit, and --scale alone means crop)\n"
	"  --flip=WAY       h, v, hv or none\n"
	"  --rotate=ANGLE   90, 180 or 270\n"
	"\n"
	"  --name=NAME      what programs call the camera\n"
	"  --nodes=N        without LOOPBACK, publish on N nodes\n"
	"  --always-on      run the camera even while nobody reads it\n"
	"\n"
	"  --help           print this help\n"
	"  --version        print the version\n";

/* The picture options come first. The wrapper checks their values. */
static const struct option known[] = {
	{ "format", required_argument, NULL, 'p' }, { "size", required_argument, NULL, 'p' },
	{ "rate", required_argument, NULL, 'p' },   { "scale", optional_argument, NULL, 'p' },
	{ "flip", required_argument, NULL, 'p' },   { "rotate", required_argument, NULL, 'p' },
	{ "name", required_argument, NULL, 'l' },   { "nodes", required_argument, NULL, 'n' },
	{ "always-on", no_argument, NULL, 'a' },    { "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'v' },	    { 0 },
};

static _Noreturn void bad_usage(const char *word, const char *reason)
{
	log_line("%s%s%s (see v4l2-shim-relay --help)", word, *word ? ": " : "", reason);
	exit(EXIT_USAGE);
}

static _Noreturn void print_and_exit(const char *text)
{
	exit(fputs(text, stdout) < 0 || fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
}

static void keep_picture_option(char **kept, const char *name, const char *value)
{
	free(*kept);
	if (asprintf(kept, "--%s%s%s", name, value ? "=" : "", value ? value : "") < 0) {
		log_line("out of memory");
		exit(EXIT_FAILURE);
	}
}

static void take_option(struct options *options, int option, int index, const char *word)
{
	switch (option) {
	case 'p':
		keep_picture_option(&options->picture[index], known[index].name, optarg);
		break;
	case 'l':
		if (!*optarg || strlen(optarg) >= LABEL_SIZE || strchr(optarg, '\n'))
			bad_usage("--name", "a name is one line of 1 to 31 bytes");
		options->label = optarg;
		break;
	case 'n':
		if (optarg[0] < '1' || optarg[0] > '0' + MAX_NODES || optarg[1])
			bad_usage("--nodes", "use a number from 1 to 8");
		options->node_count = (size_t)(optarg[0] - '0');
		break;
	case 'a':
		options->always_on = true;
		break;
	case 'h':
		print_and_exit(usage);
	case 'v':
		print_and_exit("v4l2-shim-relay " PACKAGE_VERSION "\n");
	case ':':
		bad_usage(word, "needs a value");
	default:
		bad_usage(word, "unknown option");
	}
}

void options_parse(struct options *options, int argc, char **argv)
{
	int index = 0;

	*options = (struct options){ 0 };
	for (int option; (option = getopt_long(argc, argv, ":", known, &index)) != -1;) {
		const char letter[] = { '-', (char)optopt, '\0' };
		const bool is_long = !strncmp(argv[optind - 1], "--", 2);

		take_option(options, option, index, is_long ? argv[optind - 1] : letter);
	}
	if (optind == argc)
		bad_usage("", "no source to publish");
	options->source = argv[optind++];
	if (optind == argc) {
		options->node_count += !options->node_count;
		return;
	}
	if (options->node_count)
		bad_usage("--nodes", "does not go with LOOPBACK");
	if (argc - optind > MAX_NODES)
		bad_usage("", "at most 8 nodes can be fed");
	options->paths = argv + optind;
	options->node_count = (size_t)(argc - optind);
}
