/* SPDX-License-Identifier: GPL-2.0 */
/* The line that a Python program is running, read from outside while it runs. */
#ifndef WSEST_COLD_PYTHON_FRAMES_H
#define WSEST_COLD_PYTHON_FRAMES_H

#include <sys/types.h>

#include "cold/preload/samples.h"
#include "cold/profile.h"

/**
 * struct python_codes - what has been read of one process's code; it starts as all zeros
 * @all: a cache of its code objects
 * @place: what the latest walk of its frames found
 * @frame: the address of that place's frame
 * @instruction: where that frame then was
 * @state: a hash of the innermost frame then
 */
struct python_codes {
	struct python_code *all;
	struct stack *place;
	uint64_t frame;
	uint64_t instruction;
	uint64_t state;
};

struct stack *python_read_place(pid_t pid, const struct interpreter *python,
				struct python_codes *codes, struct profile *places);
bool python_is_bytes_or_text(pid_t pid, const struct interpreter *python, uint64_t address);
void python_codes_free(struct python_codes *codes);

#endif
