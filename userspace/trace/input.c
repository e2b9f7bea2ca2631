// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "base/text.h"
#include "trace/input.h"

#define RAW_BYTES 131072
#define GZIP_WINDOW (15 + 16)

/* @between: the last frame or member has ended, so the file may end too. */
struct input {
	int fd;
	enum { PLAIN, GZIP, ZSTD } packing;
	const char *problem;
	uint64_t size;
	uint64_t consumed;
	bool between;
	z_stream gzip;
	ZSTD_DStream *zstd;
	ZSTD_inBuffer pending;
	char raw[RAW_BYTES];
};

static size_t read_raw(struct input *input, char *buffer, size_t room)
{
	ssize_t got;

	do
		got = read(input->fd, buffer, room);
	while (got < 0 && errno == EINTR);
	if (got < 0)
		input->problem = strerror(errno);
	input->consumed += MAX(got, 0);
	return MAX(got, 0);
}

static bool begins_with(const struct input *input, const char *magic)
{
	return input->pending.size >= strlen(magic) && !memcmp(input->raw, magic, strlen(magic));
}

/* "-" is standard input.  A failure shows in input_problem(). */
struct input *input_open(const char *path)
{
	struct input *const input = allocate(1, sizeof(*input));
	ZSTD_inBuffer *const pending = &input->pending;
	struct stat file;
	size_t got;

	input->fd = text_is(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (input->fd < 0) {
		input->problem = strerror(errno);
		return input;
	}
	if (!fstat(input->fd, &file) && S_ISREG(file.st_mode))
		input->size = file.st_size;

	pending->src = input->raw;
	while (pending->size < 8 &&
	       (got = read_raw(input, input->raw + pending->size, RAW_BYTES - pending->size)))
		pending->size += got;
	if (begins_with(input, "\x1f\x8b\x08")) {
		input->packing = GZIP;
		need(inflateInit2(&input->gzip, GZIP_WINDOW) == Z_OK ? input : NULL);
	} else if (begins_with(input, "\x28\xb5\x2f\xfd") ||
		   begins_with(input, "\x50\x2a\x4d\x18")) {
		input->packing = ZSTD;
		input->zstd = need(ZSTD_createDStream());
		ZSTD_DCtx_setParameter(input->zstd, ZSTD_d_windowLogMax, 31); /* zstd --long */
	} else if (begins_with(input, "\375"
				      "7zXZ") ||
		   begins_with(input, "BZh91AY") || begins_with(input, "PK\3\4")) {
		input->problem =
			"it is an xz, bzip2 or zip file, or a workbook; unpack it, or save it as CSV";
	}
	return input;
}

static size_t inflate_some(struct input *input, char *buffer, size_t room)
{
	z_stream *const gzip = &input->gzip;
	int status;

	gzip->next_in = (Bytef *)input->raw + input->pending.pos;
	gzip->avail_in = input->pending.size - input->pending.pos;
	gzip->next_out = (Bytef *)buffer;
	gzip->avail_out = room;
	status = inflate(gzip, Z_NO_FLUSH);
	input->pending.pos = input->pending.size - gzip->avail_in;
	if (status == Z_STREAM_END)
		inflateReset(gzip);
	else if (status != Z_OK && status != Z_BUF_ERROR)
		input->problem = "its gzip data is damaged";
	if (status != Z_BUF_ERROR)
		input->between = status == Z_STREAM_END;
	return room - gzip->avail_out;
}

static size_t unzstd_some(struct input *input, char *buffer, size_t room)
{
	ZSTD_outBuffer out = { buffer, room, 0 };
	const size_t before = input->pending.pos;
	const size_t status = ZSTD_decompressStream(input->zstd, &out, &input->pending);

	if (ZSTD_isError(status))
		input->problem = "its zstd data is damaged";
	if (out.pos || input->pending.pos != before)
		input->between = !status;
	return out.pos;
}

/* Return: how many bytes; 0 at the end, or after a problem. */
size_t input_read(struct input *input, char *buffer, size_t room)
{
	ZSTD_inBuffer *const pending = &input->pending;
	size_t got = 0;

	if (!input->problem && input->packing == PLAIN) {
		got = MIN(room, pending->size - pending->pos);
		memcpy(buffer, input->raw + pending->pos, got);
		pending->pos += got;
		return got ?: read_raw(input, buffer, room);
	}
	while (!input->problem) {
		got = (input->packing == GZIP ? inflate_some : unzstd_some)(input, buffer, room);
		if (got)
			break;
		if (pending->pos < pending->size)
			continue;
		*pending = (ZSTD_inBuffer){ input->raw, read_raw(input, input->raw, RAW_BYTES), 0 };
		if (!pending->size && input->between)
			break;
		if (!pending->size && !input->problem)
			input->problem = "its compressed data is cut off";
	}
	return got;
}

const char *input_problem(const struct input *input)
{
	return input->problem;
}

/* From 0 to 1; negative for a pipe. */
double input_progress(const struct input *input)
{
	return input->size ? (double)input->consumed / (double)input->size : -1;
}

void input_close(struct input *input)
{
	if (input->packing == GZIP)
		inflateEnd(&input->gzip);
	ZSTD_freeDStream(input->zstd);
	close(input->fd);
	free(input);
}
