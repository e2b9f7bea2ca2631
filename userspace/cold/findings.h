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
 * @growth_per_s: of those, over the later half of the watch; 0 if it has settled, and NAN if that is not known
 * @is_growing: that growth is steady
 * @may_be_growing: it has risen lately, but it is too early to say that
 * @kind: NULL unless one holds across the whole of the doubt
 * @saving: in a report of a peak, how much lower that would be without its dead bytes
 * @last_use: and the frame that ran when those were last used, or NULL
 * @release_before: and the first that was seen to run after that, or NULL
 */
struct finding {
	const struct stack *stack;
	double margin;
	double resident_margin;
	double growth_per_s;
	bool is_growing;
	bool may_be_growing;
	const char *kind;
	double saving;
	const struct call *last_use;
	const struct call *release_before;
};

/*
 * @named: the stacks that they point to.  Those that differ only in folded frames are one there.
 * @source: its name.
 * @is_of_peak: the cold bytes are those that were never used again.
 */
struct findings {
	VECTOR(struct finding) all;
	struct profile named;
	const char *source;
	bool is_of_peak;
};

struct findings findings_name(const struct profile *profile, bool all_frames, const char *source);
void findings_judge(struct findings *findings);
double findings_least_growth_per_s(const struct findings *findings);
void findings_free(struct findings *findings);

#endif
