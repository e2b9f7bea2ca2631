// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>
#include <linux/slab.h>

#include "base/compat.h"
#include "debugfs/show_figures.h"
#include "debugfs/show_memory.h"
#include "debugfs/text.h"
#include "pgtable/count.h"

/* A row, but for a path in it. */
#define ROW_BYTES 512
/* Blocks that are read in one hold of a tracked mm's lock. */
#define BLOCKS_PER_LOCK 32
/* How long a read of "maps" may sleep for one mmap lock, and for all. */
#define PATIENCE ((struct wsest_patience){ NSEC_PER_SEC / 2, NSEC_PER_SEC })

/* A member, held so that it can be shown with no lock of the target's. */
struct held_member {
	struct wsest_mm *tracked;
	struct pid *pid;
	u64 missing;
	u64 margin;
	unsigned long caveats;
};

/**
 * struct view - one read of one file
 * @file: the file
 * @window: the target's
 * @caveats: the target's
 * @now: the time of its last sample
 * @patience: for mmap locks
 * @member: the one being shown
 * @pid: its number, for the reader
 * @outside: while its mm is locked, ages below this are within the window
 * @blocks: how many have been read since then
 * @every_page: list the pages within the window too, and those that are swapped out
 */
struct view {
	struct seq_file *file;
	struct wsest_window window;
	unsigned long caveats;
	u64 now;
	struct wsest_patience patience;
	const struct held_member *member;
	pid_t pid;
	unsigned int outside;
	unsigned int blocks;
	bool every_page;
};

/* Return: how many members are in *@held, which is to be given to kvfree(); or an error. */
static int hold_members(struct wsest_links *links, u64 now, struct held_member **held)
{
	const struct wsest_link *link;
	int count = 0;

	if (mutex_lock_killable(&links->lock))
		return -EINTR;
	*held = kvmalloc_array(links->count + 1, sizeof(**held), GFP_KERNEL_ACCOUNT);
	wsest_for_each_link(link, links) {
		if (!*held || !READ_ONCE(link->watcher.counts) || READ_ONCE(link->retired))
			continue;
		wsest_mm_get(link->watcher.tracked);
		(*held)[count++] =
			(struct held_member){ link->watcher.tracked, get_pid(link->watcher.pid),
					      READ_ONCE(link->missing), READ_ONCE(link->margin),
					      wsest_link_caveats(link, now) };
	}
	mutex_unlock(&links->lock);
	return *held ? count : -ENOMEM;
}

static int show_each(struct seq_file *file, struct wsest_target *target, const char *header,
		     int (*show)(struct view *view))
{
	struct view view = { .file = file, .patience = PATIENCE };
	struct held_member *held;
	int count, error = 0;

	if (mutex_lock_killable(&target->lock))
		return -EINTR;
	view.window = target->window;
	view.caveats = wsest_target_caveats(target);
	view.now = target->started + target->counters.clocks[WSEST_WALL];
	mutex_unlock(&target->lock);
	count = hold_members(&target->links, view.now, &held);
	if (count < 0)
		return count;

	seq_puts(file, header);
	for (view.member = held; view.member < held + count; view.member++) {
		view.pid = pid_vnr(view.member->pid);
		error = error ?: wsest_text_reserve(file, ROW_BYTES) ?: show(&view);
		wsest_mm_put(view.member->tracked);
		put_pid(view.member->pid);
		cond_resched();
	}
	kvfree(held);
	return error;
}

/* What may be wrong with the member's own figures.  Its mm is locked. */
static unsigned long member_caveats(const struct view *view, const struct wsest_pages *wss)
{
	/* These are judged for the target; a member can only be cleared of them. */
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
	if (tracked->starved)
		caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
	if (wsest_mm_is_stalled(tracked, view->now, view->window.length))
		caveats |= BIT(WSEST_CAVEAT_STALLED);
	return caveats | (view->caveats & for_all);
}

static int show_member(struct view *view)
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
	return show_each(
		file, target,
		"pid wss_bytes rss_bytes missing_total wss_huge_bytes caveats command wss_low_bytes wss_high_bytes\n",
		show_member);
}

/* /proc/PID/status has these too, but its reader becomes a user of the address space. */
static int show_account(struct view *view)
{
	struct mm_struct *const mm = view->member->tracked->mm;
	struct wsest_faults faults = {};

	wsest_process_faults(view->member->pid, &faults);
	WSEST_TEXT_NUMBERS(view->file, '\n', view->pid, mm_pgtables_bytes(mm),
			   wsest_bytes(READ_ONCE(mm->locked_vm)),
			   wsest_bytes(wsest_mm_hugetlb_pages(view->member->tracked)), faults.major,
			   wsest_bytes(get_mm_counter(mm, MM_ANONPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_SHMEMPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_FILEPAGES)),
			   wsest_bytes(get_mm_counter(mm, MM_SWAPENTS)),
			   wsest_bytes(get_mm_hiwater_rss(mm)),
			   wsest_bytes(wsest_process_children_peak_pages(view->member->pid)));
	return 0;
}

int wsest_show_accounts(struct seq_file *file, struct wsest_target *target)
{
	return show_each(
		file, target,
		"pid page_table_bytes locked_bytes hugetlb_bytes major_faults_total anon_bytes shmem_bytes file_bytes swap_bytes peak_rss_bytes children_peak_rss_bytes\n",
		show_account);
}

static int lock_ages(struct view *view)
{
	struct wsest_mm *const tracked = view->member->tracked;

	if (mutex_lock_killable(&tracked->lock))
		return -EINTR;
	view->outside = wsest_histogram_first_outside(&tracked->map.histogram, view->window.clock,
						      view->window.length);
	view->blocks = 0;
	return 0;
}

/**
 * read_blocks() - go through the member's blocks, with their ages up to date
 * @view: the read
 * @first: the first index
 * @last: the last
 * @each: called with the mm locked; returns 0 or an error
 * @context: for @each
 *
 * Return: 0 or an error.
 */
static int read_blocks(struct view *view, unsigned long first, unsigned long last,
		       int (*each)(struct view *view, unsigned long index,
				   const struct wsest_block *block, void *context),
		       void *context)
{
	struct wsest_mm *const tracked = view->member->tracked;
	struct wsest_block *block;
	int error;

	do {
		error = lock_ages(view);
		if (error)
			break;
		while (!error && view->blocks++ < BLOCKS_PER_LOCK &&
		       (block = xa_find(&tracked->map.blocks, &first, last, XA_PRESENT))) {
			wsest_block_catch_up(block, tracked->map.histogram.tick);
			error = each(view, first++, block, context);
		}
		mutex_unlock(&tracked->lock);
		cond_resched();
	} while (!error && block);
	return error;
}

/* A table whose lock is busy is passed over, so the count errs on the low side. */
static int count_lazy_free(struct view *view, unsigned long index, const struct wsest_block *block,
			   void *context)
{
	const struct wsest_reader reader = { view->member->tracked->mm };
	u64 *const pages = context;

	if (wsest_reader_lock(&reader))
		return 0;
	*pages += (u64)wsest_count_lazy_free(reader.mm, index) << block->share.tables;
	wsest_reader_unlock(&reader);
	return 0;
}

static int show_lazy_free(struct view *view)
{
	u64 pages = 0;
	const int error = read_blocks(view, 0, ULONG_MAX, count_lazy_free, &pages);

	WSEST_TEXT_NUMBERS(view->file, '\n', view->pid, wsest_bytes(pages));
	return error;
}

int wsest_show_lazy_free(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "pid lazy_free_bytes\n", show_lazy_free);
}

/* A page that was never seen in use has been idle for as long as it was watched. */
static u64 idle_time(const struct view *view, u8 age)
{
	const struct wsest_histogram *const histogram = &view->member->tracked->map.histogram;
	const enum wsest_clock clock = view->window.clock;

	return histogram->now[clock] -
	       (age < WSEST_AGES ? histogram->buckets[age].end[clock] :
				   histogram->buckets[histogram->count - 1].start[clock]);
}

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

static int count_pages(struct view *view, unsigned long index, const struct wsest_block *block,
		       void *context)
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
		count->idle_ms += weight * (idle_time(view, block->age[page]) / NSEC_PER_MSEC);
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

/* False at the end, and if the process is stuck or gone. */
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

static int show_mapping(struct view *view, const struct mapping *mapping)
{
	struct count count = { PFN_DOWN(mapping->start), PFN_DOWN(mapping->end) };
	const char permissions[] = { mapping->flags & VM_READ ? 'r' : '-',
				     mapping->flags & VM_WRITE ? 'w' : '-',
				     mapping->flags & VM_EXEC ? 'x' : '-',
				     mapping->flags & VM_MAYSHARE ? 's' : 'p', ' ' };
	int error = read_blocks(view, count.first >> WSEST_BLOCK_SHIFT,
				(count.end - 1) >> WSEST_BLOCK_SHIFT, count_pages, &count);

	if (!error)
		error = wsest_text_reserve(view->file, ROW_BYTES + 4 * strlen(mapping->name));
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

static int show_mappings(struct view *view)
{
	const struct wsest_mm *const tracked = view->member->tracked;
	const struct wsest_reader reader = { tracked->mm, READ_ONCE(tracked->waiting_since) ?
								  NULL :
								  &view->patience };
	char *const buffer = kmalloc(PATH_MAX, GFP_KERNEL);
	struct mapping mapping = {};
	int error = buffer ? 0 : -ENOMEM;

	while (!error && next_mapping(&reader, &mapping, buffer))
		error = show_mapping(view, &mapping);
	kfree(buffer);
	/* A signal cuts a wait for the lock short; do not pass that off as the whole table. */
	return error ?:
		       task_sigpending(current) && view->patience.left < PATIENCE.left ?
		       -ERESTARTSYS :
		       0;
}

int wsest_show_maps(struct seq_file *file, struct wsest_target *target)
{
	return show_each(
		file, target,
		"range permissions rss_bytes wss_bytes pid name hugetlb cold_bytes idle_ms\n",
		show_mappings);
}

/* Tables in a row, each with the counts of @each, and standing for 2^@rounds tables. */
struct heat_run {
	struct count each;
	unsigned int rounds;
};

static int show_heat_run(struct view *view, const struct heat_run *run)
{
	const struct count *const each = &run->each;
	const unsigned long tables = (each->end - each->first) >> WSEST_BLOCK_SHIFT;
	const int error = wsest_text_reserve(view->file, ROW_BYTES);

	if (error || !tables)
		return error;
	wsest_text_range(view->file, wsest_bytes(each->first), wsest_bytes(each->end));
	WSEST_TEXT_NUMBERS(view->file, '\n', wsest_bytes(each->rss * tables >> run->rounds),
			   wsest_bytes(each->wss * tables >> run->rounds), view->pid,
			   wsest_bytes(each->huge * tables >> run->rounds), 1U << run->rounds);
	return 0;
}

/* Neighbouring tables with the same counts share a row. */
static int extend_heat_run(struct view *view, unsigned long index, const struct wsest_block *block,
			   void *context)
{
	struct count table = { index << WSEST_BLOCK_SHIFT, (index + 1) << WSEST_BLOCK_SHIFT };
	struct heat_run *const run = context;
	int error = count_pages(view, index, block, &table);

	if (block->choice && bitmap_empty(block->choice->counted, WSEST_BLOCK_PAGES))
		return error;
	if (table.first != run->each.end || table.rss != run->each.rss ||
	    table.wss != run->each.wss || table.huge != run->each.huge ||
	    block->share.tables != run->rounds) {
		error = show_heat_run(view, run);
		*run = (struct heat_run){ table, block->share.tables };
	}
	run->each.end = table.end;
	return error;
}

static int show_heat_runs(struct view *view)
{
	struct heat_run run = {};

	return read_blocks(view, 0, ULONG_MAX, extend_heat_run, &run) ?: show_heat_run(view, &run);
}

int wsest_show_heat(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target,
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

static int show_cold_run(struct view *view, const struct cold_run *run)
{
	const int error = wsest_text_reserve(view->file, ROW_BYTES);

	if (error || run->first == run->end ||
	    (run->idle_ns < view->window.length && !view->every_page))
		return error;
	wsest_text_range(view->file, wsest_bytes(run->first), wsest_bytes(run->end));
	WSEST_TEXT_NUMBERS(view->file, ' ', run->idle_ns / NSEC_PER_MSEC, view->pid);
	seq_puts(view->file, run->type);
	return 0;
}

static int extend_cold_run(struct view *view, unsigned long index, const struct wsest_block *block,
			   void *context)
{
	const unsigned long canary = PFN_DOWN(view->member->tracked->canary.address);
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
			*run = (struct cold_run){ page, page, age, idle_time(view, age), type };
		}
		run->end++;
	}
	return error;
}

static int show_cold_runs(struct view *view)
{
	struct cold_run run = {};

	return read_blocks(view, 0, ULONG_MAX, extend_cold_run, &run) ?: show_cold_run(view, &run);
}

int wsest_show_cold(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "range age_ms pid type\n", show_cold_runs);
}

static int show_all_runs(struct view *view)
{
	view->every_page = true;
	return show_cold_runs(view);
}

int wsest_show_pages(struct seq_file *file, struct wsest_target *target)
{
	return show_each(file, target, "range age_ms pid type\n", show_all_runs);
}
