// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "watch/huge.h"
#include "base/error.h"
#include "watch/splitting.h"
#include "host/splitter.h"

/* The module has seen a change by the second sample after it: the first may have begun before. */
#define SETTLE_SAMPLES 2

/* The status and the heat table can be a sample apart, so an estimate is the median of so many. */
#define RECENT 5

enum stage { RESTING, SPLITTING, RETRYING, WAITING, JOINING, GIVEN_UP };

/* One huge page, as the heat table last showed it.  The three parts are from 0 to 1. */
struct sighting {
	double covered;
	double used;
	double huge;
	bool was_split;
};

struct base_size {
	double base;
	double margin;
};

/**
 * struct splitting - the rounds
 * @splitter: has the pages of this one
 * @sightings: one for each of them
 * @stage: of this one
 * @settled_at: the sample from which the guardian's last work shows; 0 while it is at it
 * @due_ms: when to go on, on the target's clock
 * @looking: throttles the reading of the heat table
 * @in_use: how many huge pages this one was chosen from
 * @in_use_bytes: the memory that they stand for
 * @splittable: the part of all the huge pages in use that those were
 * @seed: for the choice
 * @pool: the results so far
 * @recent: a ring of estimates
 * @estimates: how many have been made
 * @unused_sum: over all samples, the bytes of split pages that only their splitting left out of WSS
 * @samples: how many samples that is
 */
struct splitting {
	struct splitter splitter;
	VECTOR(struct sighting) sightings;
	enum stage stage;
	double settled_at;
	double due_ms;
	struct throttle looking;
	size_t in_use;
	double in_use_bytes;
	double splittable;
	uint64_t seed;
	struct huge_pool pool;
	struct base_size recent[RECENT];
	size_t estimates;
	double unused_sum;
	double samples;
};

/* A row of the heat table, with its figures as parts of its size. */
struct span {
	uint64_t pid;
	uint64_t start;
	uint64_t end;
	double used;
	double huge;
	double weight;
};

struct spans {
	VECTOR(struct span) all;
};

struct splitting *splitting_start(void)
{
	struct splitting *const splitting = allocate(1, sizeof(*splitting));

	splitter_start(&splitting->splitter);
	splitting->seed = arc4random();
	splitting->splittable = NAN;
	return splitting;
}

void splitting_stop(struct splitting *splitting)
{
	splitter_stop(&splitting->splitter);
	free(splitting->sightings.at);
	free(splitting->pool.readings.all.at);
	free(splitting);
}

static int by_address(const void *first, const void *second)
{
	const struct span *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->start, b->start);
}

static struct spans read_spans(struct splitting *splitting, struct source *source)
{
	AUTO_ROWS struct regions heat = {};
	struct spans spans = {};

	throttle_begin(&splitting->looking);
	heat = source_heat(source);
	vector_for_each(region, &heat) {
		const double bytes = (double)(region->range.end - region->range.start);
		const struct span span = { region->pid,
					   region->range.start,
					   region->range.end,
					   region->wss_bytes / bytes,
					   region->anon_huge_bytes / bytes,
					   region->tables_one_in };

		/* PID 0 is a process outside our namespace. */
		if (span.pid)
			*vector_push(&spans.all) = span;
	}
	vector_sort(&spans.all, by_address);
	throttle_end(&splitting->looking, FOREGROUND_SHARE);
	return spans;
}

/* Return: how many huge pages in use begin in @span.  *@first is the address of the first. */
static size_t candidates_in(const struct span *span, uint64_t huge_bytes, uint64_t *first)
{
	*first = roundup(span->start, huge_bytes);
	return span->huge >= 1 && span->used >= 1 && *first < span->end ?
		       howmany(span->end - *first, huge_bytes) :
		       0;
}

static void choose(struct splitting *splitting, struct source *source, const struct sample *sample)
{
	const struct spans spans = read_spans(splitting, source);
	const uint64_t huge_bytes = splitting->splitter.huge_bytes;
	struct split_batch *const batch = splitting->splitter.batch;
	uint64_t address;
	size_t index = 0;

	splitting->in_use = 0;
	splitting->in_use_bytes = 0;
	vector_for_each(span, &spans.all) {
		const size_t count = candidates_in(span, huge_bytes, &address);

		splitting->in_use += count;
		splitting->in_use_bytes += (double)(count * huge_bytes) * span->weight;
	}
	splitting->splittable = fmin(splitting->in_use_bytes / sample->wss_huge_bytes, 1);

	batch->count = 0;
	vector_for_each(span, &spans.all)
		for (size_t left = candidates_in(span, huge_bytes, &address); left;
		     left--, address += huge_bytes)
			if (huge_is_chosen(index++, splitting->in_use, splitting->pool.rounds,
					   splitting->seed) &&
			    batch->count < MAX_SPLIT_PAGES)
				batch->pages[batch->count++] =
					(struct split_page){ (pid_t)span->pid, address };
	vector_extend(&splitting->sightings, batch->count);
	for (size_t i = 0; i < batch->count; i++)
		splitting->sightings.at[i] = (struct sighting){ .huge = 1 };
	free(spans.all.at);
}

/* Both the pages and the spans are in the order of their addresses. */
static void look(struct splitting *splitting, struct source *source)
{
	const struct split_batch *const batch = splitting->splitter.batch;
	const uint64_t huge_bytes = splitting->splitter.huge_bytes;
	const struct spans spans = read_spans(splitting, source);
	size_t next = 0;

	for (size_t i = 0; i < batch->count; i++) {
		const struct span page = { batch->pages[i].pid, batch->pages[i].address,
					   batch->pages[i].address + huge_bytes };
		struct sighting *const sighting = &splitting->sightings.at[i];

		*sighting = (struct sighting){ .was_split = sighting->was_split };
		for (size_t each = next; each < spans.all.count; each++) {
			const struct span *const span = &spans.all.at[each];
			double part;

			if (span->pid < page.pid ||
			    (span->pid == page.pid && span->end <= page.start)) {
				next = each + 1;
				continue;
			}
			if (span->pid > page.pid || span->start >= page.end)
				break;
			part = (double)(MIN(span->end, page.end) - MAX(span->start, page.start));
			sighting->covered += part / (double)huge_bytes;
			sighting->used += part / (double)huge_bytes * span->used;
			sighting->huge += part / (double)huge_bytes * span->huge;
		}
		sighting->was_split |= sighting->covered && !sighting->huge;
	}
	free(spans.all.at);
}

/* A page that has gone, fallen idle, or been joined by khugepaged tells nothing. */
static void take_readings(struct splitting *splitting)
{
	const struct split_batch *const batch = splitting->splitter.batch;
	struct huge_readings round = {};

	for (size_t i = 0; i < batch->count; i++) {
		const struct sighting *const sighting = &splitting->sightings.at[i];

		if (sighting->used && !(sighting->was_split && sighting->huge))
			*vector_push(&round.all) = (struct huge_reading){
				batch->pages[i].pid, batch->pages[i].address,
				sighting->was_split ? sighting->used / sighting->covered : 1,
				!sighting->was_split
			};
	}
	huge_pool_add(&splitting->pool, &round, splitting->in_use);
	free(round.all.at);
}

static bool has_settled(struct splitting *splitting, const struct sample *sample)
{
	if (splitter_is_busy(&splitting->splitter))
		return false;
	splitting->settled_at = splitting->settled_at ?: sample->samples + SETTLE_SAMPLES;
	return sample->samples >= splitting->settled_at;
}

/* A page may have been busy for a moment, or khugepaged may have joined it again at once. */
static bool has_refusals(const struct splitting *splitting)
{
	for (size_t i = 0; i < splitting->splitter.batch->count; i++)
		if (!splitting->sightings.at[i].was_split)
			return true;
	return false;
}

static void end_round(struct splitting *splitting, const struct sample *sample)
{
	struct split_batch *const batch = splitting->splitter.batch;

	splitting->stage = RESTING;
	/* For a while all are whole, so that the curves and the advice see the program as it runs. */
	splitting->due_ms = sample_clock_ms(sample) + sample->window_ms / 4;
	if (batch->error)
		note("cannot split huge pages: %s", strerror(batch->error));
	else if (splitter_count_apart(&splitting->splitter))
		note("some huge pages cannot be joined now, as a child shares them or memory is short; no more are split");
	else
		batch->count = 0;
	if (batch->count)
		splitting->stage = GIVEN_UP;
}

static void advance(struct splitting *splitting, struct source *source, const struct sample *sample)
{
	const bool due = sample_clock_ms(sample) >= splitting->due_ms;
	const bool settled = has_settled(splitting, sample);
	const enum stage stage = splitting->stage;

	if (splitting->splitter.batch->count &&
	    (throttle_begin(&splitting->looking) || (settled && due && stage != GIVEN_UP)))
		look(splitting, source);
	if (!settled || !due)
		return;

	if (stage == RESTING && sample->wss_huge_bytes) {
		choose(splitting, source, sample);
		splitting->due_ms = sample_clock_ms(sample) + sample->window_ms;
		if (!splitting->splitter.batch->count)
			return;
		splitter_split(&splitting->splitter);
		splitting->stage = SPLITTING;
		splitting->due_ms = 0;
		splitting->settled_at = 0;
	} else if (stage == SPLITTING && has_refusals(splitting)) {
		splitter_split(&splitting->splitter);
		splitting->stage = RETRYING;
		splitting->settled_at = 0;
	} else if (stage == SPLITTING || stage == RETRYING) {
		splitting->stage = WAITING;
		splitting->due_ms = sample_clock_ms(sample) + sample->window_ms;
	} else if (stage == WAITING) {
		take_readings(splitting);
		splitter_join(&splitting->splitter);
		splitting->stage = JOINING;
		splitting->settled_at = 0;
	} else if (stage == JOINING) {
		end_round(splitting, sample);
	}
}

/* Count the pages that we have split as they would be counted had we not. */
static void restore(struct splitting *splitting, struct sample *sample)
{
	const double huge_bytes = (double)splitting->splitter.huge_bytes;
	double unused = 0, split = 0;

	for (size_t i = 0; i < splitting->splitter.batch->count; i++) {
		const struct sighting *const sighting = &splitting->sightings.at[i];

		if (!sighting->used || sighting->huge)
			continue;
		unused += floor(huge_bytes * fmax(1 - sighting->used / sighting->covered, 0));
		split += huge_bytes;
	}
	splitting->unused_sum += unused;
	splitting->samples++;
	sample->wss_bytes += unused;
	sample->wss_anon_bytes += unused;
	sample->wss_low_bytes += unused;
	sample->wss_high_bytes += unused;
	sample->wss_huge_bytes = MIN(sample->wss_huge_bytes + split, sample->wss_bytes);
}

static int by_base(const void *first, const void *second)
{
	return ORDER(((const struct base_size *)first)->base,
		     ((const struct base_size *)second)->base);
}

static struct base_size steady(struct splitting *splitting, struct base_size latest)
{
	const size_t count = MIN(splitting->estimates + 1, RECENT);
	struct base_size sorted[RECENT];

	splitting->recent[splitting->estimates++ % RECENT] = latest;
	memcpy(sorted, splitting->recent, sizeof(sorted));
	qsort(sorted, count, sizeof(*sorted), by_base);
	return sorted[count / 2];
}

static void estimate(struct splitting *splitting, struct sample *sample)
{
	const double huge = sample->wss_huge_bytes, wss = sample->wss_bytes;
	const double splittable = huge ? huge * splitting->splittable : 0;
	struct huge_use use = { .used = 1 };
	double base, margin;

	if (splittable && !splitting->pool.readings.all.count)
		return;
	if (splittable)
		use = huge_pool_use(&splitting->pool,
				    splitting->in_use_bytes /
					    (double)splitting->splitter.huge_bytes);
	base = wss - splittable * (1 - use.used);
	margin = hypot(splittable * use.margin,
		       fmax(sample->wss_high_bytes - wss, 0) * base / fmax(wss, 1));
	if (use.used < 1) {
		const struct base_size median =
			steady(splitting, (struct base_size){ base, margin });

		base = fmin(median.base, wss);
		margin = median.margin;
	}
	sample->wss_base_bytes = floor(base);
	sample->wss_base_low_bytes = floor(fmax(base - margin, 0));
	sample->wss_base_high_bytes = floor(fmin(base + margin, sample->wss_high_bytes));
	sample->wss_unsplit_bytes = floor(huge - splittable * (1 - use.refused));
}

/* Move the round on, and fill in the keys by base page as soon as they are known. */
void splitting_step(struct splitting *splitting, struct source *source, struct sample *sample)
{
	if (sample->state != EXITED)
		advance(splitting, source, sample);
	restore(splitting, sample);
	estimate(splitting, sample);
}

static bool has_split(const struct splitting *splitting, const struct region *region)
{
	const struct split_batch *const batch = splitting->splitter.batch;

	for (size_t i = 0; i < batch->count; i++)
		if ((uint64_t)batch->pages[i].pid == region->pid &&
		    batch->pages[i].address < region->range.end &&
		    batch->pages[i].address + splitting->splitter.huge_bytes > region->range.start)
			return true;
	return false;
}

/* Make a table agree with the samples, which count a page that we have split as a whole one. */
void splitting_restore_table(const struct splitting *splitting, enum table_kind kind,
			     struct rows rows)
{
	const struct regions heat = { .rows = kind == TABLE_HEAT ? rows : (struct rows){} };
	const struct curve curve = { .rows = kind == TABLE_CURVE ? rows : (struct rows){} };

	vector_for_each(region, &heat)
		if (region->wss_bytes && has_split(splitting, region))
			region->wss_bytes = fmax(region->wss_bytes, region->rss_bytes);
	vector_for_each(row, &curve)
		row->wss_bytes += round(splitting->unused_sum / fmax(splitting->samples, 1));
}
