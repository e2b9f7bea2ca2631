// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "analysis/advice.h"
#include "analysis/curve.h"
#include "model/caveat.h"

/* A limit's margin over the peak that samples saw: a share, and room for I/O in flight. */
#define HEADROOM 0.1
#define SLACK ((double)(16 * MIB))

#define MIN_WINDOWS 3
#define GROWTH_SHARE 0.01
#define THP_SHARE 0.01
#define WIDE_BOUNDS 1.5

/* The caveats that hide use. */
#define BLINDING "secondary-mmu,transient-memory,other-reader,short-lived,metadata-limit"

static void add_note(struct advice *advice, const char *code, char *text)
{
	*vector_push(&advice->notes) = (struct advice_note){ code, text };
}

static double whole_mib(double bytes)
{
	return fmax(ceil(bytes / MIB), 1) * MIB;
}

/* Page cache in use that could not be aged, and is therefore kept whole. */
static double unseen_cache(struct advice *advice, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double kept = (double)MIN(peak->cache_bytes, peak->read_bytes);

	if (observation->last.wss_cache_bytes != UNKNOWN ||
	    !caveats_have(observation->caveats, "file-io") || peak->read_bytes < 4 * MIB)
		return 0;
	add_note(
		advice, "cache-unseen",
		format("It read %s through read(), and that use of the page cache was not aged: "
		       "that takes Linux 6.12 and --cache. The advice keeps %s of page cache whole%s.",
		       SIZE(peak->read_bytes), SIZE(kept),
		       peak->charge_bytes ?
			       "" :
			       ", for the files that it had open; a cgroup target sees all of it"));
	return kept;
}

/* Put what the target needs beside its own pages under every size. */
static void add_overheads(struct demand *demand, const struct observation *observation,
			  double cache)
{
	const struct sample *const peak = &observation->peak;
	const double pinned = (double)(peak->locked_bytes + peak->hugetlb_bytes);
	const double all = (double)(peak->rss_bytes + peak->swapped_bytes +
				    peak->cache_first_read_total * observation->page_bytes);

	/* Pinned pages may be the hot ones or not, but there are no more pages than all. */
	vector_for_each(point, &demand->points)
		point->bytes = fmax(point->bytes, fmin(point->bytes + pinned, all)) +
			       (double)peak->kernel_bytes + cache;
}

static void set_limits(struct advice *advice, const struct observation *observation, double cache)
{
	const struct sample *const peak = &observation->peak;
	const double files = (double)(peak->wss_file_bytes + peak->wss_cache_bytes) + cache;
	const double locked_files = fmin((double)peak->locked_bytes,
					 fmax((double)peak->rss_bytes - observation->peak_held, 0));
	const double needed =
		fmax(observation->peak_held + (double)peak->kernel_bytes + locked_files + files,
		     advice->recommended);
	/* A child that lives longer next time may see every page in use copied. */
	const double copies =
		peak->processes > observation->fewest_processes ? (double)peak->wss_anon_bytes : 0;

	advice->limit = whole_mib(needed + fmax(HEADROOM * needed, copies) + SLACK);
	advice->limit_with_swap =
		fmin(advice->limit, whole_mib(fmax(advice->recommended,
						   advice->peak_wss + (double)peak->kernel_bytes) *
						      (1 + HEADROOM) +
					      SLACK));
}

static struct charge split_charge(const struct sample *last)
{
	const double own = (double)(or_zero(last->wss_anon_bytes) + or_zero(last->wss_shmem_bytes));
	const double in_use =
		(double)(or_zero(last->wss_file_bytes) + or_zero(last->wss_cache_bytes));
	const double anon = (double)or_zero(last->charge_anon_bytes);
	const double files = (double)or_zero(last->cache_bytes);
	struct charge charge = { .total = (double)or_zero(last->charge_bytes) };

	if (!charge.total)
		return charge;
	charge.hot = fmin(own, anon) + fmin(in_use, files);
	charge.cold = anon - fmin(own, anon);
	charge.cache = files - fmin(in_use, files);
	charge.slab = (double)or_zero(last->slab_reclaimable_bytes);
	charge.total = fmax(charge.total, anon + files + charge.slab);
	charge.rest = charge.total - anon - files - charge.slab;
	return charge;
}

/* Memory that rose in each of the last three quarters of the watch. */
static void note_growth(struct advice *advice, const struct observation *observation)
{
	const struct moment *const last = vector_last(&observation->moments);
	const struct moment *const first = observation_at(observation, last->clock_ms / 4);
	const struct moment *before = first;

	for (int quarter = 2; quarter <= 4; quarter++) {
		const struct moment *const then =
			observation_at(observation, last->clock_ms * quarter / 4);

		if (then->held - before->held < fmax(GROWTH_SHARE * before->held, MIB / 2.0))
			return;
		before = then;
	}
	add_note(
		advice, "growing",
		format("Its memory keeps growing, by %s a minute: no fixed limit is safe until that stops.",
		       SIZE((last->held - first->held) * 60e3 /
			    fmax(last->time_ms - first->time_ms, 1))));
}

static void note_doubts(struct advice *advice, const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const double least = demand_size(&advice->demand, advice->faults_per_s, true);

	/* The whole life of a process is no short watch. */
	if (last->state != EXITED && advice->demand.discovery > advice->faults_per_s)
		add_note(
			advice, "too-brief",
			format("Watched too briefly: %s resident pages a second were still being used for the "
			       "first time, so the size leans high. Watch for longer.",
			       COUNT(advice->demand.discovery)));
	else if (last->state != EXITED && sample_clock_ms(last) / MIN_WINDOWS < last->window_ms)
		add_note(
			advice, "too-brief",
			format("Watched too briefly: %s is less than %d windows. Watch for longer.",
			       DURATION(sample_clock_ms(last)), MIN_WINDOWS));
	note_growth(advice, observation);
	if (advice->recommended > WIDE_BOUNDS * least + MIB)
		add_note(advice, "wide-bounds",
			 format("As little as %s may do; a shorter --interval would tell.",
				SIZE(least)));
	if (caveats_have(observation->caveats, BLINDING))
		add_note(advice, "cannot-see",
			 copy("Some use of memory could not be seen, so the sizes may be too low; "
			      "the caveats say which."));
	if (!observation->swap_bytes && observation->peak_held > advice->recommended)
		add_note(
			advice, "no-swap",
			format("It has no swap, so all %s of its anonymous and shared memory stays resident, "
			       "used or not.",
			       SIZE(observation->peak_held)));
}

static void note_huge_pages(struct advice *advice, const struct sample *last)
{
	const double wss = (double)or_zero(last->wss_bytes);

	advice->thp_saving = fmax(wss - or_nan(last->wss_base_bytes), 0);
	if (advice->thp_saving > fmax(THP_SHARE * wss, MIB))
		add_note(
			advice, "thp-saving",
			format("With transparent huge pages off, its working set would be about %s, not %s: "
			       "that saves %s to %s. It takes a restart, and may cost some speed.",
			       SIZE(last->wss_base_bytes), SIZE(wss),
			       SIZE(fmax(wss - or_nan(last->wss_base_high_bytes), 0)),
			       SIZE(fmax(wss - or_nan(last->wss_base_low_bytes), 0))));
}

/* @observation must have a sample, and outlive the advice. */
struct advice advice_make(const struct observation *observation, double faults_per_s)
{
	const struct sample *const peak = &observation->peak;
	const size_t knee = curve_knee(&observation->curve);
	struct advice advice = {
		.faults_per_s = faults_per_s,
		.wss = observation->live_wss.weight ? &observation->live_wss : &observation->wss,
		.peak_wss = (double)MAX(peak->peak_wss_bytes, peak->wss_bytes),
		.knee_ms = table_number(&observation->curve, knee, "window_ms"),
		.knee = table_number(&observation->curve, knee, "wss_bytes"),
		.demand = demand_measure(observation),
		.charge = split_charge(&observation->last),
	};
	const double cache = unseen_cache(&advice, observation);

	if (!advice.demand.points.count) {
		vector_push(&advice.demand.points)->bytes = advice.peak_wss;
		add_note(&advice, "no-curve",
			 copy("No miss-ratio curve was kept, so the size is the peak WSS."));
	}
	add_overheads(&advice.demand, observation, cache);
	advice.recommended = whole_mib(demand_size(&advice.demand, faults_per_s, false));
	set_limits(&advice, observation, cache);
	note_doubts(&advice, observation);
	note_huge_pages(&advice, &observation->last);
	return advice;
}

void advice_free(struct advice *advice)
{
	vector_for_each(note, &advice->notes)
		free(note->text);
	free(advice->notes.at);
	free(advice->demand.points.at);
}

/* Independent targets seldom peak together: their variances add, not their deviations. */
struct pooling advice_pool(const struct advice *each, size_t count)
{
	double means = 0, deviations = 0, variances = 0;

	for (size_t i = 0; i < count; i++) {
		const double deviation = spread_deviation(each[i].wss);

		means += each[i].wss->mean;
		deviations += deviation;
		variances += deviation * deviation;
	}
	return (struct pooling){ means + 2 * deviations, means + 2 * sqrt(variances) };
}
