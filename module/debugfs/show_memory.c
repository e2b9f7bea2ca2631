// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>
#include <linux/slab.h>

#include "base/compat.h"
#include "debugfs/show_memory.h"
#include "debugfs/text.h"
#include "debugfs/view.h"

/**
 * struct count - of some pages
 * @first: the first
 * @end: the one after the last
 * @rss: how many are resident
 * @wss: within the window
 * @huge: in private huge pages
 * @cold: resident, and outside the window
 * @idle_ms: the sum of the times for which those have not been used
 */
struct count {
	unsigned long first;
	unsigned long end;
	u64 rss;
	u64 wss;
	u64 huge;
	u64 cold;
	u64 idle_ms;
};

static int count_pages(struct wsest_view *view, unsigned long index,
		       const struct wsest_block *block, void *context)
{
	struct count *const count = context;
	const struct wsest_range part = wsest_block_part(index, count->first, count->end);

	for (unsigned int page = part.start; page < part.end; page++) {
		const int weight = wsest_block_weight(block, page);

		if (block->age[page] == WSEST_AGE_ABSENT)
			continue;
		count->wss += block->age[page] < view->outside ? weight : 0;
		count->rss += wsest_block_resident(block, page) ? weight : 0;
		count->huge += wsest_block_kind(block, page) == WSEST_ANON_HUGE ? weight : 0;
		if (block->age[page] < view->outside || !wsest_block_resident(block, page))
			continue;
		count->cold += weight;
		count->idle_ms +=
			weight * (wsest_view_idle_time(view, block->age[page]) / NSEC_PER_MSEC);
	}
	return 0;
}

/* What a row needs of a mapping, copied so that the mmap lock can be dropped. */
struct mapping {
	unsigned long start;
	unsigned long end;
	unsigned long flags;
	const char *name;
	bool hugetlb;
};

/* The path is copied under the lock: a reference would keep the file open past its process. */
static const char *name_of(struct vm_area_struct *vma, char *buffer)
{
	const struct mm_struct *const mm = vma->vm_mm;

	if (vma->vm_file) {
		const char *const path =
			d_path(wsest_file_user_path(vma->vm_file), buffer, PATH_MAX);

		return IS_ERR(path) ? "[file]" : path;
	}
	if (!vma_is_anonymous(vma))
		return "[special]";
#ifdef CONFIG_ANON_VMA_NAME
	if (vma->anon_name) {
		snprintf(buffer, PATH_MAX, "[anon:%s]", vma->anon_name->name);
		return buffer;
	}
#endif
	if (vma->vm_start < mm->brk && vma->vm_end > mm->start_brk)
		return "[heap]";
	if (vma->vm_start <= mm->start_stack && vma->vm_end >= mm->start_stack)
		return "[stack]";
	return "[anon]";
}

/* Find the next mapping.  Return: false at the end, and if the process is stuck or gone. */
static bool next_mapping(const struct wsest_reader *reader, struct mapping *mapping, char *buffer)
{
	struct vm_area_struct *vma;

	if (wsest_reader_lock(reader))
		return false;
	vma = find_vma(reader->mm, mapping->end);
	if (vma)
		*mapping = (struct mapping){ max(vma->vm_start, mapping->end), vma->vm_end,
					     vma->vm_flags, name_of(vma, buffer),
					     is_vm_hugetlb_page(vma) };
	wsest_reader_unlock(reader);
	return vma;
}

static int show_mapping(struct wsest_view *view, const struct mapping *mapping)
{
	struct count count = { PFN_DOWN(mapping->start), PFN_DOWN(mapping->end) };
	const char permissions[] = { mapping->flags & VM_READ ? 'r' : '-',
				     mapping->flags & VM_WRITE ? 'w' : '-',
				     mapping->flags & VM_EXEC ? 'x' : '-',
				     mapping->flags & VM_MAYSHARE ? 's' : 'p', ' ' };
	int error = wsest_view_read_blocks(view, count.first >> WSEST_BLOCK_SHIFT,
					   (count.end - 1) >> WSEST_BLOCK_SHIFT, count_pages,
					   &count);

	if (!error)
		error = wsest_text_reserve(view->file, WSEST_ROW_BYTES + 4 * strlen(mapping->name));
	if (error)
		return error;
	wsest_text_range(view->file, mapping->start, mapping->end);
	seq_write(view->file, permissions, sizeof(permissions));
	WSEST_TEXT_NUMBERS(view->file, ' ',
			   wsest_bytes(min_t(u64, count.rss, count.end - count.first)),
			   wsest_bytes(min_t(u64, count.wss, count.end - count.first)), view->pid);
	wsest_text_word(view->file, mapping->name);
	seq_putc(view->file, ' ');
	WSEST_TEXT_NUMBERS(view->file, '\n', mapping->hugetlb,
			   wsest_bytes(min_t(u64, count.cold, count.end - count.first)),
			   count.idle_ms / max(count.cold, 1ULL));
	return 0;
}

static int show_mappings(struct wsest_view *view)
{
	const struct wsest_mm *const tracked = view->member->tracked;
	const struct wsest_reader reader = { tracked->mm, READ_ONCE(tracked->scan.waiting_since) ?
								  NULL :
								  &view->timeout };
	char *const buffer = kmalloc(PATH_MAX, GFP_KERNEL);
	struct mapping mapping = {};
	int error = buffer ? 0 : -ENOMEM;

	while (!error && next_mapping(&reader, &mapping, buffer))
		error = show_mapping(view, &mapping);
	kfree(buffer);
	/*
	 * A signal cuts the wait for the lock short.  The reader must not take that for the end of
	 * the table.
	 */
	return error ?:
		       task_sigpending(current) &&
			       view->timeout.left < WSEST_VIEW_LOCK_TIMEOUT.left ?
		       -ERESTARTSYS :
		       0;
}

int wsest_show_maps(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(
		file, target,
		"range permissions rss_bytes wss_bytes pid name hugetlb cold_bytes idle_ms\n",
		show_mappings);
}

/* Neighbouring page tables that all have the counts @each.  Each stands for 2^@rounds tables. */
struct heat_run {
	struct count each;
	unsigned int rounds;
};

static int show_heat_run(struct wsest_view *view, const struct heat_run *run)
{
	const struct count *const each = &run->each;
	const unsigned long tables = (each->end - each->first) >> WSEST_BLOCK_SHIFT;
	const int error = wsest_text_reserve(view->file, WSEST_ROW_BYTES);

	if (error || !tables)
		return error;
	wsest_text_range(view->file, wsest_bytes(each->first), wsest_bytes(each->end));
	WSEST_TEXT_NUMBERS(view->file, '\n', wsest_bytes(each->rss * tables >> run->rounds),
			   wsest_bytes(each->wss * tables >> run->rounds), view->pid,
			   wsest_bytes(each->huge * tables >> run->rounds), 1U << run->rounds);
	return 0;
}

/* Neighbouring tables with the same counts share a row. */
static int extend_heat_run(struct wsest_view *view, unsigned long index,
			   const struct wsest_block *block, void *context)
{
	struct count table = { index << WSEST_BLOCK_SHIFT, (index + 1) << WSEST_BLOCK_SHIFT };
	struct heat_run *const run = context;
	int error = count_pages(view, index, block, &table);

	if (block->choice && bitmap_empty(block->choice->counted, WSEST_BLOCK_PAGES))
		return error;
	if (table.first != run->each.end || table.rss != run->each.rss ||
	    table.wss != run->each.wss || table.huge != run->each.huge ||
	    block->subset.tables != run->rounds) {
		error = show_heat_run(view, run);
		*run = (struct heat_run){ table, block->subset.tables };
	}
	run->each.end = table.end;
	return error;
}

static int show_heat_runs(struct wsest_view *view)
{
	struct heat_run run = {};

	return wsest_view_read_blocks(view, 0, ULONG_MAX, extend_heat_run, &run) ?:
		       show_heat_run(view, &run);
}

int wsest_show_heat(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(file, target,
			       "range rss_bytes wss_bytes pid anon_huge_bytes tables_one_in\n",
			       show_heat_runs);
}

/* Pages @first to @end - 1, all of one type and one age, which stands for @idle_ns. */
struct cold_run {
	unsigned long first;
	unsigned long end;
	u8 age;
	u64 idle_ns;
	const char *type;
};

static const char *type_of(unsigned int kind)
{
	if (wsest_kind_in(kind, WSEST_SET_FILE))
		return "file\n";
	return wsest_kind_in(kind, WSEST_SET_SHMEM) ? "shmem\n" : "anon\n";
}

static int show_cold_run(struct wsest_view *view, const struct cold_run *run)
{
	const int error = wsest_text_reserve(view->file, WSEST_ROW_BYTES);

	if (error || run->first == run->end ||
	    (run->idle_ns < view->window.length && !view->every_page))
		return error;
	wsest_text_range(view->file, wsest_bytes(run->first), wsest_bytes(run->end));
	WSEST_TEXT_NUMBERS(view->file, ' ', run->idle_ns / NSEC_PER_MSEC, view->pid);
	seq_puts(view->file, run->type);
	return 0;
}

static int extend_cold_run(struct wsest_view *view, unsigned long index,
			   const struct wsest_block *block, void *context)
{
	const unsigned long canary = PFN_DOWN(view->member->tracked->scan.canary.address);
	struct cold_run *const run = context;
	int error = 0;

	for (unsigned int i = 0; i < WSEST_BLOCK_PAGES && !error; i++) {
		const unsigned long page = (index << WSEST_BLOCK_SHIFT) + i;
		const u8 age = block->age[i];
		const char *type;

		if (age == WSEST_AGE_ABSENT || !wsest_block_weight(block, i) || page == canary)
			continue;
		if (!view->every_page && (age < view->outside || !wsest_block_resident(block, i)))
			continue;
		type = type_of(wsest_block_kind(block, i));
		if (page != run->end || age != run->age || type != run->type) {
			error = show_cold_run(view, run);
			*run = (struct cold_run){ page, page, age, wsest_view_idle_time(view, age),
						  type };
		}
		run->end++;
	}
	return error;
}

static int show_cold_runs(struct wsest_view *view)
{
	struct cold_run run = {};

	return wsest_view_read_blocks(view, 0, ULONG_MAX, extend_cold_run, &run) ?:
		       show_cold_run(view, &run);
}

int wsest_show_cold(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(file, target, "range age_ms pid type\n", show_cold_runs);
}

static int show_all_runs(struct wsest_view *view)
{
	view->every_page = true;
	return show_cold_runs(view);
}

int wsest_show_pages(struct seq_file *file, struct wsest_target *target)
{
	return wsest_view_show(file, target, "range age_ms pid type\n", show_all_runs);
}
