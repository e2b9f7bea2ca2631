/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much of the page cache a target keeps coming back to through read(), which sets no accessed bit.
 * A probe is one clean page among many, evenly spaced.  It is dropped from the cache, and dropped again
 * if it returns.  One that returns once may be part of a scan; one that returns twice is needed.
 */
#ifndef WSEST_WATCH_PROBES_H
#define WSEST_WATCH_PROBES_H

#include "base/throttle.h"
#include "host/read_files.h"
#include "model/sample.h"

/* A probe has had the time to return once it has been seen to stay out for this part of the watch. */
#define JUDGED_SHARE 0.25

/**
 * struct probe - times are those of the watch
 * @offset: in its file
 * @rank: from 0 to 1; the lowest join the sample first
 * @was_looked_at: a round has asked whether it is cached
 * @is_out: it has been dropped, and has not returned
 * @was_put_off: after its return, it could not be dropped again as soon as that was due
 * @failures: how many tries in a row have not dropped it, as when it is dirty, locked or mapped
 * @returns: how often it has returned
 * @found_ms: when it was first found in the cache, or 0
 * @dropped_ms: when it was dropped, and dropped again; or 0
 * @returned_ms: when it last returned
 */
struct probe {
	uint64_t offset;
	double rank;
	bool was_looked_at;
	bool is_out;
	bool was_put_off;
	unsigned int failures;
	unsigned int returns;
	double found_ms;
	double dropped_ms[2];
	double returned_ms;
};

/* @is_closed: the kernel does not show this user its pages.  @is_gone: it has been deleted. */
struct probed_file {
	VECTOR(struct probe) probes;
	bool is_closed;
	bool is_gone;
};

/**
 * struct probes - starts as all zeros
 * @files: those that the target reads
 * @probed: the state of each, in the same order
 * @spacing: the bytes that each probe stands for; a power of 2
 * @miss_ms: what it costs the target to read a page from the disk; 0 until that has been timed
 * @timing_ms: when to time it again
 * @drops: how often a page has been dropped
 * @misses: how many reads from the disk the probes so far are charged with
 * @budget_ms: what those may have cost by now
 * @places: how many more probes may join the sample in this round
 * @highest_rank: their ranks must be below this
 * @has_seen_reads: some probe has come into the cache
 * @most_reused: the most that has been shown to be needed at one time
 * @probing: throttles the rounds
 * @looked_ms: the latest round
 */
struct probes {
	struct read_files files;
	VECTOR(struct probed_file) probed;
	uint64_t spacing;
	double miss_ms;
	double timing_ms;
	double drops;
	double misses;
	double budget_ms;
	double places;
	double highest_rank;
	bool has_seen_reads;
	double most_reused;
	struct throttle probing;
	double looked_ms;
};

/* Whether a page that was dropped at @dropped_ms would have had the time to return before the latest round. */
static inline bool probes_have_waited(const struct probes *probes, double dropped_ms,
				      double time_ms)
{
	return dropped_ms && probes->looked_ms - dropped_ms >= JUDGED_SHARE * time_ms;
}

static inline bool probe_is_needed(const struct probe *probe)
{
	return probe->returns > 1;
}

static inline bool probe_is_idle(const struct probes *probes, const struct probe *probe,
				 double time_ms)
{
	return probe->is_out &&
	       probes_have_waited(probes, probe->dropped_ms[probe->returns], time_ms);
}

double probes_spilled_bytes(const struct probes *probes);
bool probes_step(struct probes *probes, const struct sample *sample, double share);
void probes_free(struct probes *probes);

#endif
