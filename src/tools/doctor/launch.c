#include "tools/doctor/launch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* As much as the kernel reads. */
#define SCRIPT_LINE 256
#define BLANKS " \t"

static bool search_path_for(char path[PATH_MAX], const char *name, int mode)
{
	const char *entry = getenv("PATH");
	struct stat status;

	if (!entry)
		entry = "/usr/local/bin:/usr/bin:/bin";
	do {
		int length = (int)strcspn(entry, ":");

		if (compose(path, PATH_MAX, "%.*s%s/%s", length, entry, length ? "" : ".", name) &&
		    stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, mode) == 0)
			return true;
		entry += length;
	} while (*entry++);
	return false;
}

bool search_path(char path[PATH_MAX], const char *name)
{
	if (strchr(name, '/'))
		return compose(path, PATH_MAX, "%s", name);
	return search_path_for(path, name, X_OK) || search_path_for(path, name, F_OK);
}

/* The text after #!, or false if the file is no script. */
static bool read_script_line(char line[SCRIPT_LINE], const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char start[SCRIPT_LINE + 1] = { 0 };

	if (fd < 0)
		return false;

	bool script = read(fd, start, SCRIPT_LINE) >= 2 && strncmp(start, "#!", 2) == 0;

	close(fd);
	start[strcspn(start, "\n")] = '\0';
	return script && compose(line, SCRIPT_LINE, "%s", start + 2);
}

/* The first of env's arguments that is neither an option nor an assignment. */
static const char *env_command(char **rest)
{
	static const char *const with_value[] = { "-u", "--unset", "-C", "--chdir" };

	for (const char *word; (word = strtok_r(NULL, BLANKS, rest));) {
		if (strncmp(word, "-S", 2) == 0 && word[2])
			word += 2;
		if (word[0] != '-' && !strchr(word, '='))
			return word;
		for (size_t i = 0; i < COUNT_OF(with_value); i++)
			if (strcmp(word, with_value[i]) == 0)
				strtok_r(NULL, BLANKS, rest);
	}
	return NULL;
}

static bool lacks_interpreter(const char *script, const char *name, struct findings *findings)
{
	found(findings, SEVERITY_BROKEN, "no-interpreter",
	      "%s needs the interpreter '%s', which is missing", script, name);
	advise(findings, "%s",
	       strchr(name, '\r') ? "convert the script's DOS line endings, as dos2unix does"
				  : "install it, or correct the #! line");
	return false;
}

static bool find_interpreter(char path[PATH_MAX], char *line, const char *script,
			     struct findings *findings)
{
	char *rest;
	const char *name = strtok_r(line, BLANKS, &rest);

	if (!name || access(name, F_OK) != 0)
		return lacks_interpreter(script, name ? name : "", findings);

	const char *command = strcmp(basename(name), "env") == 0 ? env_command(&rest) : NULL;

	if (!command)
		return compose(path, PATH_MAX, "%s", name);
	return search_path(path, command) || lacks_interpreter(script, command, findings);
}

static bool check_file(const char *path, struct findings *findings)
{
	struct stat status;

	if (stat(path, &status) != 0) {
		found(findings, SEVERITY_BROKEN, "not-found", "%s: %s", path, strerror(errno));
		advise(findings, "check the name, and the permissions of its directories");
		return false;
	}
	if (!S_ISREG(status.st_mode)) {
		found(findings, SEVERITY_BROKEN, "not-a-program", "%s is %s, not a program", path,
		      S_ISDIR(status.st_mode) ? "a directory" : "a special file");
		advise(findings, "name the program's executable file");
		return false;
	}
	return true;
}

const char *launch_follow(struct chain *chain, const char *name, struct findings *findings)
{
	char line[SCRIPT_LINE];

	chain->count = 0;
	if (!search_path(chain->path[0], name)) {
		found(findings, SEVERITY_BROKEN, "not-found", "%s is not on PATH", name);
		advise(findings, "install it, or give its full path");
		return NULL;
	}
	for (;;) {
		const char *path = chain->path[chain->count];

		if (!check_file(path, findings))
			return NULL;
		chain->count++;
		if (!read_script_line(line, path))
			return path;
		if (chain->count == MAX_CHAIN)
			break;
		if (!find_interpreter(chain->path[chain->count], line, path, findings))
			return NULL;
	}
	found(findings, SEVERITY_BROKEN, "interpreter-loop",
	      "the #! lines of %s never lead to a program", chain->path[0]);
	advise(findings, "make the script name a real interpreter");
	return NULL;
}
