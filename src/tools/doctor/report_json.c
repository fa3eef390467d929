/* docs/doctor.md describes the schema. */
#include <stdio.h>

#include "tools/doctor/libraries.h"
#include "tools/doctor/report.h"

#define SCHEMA_VERSION 1

struct json {
	unsigned depth;
	bool follows; /* a value has been written at this depth */
};

/* `name` is NULL within an array. */
static void start_value(struct json *json, const char *name)
{
	if (json->depth)
		printf("%s\n%*s", json->follows ? "," : "", (int)json->depth * 2, "");
	if (name)
		printf("\"%s\": ", name);
	json->follows = true;
}

static void begin(struct json *json, const char *name, char bracket)
{
	start_value(json, name);
	putchar(bracket);
	json->depth++;
	json->follows = false;
}

static void end(struct json *json, char bracket)
{
	json->depth--;
	if (json->follows)
		printf("\n%*s", (int)json->depth * 2, "");
	putchar(bracket);
	json->follows = true;
}

static void string(struct json *json, const char *name, const char *value)
{
	start_value(json, name);
	print_json_string(value);
}

static void number(struct json *json, const char *name, unsigned value)
{
	start_value(json, name);
	printf("%u", value);
}

static void boolean(struct json *json, const char *name, bool value)
{
	start_value(json, name);
	fputs(value ? "true" : "false", stdout);
}

static void write_findings(struct json *json, const struct findings *findings)
{
	begin(json, "findings", '[');
	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = &findings->item[i];

		begin(json, NULL, '{');
		string(json, "id", finding->id);
		boolean(json, "problem", finding->severity != SEVERITY_NOTE);
		string(json, "cause", finding->cause);
		string(json, "remedy", finding->remedy[0] ? finding->remedy : NULL);
		end(json, '}');
	}
	end(json, ']');
}

static void write_program(struct json *json, const struct program *program)
{
	const struct abi *abi = &program->binary.abi;
	bool elf = program_is_elf(program);

	begin(json, "program", '{');
	string(json, "name", program->name);
	boolean(json, "preloadable", program->library && !worst_problem(&program->findings));
	begin(json, "files", '[');
	for (size_t i = 0; i < program->chain.count; i++)
		string(json, NULL, program->chain.path[i]);
	end(json, ']');
	string(json, "architecture", elf ? abi_name(abi).text : NULL);
	string(json, "libc", elf ? abi->libc : NULL);
	string(json, "library", program->library ? program->library->path : NULL);
	write_findings(json, &program->findings);
	end(json, '}');
}

static void write_formats(struct json *json, const char *name, const uint32_t *fourcc, size_t count)
{
	begin(json, name, '[');
	for (size_t i = 0; i < count; i++)
		string(json, NULL, fourcc_name(fourcc[i]).text);
	end(json, ']');
}

static void write_queue(struct json *json, const struct queue_offer *offer,
			const struct queue_survey *queue)
{
	begin(json, NULL, '{');
	string(json, "type", queue_name(offer->type));
	boolean(json, "multi_planar", V4L2_TYPE_IS_MULTIPLANAR(offer->type));
	begin(json, "methods", '[');
	for (size_t i = 0; i < METHODS; i++)
		if (offer->methods & method_names[i].method)
			string(json, NULL, method_names[i].name);
	end(json, ']');
	write_formats(json, "formats", offer->formats, offer->format_count);
	write_formats(json, "rearranged", queue->rearranged.fourcc, queue->rearranged.count);
	write_formats(json, "converted", queue->converted.fourcc, queue->converted.count);
	string(json, "format", queue->fourcc ? fourcc_name(queue->fourcc).text : NULL);
	number(json, "width", queue->width);
	number(json, "height", queue->height);
	end(json, '}');
}

static void write_survey(struct json *json, const struct survey *survey)
{
	const struct plan *plan = &survey->plan;

	begin(json, "queues", '[');
	for (size_t i = 0; i < DIRECTIONS; i++)
		if (plan->offer.queue[i].type)
			write_queue(json, &plan->offer.queue[i], &survey->queue[i]);
	end(json, ']');
	begin(json, "layers", '[');
	for (enum plan_step step = 0; step < PLAN_STEPS; step++) {
		if (!plan->reason[step])
			continue;
		begin(json, NULL, '{');
		string(json, "name", plan_step_name(step));
		string(json, "reason", plan->reason[step]);
		end(json, '}');
	}
	end(json, ']');
	begin(json, "cost", '{');
	for (size_t i = 0; i < METHODS; i++)
		string(json, method_names[i].name, survey->cost[i]);
	end(json, '}');
}

static void write_board(struct json *json, const struct board *board)
{
	string(json, "media", board->media[0] ? board->media : NULL);
	begin(json, "pipeline", '[');
	for (size_t i = 0; i < board->entity_count; i++)
		string(json, NULL, board->entity[i]);
	end(json, ']');
	begin(json, "setup", '[');
	for (size_t i = 0; i < board->command_count; i++)
		string(json, NULL, board->command[i]);
	end(json, ']');
}

static void write_video(struct json *json, const struct video *video)
{
	begin(json, NULL, '{');
	string(json, "path", video->path);
	boolean(json, "usable", !worst_problem(&video->findings));
	if (video->surveyed) {
		string(json, "driver", CAPABILITY_TEXT(video, driver));
		string(json, "card", CAPABILITY_TEXT(video, card));
		string(json, "bus", CAPABILITY_TEXT(video, bus_info));
		write_survey(json, &video->survey);
		write_board(json, &video->survey.board);
	}
	write_findings(json, &video->findings);
	end(json, '}');
}

static void write_libraries(struct json *json)
{
	begin(json, "libraries", '[');
	for (const struct needed_library *library = needed_libraries; library->name; library++) {
		begin(json, NULL, '{');
		string(json, "name", library->name);
		boolean(json, "usable", library->load());
		begin(json, "tried", '[');
		for (const char *const *name = library->files; *name; name++)
			string(json, NULL, *name);
		end(json, ']');
		string(json, "packages", library->packages);
		end(json, '}');
	}
	end(json, ']');
}

void report_as_json(const struct report *report)
{
	struct json json = { 0 };

	begin(&json, NULL, '{');
	number(&json, "schema", SCHEMA_VERSION);
	boolean(&json, "works", report->works);
	if (report->program.name)
		write_program(&json, &report->program);
	else
		string(&json, "program", NULL);
	begin(&json, "devices", '[');
	for (size_t i = 0; i < report->video_count; i++)
		write_video(&json, &report->videos[i]);
	end(&json, ']');
	write_libraries(&json);
	write_findings(&json, &report->findings);
	string(&json, "command", report->command);
	string(&json, "relay", report->relay[0] ? report->relay : NULL);
	end(&json, '}');
	putchar('\n');
}
