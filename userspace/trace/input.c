// SPDX-License-Identifier: GPL-2.0
#include <archive.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "trace/input.h"

#define BLOCK_BYTES 131072

/* @size: 0 for a pipe. */
struct input {
	int fd;
	struct archive *archive;
	char *problem;
	uint64_t size;
	bool empty;
};

static void note_problem(struct input *input)
{
	const char *const cause = archive_error_string(input->archive);

	input->problem = format("it is damaged or cut off: %s", cause ?: "its data ends early");
}

/* "-" is standard input.  A failure shows in input_problem(). */
struct input *input_open(const char *path)
{
	struct input *const input = allocate(1, sizeof(*input));
	struct archive *const archive = need(archive_read_new());
	struct archive_entry *entry;
	struct stat file;
	int status;

	input->archive = archive;
	input->fd = text_is(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (input->fd < 0 || fstat(input->fd, &file)) {
		input->problem = copy(strerror(errno));
		return input;
	}
	if (S_ISDIR(file.st_mode)) {
		input->problem = copy(strerror(EISDIR));
		return input;
	}
	input->size = S_ISREG(file.st_mode) ? file.st_size : 0;

	/* Not "all" filters: some of the others run programs. */
	archive_read_support_filter_gzip(archive);
	archive_read_support_filter_zstd(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_bzip2(archive);
	archive_read_support_format_raw(archive);
	archive_read_support_format_empty(archive);
	status = archive_read_open_fd(archive, input->fd, BLOCK_BYTES) ?:
			 archive_read_next_header(archive, &entry);
	input->empty = status == ARCHIVE_EOF;
	if (status && !input->empty)
		note_problem(input);
	return input;
}

/* Return: how many bytes; 0 at the end, or after a problem. */
size_t input_read(struct input *input, char *buffer, size_t room)
{
	const ssize_t got = input->problem || input->empty ?
				    0 :
				    archive_read_data(input->archive, buffer, room);

	if (got < 0)
		note_problem(input);
	return MAX(got, 0);
}

const char *input_problem(const struct input *input)
{
	return input->problem;
}

/* From 0 to 1; negative for a pipe. */
double input_progress(const struct input *input)
{
	return input->size ?
		       (double)archive_filter_bytes(input->archive, -1) / (double)input->size :
		       -1;
}

void input_close(struct input *input)
{
	archive_read_free(input->archive);
	close(input->fd);
	free(input->problem);
	free(input);
}
