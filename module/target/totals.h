/* SPDX-License-Identifier: GPL-2.0 */
/* A target's pages added up over its members, with each shared page counted once. */
#ifndef WSEST_TARGET_TOTALS_H
#define WSEST_TARGET_TOTALS_H

#include "target/members.h"

/**
 * struct wsest_totals - the sum
 * @wss: pages within the window
 * @all: pages of any age
 * @cache: pages read within the window
 * @processes: address spaces counted
 * @first_holder: the share of the members' WSS that no earlier target holds too
 * @distinct: the share of the members' shared WSS that is not the same pages again
 * @caveats: those that follow from the sum itself
 */
struct wsest_totals {
	struct wsest_pages wss;
	struct wsest_pages all;
	u64 cache;
	unsigned int processes;
	struct wsest_ratio first_holder;
	struct wsest_ratio distinct;
	unsigned long caveats;
};

void wsest_totals_add_up(struct wsest_totals *totals, const struct wsest_members *members,
			 const struct wsest_window *window, struct wsest_profile *ages,
			 struct wsest_profile *scratch);

#endif
