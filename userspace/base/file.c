// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

/* Read the whole file from its start.  Return: it with a NUL after it, or NULL with errno. */
char *file_read_bytes(int fd, size_t *bytes)
{
	size_t length = 0, room = 4096;
	char *text = allocate(room, 1);
	ssize_t got;

	while ((got = pread(fd, text + length, room - length - 1, (off_t)length))) {
		if (got < 0 && errno != EINTR) {
			free(text);
			return NULL;
		}
		length += MAX(got, 0);
		if (length > room / 2) {
			room *= 2;
			text = need(realloc(text, room));
		}
	}
	text[length] = '\0';
	*bytes = length;
	return text;
}

char *file_read_fd(int fd)
{
	size_t length;

	return file_read_bytes(fd, &length);
}

static int open_in(const char *directory, const char *name, int flags)
{
	AUTO char *const path = format("%s/%s", directory, name);

	return open(path, flags | O_CLOEXEC);
}

char *file_read(const char *directory, const char *name)
{
	const int fd = open_in(directory, name, O_RDONLY);
	char *text;

	if (fd < 0)
		return NULL;
	text = file_read_fd(fd);
	close(fd);
	return text;
}

/* The same for a file that another user controls, which may be a pipe, a device, or endless. */
char *file_read_regular(const char *directory, const char *name)
{
	const int fd = open_in(directory, name, O_RDONLY | O_NONBLOCK | O_NOFOLLOW);
	struct stat file;
	char *text;

	if (fd < 0)
		return NULL;
	text = !fstat(fd, &file) && S_ISREG(file.st_mode) && file.st_size < 64 << 20 ?
		       file_read_fd(fd) :
		       NULL;
	close(fd);
	return text;
}

/* Return: 0 or an errno. */
int file_write(const char *directory, const char *name, const char *text)
{
	const int fd = open_in(directory, name, O_WRONLY);
	int error;

	if (fd < 0)
		return errno;
	error = write(fd, text, strlen(text)) < 0 ? errno : 0;
	close(fd);
	return error;
}

/* Return: the number at the start of the file, or 0 if there is no file or no number. */
uint64_t file_number(const char *directory, const char *name)
{
	AUTO char *const text = file_read(directory, name);

	return text ? strtoull(text, NULL, 10) : 0;
}

static const char *find_value(const char *text, const char *key)
{
	for (const char *line = text; line && *line; line = strchr(line, '\n')) {
		const char *value;

		line += *line == '\n';
		value = text_after(line, key);
		if (value && (*value == ' ' || *value == ':'))
			return value + 1;
	}
	return NULL;
}

bool file_has_key(const char *text, const char *key)
{
	return find_value(text, key);
}

/* The number on the line "KEY 12" or "KEY: 12 kB" of @text, which may be NULL; else 0. */
uint64_t file_key(const char *text, const char *key)
{
	char *end;
	const uint64_t number = strtoull(find_value(text, key) ?: "", &end, 10);

	return text_after(end, " kB") ? number * 1024 : number;
}

bool file_exists(const char *path)
{
	return !access(path, F_OK);
}

/* For a command that keeps a file open for each of many targets.  Children inherit the limit. */
void file_allow_many(void)
{
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
}
