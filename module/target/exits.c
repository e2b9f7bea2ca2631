// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>

#include "target/exits.h"

static void raise_to(u32 *most, u64 pages)
{
	*most = clamp_t(u64, pages, *most, U32_MAX);
}

/* The watcher's mm is locked, and has just ticked. */
void wsest_lifetime_tick(struct wsest_lifetime *lifetime, const struct wsest_watcher *watcher,
			 const struct wsest_tick_report *report)
{
	struct mm_struct *const mm = watcher->tracked->mm;
	const u64 anon = get_mm_counter(mm, MM_ANONPAGES) + get_mm_counter(mm, MM_SWAPENTS);
	const u64 shared = wsest_pages_sum(&report->histogram[WSEST_PRIVATE]->all,
					   WSEST_SET_ANON & WSEST_SET_SHARED);

	raise_to(&lifetime->most_anon, anon);
	raise_to(&lifetime->most_own, wsest_growth(anon, shared));
	raise_to(&lifetime->most_mapped,
		 get_mm_counter(mm, MM_FILEPAGES) + get_mm_counter(mm, MM_SHMEMPAGES));
	raise_to(&lifetime->peak_resident, get_mm_hiwater_rss(mm));
	lifetime->end = ktime_get_ns();
	wsest_process_comm(watcher->pid, lifetime->command);
}

/*
 * The parts add up to the kernel's high-water mark, unless memory was swapped out.  Whatever of
 * that mark no tick saw came and went between two ticks, and is taken to be the process's own.
 */
struct wsest_footprint wsest_lifetime_footprint(const struct wsest_lifetime *lifetime)
{
	const u64 beyond_anon = wsest_growth(lifetime->peak_resident, lifetime->most_anon);
	const u64 mapped = min_t(u64, lifetime->most_mapped, beyond_anon);

	return (struct wsest_footprint){
		.own = lifetime->most_own + beyond_anon - mapped,
		.inherited = lifetime->most_anon - lifetime->most_own,
		.mapped = mapped,
	};
}

/* Add a lifetime to the ring, unless it ended before its first tick. */
void wsest_exits_add(struct wsest_exits *exits, const struct wsest_lifetime *lifetime)
{
	if (!lifetime->end)
		return;
	exits->lifetimes[exits->count % WSEST_EXITS] = *lifetime;
	WRITE_ONCE(exits->count, exits->count + 1);
}
