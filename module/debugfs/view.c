// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "debugfs/text.h"
#include "debugfs/view.h"

/* Blocks that are read in one hold of a tracked mm's lock. */
#define BLOCKS_PER_LOCK 32

/* Return: how many members are in *@held, which is to be given to kvfree(); or an error. */
static int hold_members(struct wsest_links *links, u64 now, struct wsest_held_member **held)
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
		(*held)[count++] = (struct wsest_held_member){
			link->watcher.tracked, get_pid(link->watcher.pid), READ_ONCE(link->missing),
			READ_ONCE(link->margin), wsest_link_caveats(link, now)
		};
	}
	mutex_unlock(&links->lock);
	return *held ? count : -ENOMEM;
}

int wsest_view_show(struct seq_file *file, struct wsest_target *target, const char *header,
		    int (*show)(struct wsest_view *view))
{
	struct wsest_view view = { .file = file, .timeout = WSEST_VIEW_LOCK_TIMEOUT };
	struct wsest_held_member *held;
	int count, error = 0;

	if (mutex_lock_killable(&target->lock))
		return -EINTR;
	view.window = target->window;
	view.caveats = wsest_target_caveats(target);
	view.now = target->started + target->figures.counters.clocks[WSEST_WALL];
	mutex_unlock(&target->lock);
	count = hold_members(&target->links, view.now, &held);
	if (count < 0)
		return count;

	seq_puts(file, header);
	for (view.member = held; view.member < held + count; view.member++) {
		view.pid = pid_vnr(view.member->pid);
		error = error ?: wsest_text_reserve(file, WSEST_ROW_BYTES) ?: show(&view);
		wsest_mm_put(view.member->tracked);
		put_pid(view.member->pid);
		cond_resched();
	}
	kvfree(held);
	return error;
}

int wsest_view_lock_ages(struct wsest_view *view)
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
 * wsest_view_read_blocks() - go through the member's blocks, with their ages up to date
 * @view: the read
 * @first: the first index
 * @last: the last
 * @each: called with the mm locked; returns 0 or an error
 * @context: for @each
 *
 * Return: 0 or an error.
 */
int wsest_view_read_blocks(struct wsest_view *view, unsigned long first, unsigned long last,
			   int (*each)(struct wsest_view *view, unsigned long index,
				       const struct wsest_block *block, void *context),
			   void *context)
{
	struct wsest_mm *const tracked = view->member->tracked;
	struct wsest_block *block;
	int error;

	do {
		error = wsest_view_lock_ages(view);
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

/* A page that was never seen in use has been idle for as long as it was watched. */
u64 wsest_view_idle_time(const struct wsest_view *view, u8 age)
{
	const struct wsest_histogram *const histogram = &view->member->tracked->map.histogram;
	const enum wsest_clock clock = view->window.clock;

	return histogram->now[clock] -
	       (age < WSEST_AGES ? histogram->buckets[age].end[clock] :
				   histogram->buckets[histogram->count - 1].start[clock]);
}
