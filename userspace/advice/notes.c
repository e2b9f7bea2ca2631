// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "advice/notes.h"
#include "base/text.h"

#define MIN_WINDOWS 3
/* Growth is unsafe if it would reach the limit within so many times the length of the watch. */
#define NEAR_FUTURE 20
/* A limit covers this much that may or may not be the target's. */
#define COVERED_BYTES (8 * MIB)
#define WIDE_DOUBT 0.1
#define THP_SHARE 0.01
#define WIDE_BOUNDS 1.5
/* If the peak charge reached this share of the limit, the limit may be what stopped it. */
#define NEAR_LIMIT 0.9

/* Use that was hidden for less than this share of the watch was seen in the rest of it. */
#define BLIND_SHARE 0.5

/* These notes leave the advice safe, but say how to get a better one. */
#define WORTH_ACTING_ON "heap-follows-limit,peak-range,much-unseen,cache-unseen,thp-saving"

#define add_note(advice, code, level, ...)                                             \
	(*vector_push(&(advice)->notes) = (struct advice_note){                        \
		 code, level, (level) != SAFE || text_list_has(WORTH_ACTING_ON, code), \
		 format(__VA_ARGS__) })

static const char *plural(double count)
{
	return count == 1 ? "" : "s";
}

static void note_unsafe(struct advice *advice, const struct observation *observation)
{
	const double kills = fmax(observation->kills + observation->earlier_kills,
				  observation->peak.pod_kills_total);
	const bool cut_off = advice->ledger.limit_today &&
			     observation->peak.peak_charge_bytes >=
				     NEAR_LIMIT * advice->ledger.limit_today;

	if (observation->kills || observation->peak.pod_kills_total > 0 || (kills && cut_off))
		add_note(
			advice, "oom-killed", UNSAFE,
			"It is being killed for lack of memory (%.0f OOM kill%s, %.0f during the watch), so nobody has seen how much it needs. Double its limit, "
			"restart it, and watch again.",
			kills, plural(kills), observation->kills);
}

static void note_growth(struct advice *advice, const struct observation *observation)
{
	const double watched_ms =
		vector_last(&observation->moments)->time_ms - observation->moments.at->time_ms;
	const bool soon = advice->limit_reached_ms < NEAR_FUTURE * watched_ms ||
			  advice->ledger.growth.per_s * watched_ms / 1000 >
				  0.05 * observation->peak_charge.kept + 4 * MIB;

	if (advice->ledger.growth.trend == GROWING && !observation_saw_whole_run(observation))
		add_note(
			advice, "growing", soon ? UNSAFE : PROVISIONAL,
			"Its memory keeps growing, by %s a minute, and would reach %s of %s in %s. "
			"If it is only warming up, watch for longer. If not, wsest cold finds the leak.",
			SIZE(60 * advice->ledger.growth.per_s),
			advice->ledger.limit_today ? "today's limit" : "a limit",
			SIZE(advice->ledger.limit_today ?: advice->ledger.limit.high),
			DURATION(advice->limit_reached_ms));
}

/* "Safe" needs a target that was seen at work, and whole. */
static void note_coverage(struct advice *advice, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;

	if (peak->unwatched_processes > 0)
		add_note(
			advice, "unwatched-children", PROVISIONAL,
			"It has %.0f child process%s that a limit would cover too, but that the watch left "
			"out%s%s. Ask for tree:%s instead.",
			peak->unwatched_processes, peak->unwatched_processes == 1 ? "" : "es",
			observation->unwatched ? ": " : "", observation->unwatched ?: "",
			observation->target);
	else if (observation->from_start && !(peak->charge_bytes > 0) &&
		 peak->unattributed_bytes > COVERED_BYTES)
		add_note(
			advice, "no-own-cgroup", PROVISIONAL,
			"Its pipes and sockets can hold %s of kernel memory, which only a cgroup of its own would show. "
			"Run it with: systemd-run --user --scope wsest advise -- COMMAND",
			SIZE(peak->unattributed_bytes));
	else if (!observation->from_start && !(peak->charge_bytes > 0) &&
		 !isnan(last->unwatched_processes))
		add_note(
			advice, "no-own-cgroup", PROVISIONAL,
			"It has no cgroup of its own, so its kernel memory, and files that it left in tmpfs, are not known. "
			"Ask for its unit or its container, or start it with: wsest advise -- COMMAND");
	if (!observation_saw_whole_run(observation) && last->processes &&
	    trend_is_idle(observation))
		add_note(
			advice, "idle", PROVISIONAL,
			"It was idle, so it has not been seen at work. Watch it under its real load.");
}

static void note_ends(struct advice *advice, const struct observation *observation)
{
	const struct sample *const last = &observation->last;

	if (!observation->from_start && (last->state == EXITED || !last->processes))
		add_note(advice, "ended", PROVISIONAL,
			 "It ended or was replaced during the watch, so the sizes are of its last "
			 "moments. Watch its successor.");
	else if (observation->restarts)
		add_note(
			advice, "restarted", SAFE,
			"It started again %.0f time%s during the watch; the limit covers every run.",
			observation->restarts, plural(observation->restarts));
}

/* The reasons why it may need more than was seen. */
static void note_may_be_low(struct advice *advice, const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const double refaults =
		vector_last(&observation->moments)->refaults - observation->moments.at->refaults;

	if (observation->at_limit_ms && refaults > advice->faults_per_s * last->time_ms / 1000)
		add_note(
			advice, "at-limit", PROVISIONAL,
			"It was at its limit for %s, and had to fetch %s pages again. That slows it, "
			"so with more room it may use more. Raise the limit, and watch again.",
			DURATION(observation->at_limit_ms), COUNT(refaults));
	if (observation->earlier_kills)
		add_note(advice, "killed-earlier", PROVISIONAL,
			 "It had %.0f OOM kill%s before the watch, though not by today's limit. "
			 "The load that caused that may come again.",
			 observation->earlier_kills, plural(observation->earlier_kills));
	if (advice->ledger.growth.trend == FILLING && observation->runtime.kind->is_cache)
		add_note(
			advice, "cache-filling", PROVISIONAL,
			"It is a cache (%s), and a cache fills up to its setting, which is %s here. The limit allows "
			"for the %s that is still to come. Watch again once it is full, or lower its %s.",
			observation->runtime.kind->name, SIZE(advice->ledger.heap_bound),
			SIZE(advice->ledger.heap_room), observation->runtime.kind->flag);
	else if (advice->ledger.growth.trend == FILLING && !observation_saw_whole_run(observation))
		add_note(
			advice, "heap-filling", PROVISIONAL,
			"Its heap is filling up to its bound of %s. The limit allows for that, but a "
			"leak would look the same: watch again once it is full.",
			SIZE(advice->ledger.heap_bound));
	if (advice->ledger.growth.trend == LEVELLING && !observation_saw_whole_run(observation))
		add_note(
			advice, "levelling", PROVISIONAL,
			"Its memory rose during the watch, though not steadily. Watch for longer, to see where it ends.");
	if (observation->peak.lazy_free_bytes + observation->peak_charge.kept >
	    advice->ledger.limit.high)
		add_note(
			advice, "lazy-free", PROVISIONAL,
			"The limit leaves out %s that it has given back with MADV_FREE. If it ever uses "
			"all of that at once, add it; a watch from its start would tell.",
			SIZE(observation->peak.lazy_free_bytes));
	if (observation->blind_ms > BLIND_SHARE * observation->watched_ms)
		add_note(
			advice, "cannot-see", PROVISIONAL,
			"Some use of memory could not be seen, so the sizes may be too low; the caveats "
			"say which.");
	if (observation->lacks_peaks)
		add_note(
			advice, "old-recording", PROVISIONAL,
			"This recording lacks the peak from before the watch, OOM kills, time at the "
			"limit and lazily freed pages. A start-up may need more; record it again.");
}

/* Say that less may do, unless an earlier note has said that it may need more. */
static void note_may_be_high(struct advice *advice, const struct observation *observation,
			     bool may_be_low)
{
	const struct sample *const last = &observation->last;
	const double least = demand_size(&advice->ledger.demand, advice->faults_per_s, true);
	/*
	 * A process that has ended cannot be watched for longer, so its watch is never too brief.
	 */
	const bool running = last->state != EXITED && last->processes;

	if (running && advice->ledger.demand.discovery > advice->faults_per_s)
		add_note(
			advice, "too-brief", PROVISIONAL,
			"Watched too briefly: %s resident pages a second were still being used for the "
			"first time%s. Watch for longer.",
			COUNT(advice->ledger.demand.discovery),
			may_be_low ? "" : ", so the size leans high");
	else if (running && sample_clock_ms(last) / MIN_WINDOWS < last->window_ms)
		add_note(advice, "too-brief", PROVISIONAL,
			 "Watched too briefly: %s is less than %d windows. Watch for longer.",
			 DURATION(sample_clock_ms(last)), MIN_WINDOWS);
	else if (running && advice->ledger.growth.trend == STEADY &&
		 trend_was_still_starting(observation))
		add_note(
			advice, "too-brief", PROVISIONAL,
			"Watched too briefly: its memory was still changing in the later half of the watch, so it may not have begun its real work. Watch for longer.");
	else if (!may_be_low && advice->ledger.request <= advice->ledger.recommended &&
		 !(observation->peak.wss_huge_bytes > 0) &&
		 advice->ledger.recommended > WIDE_BOUNDS * fmax(least, advice->cannot_leave) + MIB)
		add_note(advice, "wide-bounds", SAFE,
			 "As little as %s may do; a shorter --interval would tell.",
			 SIZE(fmax(least, advice->cannot_leave)));
	if (!observation->mrc.count && !observation_saw_whole_run(observation))
		add_note(advice, "no-curve", PROVISIONAL,
			 "No miss-ratio curve was kept, so the size is the peak WSS.");
}

static void note_runtime(struct advice *advice, const struct observation *observation)
{
	const struct runtime_kind *const kind = observation->runtime.kind;
	AUTO char *const bound = advice->ledger.heap_bound ?
					 format(", now %s", SIZE(advice->ledger.heap_bound)) :
					 copy("");

	if (!kind || kind->is_cache)
		return;
	if (advice->ledger.terms[TERM_DEFAULT_HEAP].high && advice->verdict != UNSAFE)
		add_note(
			advice, "heap-follows-limit", SAFE,
			"Without %s, %s takes a share of the limit as its heap, so the limit is large enough "
			"for a heap of %s. Give it that size with %s, and a limit of %s will do.",
			kind->flag, kind->name, SIZE(advice->ledger.heap_needed), kind->flag,
			SIZE(advice->ledger.limit.high -
			     advice->ledger.terms[TERM_DEFAULT_HEAP].high));
	add_note(advice, "garbage-collected", SAFE,
		 "Its size follows the setting of its %s heap%s, and not only what it keeps alive. "
		 "Try a smaller %s, and ask again.",
		 kind->name, bound, kind->flag);
}

/* Add the notes that only explain the sizes, and do not lower the verdict. */
static void note_reasons(struct advice *advice, const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const struct ledger *const ledger = &advice->ledger;
	const double wss = last->wss_bytes;

	if (ledger->terms[TERM_EARLIER_PEAK].high - ledger->terms[TERM_EARLIER_PEAK].low >
	    0.05 * ledger->limit.low)
		add_note(
			advice, "peak-range", SAFE,
			"Before the watch it may have held up to %s beside page cache: %s. So the limit that it needs is "
			"from %s to %s, and the advice takes the top. To narrow that, watch from its start, as wsest advise -- COMMAND does.",
			SIZE(observation->earlier_charge),
			isnan(last->peak_kept_bound_bytes) ?
				"the kernel does not say what its peak was made of" :
				"its page faults, or what has since left its charge, allow for that much",
			SIZE(advice->ledger.limit.low), SIZE(advice->ledger.limit.high));
	else if (ledger->highest.low > 1.1 * observation->peak_charge.kept + 8 * MIB)
		add_note(
			advice, "earlier-peak", SAFE,
			"It once needed %s, more than any sample saw, perhaps as it started. The limit "
			"allows for that.",
			SIZE(ledger->highest.low));
	if (ledger->terms[TERM_UNSEEN].high > ledger->limit.low / 2 + COVERED_BYTES)
		add_note(
			advice, "much-unseen", SAFE,
			"Processes that no sample saw to their end took page faults for %s, so the limit that it needs is from %s to %s, and the advice takes the top. "
			"Another run may tell more, and one under systemd-run --scope has the kernel's own peak.",
			SIZE(ledger->terms[TERM_UNSEEN].high), SIZE(ledger->limit.low),
			SIZE(ledger->limit.high));
	if (!observation->swap_bytes && observation->peak_held > advice->ledger.recommended)
		add_note(
			advice, "no-swap", SAFE,
			"It cannot swap, so all %s of its anonymous and shared memory stays resident, "
			"used or not.",
			SIZE(observation->peak_held));
	if (ledger->terms[TERM_FILES_IN_DOUBT].high >
	    WIDE_DOUBT * ledger->limit.low + COVERED_BYTES)
		add_note(
			advice, "cache-unseen", SAFE,
			"It needs from %s to %s of page cache, and the limit takes the top. %s",
			SIZE(ledger->files.low), SIZE(ledger->files.high),
			observation_saw_whole_run(observation) ?
				"It read back what it wrote, or the run was too short to find and judge all its files." :
				"A longer watch narrows that, for files that this user owns or may write, while memory is not short.");
	if (advice->thp_saving > fmax(THP_SHARE * wss, MIB))
		add_note(
			advice, "thp-saving", SAFE,
			"With transparent huge pages off, its working set would be about %s, not %s: "
			"that saves %s to %s. It takes a restart, and may cost some speed.",
			SIZE(last->wss_base_bytes), SIZE(wss),
			SIZE(fmax(wss - last->wss_base_high_bytes, 0)),
			SIZE(fmax(wss - last->wss_base_low_bytes, 0)));
}

/* Once the sizes are known.  Where no limit can be given, no other note may speak of one. */
void notes_add(struct advice *advice, const struct observation *observation)
{
	note_unsafe(advice, observation);
	note_growth(advice, observation);
	if (!advice->notes.count || advice->notes.at->verdict != UNSAFE) {
		note_coverage(advice, observation);
		note_ends(advice, observation);
		note_may_be_low(advice, observation);
		note_may_be_high(advice, observation, advice->notes.count);
		note_reasons(advice, observation);
	}
	vector_for_each(note, &advice->notes)
		advice->verdict = MAX(advice->verdict, note->verdict);
	if (!observation->kills)
		note_runtime(advice, observation);
}
