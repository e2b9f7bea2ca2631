// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "analysis/curve.h"
#include "base/text.h"
#include "base/wait.h"
#include "live/roster.h"
#include "system/account.h"

/* Reviews take this share of a CPU at most, and keep a scrape waiting for at most about so long. */
#define REVIEW_SHARE 0.005
#define MOST_CREDIT_MS 200

/* A sandbox never gets a name of its own, so the search ends. */
#define MAX_NAME_TRIES 8

static void free_entry(struct entry *entry)
{
	observation_free(entry->day.observation);
	names_free(&entry->names);
	free(entry->cgroup);
	free(entry);
}

static void look_for_names(struct entry *entry, const char *cgroup)
{
	if (!text_is(entry->cgroup, cgroup)) {
		free(entry->cgroup);
		entry->cgroup = copy(cgroup);
		entry->name_tries = 0;
	} else if (entry->name_tries >= MAX_NAME_TRIES || !names_may_come(cgroup, &entry->names)) {
		return;
	}
	names_free(&entry->names);
	entry->names = names_of(cgroup);
	entry->name_tries++;
}

/* It is made if it is new. */
struct entry *roster_find(struct roster *roster, const struct tracker *tracker)
{
	size_t low = 0, high = roster->entries.count;
	struct entry **at;

	while (low < high) {
		const size_t middle = (low + high) / 2;

		if (strcmp(roster->entries.at[middle]->tracker, tracker->name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	if (low < roster->entries.count && text_is(roster->entries.at[low]->tracker, tracker->name))
		return roster->entries.at[low];

	vector_extend(&roster->entries, roster->entries.count + 1);
	at = &roster->entries.at[low];
	memmove(at + 1, at, (roster->entries.count - 1 - low) * sizeof(void *));
	*at = allocate(1, sizeof(**at));
	text_copy((*at)->tracker, sizeof((*at)->tracker), tracker->name);
	day_start(&(*at)->day, tracker->target.name);
	for (size_t i = 0; i < OTHER_WINDOW_COUNT; i++)
		(*at)->within[i] = NAN;
	if (tracker->target.cgroup)
		look_for_names(*at, tracker->target.cgroup);
	return *at;
}

/* After the fleet has changed.  Names that were missing are looked for again. */
void roster_forget_the_gone(struct roster *roster)
{
	size_t kept = 0;

	vector_for_each(tracker, &roster->fleet->trackers) {
		struct entry *const entry = roster_find(roster, tracker);

		entry->listed = true;
		if (tracker->target.cgroup)
			look_for_names(entry, tracker->target.cgroup);
	}
	vector_for_each(entry, &roster->entries) {
		if ((*entry)->listed)
			roster->entries.at[kept++] = *entry;
		else
			free_entry(*entry);
	}
	roster->entries.count = kept;
	vector_for_each(entry, &roster->entries)
		(*entry)->listed = false;
}

static void read_other_windows(struct entry *entry, const struct tracker *tracker,
			       const struct sample *sample)
{
	static const double windows_s[] = OTHER_WINDOWS_S;
	const double watched_s = (double)sample_clock_ms(sample) / 1000;
	AUTO_TABLE struct table ages =
		watched_s >= windows_s[0] ? tracker_table(tracker, TABLE_AGES) : (struct table){};

	for (size_t i = 0; i < OTHER_WINDOW_COUNT && watched_s >= windows_s[i]; i++)
		entry->within[i] = ages_within(&ages, windows_s[i] * 1000);
}

static void review(struct roster *roster, struct entry *entry, const struct tracker *tracker)
{
	struct observation *const observation = entry->day.observation;
	struct sample sample;

	entry->reviewed_ms = monotonic_ms();
	if (!tracker_status(tracker, &sample) ||
	    sample.samples == or_zero(observation->last.samples) || sample.state == EXITED)
		return;
	if (!entry->advised) {
		observation->page_bytes = (uint64_t)getpagesize();
		observation->swap_bytes = account_swap_bytes(&tracker->target);
	}
	account_read(tracker, &sample);
	observation_add(observation, &sample);
	read_other_windows(entry, tracker, &sample);
	if (sample.state == WARMING)
		return;

	observation_take_table(observation, "mrc", tracker_table(tracker, TABLE_MRC));
	/* Only the mappings tell hugetlb in use, and a heap that fills up from a leak. */
	if (sample.hugetlb_bytes || entry->day.growing || entry->has_runtime)
		observation_take_table(observation, "maps", tracker_table(tracker, TABLE_MAPS));
	entry->has_runtime = runtime_find(&observation->maps).name;
	if (day_update(&entry->day, roster->faults_per_s)) {
		entry->peak_wss = MAX(entry->peak_wss, sample.peak_wss_bytes);
		tracker_reset_curves(tracker);
		observation->swap_bytes = account_swap_bytes(&tracker->target);
	}
	entry->advised = true;
}

/* Each target in turn, at most once an interval: the larger the fleet, the longer a round. */
void roster_review_some(struct roster *roster)
{
	const struct fleet *const fleet = roster->fleet;
	const uint64_t now = monotonic_ms();

	roster->credit_ms =
		fmin(roster->credit_ms + REVIEW_SHARE * (double)(now - roster->credited_ms),
		     MOST_CREDIT_MS);
	roster->credited_ms = now;
	for (size_t left = fleet->trackers.count; left && roster->credit_ms > 0; left--) {
		const struct tracker *const tracker =
			&fleet->trackers.at[roster->next % fleet->trackers.count];
		struct entry *const entry = roster_find(roster, tracker);
		const double start = cpu_ms();

		if (now + fleet->settings.interval_ms / 2 <
		    entry->reviewed_ms + fleet->settings.interval_ms)
			return;
		review(roster, entry, tracker);
		roster->next = roster->next % fleet->trackers.count + 1;
		roster->credit_ms -= cpu_ms() - start;
	}
}

void roster_review_all(struct roster *roster)
{
	vector_for_each(tracker, &roster->fleet->trackers)
		review(roster, roster_find(roster, tracker), tracker);
}

void roster_free(struct roster *roster)
{
	vector_for_each(entry, &roster->entries)
		free_entry(*entry);
	free(roster->entries.at);
}
