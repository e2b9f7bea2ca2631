// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/sample.h"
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

/**
 * struct cycle - all the reading between two uses of a known file
 * @bytes: on average, or 0 if too few files tell
 * @in_use: the share of those files that are still used
 */
struct cycle {
	double bytes;
	double in_use;
};

/* Of the files whose every use is followed, or of all. */
static struct cycle mean_cycle(const struct read_files *files, bool only_followed)
{
	double cycles = 0, reused = 0, idle = 0;

	vector_for_each(file, &files->all) {
		if (only_followed && !(*file)->is_followed)
			continue;
		cycles += (*file)->cycle_bytes;
		reused += (*file)->cycle_bytes > 0;
	}
	if (reused < (only_followed ? LEAST_FOLLOWED : 1))
		return (struct cycle){};
	vector_for_each(file, &files->all)
		idle += (!only_followed || (*file)->is_followed) && (*file)->read_at &&
			!(*file)->cycle_bytes &&
			files->read_bytes - (*file)->read_at > 2 * cycles / reused;
	return (struct cycle){ cycles / reused, reused / (reused + idle) };
}

/*
 * The most page cache that files need which have not been found, if they are reused as the others are.  Then each is read
 * within one cycle.  The sightings since @since_ms tell their part of that.  One stands for such files if it is the only one
 * of its directory, or if inotify has not told of its file.  The known files that are reused take their own part of the
 * cycle.  They may be read only in part, so that is at most what the probes have shown to be @needed.
 */
double missed_files_bytes(const struct read_files *files, double since_ms, double needed)
{
	const struct cycle followed = mean_cycle(files, true);
	const struct cycle mean = followed.bytes ? followed : mean_cycle(files, false);
	const double cycle = mean.bytes * mean.in_use;
	struct reuse_of_files rare = {}, common = {};
	double sightings = 0, known = 0, share;
	bool has_large_file = false;

	vector_for_each(each, &files->all) {
		const struct read_file *const file = *each;
		const bool is_rare = !file->directory ||
				     files->directories.at[file->directory - 1].sightings <= 1;
		const double lately = file->seen_ms >= since_ms ? file->sightings : 0;
		struct reuse_of_files *const kind = is_rare ? &rare : &common;

		sightings += lately;
		known += file->cycle_bytes ? file->length : 0;
		has_large_file |= file->open_scans >= SURE_SCANS && file->bytes >= LARGE_FILE;
		kind->bytes += file->cycle_bytes ? file->bytes : 0;
		kind->missed += is_rare || !file->read_at ? lately : 0;
	}
	share = fmin(MOST_BIAS * (rare.missed + common.missed) / (sightings + 1),
		     less(1, fmin(known, needed) / fmax(mean.bytes, 1)));
	/* Where other files explain a cycle, no sighting stands for more than all that are known of its kind. */
	return fmin(share * cycle, fmax(rare.missed * rare.bytes + common.missed * common.bytes,
					has_large_file ? 0 : cycle - rare.bytes - common.bytes));
}
