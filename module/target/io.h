/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A member's reads and writes, with each byte counted once.  The kernel adds a child's
 * bytes to its parent's when it is reaped, so what was counted for the child is
 * prepaid for the parent.  A child that no sample saw is then counted in its parent.
 */
#ifndef WSEST_TARGET_IO_H
#define WSEST_TARGET_IO_H

#include "base/process.h"

/**
 * struct wsest_io_account - one member's
 * @seen: the kernel's counts, as last read
 * @counted: the same, as of the last settling
 * @prepaid: bytes that were counted for children, and have yet to show up in @seen
 */
struct wsest_io_account {
	struct wsest_io seen;
	struct wsest_io counted;
	u64 prepaid[WSEST_DIRECTIONS];
};

void wsest_io_settle(struct wsest_io_account *account, bool with_children,
		     u64 bytes[WSEST_DIRECTIONS]);
void wsest_io_prepay(struct wsest_io_account *parent, const struct wsest_io_account *child);

#endif
