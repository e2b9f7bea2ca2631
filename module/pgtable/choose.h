/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which entries and tables of a thinned address space are sampled.  A page's key comes from
 * its file and offset, or from its address, which fork() keeps.  So processes that share
 * a page agree on it.  All of it needs the mmap lock.
 */
#ifndef WSEST_PGTABLE_CHOOSE_H
#define WSEST_PGTABLE_CHOOSE_H

#include <linux/mm_types.h>

#include "aging/block.h"

/**
 * struct wsest_rule - how to choose
 * @seed: goes into every key; the same for all address spaces
 * @counted: the pages to count
 * @sampled: those, and more to warm up
 * @canary: the address of a page that is sampled anyway
 */
struct wsest_rule {
	u64 seed;
	struct wsest_subset counted;
	struct wsest_subset sampled;
	unsigned long canary;
};

bool wsest_choose_pages(const struct wsest_rule *rule, struct vm_area_struct *first,
			unsigned long index, struct wsest_choice *choice);
unsigned long wsest_choose_table(const struct wsest_rule *rule, struct vm_area_struct *first,
				 unsigned long index);
void wsest_choose_ranks(const struct wsest_rule *rule, struct vm_area_struct *first,
			unsigned long index, const unsigned long *pages,
			struct wsest_subset *ranks);

#endif
