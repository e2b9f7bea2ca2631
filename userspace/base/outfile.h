/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every file that wsest writes for the user goes through here.
 *
 * An output is opened before the work begins, so that a wrong name costs no work.  It is made
 * with the rights of the user who ran sudo, and never with root's.  It is never one of the
 * inputs.  The old file stays as it is until the new one takes its place, by a rename that
 * follows no link.  Only a device or a pipe is written in place, and "-" is standard output.
 */
#ifndef WSEST_BASE_OUTFILE_H
#define WSEST_BASE_OUTFILE_H

#include <stdio.h>
#include <sys/stat.h>

#include "base/memory.h"

/**
 * struct outfile - one output
 * @name: as the user gave it
 * @path: where the file is to be, with all links resolved; NULL if it is written in place
 * @fd: the device or the pipe, if it is written in place
 * @old: the regular file that it will replace; the mode is 0 if there is none
 * @temporary: the new file's path, between outfile_begin() and outfile_commit()
 */
struct outfile {
	const char *name;
	char *path;
	int fd;
	struct stat old;
	char *temporary;
};

struct outfile *outfile_open(const char *name);
void outfile_protect(const struct stat *input);

FILE *outfile_try_begin(struct outfile *output);
bool outfile_try_commit(struct outfile *output, FILE *file);
FILE *outfile_begin(struct outfile *output);
void outfile_commit(struct outfile *output, FILE *file);

int outfile_stream(struct outfile *output);

static inline bool outfile_replaces(const struct outfile *output)
{
	return output->old.st_mode;
}

#endif
