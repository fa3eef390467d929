#include "tools/doctor/finding.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

void found(struct findings *findings, enum severity severity, const char *id, const char *cause,
	   ...)
{
	va_list args;

	assert(findings->count < MAX_FINDINGS);
	struct finding *finding = &findings->item[findings->count++];

	finding->id = id;
	finding->severity = severity;
	finding->remedy[0] = '\0';
	va_start(args, cause);
	vsnprintf(finding->cause, sizeof(finding->cause), cause, args);
	va_end(args);
}

void advise(struct findings *findings, const char *remedy, ...)
{
	struct finding *finding = &findings->item[findings->count - 1];
	va_list args;

	va_start(args, remedy);
	vsnprintf(finding->remedy, sizeof(finding->remedy), remedy, args);
	va_end(args);
}

const struct finding *worst_problem(const struct findings *findings)
{
	const struct finding *worst = NULL;

	for (size_t i = 0; i < findings->count; i++)
		if (findings->item[i].severity > (worst ? worst->severity : SEVERITY_NOTE))
			worst = &findings->item[i];
	return worst;
}

bool compose(char *text, size_t size, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vsnprintf(text, size, format, args);
	va_end(args);
	return length >= 0 && (size_t)length < size;
}
