/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From an address to a function, a file and a line.  A look only notes the file and the offset, and
 * keeps the file open.  Symbols are read when a report needs them, even if the process has gone.
 */
#ifndef WSEST_SYMBOLS_H
#define WSEST_SYMBOLS_H

#include "cold/profile.h"
#include "host/smaps.h"

/* The programs and libraries that have been met.  It starts as all zeros. */
struct images {
	VECTOR(struct image *) all;
};

struct image *symbols_open(struct images *images, pid_t pid, const struct vmas *vmas,
			   const char *name);
const char *symbols_path(const struct image *image);
void symbols_resolve(struct calls *calls, const struct call *located, bool with_lines);

#endif
