/* SPDX-License-Identifier: GPL-2.0 */
/* What /proc has to read from a process's own memory, which may never answer. */
#ifndef WSEST_SYSTEM_PROCESS_H
#define WSEST_SYSTEM_PROCESS_H

#include "base/memory.h"

char *process_strings(const char *pid, const char *file);

#endif
