// SPDX-License-Identifier: GPL-2.0
/* Tests are short-lived processes, so nothing here is ever freed. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "files.h"

#define FORMAT(text, pattern)                                   \
	do {                                                    \
		va_list arguments;                              \
                                                                \
		va_start(arguments, pattern);                   \
		if (vasprintf(&(text), pattern, arguments) < 0) \
			err(1, "vasprintf");                    \
		va_end(arguments);                              \
	} while (0)

char *format(const char *pattern, ...)
{
	char *text;

	FORMAT(text, pattern);
	return text;
}

char *slurp(const char *path)
{
	FILE *const file = fopen(path, "re");
	char *text = NULL;
	size_t size = 0;

	if (!file)
		err(1, "%s", path);
	if (getdelim(&text, &size, '\0', file) < 0)
		text = strdup("");
	fclose(file);
	return text;
}

/* Return: 0 or an errno. */
int put(const char *path, const char *pattern, ...)
{
	const int fd = open(path, O_WRONLY | O_CLOEXEC);
	char *text;
	int error;

	if (fd < 0)
		return errno;
	FORMAT(text, pattern);
	error = write(fd, text, strlen(text)) < 0 ? errno : 0;
	close(fd);
	return error;
}

/* A target that ends with the test.  Return: its name. */
const char *track(const char *pattern, ...)
{
	static unsigned int count;
	const char *const name = format("test-%d-%u", getpid(), count++);
	char *request;

	if (fcntl(TRACK_FD, F_GETFD) < 0) {
		const int fd = open(WSEST_ROOT "/track", O_WRONLY);

		if (fd < 0 || dup3(fd, TRACK_FD, O_CLOEXEC) < 0 || close(fd))
			err(1, WSEST_ROOT "/track");
	}
	FORMAT(request, pattern);
	if (dprintf(TRACK_FD, "%s name=%s until=close", request, name) < 0)
		err(1, "track %s", request);
	return name;
}

int set(const char *target, const char *file, const char *value)
{
	return put(format(WSEST_ROOT "/%s/%s", target, file), "%s", value);
}

char *get(const char *target, const char *file)
{
	return slurp(format(WSEST_ROOT "/%s/%s", target, file));
}

static char *value_in(const char *text, const char *name)
{
	char *const line = strstr(format("\n%s", text), format("\n%s ", name));

	if (!line)
		errx(1, "no key %s in:\n%s", name, text);
	return strtok(line + strlen(name) + 2, "\n");
}

char *word(const char *target, const char *name)
{
	return value_in(get(target, "status"), name);
}

double key(const char *target, const char *name)
{
	return atof(word(target, name));
}

double statistic(const char *name)
{
	return atof(value_in(get(".", "stats"), name));
}

bool has_caveat(const char *target, const char *caveat)
{
	return strstr(word(target, "caveats"), caveat);
}

/* The last of it goes after a grace period; the harness's timeout is the check. */
void wait_until_all_is_freed(void)
{
	while (statistic("metadata_bytes"))
		usleep(10000);
}

/* Returns early if the target exits. */
void wait_samples(const char *target, unsigned int count)
{
	struct pollfd status = { open(format(WSEST_ROOT "/%s/status", target), O_RDONLY), POLLIN };
	double goal = -1;

	for (;;) {
		char text[4096] = "";
		double samples;

		if (pread(status.fd, text, sizeof(text) - 1, 0) < 0)
			err(1, "status of %s", target);
		samples = atof(value_in(text, "samples"));
		if (goal < 0)
			goal = samples + count;
		if (samples >= goal || strstr(text, "state exited"))
			break;
		poll(&status, 1, -1);
	}
	close(status.fd);
}

bool wait_caveat(const char *target, const char *caveat, unsigned int samples)
{
	while (!has_caveat(target, caveat) && samples--)
		wait_samples(target, 1);
	return has_caveat(target, caveat);
}

struct table table_read(const char *target, const char *file)
{
	char *text = get(target, file), *line;
	struct table table = { .cells = calloc(strlen(text), sizeof(char *)) };
	size_t count = 0;

	while ((line = strsep(&text, "\n")) && *line) {
		while (line)
			table.cells[count++] = strsep(&line, " ");
		if (!table.columns)
			table.columns = count;
		else if (count != (++table.rows + 1) * table.columns)
			errx(1, "row %zu of %s does not match its header", table.rows, file);
	}
	return table;
}

const char *table_text(const struct table *table, size_t row, const char *column)
{
	for (size_t i = 0; i < table->columns && row < table->rows; i++)
		if (!strcmp(table->cells[i], column))
			return table->cells[(row + 1) * table->columns + i];
	errx(1, "no cell %s in row %zu", column, row);
}

double table_number(const struct table *table, size_t row, const char *column)
{
	return atof(table_text(table, row, column));
}

size_t table_find(const struct table *table, const char *column, const char *prefix)
{
	for (size_t row = 0; row < table->rows; row++)
		if (!strncmp(table_text(table, row, column), prefix, strlen(prefix)))
			return row;
	errx(1, "no row has %s %s", column, prefix);
}
