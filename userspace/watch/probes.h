/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much of the page cache a target keeps coming back to through read(), which sets no accessed bit.
 * A probe is one clean page among many, evenly spaced.  It is dropped from the cache, and dropped again
 * each time that it returns.  One that returns once may be part of a scan; one that returns twice is needed.
 */
#ifndef WSEST_WATCH_PROBES_H
#define WSEST_WATCH_PROBES_H

#include "base/throttle.h"
#include "host/read_files.h"
#include "model/sample.h"

/**
 * struct probe - times are those of the watch
 * @offset: in its file
 * @rank: from 0 to 1; the sample has those below some rank
 * @was_looked_at: a round has asked whether it is cached
 * @was_resident: it has been found in the cache
 * @is_out: it has been dropped, and has not returned
 * @failures: how many tries in a row have not dropped it, as when it is dirty, locked or mapped
 * @returns: how often it has returned
 * @dropped_ms: when it was first dropped, or 0
 * @returned_ms: when it last returned
 */
struct probe {
	uint64_t offset;
	double rank;
	bool was_looked_at;
	bool was_resident;
	bool is_out;
	unsigned int failures;
	unsigned int returns;
	double dropped_ms;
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
 * @highest_rank: the probes below this are in the sample
 * @has_seen_reads: some probe has come into the cache
 * @stepped_ms: the latest sample
 * @read_bytes: what it had read at the latest scan for its files
 * @most_reused: the most that has been shown to be needed at one time
 * @scanning: throttles those scans
 * @probing: and the rounds of probes
 * @due_ms: the next round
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
	double highest_rank;
	bool has_seen_reads;
	double stepped_ms;
	double read_bytes;
	double most_reused;
	struct throttle scanning;
	struct throttle probing;
	double due_ms;
};

/* @cached: what the cache has of its files.  @low, @high: the part that it needs. */
struct read_reuse {
	double cached;
	double low;
	double high;
};

void probes_find_files(struct probes *probes, const struct accounts *processes,
		       const struct sample *sample);
double probes_spilled_bytes(const struct probes *probes);
void probes_step(struct probes *probes, const struct sample *sample, double share);
struct read_reuse probes_estimate(struct probes *probes, const struct sample *sample,
				  bool is_whole_run);
void probes_free(struct probes *probes);

#endif
