// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "watch/missed_files.h"

/* Sightings favour the files that stay open for long, and those that a loop reads in step with the samples, by up to this factor. */
#define MOST_BIAS 8
/* A file of this size that stays open may take most of the reading, and nothing counts that. */
#define LARGE_FILE (4.0 * MIB)
/* Fewer followed files than this do not tell the cycle. */
#define LEAST_FOLLOWED 8

/**
 * struct reuse_of_files - of those in one kind of directory
 * @bytes: the size of the ones that inotify has told of twice
 * @missed: the sightings that stand for files which have not been found
 */
struct reuse_of_files {
	double bytes;
	double missed;
};

/* Of the files whose every use is followed, or of all.  One that is no longer used counts as 0.  Return: 0 if too few tell. */
static double mean_cycle(const struct read_files *files, bool only_followed)
{
	double cycles = 0, reused = 0, idle = 0;

	vector_for_each(file, &files->all) {
		if (only_followed && !(*file)->is_followed)
			continue;
		cycles += (*file)->cycle_bytes;
		reused += (*file)->cycle_bytes > 0;
	}
	if (reused < (only_followed ? LEAST_FOLLOWED : 1))
		return 0;
	vector_for_each(file, &files->all)
		idle += (!only_followed || (*file)->is_followed) && (*file)->read_at &&
			!(*file)->cycle_bytes &&
			files->read_bytes - (*file)->read_at > 2 * cycles / reused;
	return cycles / (reused + idle);
}

/*
 * The most page cache that files need which have not been found, if they are reused as the others are.  Then each is read
 * within one cycle, which is all the reading between two uses of a known file.  The sightings since @since_ms tell their part
 * of that.  One stands for such files if it is the only one of its directory, or if inotify has not told of its file.
 */
double missed_files_bytes(const struct read_files *files, double since_ms)
{
	const double cycle = mean_cycle(files, true) ?: mean_cycle(files, false);
	struct reuse_of_files rare = {}, common = {};
	double sightings = 0, share;
	bool has_large_file = false;

	vector_for_each(each, &files->all) {
		const struct read_file *const file = *each;
		const bool is_rare = !file->directory ||
				     files->directories.at[file->directory - 1].sightings <= 1;
		const double lately = file->seen_ms >= since_ms ? file->sightings : 0;
		struct reuse_of_files *const kind = is_rare ? &rare : &common;

		sightings += lately;
		has_large_file |= file->open_scans >= SURE_SCANS && file->bytes >= LARGE_FILE;
		kind->bytes += file->cycle_bytes ? file->bytes : 0;
		kind->missed += is_rare || !file->read_at ? lately : 0;
	}
	share = fmin(MOST_BIAS * (rare.missed + common.missed) / (sightings + 1), 1);
	/* Where other files explain a cycle, no sighting stands for more than all that are known of its kind. */
	return fmin(share * cycle, fmax(rare.missed * rare.bytes + common.missed * common.bytes,
					has_large_file ? 0 : cycle - rare.bytes - common.bytes));
}
