/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the module needs of a processor.  An architecture brings a header with the
 * inline operations, and a source file with the others.
 *
 * An entry is given by its address, and may be of any level.  It is known to be
 * present, unless an operation says otherwise.
 */
#ifndef WSEST_PGTABLE_ARCH_H
#define WSEST_PGTABLE_ARCH_H

#include <linux/mm_types.h>

/* The number of entries in one cache line. */
#define WSEST_LINE_ENTRIES 8U

/* If not, the first use of a page after a sample is a fault, in which the kernel sets the bit. */
static inline bool wsest_arch_hardware_sets_bits(void);

/* Whether an entry that points to a table has an accessed bit too. */
static inline bool wsest_arch_tables_have_bits(void);

/* How many aligned entries the processor treats as one page with this one; 1 if it is absent. */
static inline unsigned int wsest_arch_pte_run(pte_t pte);
static inline unsigned int wsest_arch_pmd_run(pmd_t pmd);

static inline bool wsest_arch_accessed(const void *entry);
static inline void wsest_arch_set_accessed(void *entry);
static inline void wsest_arch_clear_accessed(void *entry);

/* Whether two entries are equal, but for the bits that the processor sets. */
static inline bool wsest_arch_same(const void *entry, const void *other);

/* False only if none of a line of entries, present or not, leads to a page that was used. */
static inline bool wsest_arch_line_accessed(const unsigned long *line);

/*
 * Move the accessed bits of a locked table's entries @first to @end - 1 into the bitmap @used.
 * Return: how many there were, with a run as one.
 */
static inline unsigned int wsest_arch_harvest(unsigned long *table, unsigned int first,
					      unsigned int end, unsigned long *used);

/* The same for one entry, present or not, and for the rest of its run. */
static inline unsigned int wsest_arch_harvest_page(unsigned long *table, unsigned int page,
						   unsigned long *used);

/* Return: 0, or an error if the module cannot work on this machine. */
int wsest_arch_check(void);

/* Drop @mm's cached translations on all CPUs, so that its next uses set the bits again. */
void wsest_arch_flush(struct mm_struct *mm);

/* The system calls that a notifier must tell apart. */
enum wsest_syscall { WSEST_MREMAP, WSEST_MADVISE, WSEST_PROCESS_MADVISE };

/* Whether the calling thread, which is a user's, is inside that call. */
bool wsest_arch_in_syscall(enum wsest_syscall call);

#ifdef CONFIG_ARM64
#include "pgtable/arm64.h"
#else
#include "pgtable/x86.h"
#endif

#endif
