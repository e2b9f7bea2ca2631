/* SPDX-License-Identifier: GPL-2.0 */
/* A cgroup that is made for one command, so that the kernel counts all of its memory apart. */
#ifndef WSEST_HOST_ENCLOSURE_H
#define WSEST_HOST_ENCLOSURE_H

#include <sys/types.h>

#include "base/memory.h"

char *enclosure_make(pid_t pid);
void enclosure_remove(const char *path);

#endif
