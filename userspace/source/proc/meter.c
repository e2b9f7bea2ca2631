// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/file.h"
#include "base/wait.h"
#include "host/cgroup.h"
#include "model/caveat.h"
#include "source/module/module.h"
#include "source/proc/meter.h"

/* What it costs a program to set one accessed bit again; see Documentation/benchmarks.md. */
#define BIT_MS 0.00033
/* Of what all members cost together, this part counts against the budget of one program. */
#define SHARED_COST 0.4

/* A clear flushes no TLB, and a page that stays in one never has its bit set again. */
#define TLB_ENTRIES 2048
/* A process that runs for less than this share of the time loses its entries to others. */
#define BUSY_SHARE 0.5

/* The pages are counted when the peak may be off by this share, for at most this share of a CPU and some credit. */
#define DOUBT_SHARE 0.01
#define COUNTING_SHARE 0.05
#define COUNTING_CREDIT_MS 100
/* A rise is over after the first of these times, and puts off a count for no more than the second. */
#define RISE_PAUSE_MS 4
#define LONGEST_DOUBT_MS 100

/* An epoch is left out of the curves once so much of what it has referenced is new. */
#define NEW_SHARE 0.1
#define LEAST_NEW_BYTES (4.0 * MIB)

/* The target counts as being reclaimed for this long after that was last seen. */
#define RECLAIM_PAUSE_MS 1000
/* That is looked for at most this often. */
#define RECLAIM_LOOK_MS 80

static double time_now(const struct meter *meter)
{
	return (double)(monotonic_ms() - meter->origin_ms);
}

/* The anonymous memory that has come since the latest reading. */
double meter_grown_bytes(const struct meter *meter)
{
	return less(resident_bytes(&meter->group, PAGES_ANON), meter->anonymous_at_pages);
}

/* A count that rises while the target is being reclaimed.  Without cgroup v2's, it is the whole machine's. */
static uint64_t count_reclaim(const struct meter *meter)
{
	const struct group *const group = &meter->group;
	AUTO char *const cgroup = target_cgroup(meter->target);
	AUTO char *const directory = cgroup_directory(cgroup ?: "/");
	AUTO char *const stat = file_number(directory, "memory.current") ?
					file_read(directory, "memory.stat") :
					NULL;
	AUTO char *const vmstat = stat ? NULL : file_read("/proc", "vmstat");

	if (stat)
		return file_key(stat, "pgscan");
	return file_key(vmstat, "pgscan_kswapd") + file_key(vmstat, "pgscan_direct") +
	       (group->members.count ?
			cgroup_v1_limit_hits(label_exact(group->members.at[0]->pid).text) :
			0);
}

static double all_resident(const struct group *group)
{
	return resident_bytes(group, PAGES_ANON) + resident_bytes(group, PAGES_SHMEM) +
	       resident_bytes(group, PAGES_FILE);
}

static void poll_target(struct meter *meter)
{
	const double before = all_resident(&meter->group);

	group_update(&meter->group, meter->target);
	if (all_resident(&meter->group) > before + MIB)
		meter->rose_ms = meter->time_ms;
	meter->highest = fmax(meter->highest, all_resident(&meter->group));
	meter->epoch.unseen = fmax(meter->epoch.unseen, meter->group.unseen_bytes);
	meter->epoch.faulted += meter->group.faulted_bytes;
}

static void look_for_reclaim(struct meter *meter)
{
	const uint64_t scanned = count_reclaim(meter);

	if (meter->origin_ms && scanned > meter->scanned && meter->group.members.count) {
		meter->reclaimed_ms = monotonic_ms();
		meter->epoch.is_reclaimed = true;
	} else if (meter->settings.counts_only) {
		meter->epoch.is_reclaimed = false;
	}
	meter->scanned = scanned;
	meter->scanned_ms = meter->time_ms;
}

/* Clearing erases what reclaim knows of the target's pages, so that it could evict hot ones. */
static bool is_being_reclaimed(const struct meter *meter)
{
	return meter->reclaimed_ms && monotonic_ms() < meter->reclaimed_ms + RECLAIM_PAUSE_MS;
}

/* The cost of something that is done to every member. */
struct cost {
	double worst;
	double all;
};

static void cost_add(struct cost *cost, double ms)
{
	cost->worst = fmax(cost->worst, ms);
	cost->all += ms;
}

static double cost_ms(const struct cost *cost)
{
	return fmax(cost->worst, SHARED_COST * cost->all);
}

static double referenced_entries(const struct overlap *pages)
{
	return (all_kinds(pages->most) - pages->huge) / getpagesize() +
	       pages->huge / huge_page_bytes();
}

/* @cpu_ns: how long these processes have run in the @age_ms since their clear. */
static struct reading reading_of(struct overlap pages, double age_ms, uint64_t cpu_ns)
{
	const double idle = fmax(all_kinds(pages.rss) - all_kinds(pages.most), 0);
	const double huge = cpu_ns ? fmin(pages.idle_huge, idle) : 0;
	const bool busy = (double)cpu_ns / 1e6 > BUSY_SHARE * age_ms;
	const double in_tlb = busy ? fmin(idle - huge, TLB_ENTRIES * getpagesize()) : 0;

	return (struct reading){ age_ms, pages, huge + in_tlb, in_tlb };
}

/*
 * Bring every member's mappings up to date.  Return: what they have together.  A sleeping member's pages
 * can come to be shared, which matters only to a command's peak.
 */
static struct overlap count_pages(struct meter *meter, struct cost *cost)
{
	const size_t count = meter->group.members.count;
	AUTO const struct vmas **const all = allocate(count, sizeof(void *));
	const double began_ms = time_now(meter);
	struct overlap pages;

	for (size_t i = 0; i < count; i++) {
		cost_add(cost, member_read(meter->group.members.at[i], began_ms,
					   meter->settings.from_start && count > 1));
		all[i] = &meter->group.members.at[i]->vmas;
	}
	pages = overlap_of(all, count);
	resident_note_reading(&meter->group, &pages);
	meter->locked_ms += cost->all;
	return pages;
}

/* No sample is taken during a reading, so one that can wait does so while the counters show a fast rise. */
static bool is_rising(const struct meter *meter)
{
	return meter->settings.may_hurry && meter->time_ms < meter->rose_ms + RISE_PAUSE_MS;
}

/* Copy-on-write changes no counter of pages.  So where it may have raised a command's peak, the pages are counted. */
static void count_pages_if_in_doubt(struct meter *meter)
{
	const double doubt = resident_doubt(&meter->group), bytes = all_resident(&meter->group);

	meter->counting.credit_ms = COUNTING_CREDIT_MS;
	if (bytes + doubt <= (1 + DOUBT_SHARE) * meter->highest + MIB) {
		meter->certain_ms = meter->time_ms;
		return;
	}
	if ((is_rising(meter) && meter->time_ms < meter->certain_ms + LONGEST_DOUBT_MS) ||
	    !throttle_begin(&meter->counting))
		return;
	meter->certain_ms = meter->time_ms;
	count_pages(meter, &(struct cost){});
	throttle_end(&meter->counting, COUNTING_SHARE);
}

/* Read every member's mappings, and add a reading to its trail and to the epoch's. */
static void read_members(struct meter *meter)
{
	const double began_ms = time_now(meter);
	struct cost reads = {}, bits = {};
	/* The module takes bits too, and does not tell an ordinary user whose. */
	const bool beside_module = module_is_in_use();
	struct reading reading;
	double age_ms, hidden = 0;

	meter->pages = count_pages(meter, &reads);
	meter->epoch.gone =
		less(meter->epoch.resident + meter->epoch.faulted, all_resident(&meter->group));
	age_ms = fmax((began_ms + time_now(meter)) / 2 - meter->epoch.began_ms,
		      meter->epoch.trail.last.age_ms + 1);
	vector_for_each(each, &meter->group.members) {
		struct proc_member *const member = *each;

		reading = reading_of(member->pages, age_ms,
				     member->now.cpu_ns - member->cpu_at_clear_ns);
		reading.gone = meter->group.members.count == 1 ? meter->epoch.gone : 0;
		trail_add(&member->trail, reading);
		member->is_robbed |= beside_module || (trail_has_fallen(&member->trail) &&
						       !meter->epoch.is_reclaimed);
		cost_add(&bits, BIT_MS * referenced_entries(&reading.pages));
		if (member->is_robbed || member->is_stuck || member->is_refused ||
		    member->has_secondary_mmu) {
			member->trail.last.unseen = fmax(
				member_resident_bytes(member) - all_kinds(reading.pages.most), 0);
			hidden += member->trail.last.unseen;
		}
		meter->epoch.is_robbed |= member->is_robbed;
	}
	meter->anonymous_at_pages = resident_bytes(&meter->group, PAGES_ANON);
	meter->group.has_changed = false;
	reading = reading_of(meter->pages, age_ms, meter->group.cpu_ns - meter->epoch.cpu_ns);
	reading.unseen += hidden + meter->epoch.unseen;
	reading.gone = less(meter->epoch.gone, meter->epoch.unseen);
	meter->epoch.has_grown |= all_resident(&meter->group) - meter->epoch.resident >
				  fmax(LEAST_NEW_BYTES, NEW_SHARE * all_kinds(meter->pages.least));
	trail_add(&meter->epoch.trail, reading);
	meter->plan.costs.read = cost_ms(&reads);
	meter->plan.costs.bits = cost_ms(&bits);
}

/* The reasons why this epoch's readings may be too low. */
uint32_t meter_epoch_caveats(const struct meter *meter)
{
	const struct epoch *const epoch = &meter->epoch;
	uint32_t caveats = meter->group.has_strangers ? caveats_parse("not-permitted") : 0;

	vector_for_each(member, &meter->group.members) {
		caveats |= (*member)->is_refused ? caveats_parse("not-permitted") : 0;
		caveats |= (*member)->is_stuck ? caveats_parse("stalled") : 0;
		caveats |= (*member)->has_secondary_mmu ? caveats_parse("secondary-mmu") : 0;
	}
	caveats |= epoch->is_reclaimed ? caveats_parse("reclaim") : 0;
	caveats |= epoch->is_robbed ? caveats_parse("other-reader") : 0;
	if (epoch->unseen > MIB + all_kinds(meter->pages.least) / 20)
		caveats |= caveats_parse("short-lived");
	else if (epoch->gone > MIB + all_kinds(meter->pages.least) / 20)
		caveats |= caveats_parse("transient-memory");
	return caveats;
}

/* Reclaim takes bits, so anything may have been used.  It also puts off the clear, so a bit may be old. */
static struct use use_of(const struct meter *meter, const struct trail *trail)
{
	struct use use = use_within(trail, meter->plan.window);

	if (meter->epoch.is_reclaimed) {
		use.low = 0;
		use.high = fmax(use.high, all_kinds(trail->last.pages.rss));
	}
	return use;
}

/* A burst that lies across two windows shows in each of them only in part. */
static void bound_peak(struct meter *meter)
{
	double *const recent = meter->recent, both;

	both = meter->window.high + recent[0] -
	       fmin(fmin(meter->window.high, recent[0]), fmin(recent[1], recent[2]));
	if (!recent[2])
		both = fmax(meter->window.high, recent[0]);
	meter->peak_bound = fmax(meter->peak_bound,
				 fmax(meter->window.high, fmin(both, all_kinds(meter->pages.rss))));
	memmove(recent + 1, recent, 2 * sizeof(*recent));
	recent[0] = meter->window.high;
}

static void end_window(struct meter *meter)
{
	meter->epoch.has_window = true;
	meter->window = use_of(meter, &meter->epoch.trail);
	meter->window_ms = meter->plan.window;
	meter->window_began_ms = meter->epoch.began_ms;
	meter->window_ended_ms = fmax(meter->time_ms, 1);
	meter->window_caveats = meter_epoch_caveats(meter);
	bound_peak(meter);
	vector_for_each(member, &meter->group.members) {
		(*member)->window = use_of(meter, &(*member)->trail);
		(*member)->was_robbed = (*member)->is_robbed;
		vector_for_each(vma, &(*member)->vmas)
			vma->cold = vma->rss - vma->referenced;
	}
}

static void take_reading(struct meter *meter)
{
	struct epoch *const epoch = &meter->epoch;
	const double age_ms = meter->time_ms - epoch->began_ms;

	read_members(meter);
	plan_note_reading(&meter->plan, &meter->settings, age_ms);
	if (!epoch->has_window && plan_has_reached(&meter->settings, age_ms, meter->plan.window))
		end_window(meter);
	mapped_add_reading(&meter->mapped, &epoch->trail.last, epoch->has_window);
	if (epoch->has_grown)
		curves_note_growth(&meter->curves, &epoch->trail.last);
	else if (!epoch->is_reclaimed && !epoch->is_robbed && meter->group.members.count)
		curves_add(&meter->curves, &epoch->trail, meter->plan.length);
}

/* Call this just after a reading. */
static void clear_members(struct meter *meter)
{
	const double began_ms = time_now(meter);
	struct cost clears = {};

	meter->bits_taken += referenced_entries(&meter->pages);
	vector_for_each(member, &meter->group.members) {
		cost_add(&clears, member_clear(*member));
		(*member)->trail = (struct trail){};
	}
	mapped_note_clear(&meter->mapped, meter->pages.rss[PAGES_FILE]);
	meter->locked_ms += clears.all;
	meter->plan.costs.clear = cost_ms(&clears);
	meter->epoch = (struct epoch){ (began_ms + time_now(meter)) / 2, meter->group.cpu_ns,
				       .resident = all_resident(&meter->group) };
	plan_begin_epoch(&meter->plan, &meter->settings, meter->epoch.began_ms);
}

/* Find the target's processes.  meter_start() should follow a moment later, to tell if reclaim is at work. */
void meter_prepare(struct meter *meter)
{
	meter->window = USE_UNKNOWN;
	meter->slowdown_percent = NAN;
	poll_target(meter);
	look_for_reclaim(meter);
	meter->origin_ms = monotonic_ms();
}

/* Begin the first epoch.  A command that has yet to run has no bits to clear. */
void meter_start(struct meter *meter)
{
	poll_target(meter);
	look_for_reclaim(meter);
	read_members(meter);
	meter->plan.costs.bits = 0;
	meter->origin_ms = monotonic_ms();
	if (!meter->settings.from_start && !is_being_reclaimed(meter)) {
		clear_members(meter);
		return;
	}
	meter->epoch = (struct epoch){ .resident = all_resident(&meter->group),
				       .is_reclaimed = meter->epoch.is_reclaimed };
	plan_begin_epoch(&meter->plan, &meter->settings, 0);
}

/*
 * The mappings of a program that has just started say nothing of what it has become.  Such readings cost twice
 * the last one in all.  The kernel remembers the peak of one process, but several that rise must stay in view.
 */
static bool has_doubled(const struct meter *meter)
{
	size_t filling = 0;

	vector_for_each(member, &meter->group.members)
		filling += (*member)->filling_ms + RISE_PAUSE_MS > monotonic_ms() ||
			   !(*member)->is_counted;
	return meter_grown_bytes(meter) > meter->anonymous_at_pages + 8 * MIB &&
	       !(is_rising(meter) && filling > 1);
}

/* @may_read_more: there is CPU time for more readings than the least. */
void meter_tick(struct meter *meter, bool may_read_more)
{
	const struct settings *const settings = &meter->settings;
	struct epoch_plan *const plan = &meter->plan;
	const struct epoch *const epoch = &meter->epoch;
	bool ends_window, ends_epoch;
	double age_ms;

	meter->time_ms = time_now(meter);
	age_ms = meter->time_ms - epoch->began_ms;
	poll_target(meter);
	if (!meter->group.members.count && meter->target->pid)
		return;
	if (meter->time_ms >= meter->scanned_ms + RECLAIM_LOOK_MS)
		look_for_reclaim(meter);
	if (settings->counts_only) {
		count_pages_if_in_doubt(meter);
		return;
	}
	/* An epoch that is of no use to the curves need not be a long one. */
	if (epoch->is_reclaimed || epoch->is_robbed || epoch->has_grown)
		plan->length = plan->window;
	ends_window = !epoch->has_window && plan_has_reached(settings, age_ms, plan->window);
	ends_epoch = plan_allows_clear(plan, settings, age_ms) && !is_being_reclaimed(meter);
	if (!ends_window && !ends_epoch && !plan_needs_reading(plan, age_ms) &&
	    !has_doubled(meter) &&
	    !(may_read_more && !is_rising(meter) &&
	      plan_wants_reading(plan, settings, age_ms, meter->group.has_changed))) {
		if (settings->from_start)
			count_pages_if_in_doubt(meter);
		return;
	}
	take_reading(meter);
	if (!plan_allows_clear(plan, settings, age_ms) || is_being_reclaimed(meter))
		return;
	meter->slowdown_percent = 100 * (plan->spent + plan->costs.bits) / age_ms;
	clear_members(meter);
}

void meter_free(struct meter *meter)
{
	group_free(&meter->group);
	free(meter->curves.steps.at);
}
