// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "watch/missed_files.h"
#include "watch/read_reuse.h"

/*
 * Pages that are used at random return slowly, and some only once.  Those are up to this many times the ones whose
 * second return took SLOW_SHARE of the watch.  Half of them return in its later half, unlike those of a first scan.
 */
#define ONCE_PER_SLOW 4
#define SLOW_SHARE (JUDGED_SHARE / 2)
/* A stream through a cached file brings back at most this many times as much in the last part of the watch as in its middle. */
#define PENDING_PER_PASSED 2
/* What it reads in this first part of the watch may be its start-up. */
#define START_UP_SHARE 0.25
/* A file stays cached only with its inode and its dentry, which weigh where files are small. */
#define KERNEL_PER_FILE (2.0 * KIB)
/* What it reads once may be read again from up to this many pipes, as in "tar | zstd | gpg". */
#define MOST_PIPES 2
/* After so many tries, a page is taken to be dirty, locked or mapped. */
#define MOST_FAILURES 2
/* Fewer probes than this are no sample. */
#define LEAST_TRIED 12
/* The top of the range is this many standard errors above the estimate. */
#define ERRORS 2.0

/*
 * NEEDED: it has returned twice.  HELD: it could not be kept out.  ONCE: it has returned once, and stayed out since.
 * PENDING: it has returned once, too lately to tell more.  UNTRIED: it was not dropped, or too lately.
 */
enum verdict { UNTRIED, IDLE, ONCE, PENDING, HELD, NEEDED, VERDICTS };

/**
 * struct poll - counts of the cached probes.  The budget lets more be tried at some times than at
 *		 others, so each that has been tried also stands for the untried ones before it.
 * @counts: by verdict; @counts[UNTRIED] are those that no later probe has yet spoken for
 * @slow: the needed ones whose second return took long
 * @late: those that have returned once, in the later half of the watch
 * @passed: those of ONCE that did not belong to a start-up
 * @tried: how many probes the counts rest on
 * @gaps: the sum of the squares of what each of those stands for
 * @variance: of the count of those in use, by where the probes happen to lie
 * @last: the latest probe that was tried, or NULL
 * @fresh: those that came into the cache too lately to be tried, and are in none of the above
 * @fresh_dropped: the ones of them that have been dropped
 * @fresh_needed: and that are needed already
 * @of_new_files: and that are of files with no older probe
 * @reused: all that have themselves returned twice
 * @files: how many files they are of
 * @bytes: the size of those
 * @closed: and of the files that cannot be probed
 */
struct poll {
	double counts[VERDICTS];
	double slow;
	double late;
	double passed;
	double tried;
	double gaps;
	double variance;
	const struct probe *last;
	double fresh;
	double fresh_dropped;
	double fresh_needed;
	double of_new_files;
	double reused;
	double files;
	double bytes;
	double closed;
};

/* A probe that returns fast is judged no sooner than one that does not, or the sample would not be fair. */
static enum verdict verdict_of(const struct probes *probes, const struct probe *probe,
			       double time_ms)
{
	if (probe->failures > MOST_FAILURES)
		return HELD;
	if (!probes_have_waited(probes, probe->dropped_ms[0], time_ms))
		return UNTRIED;
	if (probe_is_needed(probe))
		return NEEDED;
	if (probe_is_idle(probes, probe, time_ms))
		return probe->returns ? ONCE : IDLE;
	return probe->was_put_off || !probe->returns ? HELD : PENDING;
}

/*
 * @probe speaks for all that are untried so far.  That errs only where neighbours differ, so a
 * block that is in use is known far better than scattered pages are.
 */
static void add_votes(struct poll *poll, const struct probes *probes, const struct probe *probe,
		      double time_ms)
{
	const enum verdict verdict = verdict_of(probes, probe, time_ms);
	const double votes = poll->counts[UNTRIED];

	if (poll->last && (verdict >= HELD) != (verdict_of(probes, poll->last, time_ms) >= HELD))
		poll->variance += votes * votes / 2;
	poll->last = probe;
	poll->gaps += votes * votes;
	poll->counts[UNTRIED] = 0;
	poll->counts[verdict] += votes;
	if (verdict == NEEDED && probe->returned_ms - probe->dropped_ms[1] > SLOW_SHARE * time_ms)
		poll->slow += votes;
	if ((verdict == ONCE || verdict == PENDING) && probe->returned_ms > time_ms / 2)
		poll->late += votes;
	if (verdict == ONCE && probe->returned_ms > START_UP_SHARE * time_ms)
		poll->passed += votes;
}

/* How many probes a file gets is itself a matter of chance, most of all for one that gets one or none. */
static void add_file(struct poll *poll, const struct probes *probes,
		     const struct probed_file *probed, double bytes, double time_ms)
{
	const double expected = bytes / (double)probes->spacing;
	const double before = poll->counts[HELD] + poll->counts[NEEDED];
	double fresh = 0;
	bool is_new = true;

	vector_for_each(probe, &probed->probes) {
		const bool is_tried = verdict_of(probes, probe, time_ms) != UNTRIED;

		poll->reused += probe_is_needed(probe);
		if (is_tried || probes_have_waited(probes, probe->found_ms, time_ms)) {
			poll->counts[UNTRIED]++;
			is_new = false;
		} else if (probe->found_ms) {
			fresh++;
			poll->fresh_dropped += probe->dropped_ms[0] > 0;
			poll->fresh_needed += probe_is_needed(probe);
		}
		poll->tried += is_tried;
		if (is_tried)
			add_votes(poll, probes, probe, time_ms);
	}
	poll->variance += (poll->counts[HELD] + poll->counts[NEEDED] - before) *
			  fmax(1 - expected, 0.25 / fmax(expected, 1));
	poll->fresh += fresh;
	poll->of_new_files += is_new ? fresh : 0;
	poll->files++;
	poll->bytes += bytes;
}

static struct poll take_poll(const struct probes *probes, double time_ms)
{
	struct poll poll = {};

	vector_for_each(probed, &probes->probed) {
		const struct read_file *const file =
			probes->files.all.at[probed - probes->probed.at];

		if (probed->is_gone)
			continue;
		if (probed->is_closed)
			poll.closed += file->bytes;
		else
			add_file(&poll, probes, probed, file->bytes, time_ms);
	}
	if (poll.last)
		add_votes(&poll, probes, poll.last, time_ms);
	return poll;
}

static double all_votes(const struct poll *poll)
{
	double sum = 0;

	for (enum verdict verdict = 0; verdict < VERDICTS; verdict++)
		sum += poll->counts[verdict];
	return sum;
}

/*
 * What so many @votes stand for, with @unlike of the fresh probes.  The rest of those are taken to be like the
 * others, unless their own returns show more.
 */
static double bytes_of(const struct probes *probes, const struct poll *poll, double votes,
		       double unlike)
{
	const double share = fmax(fmin(votes / fmax(all_votes(poll), 1), 1),
				  poll->fresh_needed / poll->fresh_dropped);

	return fmin((votes + unlike + share * (poll->fresh - unlike)) * (double)probes->spacing,
		    poll->bytes) *
	       (1 + KERNEL_PER_FILE * poll->files / fmax(poll->bytes, 1));
}

/* What it has read beyond one pass over the files that are known, of which @cached bytes are in the cache. */
static double beyond_one_pass(const struct sample *sample, double cached)
{
	return less(or_none(sample->read_bytes),
		    cached + fmin(or_none(sample->written_bytes), MOST_PIPES * cached));
}

/*
 * A page that has lately returned once is in doubt, unless a stream accounts for it.  Even then, if the
 * target goes on, it may be in a cycle as long as the watch.
 */
static struct read_reuse in_known_files(const struct probes *probes, const struct poll *poll,
					const struct sample *sample, bool is_whole_run)
{
	const double *const counts = poll->counts, all = all_votes(poll);
	const double at_random = fmin(fmin(counts[ONCE] + counts[PENDING], 2 * poll->late),
				      ONCE_PER_SLOW * poll->slow);
	const double once =
		fmax(fmax(at_random, less(counts[PENDING], PENDING_PER_PASSED * poll->passed)),
		     is_whole_run ? 0 : poll->late);
	/* A page lies in a gap of this size, on average, and a block that is no larger may have been missed. */
	const double gap = poll->gaps / all;
	const double noise = fmax(ERRORS * sqrt(poll->variance + once * gap), gap);
	/* Chao's estimate of the pages that are used at random too, and have happened not to return at all. */
	const double unseen =
		fmin(at_random * at_random / fmax(2 * counts[NEEDED], 1), counts[IDLE]);
	const double cached = (all + poll->fresh) * (double)probes->spacing + poll->closed;
	/* A file that was found too late to be judged may be used unlike all the others. */
	const double unlike =
		fmin(poll->of_new_files, beyond_one_pass(sample, cached) / (double)probes->spacing);

	if (poll->tried < fmin(LEAST_TRIED, fmax(all + poll->fresh, 1)))
		return (struct read_reuse){ cached, 0, cached };
	return (struct read_reuse){ cached, bytes_of(probes, poll, counts[NEEDED] + at_random, 0),
				    bytes_of(probes, poll,
					     counts[NEEDED] + counts[HELD] + once + unseen + noise,
					     unlike) +
					    poll->closed };
}

struct read_reuse read_reuse_estimate(struct probes *probes, const struct sample *sample,
				      bool is_whole_run)
{
	const struct poll poll = take_poll(probes, sample->time_ms);
	const double spilled = probes_spilled_bytes(probes);
	struct read_reuse reuse = in_known_files(probes, &poll, sample, is_whole_run);
	/* Bytes that are read take whole pages, so a file takes half a page more on average. */
	const double missed =
		missed_files_bytes(&probes->files, START_UP_SHARE * sample->time_ms, reuse.low) *
		(1 + (KERNEL_PER_FILE + getpagesize() / 2.0) * poll.files / fmax(poll.bytes, 1));
	const double rest = beyond_one_pass(sample, reuse.cached);

	/* A file may be deleted before the end. */
	probes->most_reused = fmax(probes->most_reused, poll.reused * (double)probes->spacing);
	reuse.low = fmax(reuse.low, probes->most_reused);
	reuse.high = fmax(reuse.high + missed, reuse.low + spilled);
	/* Neither a known file nor a stream has been seen to take the rest, so it may be of files that were never caught open. */
	if (!probes->has_seen_reads && !poll.counts[HELD] && !poll.closed &&
	    reuse.high < LEAST_READ && !probes->files.has_streams && rest >= LEAST_READ)
		reuse.high += rest;
	/* What came from the disk and is still cached was read for the first time.  Only the rest can have been read again. */
	reuse.high = fmin(reuse.high, less(or_none(sample->read_bytes) + spilled,
					   fmin(or_none(sample->disk_read_bytes), reuse.cached)));
	reuse.high = round(fmax(reuse.high, reuse.low));
	reuse.low = round(reuse.low);
	return reuse;
}
