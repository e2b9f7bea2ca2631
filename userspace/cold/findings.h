/* SPDX-License-Identifier: GPL-2.0 */
/* What a profile says: its stacks with their names, their growth and their kinds, in the order of interest. */
#ifndef WSEST_FINDINGS_H
#define WSEST_FINDINGS_H

#include "cold/profile.h"

/**
 * struct finding - a stack as it is shown
 * @stack: its calls and its figures
 * @margin: half the 95% interval of its cold bytes
 * @resident_margin: and of its resident bytes
 * @growth_per_s: of those, over the later half of the watch
 * @is_growing: that growth is steady, and more than chance
 * @kind: NULL if the figures are too uncertain for one
 */
struct finding {
	const struct stack *stack;
	double margin;
	double resident_margin;
	double growth_per_s;
	bool is_growing;
	const char *kind;
};

/* @named: the stacks that they point to.  Those that differ only in folded frames are one there.  @source: its name. */
struct findings {
	VECTOR(struct finding) all;
	struct profile named;
	const char *source;
};

struct findings findings_of(const struct profile *profile, bool all_frames, const char *source);
void findings_free(struct findings *findings);

#endif
