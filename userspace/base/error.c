// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>

#include "base/error.h"
#include "base/text.h"

int failure_status = EXIT_FAILURE;
void (*before_failure)(void);

#define SAY(pattern, fatal)                     \
	do {                                    \
		va_list arguments;              \
                                                \
		va_start(arguments, pattern);   \
		say(pattern, arguments, fatal); \
		va_end(arguments);              \
	} while (0)

__attribute__((format(printf, 1, 0))) static void say(const char *pattern, va_list arguments,
						      bool fatal)
{
	char *raw, *shown;

	/* Format the message first, while %m still means the caller's errno. */
	if (vasprintf(&raw, pattern, arguments) < 0)
		raw = NULL;
	if (fatal && before_failure)
		before_failure();
	shown = text_for_terminal(need(raw));
	fprintf(stderr, "wsest: %s\n", shown);
	free(shown);
	free(raw);
}

void note(const char *pattern, ...)
{
	SAY(pattern, false);
}

void fail(const char *pattern, ...)
{
	SAY(pattern, true);
	exit(failure_status);
}

void fail_usage(const char *pattern, ...)
{
	SAY(pattern, true);
	exit(EXIT_USAGE);
}

/* Flush standard output, and fail if any of it was lost. */
void flush_output(void)
{
	if (fflush(stdout))
		fail("cannot write the output: %m");
	if (ferror(stdout))
		fail("cannot write the output");
}
