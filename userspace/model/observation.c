// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "model/caveat.h"
#include "model/observation.h"

#define MAX_MOMENTS 16384
/* The accounts are read at least this often, as a rule, so a hit stands for at most this long. */
#define HIT_MS 1000
/* The kernel charges in batches, and its caches come and go.  Up to this much of that is no growth. */
#define WAVERING_BYTES (8.0 * MIB)
/* These caveats say that any amount of use may be hidden. */
#define BLINDING_CAVEATS "secondary-mmu,metadata-limit,stalled,not-permitted"
/* Another reader may hide up to this share of the working set, since a limit's margin covers that. */
#define HIDDEN_SHARE 0.1

struct observation *observation_new(const char *target)
{
	struct observation *const observation = allocate(1, sizeof(*observation));

	observation->target = copy(target);
	/* A recording that does not name its page size was made on x86-64. */
	observation->page_bytes = 4 * KIB;
	observation->readahead_bytes = NAN;
	observation->most_moments = MAX_MOMENTS;
	observation->stride = 1;
	observation->brief_held = observation->earlier_held = observation->first_cache = NAN;
	sample_clear(&observation->last);
	observation->last.samples = observation->last.time_ms = 0;
	sample_clear(&observation->peak);
	return observation;
}

void observation_drop_tables(struct observation *observation)
{
	rows_free(&observation->curve);
	rows_free(&observation->ages);
	rows_free(&observation->mrc);
	rows_free(&observation->early_mrc);
	rows_free(&observation->next_early_mrc);
	rows_free(&observation->maps);
	rows_free(&observation->first_maps);
}

/* Start the peaks, the events and the statistics afresh.  The last @keep_ms of the timeline stay. */
void observation_roll(struct observation *observation, double keep_ms)
{
	const double now = observation->last.time_ms;

	vector_keep_if(moment, &observation->moments, moment->time_ms >= now - keep_ms);
	spread_free(&observation->wss);
	spread_free(&observation->live_wss);
	sample_clear(&observation->peak);
	observation->peak_held = 0;
	observation->peak_charge = (struct charge){};
	observation->earlier_held = fmax(observation->earlier_held, observation->brief_held);
	observation->earlier_charge =
		fmax(observation->earlier_charge, observation->peak_beside_cache);
	observation->brief_held = NAN;
	observation->peak_beside_cache = 0;
	observation->earlier_kills = observation->kills = 0;
	observation->at_limit_ms = observation->restarts = 0;
	observation->caveats = 0;
	observation->watched_ms = observation->blind_ms = 0;
}

void observation_free(struct observation *observation)
{
	observation_drop_tables(observation);
	spread_free(&observation->wss);
	spread_free(&observation->live_wss);
	heat_free(&observation->heat);
	free(observation->moments.at);
	free(observation->target);
	free(observation->unwatched);
	free(observation);
}

/* A page of a file that had to be brought in for its first read would have missed in any size of memory, as a new page does. */
static struct moment moment_of(const struct observation *observation, const struct sample *sample,
			       const struct charge *charge)
{
	const double first_reads = or_none(sample->cache_first_read_total);
	const double brought_in =
		fmin(or_none(less(sample->cache_bytes, observation->first_cache)) /
			     observation->page_bytes,
		     first_reads);
	const double first_seen = or_none(sample->first_seen_total) + first_reads - brought_in;
	const double wavering = charge->parts[PART_PINNED_SLAB] + charge->parts[PART_OTHER];

	return (struct moment){
		.time_ms = sample->time_ms,
		.clock_ms = sample_clock_ms(sample),
		.base = { sample->wss_base_bytes, sample->wss_base_low_bytes,
			  sample->wss_base_high_bytes },
		.wss = sample->wss_bytes,
		.rss = sample->rss_bytes,
		.held = charge->held,
		.kept = charge->kept,
		.floor = charge->kept - fmin(wavering, WAVERING_BYTES),
		.read_bytes = sample->read_bytes,
		.cpu_ms = sample->cpu_time_ms,
		.first_seen = first_seen,
		.seen = first_seen + brought_in + or_none(sample->allocated_total),
		.refaults = sample->refaults_total,
		.pressure_us = sample->pressure_some_us,
		.phase_changes = sample->phase_changes,
	};
}

/* Merge two moments into one, so that peaks and floors survive the thinning of the timeline. */
static struct moment merge(const struct moment *earlier, struct moment later)
{
	if (isnan(later.measured.value) || earlier->measured.value > later.measured.value)
		later.measured = earlier->measured;
	later.wss = fmax(later.wss, earlier->wss);
	later.rss = fmax(later.rss, earlier->rss);
	later.missing_per_s = fmax(later.missing_per_s, earlier->missing_per_s);
	later.held = fmax(later.held, earlier->held);
	later.kept = fmax(later.kept, earlier->kept);
	later.floor = fmin(later.floor, earlier->floor);
	return later;
}

static void add_moment(struct observation *observation, struct moment moment)
{
	struct moment *const moments = observation->moments.at;

	if (observation->count % observation->stride) {
		*vector_last(&observation->moments) =
			merge(vector_last(&observation->moments), moment);
		return;
	}
	if (observation->moments.count == observation->most_moments) {
		for (size_t i = 0; i < observation->most_moments / 2; i++)
			moments[i] = merge(&moments[2 * i], moments[2 * i + 1]);
		observation->moments.count /= 2;
		observation->stride *= 2;
	}
	*vector_push(&observation->moments) = moment;
}

/* A sample's figure is the mean over the last second, or so far: the first second counts once. */
static void add_slowdown(struct observation *observation, const struct sample *sample,
			 double elapsed)
{
	if (isnan(sample->slowdown_percent))
		return;
	if (sample->time_ms <= 1000) {
		observation->slowdown_sum = observation->slowdown_ms = 0;
		elapsed = sample->time_ms;
	}
	observation->slowdown_sum += sample->slowdown_percent * elapsed;
	observation->slowdown_ms += elapsed;
}

/* A cgroup that is made anew starts its counters again. */
static double counted_since(double now, double before)
{
	return or_none(now < before ? now : now - before);
}

/* The kernel's high-water marks are older than the watch, unless that began with the target. */
static void add_peaks(struct observation *observation, const struct sample *now)
{
	const struct sample *const before = &observation->last;

	if (isnan(before->peak_held_bytes) && !observation->from_start)
		observation->earlier_held = now->peak_held_bytes;
	else if (!(now->peak_held_bytes <=
		   fmax(observation->earlier_held, before->peak_held_bytes)))
		observation->brief_held = fmax(observation->brief_held, now->peak_held_bytes);
	if (isnan(before->peak_charge_bytes) && !observation->from_start)
		observation->earlier_charge =
			fmin(or_none(now->peak_charge_bytes), now->peak_kept_bound_bytes);
	else if (now->peak_charge_bytes != before->peak_charge_bytes)
		observation->peak_beside_cache = fmax(
			observation->peak_beside_cache,
			now->peak_charge_bytes - fmax(charge_of(now).free, charge_of(before).free));
}

/* What has happened to the cgroup since the sample before. */
static void add_events(struct observation *observation, const struct sample *now)
{
	const struct sample *const before = &observation->last;

	if (!isnan(before->oom_kills_total))
		observation->kills += counted_since(now->oom_kills_total, before->oom_kills_total);
	else if (observation->from_start)
		observation->kills = or_none(now->oom_kills_total);
	else
		observation->earlier_kills = or_none(now->oom_kills_total);
	if (counted_since(now->limit_hits_total, before->limit_hits_total)) {
		observation->at_limit_ms += fmin(now->time_ms - observation->limit_hit_ms,
						 fmax(now->time_ms - before->time_ms, HIT_MS));
		observation->limit_hit_ms = now->time_ms;
	}
	if (!before->processes && now->processes && observation->peak.processes > 0)
		observation->restarts++;
}

/*
 * Whether so much use may be hidden that nothing can be concluded from @sample.  The DAMON that newer
 * kernels run from boot hides a percent or so of the working set; clear_refs can hide all of it.
 */
bool observation_is_blind(const struct observation *observation, const struct sample *sample)
{
	/* The module looks for clear_refs once a second, so a shorter window counts as that long. */
	const double windows = sample->time_ms / fmax(sample->window_ms, 1000);
	const double hidden_bytes = sample->hidden_total * observation->page_bytes / windows;

	if (caveats_have(sample->caveats, BLINDING_CAVEATS))
		return true;
	return caveats_have(sample->caveats, "other-reader") &&
	       (isnan(hidden_bytes) || hidden_bytes > HIDDEN_SHARE * sample->wss_bytes);
}

void observation_add(struct observation *observation, const struct sample *sample)
{
	const double elapsed = less(sample->time_ms, observation->last.time_ms);
	const bool is_measured = sample_is_measured(sample);
	struct sample known = *sample;
	struct charge charge;
	struct moment moment;

	for (int field = 0; field < SAMPLE_NUMBERS; field++)
		if (isnan(known.numbers[field]))
			known.numbers[field] = observation->last.numbers[field];
	add_peaks(observation, &known);
	add_events(observation, &known);
	for (int field = 0; field < SAMPLE_NUMBERS; field++)
		observation->peak.numbers[field] =
			fmax(observation->peak.numbers[field], known.numbers[field]);
	charge = charge_of(&known);
	if (charge.kept >= observation->peak_charge.kept)
		observation->peak_charge = charge;
	if (isnan(observation->first_cache) && known.charge_bytes > 0)
		observation->first_cache = known.cache_bytes;
	moment = moment_of(observation, &known, &charge);
	moment.measured = is_measured ? sample_wss(sample) : (struct estimate){ NAN, NAN, NAN };
	moment.missing_per_s = is_measured ? sample->missing_per_s : NAN;
	add_moment(observation, moment);

	if (is_measured)
		spread_add(&observation->wss, (uint64_t)sample->wss_bytes, elapsed);
	/* The first window of a command has its start in it, and stands until the second ends. */
	if (is_measured && known.state != WARMING &&
	    !(sample_clock_ms(&known) < (1 + observation->from_start) * known.window_ms))
		spread_add(&observation->live_wss, (uint64_t)sample->wss_bytes, elapsed);
	observation->watched_ms += elapsed;
	observation->blind_ms +=
		known.caveats && observation_is_blind(observation, &known) ? elapsed : 0;
	add_slowdown(observation, sample, elapsed);
	observation->peak_held = fmax(observation->peak_held, moment.held);
	observation->caveats |= known.caveats;
	observation->last = known;
	observation->count++;
}

static void take_maps(struct observation *observation, struct rows rows)
{
	if (!observation->first_maps.count) {
		observation->first_maps = observation->maps;
		observation->first_maps_ms = observation->maps_ms;
	} else {
		rows_free(&observation->maps);
	}
	observation->maps.rows = rows;
	observation->maps_ms = observation->last.time_ms;
	/* A process that has ended, or is ending, still counts. */
	if (runtime_find(&observation->maps).kind)
		observation->runtime = runtime_find(&observation->maps);
	observation->hugetlb_wss = 0;
	vector_for_each(mapping, &observation->maps)
		if (mapping->hugetlb > 0)
			observation->hugetlb_wss += fmax(mapping->wss_bytes, 0);
	observation->hugetlb_wss =
		fmin(observation->hugetlb_wss, or_none(observation->peak.hugetlb_bytes));
}

/* The curve that is about to be replaced is kept each time that its time has grown by half. */
static void keep_early_mrc(struct observation *observation, const struct mrc *latest)
{
	struct mrc *const next = &observation->next_early_mrc;

	if (!observation->mrc.count || isnan(observation->last.first_seen_total))
		return;
	if (latest->at->elapsed_ms < observation->mrc.at->elapsed_ms) {
		rows_free(&observation->early_mrc);
		rows_free(next);
	} else if (!next->count || latest->at->elapsed_ms >= 1.5 * next->at->elapsed_ms) {
		rows_free(&observation->early_mrc);
		observation->early_mrc = *next;
		*next = observation->mrc;
		observation->mrc = (struct mrc){};
	}
}

/* Take over a table that was read at the last sample.  An empty one leaves the old one in place. */
void observation_take_table(struct observation *observation, enum table_kind kind, struct rows rows)
{
	struct rows *kept = NULL;

	switch (rows.count ? kind : TABLE_KINDS) {
	case TABLE_CURVE:
		kept = &observation->curve.rows;
		break;
	case TABLE_AGES:
		kept = &observation->ages.rows;
		break;
	case TABLE_MRC:
		keep_early_mrc(observation, &(struct mrc){ .rows = rows });
		kept = &observation->mrc.rows;
		observation->mrc_clock_ms = sample_clock_ms(&observation->last);
		break;
	case TABLE_MAPS:
		take_maps(observation, rows);
		return;
	case TABLE_HEAT:
		heat_add(&observation->heat, (uint64_t)observation->last.time_ms,
			 &(struct regions){ .rows = rows });
		break;
	default:
		break;
	}
	rows_free(kept ?: &rows);
	if (kept)
		*kept = rows;
}

/* A command that was watched from its start to its end has shown all that it does. */
bool observation_saw_whole_run(const struct observation *observation)
{
	return observation->from_start &&
	       (observation->last.state == EXITED || !observation->last.processes);
}

/* The target as people would name it. */
char *observation_title(const struct observation *observation)
{
	const char *const command = observation->last.command;

	return *command && *command != '/' ? format("%s (%s)", command, observation->target) :
					     copy(observation->target);
}

/* Return: the mean slowdown, or NAN for a recording that does not have it. */
double observation_slowdown_percent(const struct observation *observation)
{
	return observation->slowdown_ms ?
		       round(1000 * observation->slowdown_sum / observation->slowdown_ms) / 1000 :
		       NAN;
}

/* The first moment at or after this time, or else the last.  There must be one. */
const struct moment *observation_at(const struct observation *observation, double clock_ms)
{
	const struct moment *moment = observation->moments.at;

	while (moment < vector_last(&observation->moments) && moment->clock_ms < clock_ms)
		moment++;
	return moment;
}
