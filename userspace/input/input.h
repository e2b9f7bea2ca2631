/* SPDX-License-Identifier: GPL-2.0 */
/* The bytes of a file or a pipe, plain or packed by gzip, zstd, xz or bzip2. */
#ifndef WSEST_INPUT_INPUT_H
#define WSEST_INPUT_INPUT_H

#include "base/memory.h"

struct input;

struct input *input_open(const char *path);
size_t input_read(struct input *input, char *buffer, size_t room);
void input_verify(struct input *input);
const char *input_problem(const struct input *input);
double input_progress(const struct input *input);
void input_close(struct input *input);

#endif
