// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>

#include "base/alloc.h"
#include "base/caveat.h"
#include "mm/attach.h"
#include "target/links.h"

static struct wsest_link *link_of(struct wsest_watcher *watcher)
{
	return container_of(watcher, struct wsest_link, watcher);
}

static void on_visit(struct wsest_watcher *watcher, const struct wsest_visit *visit)
{
	wsest_inbox_add_visit(link_of(watcher)->inbox, visit, &watcher->tracked->map.histogram);
}

static u64 io_pages(const struct wsest_io *io)
{
	return (io->total[WSEST_READ] + io->total[WSEST_WRITTEN]) >> PAGE_SHIFT;
}

/* The member's working set is not at hand here.  The pages of this tick are a lower bound of it. */
static void note_caveats(struct wsest_link *link, const struct wsest_tick_report *report,
			 u64 moved_pages)
{
	const u64 now = report->histogram[WSEST_PRIVATE]->now[WSEST_WALL];
	const u64 window = READ_ONCE(link->inbox->window.length);
	struct wsest_doubts doubts = report->doubts;
	unsigned long caveats;
	unsigned int caveat;

	doubts.pages[WSEST_CAVEAT_FILE_IO] = moved_pages;
	doubts.pages[WSEST_CAVEAT_TRANSIENT_MEMORY] = report->transient_pages;
	/* Most ticks raise no doubt, and then the pages need not be counted. */
	if (!wsest_doubts_weigh(&doubts, 0))
		return;
	caveats = wsest_doubts_weigh(&doubts, wsest_changes_used(report->changes[WSEST_PRIVATE]));
	for_each_set_bit(caveat, &caveats, WSEST_CAVEATS)
		WRITE_ONCE(link->caveat_ends[caveat], now + wsest_caveat_lifetime(caveat, window));
}

/* A bit for each enum wsest_caveat whose cause lies in this member, at wall time @now. */
unsigned long wsest_link_caveats(const struct wsest_link *link, u64 now)
{
	unsigned long caveats = 0;

	for (unsigned int caveat = 0; caveat < WSEST_CAVEATS; caveat++)
		if (READ_ONCE(link->caveat_ends[caveat]) > now)
			caveats |= BIT(caveat);
	return caveats;
}

static void on_tick(struct wsest_watcher *watcher, const struct wsest_tick_report *report)
{
	struct wsest_link *const link = link_of(watcher);
	const u64 before = io_pages(&link->io);

	if (watcher->counts)
		link->missing += wsest_inbox_add_tick(link->inbox, report);
	if (watcher->counts && watcher->at_exit)
		wsest_lifetime_tick(&link->lifetime, watcher, report);
	wsest_process_io(watcher->pid, &link->io);
	link->has_new_io = true;
	note_caveats(link, report, wsest_growth(io_pages(&link->io), before));
}

static const struct wsest_watcher_ops link_ops = { .visited = on_visit, .ticked = on_tick };

void wsest_links_init(struct wsest_links *links, struct wsest_members *members,
		      struct wsest_inbox *inbox)
{
	links->members = members;
	links->inbox = inbox;
	mutex_init(&links->lock);
	INIT_LIST_HEAD(&links->list);
	INIT_LIST_HEAD(&links->quiet);
	INIT_LIST_HEAD(&links->busy);
	INIT_LIST_HEAD(&links->leaving);
}

static int add_link(struct wsest_links *links, struct wsest_member *member, struct mm_struct *mm,
		    const struct wsest_arrival *arrival)
{
	struct wsest_link *const link = wsest_alloc(sizeof(*link));

	if (!link)
		return -ENOMEM;
	link->member = member;
	link->io = member->io.seen;
	link->inbox = links->inbox;
	link->lifetime.start = ktime_get_ns();
	link->watcher = (struct wsest_watcher){
		.ops = &link_ops,
		.target = links,
		.terms = &links->bit_budget.terms,
		.pid = member->pid,
		.wants_frames = links->inbox->frames,
		.frame_subset = wsest_inbox_frame_subset(links->inbox),
		.at_exit = links->members->at_exit,
	};
	if (wsest_watcher_add(&link->watcher, mm, arrival)) {
		wsest_free(link, sizeof(*link));
		return -ENOMEM;
	}
	member->link = link;
	member->link_count++;
	mutex_lock(&links->lock);
	list_add_tail(&link->node, &links->list);
	links->count++;
	mutex_unlock(&links->lock);
	return 0;
}

static void mark_spent(struct wsest_links *links, struct wsest_link *link)
{
	links->spent += !link->spent;
	link->spent = true;
}

static void retire_link(struct wsest_links *links, struct wsest_member *member)
{
	if (!member->link)
		return;
	WRITE_ONCE(member->link->retired, true);
	if (!links->members->at_exit)
		mark_spent(links, member->link);
	member->link = NULL;
}

static void update_parent(struct wsest_member *member)
{
	struct pid *parent = wsest_process_get_parent(member->pid);

	if (parent)
		swap(parent, member->parent);
	put_pid(parent);
}

/* What a process read and wrote before it came is not the target's. */
static void begin_io(struct wsest_member *member, bool newborn)
{
	if (member->has_io)
		return;
	if (!newborn)
		wsest_process_io(member->pid, &member->io.counted);
	member->io.seen = member->io.counted;
	member->has_io = true;
	update_parent(member);
}

/* Count a member that ended before any tick saw its address space. */
static void count_unseen(struct wsest_links *links, const struct wsest_member *member)
{
	const u64 pages = wsest_process_peak_pages(member->pid, member->parent);

	links->unseen_pages += pages;
	links->largest_unseen = max(links->largest_unseen, pages);
}

/* Give a member the link that it should have now, or none. */
static void relink(struct wsest_links *links, struct wsest_member *member, u64 since,
		   enum wsest_linking linking)
{
	const struct mm_struct *const linked = member->link ? member->link->watcher.tracked->mm :
							      NULL;
	const bool moved_out = wsest_scope_has_lost(&links->members->scope, member->pid);
	struct mm_struct *const mm = moved_out ? NULL : wsest_process_grab_mm(member->pid);
	const struct mm_struct *announced;

	if (mm && mm != linked && linking == WSEST_LINK_LATER) {
		wsest_member_mark_changed(member);
		goto out;
	}
	announced = xchg(&member->announced, NULL);
	if (mm && mm == linked)
		goto out;

	begin_io(member, announced);
	retire_link(links, member);
	if (mm) {
		const struct wsest_arrival arrival = { since, .young = announced || linked,
						       linking == WSEST_LINK_BETWEEN_SAMPLES };

		list_move(&member->node, &links->busy);
		if (add_link(links, member, mm, &arrival)) {
			links->caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
			wsest_member_mark_changed(member);
		}
	} else {
		list_move(&member->node, &links->leaving);
		member->exited = !moved_out;
		if (member->exited && announced && announced != linked)
			count_unseen(links, member);
	}
out:
	if (mm)
		mmdrop(mm);
}

/* Follow the forks, execs and moves that the hooks saw.  @since is the last sample's time. */
void wsest_links_update(struct wsest_links *links, u64 since, enum wsest_linking linking)
{
	struct wsest_member *member;
	LIST_HEAD(batch);

	wsest_members_take_changed(links->members, &batch);
	while ((member = wsest_members_next_changed(&batch))) {
		relink(links, member, since, linking);
		cond_resched();
	}
}

/* Whether some link that no sample has seen yet is about to have its mm attached. */
bool wsest_links_are_attaching(const struct wsest_links *links)
{
	const struct wsest_link *link;

	list_for_each_entry_reverse(link, &links->list, node) {
		const struct wsest_mm *const tracked = link->watcher.tracked;

		if (link->sampled)
			break;
		if (!READ_ONCE(tracked->scan.waiting_since) && wsest_attach_is_near(tracked))
			return true;
	}
	return false;
}

/*
 * With exit=sample, whether a retired link's mm is yet to take its last sample.  A task
 * lets go of its mm a moment before it drops its user, so that gets one sample's grace.
 */
static bool awaits_last_sample(struct wsest_link *link)
{
	const struct wsest_mm *const tracked = link->watcher.tracked;
	const bool lingered = link->lingered;

	link->lingered = true;
	return READ_ONCE(tracked->events.attached) && !READ_ONCE(tracked->events.released) &&
	       (!atomic_read(&tracked->mm->mm_users) || !lingered);
}

static void take_io(struct wsest_links *links, struct wsest_link *link)
{
	struct wsest_member *const member = link->member;

	link->has_new_io = false;
	member->io.seen = link->io;
	update_parent(member);
	if (member->link)
		list_move(&member->node, &links->busy);
}

/**
 * wsest_links_sample() - sample every member, in one pass
 * @links: the target's
 * @turn: the sample
 * @since: the time of the one before
 * @count: called for each link whose pages count, with its mm locked and up to date
 * @context: for @count
 *
 * No hook tells of an exit; this is where it shows.  One that has left counts one last
 * time only if it was sampled as it left.
 */
void wsest_links_sample(struct wsest_links *links, struct wsest_turn *turn, u64 since,
			void (*count)(struct wsest_link *link, void *context), void *context)
{
	const bool at_exit = links->members->at_exit;
	struct wsest_link *link;

	wsest_for_each_link(link, links) {
		struct wsest_mm *const tracked = link->watcher.tracked;
		bool in_use;

		mutex_lock(&tracked->lock);
		in_use = wsest_watcher_sample(&link->watcher, turn);
		link->sampled = true;
		if (link->watcher.counts && (in_use || at_exit))
			count(link, context);
		if (link->watcher.demand && link->watcher.counts)
			wsest_bit_budget_claim(&links->bit_budget, link->watcher.demand);
		link->watcher.demand = 0;
		if (link->has_new_io)
			take_io(links, link);
		if (in_use ? link->retired : !at_exit || !awaits_last_sample(link))
			mark_spent(links, link);
		mutex_unlock(&tracked->lock);

		if (!in_use && !link->retired)
			relink(links, link->member, since, WSEST_LINK_FOR_SAMPLE);
		cond_resched();
	}
}

static void remove_link(struct wsest_links *links, struct wsest_link *link,
			struct wsest_lock_timeout *timeout)
{
	struct wsest_mm *const tracked = link->watcher.tracked;
	struct wsest_member *const member = link->member;

	mutex_lock(&links->lock);
	list_del(&link->node);
	links->count--;
	mutex_lock(&tracked->lock);
	member->unseen = tracked->scan.primed && !tracked->map.histogram.tick;
	if (links->exits)
		wsest_exits_add(links->exits, &link->lifetime);
	mutex_unlock(&tracked->lock);
	mutex_unlock(&links->lock);

	wsest_watcher_remove(&link->watcher, timeout);
	wsest_inbox_member_left(links->inbox);
	member->link_count--;
	if (member->link == link)
		member->link = NULL;
	links->spent--;
	wsest_free(link, sizeof(*link));
}

static void settle_io(struct wsest_links *links, struct wsest_member *member)
{
	wsest_io_settle(&member->io, links->members->scope.type != WSEST_PROCESS, links->io_bytes);
}

static void remove_member(struct wsest_links *links, struct wsest_member *member)
{
	struct wsest_member *parent;

	wsest_process_io(member->pid, &member->io.seen);
	settle_io(links, member);

	rcu_read_lock();
	if (wsest_member_remove(member) && member->exited) {
		parent = wsest_members_find(links->members, member->parent);
		if (parent)
			wsest_io_prepay(&parent->io, &member->io);
		if (member->unseen)
			count_unseen(links, member);
	}
	rcu_read_unlock();
}

/* Drop the links that are spent and the members that have gone, and add up the I/O. */
void wsest_links_reap(struct wsest_links *links, struct wsest_lock_timeout *timeout)
{
	struct wsest_member *member, *next_member;
	struct wsest_link *link, *next;

	list_for_each_entry_safe(link, next, &links->list, node) {
		if (!links->spent)
			break;
		if (link->spent) {
			remove_link(links, link, timeout);
			cond_resched();
		}
	}

	/* Children first: a parent that has reaped one shows the child's bytes already. */
	list_for_each_entry_safe(member, next_member, &links->leaving, node) {
		if (!member->link_count)
			remove_member(links, member);
		cond_resched();
	}
	list_for_each_entry(member, &links->busy, node)
		settle_io(links, member);
	list_splice_init(&links->busy, &links->quiet);
}

/* Drop every link and member, for good. */
void wsest_links_clear(struct wsest_links *links, struct wsest_lock_timeout *timeout)
{
	struct wsest_member *member;
	struct wsest_link *link;
	LIST_HEAD(batch);

	wsest_members_close(links->members);
	wsest_members_take_changed(links->members, &batch);
	while ((member = wsest_members_next_changed(&batch)))
		list_move(&member->node, &links->leaving);
	list_splice_init(&links->quiet, &links->leaving);
	list_splice_init(&links->busy, &links->leaving);
	wsest_for_each_link(link, links)
		mark_spent(links, link);
	wsest_links_reap(links, timeout);
}
