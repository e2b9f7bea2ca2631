// SPDX-License-Identifier: GPL-2.0
#include "target/exits.h"

/* The watcher's mm is locked, and has just ticked. */
void wsest_lifetime_tick(struct wsest_lifetime *lifetime, const struct wsest_watcher *watcher,
			 const struct wsest_tick_report *report)
{
	struct wsest_pages used[WSEST_SIDES] = {};
	u64 own, shared;

	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		wsest_histogram_since(report->histogram[side], 0, &used[side]);
	own = wsest_pages_sum(&used[WSEST_PRIVATE], WSEST_SET_PRIVATE) + report->shrunk_pages;
	shared = wsest_pages_sum(&used[WSEST_SHARED], WSEST_SET_SHARED);

	if (own + shared >=
	    (u64)lifetime->footprint[WSEST_PRIVATE] + lifetime->footprint[WSEST_SHARED]) {
		lifetime->footprint[WSEST_PRIVATE] = min_t(u64, own, U32_MAX);
		lifetime->footprint[WSEST_SHARED] = min_t(u64, shared, U32_MAX);
	}
	lifetime->end = ktime_get_ns();
	wsest_process_comm(watcher->pid, lifetime->command);
}

/* One that never ticked has nothing to tell. */
void wsest_exits_add(struct wsest_exits *exits, const struct wsest_lifetime *lifetime)
{
	if (!lifetime->end)
		return;
	exits->lifetimes[exits->count % WSEST_EXITS] = *lifetime;
	WRITE_ONCE(exits->count, exits->count + 1);
}
