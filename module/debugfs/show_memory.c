// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "base/compat.h"
#include "debugfs/show_memory.h"

/* One member, locked.  Ages below @outside are within the window. */
struct view {
	struct seq_file *file;
	const struct wsest_window *window;
	const struct wsest_link *link;
	struct wsest_age_map *map;
	pid_t pid;
	unsigned int outside;
};

static int show_each(struct seq_file *file, struct wsest_target *target, const char *header,
		     int (*show)(const struct view *view))
{
	const struct wsest_window *const window = &target->window;
	const struct wsest_link *link;
	int error = 0;

	seq_puts(file, header);
	wsest_for_each_link(link, &target->members) {
		struct wsest_space *const space = link->space;
		struct view view = { file, window, link, &space->map, pid_vnr(link->pid) };

		if (mutex_lock_killable(&space->lock))
			return -EINTR;
		view.outside = wsest_histogram_first_outside(&space->map.histogram, window->clock,
							     window->length);
		if (link->counts && !link->retired)
			error = show(&view);
		mutex_unlock(&space->lock);
		if (error || seq_has_overflowed(file))
			break;
	}
	return error;
}

static int show_member(const struct view *view)
{
	const struct wsest_histogram *const histogram = &view->map->histogram;
	char command[TASK_COMM_LEN] = "";
	struct wsest_pages wss = {};

	wsest_histogram_within(histogram, view->window->clock, view->window->length, &wss);
	wsest_process_comm(view->link->pid, command);
	seq_printf(view->file, "%d %llu %llu %llu ", view->pid,
		   wsest_bytes(wsest_pages_sum(&wss, WSEST_SET_ALL)),
		   wsest_bytes(wsest_pages_sum(&histogram->all, WSEST_SET_RESIDENT)),
		   view->link->missing);
	wsest_show_text(view->file, command);
	seq_putc(view->file, '\n');
	return 0;
}

int wsest_show_members(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "pid wss_bytes rss_bytes missing_total command\n",
			 show_member);
}

struct count {
	u64 rss;
	u64 wss;
};

/* Count the pages from @first to @end - 1. */
static struct count count_pages(const struct view *view, unsigned long first, unsigned long end)
{
	struct count count = {};
	struct wsest_block *block;
	unsigned long index;

	xa_for_each_range(&view->map->blocks, index, block, first >> WSEST_BLOCK_SHIFT,
			  (end - 1) >> WSEST_BLOCK_SHIFT) {
		const struct wsest_range part = wsest_block_part(index, first, end);

		wsest_block_catch_up(block, view->map->histogram.tick);
		for (unsigned int page = part.start; page < part.end; page++) {
			count.wss += block->age[page] < view->outside;
			count.rss += wsest_block_resident(block, page);
		}
		cond_resched();
	}
	return count;
}

/* What a row needs of a mapping, copied so that the mmap lock can be dropped. */
struct mapping {
	unsigned long start;
	unsigned long end;
	unsigned long flags;
	struct file *file;
	const char *name;
};

static bool next_mapping(struct mm_struct *mm, struct mapping *mapping)
{
	struct vm_area_struct *vma;

	mmap_read_lock(mm);
	vma = find_vma(mm, mapping->end);
	if (vma) {
		*mapping = (struct mapping){ max(vma->vm_start, mapping->end), vma->vm_end,
					     vma->vm_flags, .name = "[anon]" };
		if (vma->vm_file)
			mapping->file = get_file(vma->vm_file);
		else if (!vma_is_anonymous(vma))
			mapping->name = "[special]";
		else if (vma->vm_start < mm->brk && vma->vm_end > mm->start_brk)
			mapping->name = "[heap]";
		else if (vma->vm_start <= mm->start_stack && vma->vm_end >= mm->start_stack)
			mapping->name = "[stack]";
	}
	mmap_read_unlock(mm);
	return vma;
}

static void show_mapping(const struct view *view, const struct mapping *mapping, char *path)
{
	const struct count count =
		count_pages(view, PFN_DOWN(mapping->start), PFN_DOWN(mapping->end));
	const char *name = mapping->name;

	if (mapping->file)
		name = d_path(wsest_file_user_path(mapping->file), path, PATH_MAX);
	seq_printf(view->file, "%08lx-%08lx %c%c%c%c %llu %llu %d ", mapping->start, mapping->end,
		   mapping->flags & VM_READ ? 'r' : '-', mapping->flags & VM_WRITE ? 'w' : '-',
		   mapping->flags & VM_EXEC ? 'x' : '-', mapping->flags & VM_MAYSHARE ? 's' : 'p',
		   wsest_bytes(count.rss), wsest_bytes(count.wss), view->pid);
	wsest_show_text(view->file, IS_ERR(name) ? "[file]" : name);
	seq_putc(view->file, '\n');
}

static int show_mappings(const struct view *view)
{
	struct mm_struct *const mm = wsest_space_mm(view->link->space);
	char *const path = kmalloc(PATH_MAX, GFP_KERNEL);
	struct mapping mapping = {};

	if (!path)
		return -ENOMEM;
	if (mmget_not_zero(mm)) {
		while (!seq_has_overflowed(view->file) && next_mapping(mm, &mapping)) {
			show_mapping(view, &mapping, path);
			if (mapping.file)
				fput(mapping.file);
		}
		mmput_async(mm);
	}
	kfree(path);
	return 0;
}

int wsest_show_maps(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "range permissions rss_bytes wss_bytes pid name\n",
			 show_mappings);
}

/* Neighbouring tables with the same counts share a row. */
static int show_tables(const struct view *view)
{
	unsigned long index, first = 0, end = 0;
	struct count run = {};
	struct wsest_block *block;

	for (index = 0;; index++) {
		struct count count = {};

		block = xa_find(&view->map->blocks, &index, ULONG_MAX, XA_PRESENT);
		if (block)
			count = count_pages(view, index << WSEST_BLOCK_SHIFT,
					    (index + 1) << WSEST_BLOCK_SHIFT);
		if (!block || index != end || count.rss != run.rss || count.wss != run.wss) {
			if (end > first)
				seq_printf(view->file, "%08lx-%08lx %llu %llu %d\n",
					   first << PMD_SHIFT, end << PMD_SHIFT,
					   wsest_bytes(run.rss * (end - first)),
					   wsest_bytes(run.wss * (end - first)), view->pid);
			first = index;
			run = count;
		}
		if (!block)
			return 0;
		end = index + 1;
	}
}

int wsest_show_heat(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "range rss_bytes wss_bytes pid\n", show_tables);
}

/* Pages in a row, all outside the window, of one age and one type. */
struct cold_run {
	unsigned long first;
	unsigned long end;
	u8 age;
	const char *type;
};

static const char *type_of(unsigned int kind)
{
	if (wsest_kind_in(kind, WSEST_SET_FILE))
		return "file";
	return wsest_kind_in(kind, WSEST_SET_SHMEM) ? "shmem" : "anon";
}

static void show_cold_run(const struct view *view, const struct cold_run *run)
{
	const struct wsest_histogram *const histogram = &view->map->histogram;
	const enum wsest_clock clock = view->window->clock;
	u64 used;

	if (run->first == run->end)
		return;
	used = run->age < WSEST_AGES ? histogram->buckets[run->age].end[clock] :
				       histogram->buckets[histogram->count - 1].start[clock];
	/* A page that was never seen in use is cold only if it was watched for a window. */
	if (histogram->now[clock] - used >= view->window->length)
		seq_printf(view->file, "%08lx-%08lx %llu %d %s\n", run->first << PAGE_SHIFT,
			   run->end << PAGE_SHIFT, (histogram->now[clock] - used) / NSEC_PER_MSEC,
			   view->pid, run->type);
}

static int show_cold_runs(const struct view *view)
{
	const unsigned long canary = PFN_DOWN(view->link->space->canary.address);
	struct cold_run run = {};
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&view->map->blocks, index, block) {
		wsest_block_catch_up(block, view->map->histogram.tick);
		for (unsigned int i = 0; i < WSEST_BLOCK_PAGES; i++) {
			const unsigned long page = (index << WSEST_BLOCK_SHIFT) + i;
			const char *type;

			if (block->age[i] < view->outside || !wsest_block_resident(block, i) ||
			    page == canary)
				continue;
			type = type_of(wsest_block_kind(block, i));
			if (page != run.end || block->age[i] != run.age || type != run.type) {
				show_cold_run(view, &run);
				run = (struct cold_run){ page, page, block->age[i], type };
			}
			run.end++;
		}
		if (seq_has_overflowed(view->file))
			break;
		cond_resched();
	}
	show_cold_run(view, &run);
	return 0;
}

int wsest_show_cold(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "range age_ms pid type\n", show_cold_runs);
}
