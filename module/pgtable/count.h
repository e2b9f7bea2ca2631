/* SPDX-License-Identifier: GPL-2.0 */
/* Counts of page-table entries that change none of them. */
#ifndef WSEST_PGTABLE_COUNT_H
#define WSEST_PGTABLE_COUNT_H

#include <linux/mm_types.h>

u64 wsest_count_accessed(unsigned long start, unsigned long end);
unsigned int wsest_count_lazy_free(struct mm_struct *mm, unsigned long index);

#endif
