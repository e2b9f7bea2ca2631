/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the kernel to move another process's pages. */
#ifndef WSEST_HOST_PAGING_H
#define WSEST_HOST_PAGING_H

#include <sys/types.h>
#include <sys/uio.h>

#include "base/units.h"

/* A call holds the process's mmap lock for one range at a time: keep those this short. */
#define PAGING_PIECE_BYTES (2 * MIB)

long paging_advise(pid_t pid, const struct iovec *ranges, size_t count, int advice);
bool paging_has_direct_io(pid_t pid);

#endif
