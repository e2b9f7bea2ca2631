/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The inline operations of pgtable/arch.h, for x86-64.  They work on raw entries, so
 * that the tests and the benchmark can run them in user space.
 */
#ifndef WSEST_PGTABLE_X86_H
#define WSEST_PGTABLE_X86_H

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/types.h>

#define WSEST_ENTRY_ACCESSED_BIT 5
#define WSEST_ENTRY_ACCESSED (1UL << WSEST_ENTRY_ACCESSED_BIT)
#define WSEST_ENTRY_DIRTY (1UL << 6)
#define WSEST_ENTRY_MAPPED (1UL << 0 | 1UL << 8) /* present, or PROT_NONE */

static inline bool wsest_arch_hardware_sets_bits(void)
{
	return true;
}

static inline bool wsest_arch_tables_have_bits(void)
{
	return true;
}

static inline unsigned int wsest_arch_pte_run(pte_t pte)
{
	return 1;
}

static inline unsigned int wsest_arch_pmd_run(pmd_t pmd)
{
	return 1;
}

static inline bool wsest_arch_accessed(const void *entry)
{
	return READ_ONCE(*(const unsigned long *)entry) & WSEST_ENTRY_ACCESSED;
}

static inline void wsest_arch_set_accessed(void *entry)
{
	set_bit(WSEST_ENTRY_ACCESSED_BIT, entry);
}

static inline void wsest_arch_clear_accessed(void *entry)
{
	clear_bit(WSEST_ENTRY_ACCESSED_BIT, entry);
}

static inline bool wsest_arch_same(const void *entry, const void *other)
{
	return !((READ_ONCE(*(const unsigned long *)entry) ^ *(const unsigned long *)other) &
		 ~(WSEST_ENTRY_ACCESSED | WSEST_ENTRY_DIRTY));
}

static inline bool wsest_arch_line_accessed(const unsigned long *line)
{
	return (line[0] | line[1] | line[2] | line[3] | line[4] | line[5] | line[6] | line[7]) &
	       WSEST_ENTRY_ACCESSED;
}

/*
 * Test and clear the accessed bit of a leaf entry, under its table's lock.  The
 * processor only ever sets the accessed and dirty bits, so an entry that has
 * both cannot change under us and needs no locked instruction.
 */
static __always_inline unsigned long wsest_arch_take(unsigned long *entry)
{
	const unsigned long value = READ_ONCE(*entry);

	if (!(value & WSEST_ENTRY_ACCESSED) || !(value & WSEST_ENTRY_MAPPED))
		return 0;
	if (value & WSEST_ENTRY_DIRTY)
		WRITE_ONCE(*entry, value & ~WSEST_ENTRY_ACCESSED);
	else
		wsest_arch_clear_accessed(entry);
	return 1;
}

static __always_inline unsigned int wsest_arch_harvest_page(unsigned long *table, unsigned int page,
							    unsigned long *used)
{
	const unsigned long bit = wsest_arch_take(&table[page]);

	used[page / 64] |= bit << page % 64;
	return bit;
}

static inline unsigned int wsest_arch_harvest(unsigned long *table, unsigned int first,
					      unsigned int end, unsigned long *used)
{
	unsigned int i = first, taken = 0;

	for (; i < end && i % WSEST_LINE_ENTRIES; i++)
		taken += wsest_arch_harvest_page(table, i, used);

	for (; i + WSEST_LINE_ENTRIES <= end; i += WSEST_LINE_ENTRIES) {
		unsigned long *const line = &table[i];
		unsigned long bits = 0;

		if (!wsest_arch_line_accessed(line))
			continue;
#pragma GCC unroll 8
		for (unsigned int j = 0; j < WSEST_LINE_ENTRIES; j++) {
			const unsigned long bit = wsest_arch_take(&line[j]);

			bits |= bit << j;
			taken += bit;
		}
		used[i / 64] |= bits << i % 64;
	}

	for (; i < end; i++)
		taken += wsest_arch_harvest_page(table, i, used);
	return taken;
}

#endif
