/* SPDX-License-Identifier: GPL-2.0 */
/* Having a command load the sampling library, and reading what that keeps. */
#ifndef WSEST_COLD_LIBRARY_H
#define WSEST_COLD_LIBRARY_H

#include <sys/types.h>

#include "cold/preload/samples.h"
#include "model/tables.h"

#define FRAME_TEXT_BYTES 2100

void preload_arrange(void);
const char *preload_check(pid_t pid);
const char *preload_explain(enum sampling sampling);
bool preload_read(pid_t pid, uint64_t address, void *buffer, size_t bytes);
bool preload_read_text(pid_t pid, const struct samples *samples, uint64_t frame,
		       char text[FRAME_TEXT_BYTES]);
uint64_t preload_find_samples(pid_t pid, struct range range);
bool preload_read_samples(pid_t pid, uint64_t address, struct samples *samples);

#endif
