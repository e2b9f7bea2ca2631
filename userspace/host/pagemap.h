/* SPDX-License-Identifier: GPL-2.0 */
/* What lies behind each page of another process's memory, from pagemap and kpageflags. */
#ifndef WSEST_HOST_PAGEMAP_H
#define WSEST_HOST_PAGEMAP_H

#include <sys/types.h>

#include "model/tables.h"

/**
 * enum backing - of one page of anonymous memory
 * @BACKING_NONE: it was given back, even if lazily, or it is in swap
 * @BACKING_ZERO: the kernel's shared page of zeros
 * @BACKING_SHARED: a frame that is mapped elsewhere too, as after fork()
 * @BACKING_OWN: a frame that only this mapping has
 */
enum backing { BACKING_NONE, BACKING_ZERO, BACKING_SHARED, BACKING_OWN };

double pagemap_resident_bytes(pid_t pid, uint64_t start, uint64_t end);
void pagemap_mark_shared(pid_t pid, struct range range, uint64_t first, uint64_t *bits);
void pagemap_require(void);
bool pagemap_read(pid_t pid, uint64_t address, size_t pages, enum backing *backings);

#endif
