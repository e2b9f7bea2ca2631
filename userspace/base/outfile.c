// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <unistd.h>

#include "base/caller.h"
#include "base/error.h"
#include "base/outfile.h"
#include "base/text.h"

static VECTOR(struct outfile *) outputs;

__attribute__((noreturn)) static void fail_to_write(const struct outfile *output)
{
	if (errno == EACCES && caller_uid())
		fail("cannot write %s: %m; under sudo, files are written as the user who ran it. "
		     "To write as root, run: sudo env -u SUDO_UID wsest ...",
		     output->name);
	fail("cannot write %s: %m", output->name);
}

static bool is_same(const struct stat *file, const struct stat *other)
{
	return file->st_dev == other->st_dev && file->st_ino == other->st_ino;
}

/* Return: standard output or standard error, if that is @file; otherwise -1. */
static int standard_stream_of(const struct stat *file)
{
	struct stat stream;

	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
		if (!fstat(fd, &stream) && is_same(file, &stream))
			return fd;
	return -1;
}

static char *resolve_new(const char *name)
{
	AUTO char *const for_directory = copy(name), *const for_base = copy(name);
	AUTO char *const directory = realpath(dirname(for_directory), NULL);
	struct stat link;

	if (directory && (!*name || text_ends_with(name, "/") || !lstat(name, &link))) {
		errno = ENOENT;
		return NULL;
	}
	return directory ? format("%s/%s", directory, basename(for_base)) : NULL;
}

/* Fill in where the output goes.  Return: false, with errno, on failure. */
static bool locate(struct outfile *output)
{
	const bool dash = text_is(output->name, "-");
	struct stat file;
	int stream;

	/* stat() comes first because, unlike realpath(), it heeds fs.protected_symlinks. */
	if (dash ? fstat(STDOUT_FILENO, &file) : stat(output->name, &file)) {
		output->path = errno == ENOENT ? resolve_new(output->name) : NULL;
		return output->path;
	}
	stream = standard_stream_of(&file);
	if (stream >= 0) {
		output->fd = fcntl(stream, F_DUPFD_CLOEXEC, 0);
	} else if (!S_ISREG(file.st_mode)) {
		output->fd = open(output->name, O_WRONLY | O_CLOEXEC);
	} else {
		output->old = file;
		output->path = realpath(output->name, NULL);
	}
	return output->path || output->fd >= 0;
}

/* Return: the new file, beside the old one and with its mode; or -1 with errno. */
static int create_temporary(struct outfile *output)
{
	const int directory = (int)(strrchr(output->path, '/') - output->path);
	int fd;

	free(output->temporary);
	output->temporary = format("%.*s/.wsest-%08x.tmp", directory, output->path, arc4random());
	caller_borrow_rights();
	fd = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
	if (fd >= 0 && outfile_replaces(output))
		fchmod(fd, output->old.st_mode & ACCESSPERMS);
	caller_return_rights();
	return fd;
}

/* With @keep, put the new file in the old one's place.  Return: false, with errno, if it is not. */
static bool settle_temporary(struct outfile *output, bool keep)
{
	int error;

	caller_borrow_rights();
	keep = keep && !rename(output->temporary, output->path);
	error = errno;
	if (!keep)
		unlink(output->temporary);
	caller_return_rights();
	errno = error;
	return keep;
}

/* Fails unless a file can be made under this name.  Open every output before any input. */
struct outfile *outfile_open(const char *name)
{
	struct outfile *const output = allocate(1, sizeof(*output));
	bool found;

	*output = (struct outfile){ .name = name, .fd = -1 };
	caller_borrow_rights();
	found = locate(output);
	caller_return_rights();
	if (!found)
		fail_to_write(output);

	vector_for_each(other, &outputs)
		if (output->path && text_is((*other)->path, output->path))
			fail_usage("two outputs would overwrite each other in %s", name);
	if (output->path) {
		const int trial = create_temporary(output);

		if (trial < 0)
			fail_to_write(output);
		close(trial);
		settle_temporary(output, false);
	}
	*vector_push(&outputs) = output;
	return output;
}

/* Fails if some output would replace this file. */
void outfile_protect(const struct stat *input)
{
	vector_for_each(output, &outputs)
		if (outfile_replaces(*output) && is_same(&(*output)->old, input))
			fail_usage("the output would overwrite its own input, %s", (*output)->name);
}

/* Return: a stream for the whole of the new contents, or NULL with errno. */
FILE *outfile_try_begin(struct outfile *output)
{
	const int fd = output->path ? create_temporary(output) :
				      fcntl(output->fd, F_DUPFD_CLOEXEC, 0);

	fflush(stdout);
	return fd < 0 ? NULL : need(fdopen(fd, "w"));
}

/* Closes @file.  Return: false, with errno and the old file as it was, on failure. */
bool outfile_try_commit(struct outfile *output, FILE *file)
{
	const bool written = !ferror(file);
	const bool whole = !fclose(file) && written;

	return output->path ? settle_temporary(output, whole) : whole;
}

FILE *outfile_begin(struct outfile *output)
{
	FILE *const file = outfile_try_begin(output);

	if (!file)
		fail_to_write(output);
	return file;
}

void outfile_commit(struct outfile *output, FILE *file)
{
	if (!outfile_try_commit(output, file))
		fail_to_write(output);
}

/*
 * For a recording, which has to be on the disk as it grows: the new, empty file takes
 * the old one's place at once.  Return: its descriptor.
 */
int outfile_stream(struct outfile *output)
{
	const int fd = output->path ? create_temporary(output) : output->fd;

	if (fd < 0 || (output->path && !settle_temporary(output, true)))
		fail_to_write(output);
	return fd;
}
