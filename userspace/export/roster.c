// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/curve.h"
#include "base/text.h"
#include "base/wait.h"
#include "export/roster.h"
#include "host/cgroup.h"
#include "host/swap.h"

/* Reviews take this share of a CPU at most, and keep a scrape waiting for at most about so long. */
#define REVIEW_SHARE 0.005
/* The first advice of a target is not put off for so long. */
#define FIRST_REVIEW_SHARE 0.02
#define MOST_CREDIT_MS 200

/* A pod's container may be a job that ends within a window, so until then its accounts are read this often. */
#define YOUNG_REVIEW_MS 900
/* Its last advice stays for so long after its end, so that a scrape finds it. */
#define AFTERLIFE_MS 300000

/* A pod's sandbox never gets a name of its own, so the search for names must end. */
#define MAX_NAME_TRIES 8

static void free_entry(struct entry *entry)
{
	session_free(&entry->session);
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

static void begin_watch(struct entry *entry, struct source *source)
{
	entry->session = (struct session){ .detail = FOR_ADVICE, .occasional = true };
	session_begin(&entry->session, source);
	day_start(&entry->day, entry->session.observation);
}

static bool is_in_pod(const struct entry *entry)
{
	return entry->names.pod && entry->names.container;
}

/* Of one that is no longer in the fleet. */
static bool is_still_of_use(struct entry *entry)
{
	AUTO char *const directory = cgroup_directory(entry->cgroup ?: "/");

	entry->ended_ms = entry->ended_ms ?: monotonic_ms();
	return is_in_pod(entry) && (entry->advised || entry->is_young) &&
	       monotonic_ms() < entry->ended_ms + AFTERLIFE_MS && !cgroup_is_populated(directory);
}

/* Return: the entry of @source, which is made if there is none yet. */
struct entry *roster_find(struct roster *roster, struct source *source)
{
	const size_t index =
		vector_count_while(each, &roster->entries, strcmp((*each)->id, source->id) < 0);
	struct entry *entry;

	if (index < roster->entries.count && text_is(roster->entries.at[index]->id, source->id))
		return roster->entries.at[index];

	entry = *vector_insert(&roster->entries, index) = allocate(1, sizeof(*entry));
	text_copy(entry->id, sizeof(entry->id), source->id);
	entry->found_ms = monotonic_ms();
	begin_watch(entry, source);
	for (size_t i = 0; i < OTHER_WINDOW_COUNT; i++)
		entry->within[i] = NAN;
	if (source->target.cgroup)
		look_for_names(entry, source->target.cgroup);
	return entry;
}

/* Call this after the fleet has changed.  It also looks again for names that were missing. */
void roster_forget_the_gone(struct roster *roster)
{
	size_t kept = 0;

	vector_for_each(source, &roster->fleet->sources) {
		struct entry *const entry = roster_find(roster, *source);

		entry->listed = true;
		if ((*source)->target.cgroup)
			look_for_names(entry, (*source)->target.cgroup);
	}
	vector_for_each(entry, &roster->entries) {
		if ((*entry)->listed || is_still_of_use(*entry))
			roster->entries.at[kept++] = *entry;
		else
			free_entry(*entry);
	}
	roster->entries.count = kept;
	vector_for_each(entry, &roster->entries)
		(*entry)->listed = false;
}

/* Return: false once it has been measured for a window.  The full advice then starts afresh, without the start-up. */
static bool review_young(struct roster *roster, struct entry *entry)
{
	struct source *const source = entry->session.source;

	if (!session_read_accounts(&entry->session))
		return true;
	entry->is_young = entry->session.observation->last.state == WARMING;
	if (entry->is_young) {
		day_update_young(&entry->day, roster->faults_per_s);
	} else {
		session_free(&entry->session);
		begin_watch(entry, source);
	}
	return entry->is_young;
}

static void review(struct roster *roster, struct entry *entry)
{
	static const double windows_s[] = OTHER_WINDOWS_S;
	struct session *const session = &entry->session;
	struct observation *observation;
	const struct sample *last;

	entry->reviewed_ms = monotonic_ms();
	if (!entry->advised && is_in_pod(entry) && review_young(roster, entry))
		return;
	observation = session->observation;
	last = &observation->last;
	/* The day drops the tables after each review, to stay small.  These two are needed anew. */
	session->due_ms[TABLE_MRC] = session->due_ms[TABLE_AGES] = 0;
	if (!session_read(session) || last->state == EXITED)
		return;
	for (size_t i = 0; i < OTHER_WINDOW_COUNT; i++)
		if (sample_clock_ms(last) >= windows_s[i] * 1000)
			entry->within[i] = ages_within(&observation->ages, windows_s[i] * 1000);
	if (last->state == WARMING) {
		observation_drop_tables(observation);
		return;
	}
	if (day_update(&entry->day, roster->faults_per_s)) {
		entry->peak_wss = fmax(entry->peak_wss, last->peak_wss_bytes);
		source_control(session->source, RESET_CURVES, 0);
		observation->swap_bytes = (double)swap_usable_bytes(&session->source->target);
	}
	entry->advised = true;
}

/* Any cgroup but a pod's container gets its first review after a window.  The files of processes must be known by then. */
static bool is_due(const struct entry *entry, const struct settings *settings, uint64_t now)
{
	if (!entry->advised && is_in_pod(entry))
		return now >= entry->reviewed_ms + MIN(YOUNG_REVIEW_MS, settings->interval_ms / 2);
	if (!entry->reviewed_ms && !entry->session.source->target.pid)
		return now >= entry->found_ms + settings->window_ms + settings->interval_ms / 2;
	return now + settings->interval_ms / 2 >= entry->reviewed_ms + settings->interval_ms;
}

/* Review those that have had no advice yet, or else all.  Return: false if the CPU's share is used up. */
static bool review_round(struct roster *roster, bool only_new)
{
	const struct fleet *const fleet = roster->fleet;
	const uint64_t now = monotonic_ms();

	for (size_t left = fleet->sources.count; left; left--) {
		struct entry *const entry = roster_find(
			roster, fleet->sources.at[roster->next[only_new] % fleet->sources.count]);

		if (is_due(entry, &fleet->settings, now) &&
		    !(only_new &&
		      (entry->advised || entry->session.observation->last.state == EXITED))) {
			if (!throttle_begin(&roster->reviewing))
				return false;
			review(roster, entry);
			throttle_end(&roster->reviewing,
				     only_new ? FIRST_REVIEW_SHARE : REVIEW_SHARE);
		}
		roster->next[only_new] = roster->next[only_new] % fleet->sources.count + 1;
	}
	return true;
}

/* Each target in turn, at most once an interval: the larger the fleet, the longer a round. */
void roster_review_some(struct roster *roster)
{
	roster->reviewing.credit_ms = MOST_CREDIT_MS;
	if (throttle_begin(&roster->reviewing) && review_round(roster, true))
		review_round(roster, false);
}

void roster_review_all(struct roster *roster)
{
	vector_for_each(source, &roster->fleet->sources)
		review(roster, roster_find(roster, *source));
}

/* Call this between the reviews, to find the files that the targets read.  Return: when to call it again. */
uint64_t roster_look(struct roster *roster)
{
	uint64_t deadline = FOREVER;

	roster->looking.credit_ms = MOST_CREDIT_MS;
	if (!throttle_begin(&roster->looking))
		return (uint64_t)ceil(roster->looking.ready_ms);
	vector_for_each(entry, &roster->entries) {
		const uint64_t look_ms = accountant_look(&(*entry)->session.accountant);

		deadline = MIN(deadline, look_ms);
	}
	throttle_end(&roster->looking, BACKGROUND_SHARE);
	return deadline;
}

void roster_free(struct roster *roster)
{
	vector_for_each(entry, &roster->entries)
		free_entry(*entry);
	free(roster->entries.at);
}
