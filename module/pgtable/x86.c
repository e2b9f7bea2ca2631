// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/sched/clock.h>
#include <linux/sched/task_stack.h>
#include <linux/smp.h>

#include <asm/syscall.h>
#include <asm/tlbflush.h>

#include "base/stats.h"
#include "pgtable/x86.h"

#define NR_MREMAP_IA32 163
#define NR_MADVISE_IA32 219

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

/**
 * wsest_arch_flush() - make the processors set accessed bits again
 * @mm: the address space whose bits were cleared
 *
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

static bool in_syscall(int native, int ia32)
{
	if (current->flags & (PF_KTHREAD | PF_EXITING))
		return false;
	return syscall_get_nr(current, task_pt_regs(current)) ==
	       (in_ia32_syscall() ? ia32 : native);
}

/* A notifier is told the same for a move as for an unmap; the system call differs. */
bool wsest_arch_in_mremap(void)
{
	return in_syscall(__NR_mremap, NR_MREMAP_IA32);
}

/* Likewise for reclaim that the kernel needs, and reclaim that a program asks for. */
bool wsest_arch_in_pageout(void)
{
	const bool remote = in_syscall(__NR_process_madvise, __NR_process_madvise);
	unsigned long arguments[6];

	if (!remote && !in_syscall(__NR_madvise, NR_MADVISE_IA32))
		return false;
	syscall_get_arguments(current, task_pt_regs(current), arguments);
	return (int)arguments[remote ? 3 : 2] == MADV_PAGEOUT;
}
