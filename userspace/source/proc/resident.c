// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "source/proc/resident.h"

/* Call this when all members have been read.  @pages: what they have together. */
void resident_note_reading(struct group *group, const struct overlap *pages)
{
	for (enum page_kind kind = 0; kind < PAGE_KINDS; kind++) {
		group->counted[kind] = pages->rss[kind] - pages->hugetlb_of[kind];
		group->shared[kind] = group->counted[kind] - pages->alone[kind];
	}
	group->polls_since_reading = 0;
	group->has_lost = false;
}

/*
 * The pages that the members shared at the reading, and still do.  A member that ends during a reading
 * makes others seem to have more of them, so until a poll has found all alive, only one member's count.
 */
static double still_shared(const struct group *group, enum page_kind kind)
{
	double largest = 0, sum = 0;

	vector_for_each(member, &group->members) {
		const double bytes = (*member)->is_counted ? fmin((*member)->shared[kind],
								  member_bytes(*member, kind)) :
							     0;

		largest = fmax(largest, bytes);
		sum += bytes;
	}
	return group->has_lost || !group->polls_since_reading ?
		       largest :
		       fmin(fmax(group->shared[kind], largest), sum);
}

/* The least that they hold of one kind of page, but for hugetlb. */
double resident_bytes(const struct group *group, enum page_kind kind)
{
	double own = 0, largest = 0, bytes;

	vector_for_each(member, &group->members) {
		own += member_own_bytes(*member, kind);
		largest = fmax(largest, member_bytes(*member, kind));
	}
	bytes = own + still_shared(group, kind);
	/* A sleeping member may still take a file's pages for its own, though another has mapped them since. */
	return fmax(kind == PAGES_ANON ? bytes : fmin(bytes, group->counted[kind]), largest);
}

/*
 * How much more than resident_bytes() a new reading may find, beside shared memory, which is counted by its objects.
 * Most forks call exec() before a second poll.
 */
double resident_doubt(const struct group *group)
{
	double bytes = 0;

	vector_for_each(each, &group->members) {
		const struct proc_member *const member = *each;

		if (member->is_refused || member->is_stuck || member->polls < 2)
			continue;
		bytes += member->is_counted ? member_copied_bytes(member) :
					      member->shared[PAGES_ANON];
		bytes += fmax(member_bytes(member, PAGES_FILE) - member->shared[PAGES_FILE] -
				      member->alone[PAGES_FILE],
			      0);
	}
	if (group->has_lost)
		bytes += fmax(group->shared[PAGES_ANON] - still_shared(group, PAGES_ANON), 0);
	return group->members.count > 1 ? bytes : 0;
}
