/* SPDX-License-Identifier: GPL-2.0 */
/* Having a command load the sampling library, and reading what that keeps. */
#ifndef WSEST_COLD_LIBRARY_H
#define WSEST_COLD_LIBRARY_H

#include <sys/types.h>

#include "cold/preload/samples.h"
#include "cold/profile.h"

void preload_arrange(void);
const char *preload_check(pid_t pid);
const char *preload_explain(enum sampling sampling);
bool preload_read(pid_t pid, uint64_t address, void *buffer, size_t bytes);
struct call preload_python_call(pid_t pid, const struct samples *samples, uint64_t frame);
bool preload_find_samples(pid_t pid, uint64_t start, uint64_t end, struct samples *samples);

#endif
