#include "runner.h"

#include <fnmatch.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "controls.h"
#include "subject.h"

int time_limit_s = 60;

static const struct {
	const char *name;
	uint32_t memory;
} memories[] = {
	{ "/mmap", V4L2_MEMORY_MMAP },
	{ "/userptr", V4L2_MEMORY_USERPTR },
	{ "/dmabuf", V4L2_MEMORY_DMABUF },
};

struct tally {
	unsigned passed, failed;
};

static struct test *tests;

static bool comes_before(const struct test *one, const struct test *other)
{
	int by_file = strcmp(one->file, other->file);

	if ((one->traits ^ other->traits) & LAST)
		return other->traits & LAST;
	return by_file ? by_file < 0 : one->line < other->line;
}

void test_register(struct test *test)
{
	struct test **place = &tests;

	while (*place && comes_before(*place, test))
		place = &(*place)->next;
	test->next = *place;
	*place = test;
}

/* Returns the child's status, or -1 if its time ran out. SIGCHLD is blocked. */
static int await_child(pid_t child, const sigset_t *child_signal)
{
	const struct timespec limit = { .tv_sec = time_limit_s };
	int status = -1;

	while (waitpid(child, &status, WNOHANG) == 0)
		if (sigtimedwait(child_signal, NULL, &limit) < 0 && errno == EAGAIN)
			break;
	/* Whatever the case left behind would keep the device from the next one. */
	kill(-child, SIGKILL);
	while (waitpid(-child, NULL, 0) > 0)
		continue;
	return status;
}

static int run_isolated(void (*run)(size_t row), size_t row)
{
	sigset_t child_signal;
	pid_t child;

	sigemptyset(&child_signal);
	sigaddset(&child_signal, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child_signal, NULL);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	last_words_reset();
	fflush(stdout);

	child = fork();
	if (child < 0) {
		perror("behaviour: fork");
		exit(FAILED);
	}
	setpgid(child, child);
	if (child > 0)
		return await_child(child, &child_signal);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	sigprocmask(SIG_UNBLOCK, &child_signal, NULL);
	run(row);
	exit(PASSED);
}

static enum verdict report(const char *label, const char *name, int status)
{
	int code = status != -1 && WIFEXITED(status) ? WEXITSTATUS(status) : FAILED;

	if (code == SKIPPED) {
		printf("ok - %s%s # SKIP %s\n", label, name, last_words());
		return SKIPPED;
	}
	if (code == PASSED && !*last_words()) {
		printf("ok - %s%s\n", label, name);
		return PASSED;
	}
	printf("not ok - %s%s\n", label, name);
	if (*last_words())
		printf("#   %s\n", last_words());
	else if (status == -1)
		printf("#   still running after %d seconds\n", time_limit_s);
	else if (WIFSIGNALED(status))
		printf("#   %s\n", strsignal(WTERMSIG(status)));
	else
		printf("#   exit status %d\n", code);
	return FAILED;
}

static struct subject *findings;

static void examine(size_t row)
{
	(void)row;
	subject_examine(findings);
	controls_find();
}

/* In a child too, so that no case starts with a library that has already met the device. */
enum verdict examine_subject(const char *label)
{
	int status;

	findings = shared_memory(sizeof(*findings));
	*findings = subject;
	controls_init();
	status = run_isolated(examine, 0);
	subject = *findings;
	return status == 0 ? PASSED : report(label, "the device can be examined", status);
}

static void restore(size_t row)
{
	(void)row;
	controls_restore();
}

static bool applies(const struct test *test, const struct selection *selection)
{
	unsigned unmet = (V4L2_TYPE_IS_OUTPUT(subject.type) ? CAPTURE : OUTPUT) |
			 (V4L2_TYPE_IS_MULTIPLANAR(subject.type) ? SINGLE_PLANAR : MULTI_PLANAR) |
			 (type_is_video(subject.type) ? 0 : VIDEO) | (subject.fences ? 0 : FENCES);

	return !(test->traits & unmet) && (!selection->quick || test->traits & QUICK);
}

/* A pattern for a name's first parts stands for all that lies under them. */
static bool matches(const char *pattern, const char *name)
{
	return fnmatch(pattern, name, FNM_LEADING_DIR) == 0;
}

static bool is_chosen(const char *name, char *const *patterns)
{
	bool any_asked_for = false, asked_for = false;

	for (; *patterns; patterns++) {
		bool excludes = **patterns == '!';
		bool hit = matches(*patterns + excludes, name);

		if (excludes && hit)
			return false;
		any_asked_for |= !excludes;
		asked_for |= hit;
	}
	return asked_for || !any_asked_for;
}

static bool skipped_by_file(const char *path, const char *label, const char *name)
{
	FILE *file = fopen(path, "r");
	char line[256], pattern[sizeof(line)], reason[sizeof(line)];
	bool listed = false;

	if (!file) {
		perror(path);
		exit(FAILED);
	}
	while (!listed && fgets(line, sizeof(line), file))
		listed = sscanf(line, "%s %[^\n]", pattern, reason) == 2 && matches(pattern, name);
	fclose(file);
	if (listed)
		printf("ok - %s%s # SKIP %s\n", label, name, reason);
	return listed;
}

static bool skipped_by_list(const char *name, const struct selection *selection)
{
	for (const char *const *path = selection->skips; *path; path++)
		if (skipped_by_file(*path, selection->label, name))
			return true;
	return false;
}

/* FILE/TEST[/ROW][/MEMORY] */
static void name_case(char *name, size_t size, const struct test *test, size_t row, size_t memory)
{
	const char *slash = strrchr(test->file, '/'), *topic = slash ? slash + 1 : test->file;

	snprintf(name, size, "%.*s/%s%s%s%s", (int)strcspn(topic, "."), topic, test->name,
		 test->row_name ? "/" : "", test->row_name ? test->row_name(row) : "",
		 test->traits & EACH_MEMORY ? memories[memory].name : "");
}

static void run_case(const struct test *test, size_t row, size_t memory,
		     const struct selection *selection, struct tally *tally)
{
	enum verdict verdict = PASSED;
	char name[160];

	name_case(name, sizeof(name), test, row, memory);
	if (!is_chosen(name, selection->patterns) || skipped_by_list(name, selection))
		return;
	subject.memory = memories[memory].memory;
	if (selection->list_only)
		puts(name);
	else
		verdict = report(selection->label, name, run_isolated(test->run, row));
	tally->passed += verdict == PASSED;
	tally->failed += verdict == FAILED;
	if (controls_changed())
		run_isolated(restore, 0);
}

enum verdict run_cases(const struct selection *selection)
{
	struct tally tally = { 0 };

	for (const struct test *test = tests; test; test = test->next) {
		size_t memory_count = test->traits & EACH_MEMORY ? COUNT_OF(memories) : 1;

		for (size_t row = 0; row < test->rows && applies(test, selection); row++)
			for (size_t memory = 0; memory < memory_count; memory++)
				run_case(test, row, memory, selection, &tally);
	}
	if (tally.failed)
		return FAILED;
	return tally.passed ? PASSED : SKIPPED;
}
