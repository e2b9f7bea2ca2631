// SPDX-License-Identifier: GPL-2.0
#include <linux/compat.h>
#include <linux/mm.h>
#include <linux/sched/task_stack.h>

#include <asm/syscall.h>
#include <asm/tlbflush.h>

#include "base/stats.h"
#include "pgtable/arch.h"

/* Where a TLBI instruction takes the address space's tag. */
#define TLBI_ASID GENMASK_ULL(63, 48)

int wsest_arch_check(void)
{
	return 0;
}

/*
 * flush_tlb_mm() does not link in a module.  The invalidation is broadcast, so no CPU is
 * interrupted.  Where user mode runs with the kernel unmapped, it has a second tag.
 */
void wsest_arch_flush(struct mm_struct *mm)
{
	u64 tag;

	/* The cleared flags must reach every table walker before the old translations go. */
	dsb(ishst);
	tag = FIELD_PREP(TLBI_ASID, ASID(mm));
	__tlbi(aside1is, tag);
	if (arm64_kernel_unmapped_at_el0())
		__tlbi(aside1is, tag | USER_ASID_FLAG);
	wsest_tlbi_complete();
	wsest_stat_add(WSEST_STAT_FLUSHES, 1);
}

bool wsest_arch_in_syscall(enum wsest_syscall call)
{
	/* The second number of each pair is that of 32-bit Arm. */
	static const int numbers[][2] = {
		[WSEST_MREMAP] = { __NR_mremap, 163 },
		[WSEST_MADVISE] = { __NR_madvise, 220 },
		[WSEST_PROCESS_MADVISE] = { __NR_process_madvise, __NR_process_madvise },
	};

	return syscall_get_nr(current, task_pt_regs(current)) == numbers[call][!!is_compat_task()];
}
