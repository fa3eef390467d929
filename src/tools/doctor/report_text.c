#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "tools/doctor/report.h"

PRINTF_LIKE(2) static void row(const char *label, const char *format, ...)
{
	char text[MAX_SENTENCE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	printf("  %-12s ", label);
	print_text(text);
	putchar('\n');
}

static void heading(const char *kind, const char *name)
{
	printf("%s ", kind);
	print_text(name);
	putchar('\n');
}

static void print_findings(const struct findings *findings)
{
	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = &findings->item[i];

		row(finding->severity == SEVERITY_NOTE ? "note" : "PROBLEM", "%s", finding->cause);
		if (finding->remedy[0])
			row("remedy", "%s", finding->remedy);
	}
}

static void print_program(const struct program *program)
{
	const struct binary *binary = &program->binary;

	heading("Program", program->name);
	for (size_t i = 0; i < program->chain.count; i++)
		row(i ? "interpreter" : "file", "%s", program->chain.path[i]);
	if (program_is_elf(program))
		row("built for", "%s%s%s", abi_name(&binary->abi).text,
		    binary->abi.libc ? ", " : "", binary->abi.libc ? binary->abi.libc : "");
	if (program->library && !worst_problem(&program->findings))
		row("verdict", "can be preloaded with %s", program->library->path);
	print_findings(&program->findings);
	putchar('\n');
}

static void print_formats(const char *label, const uint32_t *fourcc, size_t count)
{
	enum {
		PER_LINE = 14
	};

	for (size_t i = 0; i < count; i++) {
		if (i % PER_LINE == 0)
			printf("%s  %-12s", i ? "\n" : "", i ? "" : label);
		putchar(' ');
		print_text(fourcc_name(fourcc[i]).text);
	}
	if (count)
		putchar('\n');
}

static void print_offer(const struct queue_offer *offer, const struct queue_survey *queue)
{
	const char *separator = "";

	printf("  %-12s %s%s, by ", "offers",
	       V4L2_TYPE_IS_MULTIPLANAR(offer->type) ? "multi-planar " : "",
	       queue_name(offer->type));
	for (size_t i = 0; i < METHODS; i++) {
		if (offer->methods & method_names[i].method) {
			printf("%s%s", separator, method_names[i].name);
			separator = ", ";
		}
	}
	puts(offer->methods ? "" : "no method");
	print_formats("formats", offer->formats, offer->format_count);
	if (queue->fourcc)
		row("set to", "%s %ux%u", fourcc_name(queue->fourcc).text, queue->width,
		    queue->height);
}

static void print_plan(const struct survey *survey)
{
	const char *label = "shim adds";

	if (plan_is_empty(&survey->plan))
		row(label, "nothing: the driver sees the program's calls unchanged");
	for (enum plan_step step = 0; step < PLAN_STEPS; step++) {
		if (survey->plan.reason[step]) {
			row(label, "%s: %s", plan_step_name(step), survey->plan.reason[step]);
			label = "";
		}
	}
	for (size_t i = 0; i < DIRECTIONS; i++) {
		const struct queue_survey *queue = &survey->queue[i];

		print_formats("also shows", queue->rearranged.fourcc, queue->rearranged.count);
		print_formats("converts to", queue->converted.fourcc, queue->converted.count);
	}
	label = "frame cost";
	for (size_t i = 0; i < METHODS; i++) {
		if (survey->cost[i]) {
			row(label, "%s: %s", method_names[i].name, survey->cost[i]);
			label = "";
		}
	}
	if (survey->queue[CAPTURE].converted.count)
		row(label, "a converted format: 1 conversion");
}

static void print_board(const struct board *board)
{
	char path[MAX_SENTENCE] = "";

	for (size_t i = 0; i < board->entity_count; i++)
		compose(path + strlen(path), sizeof(path) - strlen(path), "%s%s", i ? " -> " : "",
			board->entity[i]);
	if (board->entity_count)
		row("pipeline", "%s (%s)", path, board->media);
	for (size_t i = 0; i < board->command_count; i++)
		row(i ? "" : "sets up", "%s", board->command[i]);
}

static void print_video(const struct video *video)
{
	const struct survey *survey = &video->survey;

	heading("Device", video->path);
	if (video->surveyed) {
		row("driver", "%s (%s, %s)", CAPABILITY_TEXT(video, driver),
		    CAPABILITY_TEXT(video, card), CAPABILITY_TEXT(video, bus_info));
		for (size_t i = 0; i < DIRECTIONS; i++)
			if (survey->plan.offer.queue[i].type)
				print_offer(&survey->plan.offer.queue[i], &survey->queue[i]);
		print_plan(survey);
		print_board(&survey->board);
	}
	print_findings(&video->findings);
	putchar('\n');
}

void report_as_text(const struct report *report)
{
	if (report->program.name)
		print_program(&report->program);
	for (size_t i = 0; i < report->video_count; i++)
		print_video(&report->videos[i]);
	if (report->findings.count) {
		puts("This machine");
		print_findings(&report->findings);
		putchar('\n');
	}
	if (report->relay[0]) {
		puts("The shim cannot reach this program. Give it the node that this prints:");
		printf("  %s\n", report->relay);
		return;
	}
	puts(report->works ? "The shim can work. Run:"
			   : "The shim cannot work as things are. Put that right, then run:");
	printf("  %s\n", report->command);
}
