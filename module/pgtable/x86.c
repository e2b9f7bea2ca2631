// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mm.h>
#include <linux/sched/clock.h>
#include <linux/sched/task_stack.h>
#include <linux/smp.h>

#include <asm/invpcid.h>
#include <asm/syscall.h>
#include <asm/tlbflush.h>

#include "base/compat.h"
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

/* The kernel's own function for this is not open to every module. */
static void flush_this_cpu(void)
{
	unsigned long cr4;

	if (cpu_feature_enabled(X86_FEATURE_INVPCID)) {
		invpcid_flush_all_nonglobals();
		return;
	}
	/*
	 * Any change of CR4.PGE empties the TLB for all PCIDs.  Interrupts are off, and the
	 * register ends as it was, so the kernel's copy of it stays true.
	 */
	cr4 = native_read_cr4();
	asm volatile("mov %0, %%cr4; mov %1, %%cr4"
		     :
		     : "r"(cr4 ^ X86_CR4_PGE), "r"(cr4)
		     : "memory");
}

/* Runs on another CPU.  @mm is only compared, and may be gone; NULL stands for any. */
static void flush_on_request(void *mm)
{
	const u64 start = local_clock();

	if (!mm || current->mm == mm)
		flush_this_cpu();
	wsest_stat_add(WSEST_STAT_FLUSH_IPIS, 1);
	wsest_stat_add(WSEST_STAT_CPU_NS, local_clock() - start);
}

/*
 * A cached translation hides every use of its page.  CPUs that run @mm now flush
 * at once.  All others, lazy ones included, see the new generation when they
 * next switch to @mm, and flush then.
 *
 * With a global ASID a switch ignores the generation, so any CPU may keep translations
 * for as long as it likes.  Then all of them flush.
 *
 * There is no need to wait for them: no page is freed, and a CPU that is slow to
 * take the interrupt runs no user code meanwhile.  The caller is a kernel thread.
 */
void wsest_arch_flush(struct mm_struct *mm)
{
	/* A full barrier: pairs with the one in switch_mm_irqs_off(). */
	atomic64_inc_return(&mm->context.tlb_gen);

	preempt_disable();
	if (wsest_mm_has_global_asid(mm)) {
		smp_call_function(flush_on_request, NULL, false);
		local_irq_disable();
		flush_this_cpu();
		local_irq_enable();
	} else {
		smp_call_function_many(mm_cpumask(mm), flush_on_request, mm, false);
	}
	preempt_enable();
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
