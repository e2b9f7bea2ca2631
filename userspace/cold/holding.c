// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "base/wait.h"
#include "cold/holding.h"
#include "host/pagemap.h"
#include "model/mappings.h"

static int by_run(const void *first, const void *second)
{
	const struct page_run *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->range.start, b->range.start);
}

static int by_mapping(const void *first, const void *second)
{
	const struct mapping *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->range.start, b->range.start);
}

struct ages_now holding_read_ages(struct source *source, const struct sample *sample)
{
	struct ages_now ages = { source_pages(source), source_maps(source), (double)monotonic_ms(),
				 sample->window_ms, sample->time_ms };

	vector_sort(&ages.pages, by_run);
	vector_sort(&ages.maps, by_mapping);
	return ages;
}

void holding_free_ages(struct ages_now *ages)
{
	rows_free(&ages->pages);
	rows_free(&ages->maps);
}

/* The index of the first row of @pid that ends after @address, or of whatever comes next. */
#define SEARCH(table, wanted_pid, address)                                \
	vector_count_while(row, table,                                    \
			   row->pid < (uint64_t)(wanted_pid) ||           \
				   (row->pid == (uint64_t)(wanted_pid) && \
				    row->range.end <= (address)))

/*
 * The share of @vma that is cold.  The source's mappings may be a little older, so what has been
 * added since counts as used.  *@idle_ms gets the time since its last use, or NAN.
 */
double holding_cold_share(const struct ages_now *ages, pid_t pid, const struct vma *vma,
			  double *idle_ms)
{
	const struct maps *const maps = &ages->maps;
	double cold = 0;

	*idle_ms = NAN;
	for (size_t i = SEARCH(maps, pid, vma->range.start);
	     i < maps->count && maps->at[i].pid == (uint64_t)pid &&
	     maps->at[i].range.start < vma->range.end;
	     i++) {
		const struct range range = maps->at[i].range;

		cold += mapping_cold_bytes(&maps->at[i]) *
			(double)(MIN(range.end, vma->range.end) -
				 MAX(range.start, vma->range.start)) /
			(double)(range.end - range.start);
		*idle_ms = fmin(*idle_ms, maps->at[i].idle_ms);
	}
	return vma->rss ? fmin(cold / vma->rss, 1) : 0;
}

/* Add a part of an object.  Its pages may have been another's before, so none is idle for longer than it has lived. */
static void add_part(struct holding *figures, double bytes, double cold, double idle_ms,
		     double age_ms)
{
	figures->resident += bytes;
	figures->cold += cold;
	figures->aged += isnan(idle_ms) ? 0 : cold;
	figures->idle_ms += isnan(idle_ms) ? 0 : cold * fmin(idle_ms, age_ms);
}

/* Return: the time since the last use of any of its pages. */
static double measure_by_pages(struct sighting *sighting, const struct ages_now *ages, pid_t pid,
			       double age_ms)
{
	const uint64_t start = sighting->object.address, end = start + sighting->object.bytes;
	const struct page_runs *const pages = &ages->pages;
	double least_idle_ms = age_ms;

	for (size_t i = SEARCH(pages, pid, start);
	     i < pages->count && pages->at[i].pid == (uint64_t)pid &&
	     pages->at[i].range.start < end;
	     i++) {
		const struct page_run *const run = &pages->at[i];
		const double bytes =
			(double)(MIN(run->range.end, end) - MAX(run->range.start, start));
		const double idle_ms = fmin(run->age_ms, age_ms);

		least_idle_ms = fmin(least_idle_ms, idle_ms);
		add_part(&sighting->figures, bytes, idle_ms >= ages->window_ms ? bytes : 0, idle_ms,
			 age_ms);
	}
	return least_idle_ms;
}

static double used_within_ms(const struct ages_now *ages, pid_t pid, const struct vma *vma)
{
	const size_t i = SEARCH(&ages->maps, pid, vma->range.start);

	return i < ages->maps.count && ages->maps.at[i].pid == (uint64_t)pid &&
			       ages->maps.at[i].range.start < vma->range.end ?
		       ages->maps.at[i].used_within_ms :
		       INFINITY;
}

/* When the latest whole window began, in the time of the watch. */
double holding_window_began_ms(const struct ages_now *ages)
{
	return less(ages->watched_ms,
		    fmax(ages->window_ms, ages->maps.count ? ages->maps.at->window_age_ms : 0));
}

/* Whether the source has measured a whole window in the life of an object that is so old. */
static bool is_judged(const struct ages_now *ages, double age_ms)
{
	const double began_ms = holding_window_began_ms(ages);

	return began_ms && age_ms >= ages->watched_ms - began_ms;
}

static double resident_in(pid_t pid, const struct vma *vma, uint64_t start, uint64_t end)
{
	const uint64_t length = vma->range.end - vma->range.start;

	if (!vma->rss || end - start == length)
		return vma->rss + vma->hugetlb;
	return vma->rss == (double)length ? (double)(end - start) :
					    pagemap_resident_bytes(pid, start, end);
}

/* Whether @vma has only the first or the last page of an object whose others are isolated. */
static bool is_end_of(const struct object *object, const struct vma *vma)
{
	return object->isolation == ISOLATED_BUT_ENDS &&
	       (vma->range.start < object->address ||
		vma->range.end > object->address + object->bytes) &&
	       MIN(vma->range.end, object->address + object->bytes) -
			       MAX(vma->range.start, object->address) <
		       (uint64_t)getpagesize();
}

/*
 * Without the ages of pages, an object is as cold as its mapping.  That is exact where it has the
 * mapping to itself; elsewhere the doubt goes into the variance.  Return: a time within which
 * its mapping was surely used.
 */
static double measure_by_mappings(struct sighting *sighting, const struct ages_now *ages, pid_t pid,
				  const struct vmas *vmas, double age_ms)
{
	const uint64_t end = sighting->object.address + sighting->object.bytes;
	const uint64_t page = getpagesize(),
		       inner = end - end % page - roundup(sighting->object.address, page);
	const double scale = sighting->object.isolation == ISOLATED_BUT_ENDS ?
				     (double)sighting->object.bytes / (double)inner :
				     1;
	const bool is_apart = sighting->object.placement == PLACED_ALONE ||
			      sighting->object.isolation == ISOLATED_BUT_ENDS;
	double least_idle_ms = age_ms;

	for (const struct vma *vma = smaps_find(vmas, sighting->object.address);
	     vma && vma <= vector_last(vmas) && vma->range.start < end; vma++) {
		const double bytes =
			scale * resident_in(pid, vma,
					    MAX(vma->range.start, sighting->object.address),
					    MIN(vma->range.end, end));
		double idle_ms, share = holding_cold_share(ages, pid, vma, &idle_ms), doubt;

		if (is_end_of(&sighting->object, vma))
			continue;
		sighting->referenced += vma->referenced;
		share = is_judged(ages, age_ms) ? share : 0;
		doubt = fmin(bytes, share * vma->rss) -
			fmax(share * vma->rss - fmax(vma->rss - bytes, 0), 0);
		add_part(&sighting->figures, bytes, share * bytes, idle_ms, age_ms);
		sighting->figures.variance += is_apart ? 0 : pow(doubt / 2 / 1.96, 2);
		if (is_apart || bytes > vma->rss / 2)
			least_idle_ms = fmin(least_idle_ms, used_within_ms(ages, pid, vma));
	}
	return least_idle_ms;
}

/* Fill in the figures of @sighting, whose object is in the process @pid. */
void holding_measure(struct sighting *sighting, const struct ages_now *ages, pid_t pid,
		     const struct vmas *vmas)
{
	const struct object *const object = &sighting->object;
	const struct vma *const vma = smaps_find(vmas, object->address + object->bytes / 2);
	const double age_ms = fmax(ages->now_ms - (double)object->born_ms, 0);
	struct holding *const figures = &sighting->figures;
	const double least_idle_ms = ages->pages.count ?
					     measure_by_pages(sighting, ages, pid, age_ms) :
					     measure_by_mappings(sighting, ages, pid, vmas, age_ms);
	const double used = figures->resident - figures->cold;
	const bool fills_mapping = object->isolation || (vma && figures->resident > vma->rss / 2);

	figures->live = object->placement >= PLACED_BY_MMAP ? figures->resident :
							      (double)object->bytes;
	/* The first and the last page of an object in place may be a neighbour's too. */
	figures->beside_use = used > figures->resident / 64 &&
					      (ages->pages.count || fills_mapping) ?
				      figures->cold :
				      0;
	figures->reused = age_ms - least_idle_ms >= ages->window_ms ? figures->resident : 0;
	if (is_judged(ages, age_ms))
		figures->judged = figures->resident;
	else if (age_ms >= ages->window_ms)
		figures->unjudged = figures->resident;
	if (age_ms < ages->watched_ms / 4)
		figures->made_last = figures->resident;
	else if (age_ms < ages->watched_ms / 2)
		figures->made_before = figures->resident;
	sighting->shared = vma && vma->rss ? figures->resident * vma->shared / vma->rss : 0;
}

/*
 * What one sampled object stands for, from its sightings in all the processes that have inherited it.
 * Its shared pages count once and each copy counts too, and it is only as cold as its warmest sighting.
 */
struct holding holding_of_all(const struct sighting *first, size_t count)
{
	const double weight = (double)first->object.weight / WEIGHT_ONE;
	const struct holding *warmest = &first->figures;
	double own = 0, shared = 0, scale, cold;

	for (const struct sighting *each = first; each < first + count; each++) {
		own += each->figures.resident - each->shared;
		shared = fmax(shared, each->shared);
		if (each->figures.resident &&
		    (!warmest->resident || each->figures.cold * warmest->resident <
						   warmest->cold * each->figures.resident))
			warmest = &each->figures;
	}
	scale = warmest->resident ? (own + shared) / warmest->resident : 0;
	cold = scale * warmest->cold;
	return (struct holding){
		.live = weight * fmax(warmest->live, own + shared),
		.resident = weight * (own + shared),
		.cold = weight * cold,
		.resident_variance = weight * fmax(weight - 1, 0) * pow(own + shared, 2),
		.variance = weight * fmax(weight - 1, 0) * cold * cold +
			    pow(weight * scale, 2) * warmest->variance,
		.idle_ms = weight * scale * warmest->idle_ms,
		.aged = weight * scale * warmest->aged,
		.beside_use = weight * scale * warmest->beside_use,
		.reused = weight * scale * warmest->reused,
		.made_last = weight * scale * warmest->made_last,
		.made_before = weight * scale * warmest->made_before,
		.judged = weight * scale * warmest->judged,
		.unjudged = weight * scale * warmest->unjudged,
		.judged_samples = warmest->judged > 0,
		.samples = 1,
	};
}
