// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mm.h>
#include <linux/sched/clock.h>
#include <linux/sched/task_stack.h>
#include <linux/smp.h>

#include <asm/syscall.h>
#include <asm/tlbflush.h>

#include "base/stats.h"
#include "pgtable/arch.h"

static_assert(WSEST_ENTRY_ACCESSED == _PAGE_ACCESSED);
static_assert(WSEST_ENTRY_DIRTY == _PAGE_DIRTY);
static_assert(WSEST_ENTRY_MAPPED == (_PAGE_PRESENT | _PAGE_PROTNONE));

int wsest_arch_check(void)
{
	if (!cpu_feature_enabled(X86_FEATURE_XENPV))
		return 0;
	pr_err("a Xen PV guest may not write its own page tables\n");
	return -ENODEV;
}

struct flush {
	const struct mm_struct *mm;
	const struct task_struct *caller;
};

static void flush_here(void *data)
{
	const struct flush *const flush = data;
	const u64 start = local_clock();

	if (current->mm == flush->mm)
		__flush_tlb_all();

	/* The caller's own time is counted with its thread's. */
	if (current != flush->caller) {
		wsest_stat_add(WSEST_STAT_FLUSH_IPIS, 1);
		wsest_stat_add(WSEST_STAT_CPU_NS, local_clock() - start);
	}
}

/*
 * A cached translation hides every use of its page.  CPUs that run @mm now flush
 * at once.  All others, lazy ones included, see the new generation when they
 * next switch to @mm, and flush then.
 */
void wsest_arch_flush(struct mm_struct *mm)
{
	struct flush flush = { mm, current };

	/* A full barrier: pairs with the one in switch_mm_irqs_off(). */
	atomic64_inc_return(&mm->context.tlb_gen);
	on_each_cpu_mask(mm_cpumask(mm), flush_here, &flush, true);
	wsest_stat_add(WSEST_STAT_FLUSHES, 1);
}

bool wsest_arch_in_syscall(enum wsest_syscall call)
{
	/* No header gives a 64-bit module the 32-bit numbers. */
	static const int numbers[][2] = {
		[WSEST_MREMAP] = { __NR_mremap, 163 },
		[WSEST_MADVISE] = { __NR_madvise, 219 },
		[WSEST_PROCESS_MADVISE] = { __NR_process_madvise, __NR_process_madvise },
	};

	return syscall_get_nr(current, task_pt_regs(current)) == numbers[call][in_ia32_syscall()];
}
