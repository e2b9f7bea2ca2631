// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "model/heat.h"
#include "base/units.h"

#define MAX_SNAPSHOTS 400
#define MAX_SPANS 2000000
#define MAX_ONE_IN 65536

/* Keep at most about @most snapshots, evenly spaced. */
static void thin(struct heat *heat, size_t most)
{
	struct heat_snapshot *const all = heat->snapshots.at;
	size_t kept = 1;

	heat->least_gap_ms = (vector_last(&heat->snapshots)->time_ms - all->time_ms) / most + 1;
	for (size_t i = 1; i < heat->snapshots.count; i++) {
		if (all[i].time_ms - all[kept - 1].time_ms >= heat->least_gap_ms)
			all[kept++] = all[i];
		else
			free(all[i].spans.at);
	}
	heat->snapshots.count = kept;
}

/* Where only one page table in @one_in is sampled, each stands for the neighbours that were not. */
static void widen(struct heat_span *span, uint64_t one_in, const struct heat_span *before)
{
	const uint64_t bytes = span->end - span->start, run = MIN(one_in, MAX_ONE_IN) * bytes;
	const uint64_t taken = before && before->pid == span->pid ? before->end : 0;

	if (one_in <= 1 || run / bytes != one_in)
		return;
	span->start = MAX(span->start - MIN(span->start, run / 2), MIN(taken, span->start));
	span->end = MAX(span->end, span->start + run);
	span->rss *= (double)one_in;
	span->wss *= (double)one_in;
}

/* Keep a snapshot, unless the last one is too recent. */
void heat_add(struct heat *heat, uint64_t time_ms, const struct regions *regions)
{
	struct heat_snapshot *snapshot;
	size_t spans = 0;

	if (heat->snapshots.count &&
	    time_ms < vector_last(&heat->snapshots)->time_ms + heat->least_gap_ms)
		return;
	snapshot = vector_push(&heat->snapshots);
	snapshot->time_ms = time_ms;
	vector_for_each(region, regions) {
		struct heat_span span = { region->pid, region->range.start, region->range.end,
					  region->rss_bytes, region->wss_bytes };

		widen(&span, (uint64_t)fmax(region->tables_one_in, 1),
		      snapshot->spans.count ? vector_last(&snapshot->spans) : NULL);
		*vector_push(&snapshot->spans) = span;
	}
	vector_for_each(each, &heat->snapshots)
		spans += each->spans.count;
	if (heat->snapshots.count >= MAX_SNAPSHOTS || spans > MAX_SPANS)
		thin(heat, howmany(heat->snapshots.count, 2));
}

void heat_free(struct heat *heat)
{
	vector_for_each(snapshot, &heat->snapshots)
		free(snapshot->spans.at);
	free(heat->snapshots.at);
}

/* Addresses that were ever in use, and how many such bytes lie before them. */
struct stretch {
	struct heat_span span;
	double offset;
};

struct axis {
	VECTOR(struct stretch) stretches;
	double length;
};

static int by_address(const void *first, const void *second)
{
	const struct heat_span *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->start, b->start);
}

static struct axis make_axis(const struct heat *heat)
{
	VECTOR(struct heat_span) all = {};
	struct axis axis = {};

	vector_for_each(snapshot, &heat->snapshots)
		vector_for_each(span, &snapshot->spans)
			*vector_push(&all) = *span;
	vector_sort(&all, by_address);

	vector_for_each(span, &all) {
		struct heat_span *const last =
			axis.stretches.count ? &vector_last(&axis.stretches)->span : NULL;

		if (last && last->pid == span->pid && span->start <= last->end)
			last->end = MAX(last->end, span->end);
		else
			vector_push(&axis.stretches)->span = *span;
	}
	vector_for_each(stretch, &axis.stretches) {
		stretch->offset = axis.length;
		axis.length += (double)(stretch->span.end - stretch->span.start);
	}
	free(all.at);
	return axis;
}

/* Return: the last stretch that starts at or before @span, or else the first. */
static const struct stretch *stretch_before(const struct axis *axis, const struct heat_span *span)
{
	const size_t count =
		vector_count_while(each, &axis->stretches, by_address(&each->span, span) <= 0);

	return &axis->stretches.at[MAX(count, 1) - 1];
}

static double offset_of(const struct axis *axis, const struct heat_span *span)
{
	const struct stretch *const stretch = stretch_before(axis, span);

	return stretch->offset + (double)(span->start - stretch->span.start);
}

static void paint_column(struct heat_grid *grid, size_t x, const struct axis *axis,
			 const struct heat_snapshot *snapshot)
{
	AUTO struct heat_span *const sums = allocate(grid->height, sizeof(*sums));
	const double scale = (double)grid->height / axis->length;

	vector_for_each(span, &snapshot->spans) {
		const double from = offset_of(axis, span) * scale;
		const double to = from + (double)(span->end - span->start) * scale;

		for (size_t y = (size_t)from; y < grid->height && (double)y < to && to > from;
		     y++) {
			const double share =
				(fmin(to, (double)y + 1) - fmax(from, (double)y)) / (to - from);

			sums[y].rss += share * fmax(span->rss, span->wss);
			sums[y].wss += share * span->wss;
		}
	}
	for (size_t y = 0; y < grid->height; y++)
		grid->percent[y * grid->width + x] =
			sums[y].rss > 0 ? (int)ceil(100 * sums[y].wss / sums[y].rss - 1e-9) : -1;
}

static void locate_rows(struct heat_grid *grid, const struct axis *axis)
{
	const struct stretch *stretch = axis->stretches.at;

	for (size_t y = 0; y < grid->height; y++) {
		const double offset = axis->length * (double)y / (double)grid->height;

		while (stretch < vector_last(&axis->stretches) && stretch[1].offset <= offset)
			stretch++;
		grid->addresses[y] = (stretch->span.start + (uint64_t)(offset - stretch->offset)) &
				     -SMALLEST_PAGE_BYTES;
		grid->pids[y] = stretch->span.pid;
	}
}

/* Where an address lies along the axis; one in a gap lies where the gap was taken out. */
static double place_of(const struct axis *axis, uint64_t pid, uint64_t address)
{
	const struct heat_span point = { pid, address };
	const struct stretch *const stretch = stretch_before(axis, &point);

	if (by_address(&stretch->span, &point) > 0)
		return 0;
	return stretch->offset +
	       (double)((stretch->span.pid == pid ? MIN(address, stretch->span.end) :
						    stretch->span.end) -
			stretch->span.start);
}

static void name_rows(struct heat_grid *grid, const struct axis *axis, const struct maps *maps)
{
	AUTO double *const most = allocate(grid->height, sizeof(*most));
	AUTO size_t *const best = allocate(grid->height, sizeof(*best));
	const double scale = (double)grid->height / axis->length;

	for (size_t row = 0; row < maps->count; row++) {
		const struct mapping *const mapping = &maps->at[row];
		const double from = place_of(axis, mapping->pid, mapping->range.start) * scale;
		const double to = place_of(axis, mapping->pid, mapping->range.end) * scale;

		for (size_t y = (size_t)from; y < grid->height && (double)y < to && to > from;
		     y++) {
			const double bytes = mapping->rss_bytes *
					     (fmin(to, (double)y + 1) - fmax(from, (double)y)) /
					     (to - from);

			best[y] = bytes > most[y] ? row : best[y];
			most[y] = fmax(most[y], bytes);
		}
	}
	for (size_t y = 0; y < grid->height; y++)
		grid->names[y] = most[y] ? copy(basename(maps->at[best[y]].name)) :
					   format("%" PRIx64, grid->addresses[y]);
}

/* The grid has no width if there is nothing to show. */
struct heat_grid heat_grid_make(const struct heat *heat, const struct maps *maps, size_t width,
				size_t height)
{
	const struct axis axis = make_axis(heat);
	const struct heat_snapshot *snapshot = heat->snapshots.at;
	struct heat_grid grid = {};

	if (!axis.stretches.count)
		return grid;
	grid = (struct heat_grid){
		.width = width,
		.height = height,
		.first_ms = snapshot->time_ms,
		.last_ms = vector_last(&heat->snapshots)->time_ms,
		.percent = allocate(width * height, sizeof(*grid.percent)),
		.addresses = allocate(height, sizeof(*grid.addresses)),
		.pids = allocate(height, sizeof(*grid.pids)),
		.names = allocate(height, sizeof(char *)),
	};
	locate_rows(&grid, &axis);
	name_rows(&grid, &axis, maps);
	for (size_t x = 0; x < width; x++) {
		const uint64_t time_ms =
			grid.first_ms + (grid.last_ms - grid.first_ms) * x / MAX(width - 1, 1);

		/* A snapshot shows the use in the time before it, so take the next one. */
		while (snapshot < vector_last(&heat->snapshots) && snapshot->time_ms < time_ms)
			snapshot++;
		paint_column(&grid, x, &axis, snapshot);
	}
	free(axis.stretches.at);
	return grid;
}

void heat_grid_free(struct heat_grid *grid)
{
	free(grid->percent);
	free(grid->addresses);
	free(grid->pids);
	for (size_t y = 0; y < grid->height; y++)
		free(grid->names[y]);
	free(grid->names);
}
