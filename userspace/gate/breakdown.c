// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "gate/breakdown.h"

static struct share_of_peak *row_of(struct breakdown *rows, const char *name, bool is_command)
{
	vector_for_each(row, rows)
		if (text_is(row->name, name))
			return row;
	*vector_push(rows) =
		(struct share_of_peak){ copy(name), 0, is_command ? 0 : NAN, is_command ? NAN : 0 };
	return vector_last(rows);
}

static int largest_first(const void *first, const void *second)
{
	const struct share_of_peak *const a = first, *const b = second;

	return ORDER(b->bytes, a->bytes) ?: strcmp(a->name, b->name);
}

/* Add what no process maps, and then one row for all that is left of the totals. */
static void complete(struct breakdown *rows, const struct tally *tally, struct share_of_peak left)
{
	const bool is_command = isnan(left.wss);

	row_of(rows, "[files in tmpfs]", is_command)->bytes = tally->unmapped;
	row_of(rows, "[kernel objects]", is_command)->bytes = left.bytes - tally_footprint(tally);
	vector_for_each(row, rows) {
		row->bytes = floor(row->bytes);
		row->wss = floor(row->wss);
		left.bytes -= row->bytes;
		left.wss -= row->wss;
	}
	row_of(rows, left.name ?: rows->at->name, is_command)->bytes += left.bytes;
	row_of(rows, left.name ?: rows->at->name, is_command)->wss += left.wss;
	vector_keep_if(row, rows, row->bytes > 0 || row->wss > 0);
	vector_sort(rows, largest_first);
}

/* What the processes map together is divided among their commands, by how much the largest of each maps. */
struct breakdown breakdown_by_command(const struct tally *tally, double footprint)
{
	AUTO double *const mapped = allocate(tally->holders.count, sizeof(*mapped));
	struct breakdown rows = {};
	double all = 0;

	vector_for_each(holder, &tally->holders) {
		struct share_of_peak *const row = row_of(&rows, holder->command, true);

		row->bytes += holder->own;
		row->processes++;
		mapped[row - rows.at] = fmax(mapped[row - rows.at], holder->files + holder->shmem);
	}
	for (size_t i = 0; i < rows.count; i++)
		all += mapped[i];
	for (size_t i = 0; all && i < rows.count; i++)
		rows.at[i].bytes +=
			(tally->files + tally->tmpfs - tally->unmapped) * mapped[i] / all;
	complete(&rows, tally, (struct share_of_peak){ NULL, footprint, .wss = NAN });
	return rows;
}

static int by_name(const void *first, const void *second)
{
	const struct mapping *const a = first, *const b = second;

	return strcmp(a->name, b->name) ?: ORDER(a->pid, b->pid);
}

/* Processes share a file's pages, so a file counts with the process that has the most of it. */
static struct breakdown add_up_names(struct maps *maps)
{
	struct breakdown rows = {};
	double bytes = 0, wss = 0;

	vector_sort(maps, by_name);
	vector_for_each(mapping, maps) {
		const bool is_new = mapping == maps->at ||
				    !text_is(mapping->name, mapping[-1].name);

		if (is_new)
			*vector_push(&rows) =
				(struct share_of_peak){ copy(mapping->name), .processes = NAN };
		if (is_new || (*mapping->name == '/' && mapping->pid != mapping[-1].pid))
			bytes = wss = 0;
		bytes += mapping->rss_bytes;
		wss += fmax(mapping->wss_bytes, 0);
		vector_last(&rows)->bytes = fmax(vector_last(&rows)->bytes, bytes);
		vector_last(&rows)->wss = fmax(vector_last(&rows)->wss, wss);
	}
	return rows;
}

/*
 * Scale the figure at @offset down until its sum fits into @total.  After a fork, an anonymous page is
 * in the mappings of several processes, so those give way first.
 */
static void fit(struct breakdown *rows, size_t offset, double total)
{
	double sums[2] = {};

	vector_for_each(row, rows)
		sums[*row->name == '/'] += *(double *)((char *)row + offset);
	vector_for_each(row, rows) {
		const bool is_file = *row->name == '/';

		*(double *)((char *)row + offset) *=
			fmin(fmax(total - (is_file ? 0 : sums[1]), 0) / sums[is_file], 1);
	}
}

/* @maps: the mappings near the moment of @tally; this sorts them. */
struct breakdown breakdown_by_mapping(const struct tally *tally, struct maps *maps,
				      double footprint, double peak_wss)
{
	struct breakdown rows = add_up_names(maps);

	fit(&rows, offsetof(struct share_of_peak, bytes), tally_footprint(tally) - tally->unmapped);
	fit(&rows, offsetof(struct share_of_peak, wss), peak_wss);
	complete(&rows, tally,
		 (struct share_of_peak){ "[gone before it could be named]", footprint,
					 .wss = peak_wss });
	return rows;
}

/* At most @most rows, of which the last stands for all that are left.  The names are @all's. */
struct breakdown breakdown_fold(const struct breakdown *all, size_t most)
{
	struct breakdown rows = {};

	vector_for_each(row, all) {
		if (rows.count < MAX(most, 1)) {
			*vector_push(&rows) = *row;
			continue;
		}
		vector_last(&rows)->name = "[the rest]";
		vector_last(&rows)->bytes += row->bytes;
		vector_last(&rows)->processes += row->processes;
		vector_last(&rows)->wss += row->wss;
	}
	return rows;
}
