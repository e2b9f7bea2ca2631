// SPDX-License-Identifier: GPL-2.0
#include "control/admission.h"

/* A job that jumps the queue must leave this share free, or noise would toss it in and out. */
#define MARGIN 0.05

struct place {
	struct admission_job *job;
	enum { IN_TURN, WAITING, TURN_OVER } rank;
	uint64_t order;
};

static int by_claim(const void *first, const void *second)
{
	const struct place *const a = first, *const b = second;

	return ORDER(a->rank, b->rank) ?: ORDER(a->order, b->order) ?: ORDER(a->job, b->job);
}

/**
 * admission_decide() - admit jobs while their working sets fit
 * @jobs: the jobs
 * @count: how many
 * @memory: the room for all of them
 * @now: the time
 * @turn: how long an admitted job may keep others waiting
 *
 * Jobs claim memory in this order: those in their turn, those that have waited
 * longest, and those whose turn is over.  The first always gets it, so a job that
 * is larger than the memory runs alone.  Once a waiting job does not fit, none
 * behind it is let in for a turn of its own, or small jobs could starve it.
 */
void admission_decide(struct admission_job *jobs, size_t count, double memory, uint64_t now,
		      uint64_t turn)
{
	AUTO struct place *const places = allocate(count, sizeof(*places));
	bool first = true, blocked = false;
	double used = 0, total = 0;
	size_t present = 0;

	for (struct admission_job *job = jobs; job < jobs + count; job++) {
		if (!job->present)
			continue;
		total += job->need;
		if (job->running && now - job->since >= turn)
			places[present++] = (struct place){ job, TURN_OVER, now - job->since };
		else
			places[present++] =
				(struct place){ job, job->running ? IN_TURN : WAITING, job->since };
	}
	qsort(places, present, sizeof(*places), by_claim);

	for (size_t i = 0; i < present; i++) {
		struct admission_job *const job = places[i].job;
		const double room = job->running ? memory : memory * (1 - MARGIN);
		const bool admit = first || total <= room ||
				   (used + job->need <= room && (job->running || !blocked));

		blocked |= !admit && !job->running;
		first = false;
		used += admit ? job->need : 0;
		if (admit != job->running)
			job->since = now;
		job->running = admit;
	}
}
