// SPDX-License-Identifier: GPL-2.0
#include <linux/minmax.h>

#include "target/io.h"

/* Add what is new in @account to @bytes. */
void wsest_io_settle(struct wsest_io_account *account, bool with_children,
		     u64 bytes[WSEST_DIRECTIONS])
{
	const struct wsest_io *const seen = &account->seen;
	struct wsest_io *const counted = &account->counted;

	for (unsigned int way = 0; way < WSEST_DIRECTIONS; way++) {
		const u64 total = wsest_growth(seen->total[way], counted->total[way]);
		const u64 ended = min(wsest_growth(seen->ended[way], counted->ended[way]), total);
		const u64 paid = min(ended, account->prepaid[way]);

		/* The kernel adds an ended thread's bytes and a reaped child's to one count, so we cannot part them. */
		bytes[way] +=
			total - (!with_children && seen->reaped != counted->reaped ? ended : paid);
		account->prepaid[way] -= paid;
		counted->total[way] += total;
		counted->ended[way] = max(counted->ended[way], seen->ended[way]);
	}
	counted->reaped = seen->reaped;
}

/* @child has exited, and has been settled. */
void wsest_io_prepay(struct wsest_io_account *parent, const struct wsest_io_account *child)
{
	for (unsigned int way = 0; way < WSEST_DIRECTIONS; way++)
		parent->prepaid[way] += child->counted.total[way] + child->prepaid[way];
}
