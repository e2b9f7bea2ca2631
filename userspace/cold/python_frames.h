/* SPDX-License-Identifier: GPL-2.0 */
/* The line that a Python program is running, read from outside while it runs. */
#ifndef WSEST_COLD_PYTHON_FRAMES_H
#define WSEST_COLD_PYTHON_FRAMES_H

#include <sys/types.h>

#include "cold/preload/samples.h"
#include "cold/profile.h"

/* What has been read of one process's code.  It starts as all zeros. */
struct python_codes {
	struct python_code *all;
};

struct stack *python_read_place(pid_t pid, const struct interpreter *python,
				struct python_codes *codes, struct profile *places);
uint64_t python_read_state(pid_t pid, const struct interpreter *python);
bool python_is_bytes_or_text(pid_t pid, const struct interpreter *python, uint64_t address);
void python_codes_free(struct python_codes *codes);

#endif
