// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>

#include "debugfs/show_figures.h"
#include "debugfs/show_members.h"
#include "debugfs/text.h"
#include "debugfs/view.h"
#include "pgtable/count.h"

/* What may be wrong with the member's own figures.  Its mm is locked. */
static unsigned long member_caveats(const struct wsest_view *view, const struct wsest_pages *wss)
{
	/* These are judged for the whole target.  A member has them unless it plainly lacks their cause. */
	const unsigned long traffic = BIT(WSEST_CAVEAT_FILE_IO) |
				      BIT(WSEST_CAVEAT_TRANSIENT_MEMORY);
	const unsigned long for_all = BIT(WSEST_CAVEAT_STRETCHED) | BIT(WSEST_CAVEAT_BEYOND_REACH);
	const struct wsest_mm *const tracked = view->member->tracked;
	unsigned long caveats = view->member->caveats & (view->caveats | ~traffic);

	if (wsest_pages_sum(wss, WSEST_SET_HUGE) * WSEST_CAVEAT_SHARE >
	    wsest_pages_sum(wss, WSEST_SET_ALL))
		caveats |= BIT(WSEST_CAVEAT_HUGE_PAGES);
	if (view->member->margin)
		caveats |= BIT(WSEST_CAVEAT_THINNED);
	if (tracked->scan.starved)
		caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
	if (wsest_mm_is_stalled(tracked, view->now, view->window.length))
		caveats |= BIT(WSEST_CAVEAT_STALLED);
	return caveats | (view->caveats & for_all);
}

static int show_member(struct wsest_view *view)
{
	struct wsest_mm *const tracked = view->member->tracked;
	char command[TASK_COMM_LEN] = "";
	struct wsest_pages wss, all;
	unsigned long caveats;

	if (mutex_lock_killable(&tracked->lock))
		return -EINTR;
	wsest_mm_count(tracked, &view->window, &wss, &all);
	caveats = member_caveats(view, &wss);
	mutex_unlock(&tracked->lock);

	wsest_process_comm(view->member->pid, command);
	WSEST_TEXT_NUMBERS(view->file, ' ', view->pid,
			   wsest_bytes(wsest_pages_sum(&wss, WSEST_SET_ALL)),
			   wsest_bytes(wsest_pages_sum(&all, WSEST_SET_RESIDENT)),
			   view->member->missing,
			   wsest_bytes(wsest_pages_sum(&wss, WSEST_SET_HUGE)));
	wsest_show_caveats(view->file, caveats);
	seq_putc(view->file, ' ');
	wsest_text_word(view->file, command);
	seq_putc(view->file, ' ');
	wsest_show_bounds(view->file, '\n', wsest_pages_sum(&wss, WSEST_SET_ALL),
			  view->member->margin);
	return 0;
}

int wsest_show_members(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(
		file, target,
		"pid wss_bytes rss_bytes missing_total wss_huge_bytes caveats command wss_low_bytes wss_high_bytes\n",
		show_member);
}

/* /proc/PID/status and stat have these too, but their reader becomes a user of the address space. */
static int show_account(struct wsest_view *view)
{
	struct mm_struct *const mm = view->member->tracked->mm;
	char command[TASK_COMM_LEN] = "";
	struct wsest_faults faults = {};

	wsest_process_faults(view->member->pid, &faults);
	wsest_process_comm(view->member->pid, command);
	WSEST_TEXT_NUMBERS(view->file, ' ', view->pid, mm_pgtables_bytes(mm),
			   wsest_bytes(READ_ONCE(mm->locked_vm)),
			   wsest_bytes(wsest_mm_hugetlb_pages(view->member->tracked)), faults.major,
			   wsest_bytes(get_mm_counter(mm, MM_ANONPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_SHMEMPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_FILEPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_SWAPENTS)),
			   wsest_bytes(get_mm_hiwater_rss(mm)),
			   wsest_bytes(wsest_process_children_peak_pages(view->member->pid)),
			   wsest_process_is_fork(view->member->pid));
	wsest_text_word(view->file, command);
	seq_putc(view->file, '\n');
	return 0;
}

int wsest_show_accounts(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(
		file, target,
		"pid page_table_bytes locked_bytes hugetlb_bytes major_faults_total anon_bytes shmem_bytes file_bytes swap_bytes peak_rss_bytes children_peak_rss_bytes forked command\n",
		show_account);
}

/* A table whose lock is busy is passed over, so the count errs on the low side. */
static int count_lazy_free(struct wsest_view *view, unsigned long index,
			   const struct wsest_block *block, void *context)
{
	const struct wsest_reader reader = { view->member->tracked->mm };
	u64 *const pages = context;

	if (wsest_reader_lock(&reader))
		return 0;
	*pages += (u64)wsest_count_lazy_free(reader.mm, index) << block->subset.tables;
	wsest_reader_unlock(&reader);
	return 0;
}

static int show_lazy_free(struct wsest_view *view)
{
	u64 pages = 0;
	const int error = wsest_view_read_blocks(view, 0, ULONG_MAX, count_lazy_free, &pages);

	WSEST_TEXT_NUMBERS(view->file, '\n', view->pid, wsest_bytes(pages));
	return error;
}

int wsest_show_lazy_free(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(file, target, "pid lazy_free_bytes\n", show_lazy_free);
}
