// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/outfile.h"
#include "base/text.h"
#include "input/input.h"
#include "input/unpack.h"

#define BLOCK_BYTES 131072
#define LONGEST_MAGIC 8

/* input_verify() reads on for at most so many blocks, so that an error is told soon. */
#define VERIFIED_BLOCKS 2048

/**
 * struct input - an open file
 * @fd: its descriptor
 * @size: its length; 0 for a pipe
 * @consumed: how much of it has been read
 * @ended: there is no more to read
 * @problem: why reading has stopped, or NULL
 * @unpacker: its compressed format, or NULL
 * @member: the unpacker's state; NULL between two members
 * @waiting: the part of @block that has not been used
 * @block: bytes as they are in the file
 */
struct input {
	int fd;
	uint64_t size;
	uint64_t consumed;
	bool ended;
	char *problem;
	const struct unpacker *unpacker;
	void *member;
	struct bytes waiting;
	uint8_t block[BLOCK_BYTES];
};

/* Add to the bytes that wait.  Either none do, or they are the first of the file. */
static void read_block(struct input *input)
{
	const size_t kept = input->waiting.count;
	const ssize_t got =
		TEMP_FAILURE_RETRY(read(input->fd, input->block + kept, BLOCK_BYTES - kept));

	if (got < 0)
		input->problem = copy(strerror(errno));
	input->ended = got <= 0;
	input->consumed += MAX(got, 0);
	input->waiting = (struct bytes){ input->block, kept + MAX(got, 0) };
}

/* "-" is standard input.  A failure shows in input_problem(). */
struct input *input_open(const char *path)
{
	struct input *const input = allocate(1, sizeof(*input));
	struct stat file;

	input->fd = text_is(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (input->fd < 0 || fstat(input->fd, &file)) {
		input->problem = copy(strerror(errno));
		return input;
	}
	outfile_protect(&file);
	input->size = S_ISREG(file.st_mode) ? file.st_size : 0;
	while (!input->ended && input->waiting.count < LONGEST_MAGIC)
		read_block(input);
	input->unpacker = unpacker_for(input->waiting);
	return input;
}

static void end_member(struct input *input)
{
	if (input->member)
		input->unpacker->end(input->member);
	input->member = NULL;
}

static void unpack(struct input *input, struct bytes *out)
{
	const struct unpacker *const unpacker = input->unpacker;
	const size_t room = out->count;
	enum unpacked result;

	input->member = input->member ?: unpacker->begin();
	result = unpacker->step(input->member, &input->waiting, out, input->ended);
	if (result == UNPACKED_MEMBER)
		end_member(input);
	else if (result == UNPACKED_DAMAGE)
		input->problem = format("its %s data is damaged", unpacker->name);
	else if (input->ended && out->count == room)
		input->problem = format("its %s data is damaged or cut off", unpacker->name);
}

static void pass_on(struct bytes *in, struct bytes *out)
{
	const size_t count = MIN(in->count, out->count);

	*out = (struct bytes){ mempcpy(out->at, in->at, count), out->count - count };
	*in = (struct bytes){ in->at + count, in->count - count };
}

/* Return: how many bytes; 0 at the end, or after a problem. */
size_t input_read(struct input *input, char *buffer, size_t room)
{
	struct bytes out = { (uint8_t *)buffer, room };

	while (room && out.count == room && !input->problem) {
		if (!input->waiting.count && !input->ended)
			read_block(input);
		else if (!input->waiting.count && !input->member)
			break;
		else if (input->unpacker)
			unpack(input, &out);
		else
			pass_on(&input->waiting, &out);
	}
	return room - out.count;
}

/*
 * Damage to compressed data shows only at the checksum, after its garbled text has been
 * read.  A reader that gives up early calls this, to learn from input_problem() if that was why.
 */
void input_verify(struct input *input)
{
	AUTO char *const scrap = allocate(BLOCK_BYTES, 1);

	for (int i = 0; input->unpacker && i < VERIFIED_BLOCKS; i++)
		if (!input_read(input, scrap, BLOCK_BYTES))
			break;
}

const char *input_problem(const struct input *input)
{
	return input->problem;
}

/* Return: how much of the file has been read, from 0 to 1, or a negative number for a pipe. */
double input_progress(const struct input *input)
{
	return input->size ? (double)input->consumed / (double)input->size : -1;
}

void input_close(struct input *input)
{
	end_member(input);
	close(input->fd);
	free(input->problem);
	free(input);
}
