/* SPDX-License-Identifier: GPL-2.0 */
#ifndef WSEST_BASE_GROWTH_H
#define WSEST_BASE_GROWTH_H

#include <linux/types.h>

/* By how much @now is greater than @before; 0 if it is not. */
static inline u64 wsest_growth(u64 now, u64 before)
{
	return now > before ? now - before : 0;
}

#endif
