/* SPDX-License-Identifier: GPL-2.0 */
/* The inline operations of pgtable/arch.h, for arm64, where the bit is called the access flag. */
#ifndef WSEST_PGTABLE_ARM64_H
#define WSEST_PGTABLE_ARM64_H

#include <linux/bitmap.h>
#include <linux/pgtable.h>

#include "base/compat.h"

static inline bool wsest_arch_hardware_sets_bits(void)
{
	return cpu_has_hw_af();
}

static inline bool wsest_arch_tables_have_bits(void)
{
	return wsest_cpu_has_haft();
}

static inline unsigned int wsest_arch_pte_run(pte_t pte)
{
	return pte_valid(pte) && pte_cont(pte) ? CONT_PTES : 1;
}

static inline unsigned int wsest_arch_pmd_run(pmd_t pmd)
{
	return pmd_valid(pmd) && pmd_cont(pmd) ? CONT_PMDS : 1;
}

static inline bool wsest_arch_accessed(const void *entry)
{
	return READ_ONCE(*(const pteval_t *)entry) & PTE_AF;
}

/*
 * Return: whether the entry was present, and its flag changed.  In a swap entry this bit is
 * part of the type.  The processor may mark the page dirty meanwhile, by clearing PTE_RDONLY.
 */
static __always_inline bool wsest_arch_change_flag(pteval_t *entry, pteval_t flag)
{
	pteval_t value = READ_ONCE(*entry);

	do {
		if ((value & PTE_AF) == flag || !pte_present(__pte(value)))
			return false;
	} while (!try_cmpxchg_relaxed(entry, &value, value ^ PTE_AF));
	return true;
}

static inline void wsest_arch_set_accessed(void *entry)
{
	wsest_arch_change_flag(entry, PTE_AF);
}

static inline void wsest_arch_clear_accessed(void *entry)
{
	wsest_arch_change_flag(entry, 0);
}

static inline bool wsest_arch_same(const void *entry, const void *other)
{
	return !((READ_ONCE(*(const pteval_t *)entry) ^ *(const pteval_t *)other) &
		 ~(PTE_AF | PTE_RDONLY));
}

static inline bool wsest_arch_line_accessed(const unsigned long *line)
{
	return (line[0] | line[1] | line[2] | line[3] | line[4] | line[5] | line[6] | line[7]) &
	       PTE_AF;
}

static inline unsigned int wsest_arch_harvest(unsigned long *table, unsigned int first,
					      unsigned int end, unsigned long *used)
{
	unsigned int taken = 0;

	for (unsigned int i = first; i < end; i++) {
		unsigned int run;

		if (!(i % WSEST_LINE_ENTRIES) && !wsest_arch_line_accessed(&table[i])) {
			i += WSEST_LINE_ENTRIES - 1;
			continue;
		}
		if (!wsest_arch_change_flag((pteval_t *)&table[i], 0))
			continue;
		/* The processor sets the flag in any one entry of a run, for all of them. */
		run = wsest_arch_pte_run(__pte(table[i]));
		taken += !test_bit(i, used);
		if (run == 1)
			__set_bit(i, used);
		else if (!test_bit(i, used))
			bitmap_set(used, round_down(i, run), run);
	}
	return taken;
}

static inline unsigned int wsest_arch_harvest_page(unsigned long *table, unsigned int page,
						   unsigned long *used)
{
	const unsigned int run = wsest_arch_pte_run(__pte(READ_ONCE(table[page])));
	const unsigned int first = round_down(page, run);

	return wsest_arch_harvest(table, first, first + run, used);
}

#endif
