#include "tools/doctor/sandbox.h"

#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A launcher is short. A longer script that mentions one has other work too. */
#define LONGEST_SCRIPT 8192

/* The start of a line that is no comment, up to a word that may have a directory and quotes. */
#define COMMAND "^[ \t]*(exec[ \t]+)?((/usr/bin/)?env[ \t]+)?([A-Za-z_0-9]+=[^ \t]*[ \t]+)*[\"']?"
#define RUN "[\"']?([ \t]+-[^ \t]+)*[ \t]+run[ \t]"

static const struct sandbox {
	const char *command; /* also the finding's id */
	const char *name;
	const char *script_line;
} sandboxes[] = {
	{ "flatpak", "Flatpak", COMMAND "(/[^ \t]*/)?flatpak" RUN },
	{ "snap", "Snap", COMMAND "((/[^ \t]*/)?snap" RUN "|(/var/lib/snapd)?/snap/bin/)" },
};

static bool is_command(const char *path, const struct sandbox *sandbox)
{
	char target[PATH_MAX];

	return realpath(path, target) && strcmp(basename(target), sandbox->command) == 0;
}

static bool is_script_for(const char *path, const struct sandbox *sandbox)
{
	char text[LONGEST_SCRIPT + 1] = { 0 };
	FILE *file = fopen(path, "re");
	regex_t line;

	if (!file)
		return false;

	const size_t length = fread(text, 1, LONGEST_SCRIPT, file);

	fclose(file);
	if (length == LONGEST_SCRIPT || strncmp(text, "#!", 2) != 0 ||
	    regcomp(&line, sandbox->script_line, REG_EXTENDED | REG_NEWLINE | REG_NOSUB) != 0)
		return false;

	const bool calls = regexec(&line, text, 0, NULL, 0) == 0;

	regfree(&line);
	return calls;
}

void sandbox_check(const struct chain *chain, struct findings *findings)
{
	for (size_t file = 0; file < chain->count; file++) {
		for (size_t i = 0; i < COUNT_OF(sandboxes); i++) {
			const char *path = chain->path[file];

			if (!is_command(path, &sandboxes[i]) && !is_script_for(path, &sandboxes[i]))
				continue;
			found(findings, SEVERITY_UNREACHED, sandboxes[i].command,
			      "%s is a %s launcher, and its sandbox drops LD_PRELOAD",
			      chain->path[0], sandboxes[i].name);
			advise(findings, USE_THE_RELAY
			       "; or use a build that is not sandboxed, such as your distribution's");
			return;
		}
	}
}
