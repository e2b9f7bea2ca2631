/* SPDX-License-Identifier: GPL-2.0 */
/* A target's pages added up over its members, with each shared page counted once. */
#ifndef WSEST_TARGET_TOTALS_H
#define WSEST_TARGET_TOTALS_H

#include "mm/error.h"
#include "target/links.h"

/**
 * struct wsest_totals - the sum
 * @wss: pages within the window
 * @all: pages of any age
 * @margin: half the 95% interval of @wss, in pages
 * @one_in: 1 if it is exact; else the most pages that one stands for
 * @processes: address spaces counted
 * @first_holder: the fraction of the members' WSS that no earlier target holds too
 * @distinct: the fraction of the members' shared WSS that is left when each page counts once
 * @caveats: those that follow from the sum itself
 */
struct wsest_totals {
	struct wsest_pages wss;
	struct wsest_pages all;
	u64 margin;
	unsigned int one_in;
	unsigned int processes;
	struct wsest_ratio first_holder;
	struct wsest_ratio distinct;
	unsigned long caveats;
};

/**
 * struct wsest_adder - totals in the making
 * @links: the target's
 * @window: the window
 * @aliased: some member maps a page twice
 * @beyond_reach: the working set of the members whose ages do not reach as far as the window
 * @since: the wall time from which the members' uses within the window date
 * @error: of the members that are thinned
 * @totals: the result
 * @ages: gets the age profile, unless NULL
 * @shared_ages: a group's shared side of it, before duplicates are taken out
 */
struct wsest_adder {
	struct wsest_links *links;
	struct wsest_window window;
	bool aliased;
	u64 beyond_reach;
	u64 since;
	struct wsest_error error;
	struct wsest_totals totals;
	struct wsest_profile *ages;
	struct wsest_profile *shared_ages;
};

void wsest_totals_begin(struct wsest_adder *adder, struct wsest_links *links,
			const struct wsest_window *window, struct wsest_profile *ages,
			struct wsest_profile *scratch);
void wsest_totals_add(struct wsest_link *link, void *adder);
void wsest_totals_finish(struct wsest_adder *adder);
void wsest_totals_add_all(struct wsest_adder *adder);

#endif
