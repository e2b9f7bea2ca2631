// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "gate/tally.h"

/* The row of an exit may come so many samples after the process has gone. */
#define LATE_STEPS 4
/* The kernel's counts of a process's pages lag, so two readings of one mark can differ by this much. */
#define MARK_ERROR_BYTES (0.5 * MIB)

static int by_pid(const void *first, const void *second)
{
	return ORDER(((const struct holder *)first)->pid, ((const struct holder *)second)->pid);
}

/* The same process at the sample before, or NULL.  exec() starts the mark afresh, and so makes a new one. */
static struct holder *find_before(const struct tally *tally, const struct holder *now)
{
	struct holder *const before = vector_search(&tally->living.all, now, by_pid);

	return before && before->high_water <= now->high_water + MARK_ERROR_BYTES ? before : NULL;
}

static void name_holder(const struct tally *tally, struct holder *holder,
			const struct account *account)
{
	const struct holder *const before = find_before(tally, holder);
	const char *name = account->command;

	holder->is_fork = account->forked;
	if (!*name) {
		name = before ? before->life.command : "[ended]";
		/* One that has gone unnamed may have been a fork, whose pages must not count twice. */
		holder->is_fork = !before || before->is_fork;
	}
	text_copy(holder->life.command, sizeof(holder->life.command), name);
}

/* The sample counts an anonymous page once.  What the accounts have beyond that is what forks have inherited. */
static struct holders list_holders(const struct tally *tally, const struct sample *sample,
				   const struct accounts *accounts)
{
	double anonymous = 0, in_forks = 0, inherited;
	struct holders holders = {};

	vector_for_each(account, accounts) {
		const double own = (double)(account->anon_bytes + account->swap_bytes);
		const double mapped = (double)(account->file_bytes + account->shmem_bytes);
		struct holder holder = { account->pid,
					 { .end_us = INFINITY, .own = own, .mapped = mapped },
					 (double)account->anon_bytes + mapped,
					 (double)account->peak_rss_bytes,
					 .step = tally->steps };

		if (!holder.size)
			continue;
		name_holder(tally, &holder, account);
		anonymous += own;
		in_forks += holder.is_fork ? own : 0;
		*vector_push(&holders.all) = holder;
	}
	inherited = fmax(anonymous - (double)(or_zero(sample->rss_anon_bytes) +
					      or_zero(sample->swapped_bytes)),
			 0);
	vector_for_each(holder, &holders.all)
		if (holder->is_fork && in_forks && holders.all.count > 1)
			holder->life.own =
				round(holder->life.own * fmax(1 - inherited / in_forks, 0));
	vector_sort(&holders.all, by_pid);
	return holders;
}

static void note_the_gone(struct tally *tally, const struct holders *now)
{
	size_t kept = 0;

	vector_for_each(holder, &tally->gone.all)
		if (holder->step + LATE_STEPS > tally->steps)
			tally->gone.all.at[kept++] = *holder;
	tally->gone.all.count = kept;
	vector_for_each(holder, &now->all)
		if (find_before(tally, holder))
			find_before(tally, holder)->step = tally->steps;
	vector_for_each(holder, &tally->living.all)
		if (holder->step != tally->steps)
			*vector_push(&tally->gone.all) = *holder;
}

/*
 * The row of an exit has the peak of a whole life, and no PID.  If a process with that high-water
 * mark has just gone, the peak was counted in its time, and what it had freed since is taken off.
 */
static void forget_old_peak(struct tally *tally, struct life *exit)
{
	vector_for_each(holder, &tally->gone.all) {
		if (fabs(exit->own + exit->inherited + exit->mapped - holder->high_water) >
		    MARK_ERROR_BYTES)
			continue;
		exit->own = fmax(exit->own - (holder->high_water - holder->size), 0);
		*holder = tally->gone.all.at[--tally->gone.all.count];
		return;
	}
}

/* Add up @lives and @more, which may be NULL.  The caller frees the table. */
static struct footprint add_together(const struct lives *lives, const struct lives *more)
{
	struct footprint footprint;
	struct lives both = {};

	vector_for_each(life, &lives->all)
		*vector_push(&both.all) = *life;
	for (size_t i = 0; more && i < more->all.count; i++)
		*vector_push(&both.all) = more->all.at[i];
	footprint = footprint_find(&both);
	free(both.all.at);
	return footprint;
}

static void consider(struct tally *tally, const struct lives *lives, const struct lives *more,
		     bool is_sure)
{
	struct footprint footprint = add_together(lives, more);

	tally->bound = fmax(tally->bound, footprint.bytes);
	if (is_sure && footprint.bytes > tally->peak.bytes) {
		table_free(&tally->peak.commands);
		tally->peak = footprint;
	} else {
		table_free(&footprint.commands);
	}
}

/* What @holder has taken and given back since the sample before. */
static double brief_bytes(const struct holder *holder, const struct holder *before)
{
	return !before || holder->high_water > before->high_water + MARK_ERROR_BYTES ?
		       fmax(holder->high_water - holder->size, 0) :
		       0;
}

/* What each has surely held all the time since the sample before; with @peaking at its peak, and last. */
static struct lives list_floors(const struct tally *tally, const struct holders *now,
				const struct holder *peaking)
{
	struct lives lives = {};

	vector_for_each(holder, &now->all) {
		const struct holder *const before = find_before(tally, holder);

		if (before && holder != peaking)
			*vector_push(&lives.all) =
				before->life.own < holder->life.own ? before->life : holder->life;
	}
	if (peaking) {
		*vector_push(&lives.all) = peaking->life;
		vector_last(&lives.all)->own += brief_bytes(peaking, find_before(tally, peaking));
	}
	return lives;
}

/* Take in a sample, the accounts just after it, and the processes that have ended since the one before. */
void tally_step(struct tally *tally, const struct sample *sample, const struct accounts *accounts,
		struct lives *exits)
{
	const struct holder *briefest = NULL, *largest = NULL;
	struct lives present = {}, ceilings = {}, floors;
	double most_brief = 0;
	struct holders now;

	tally->steps++;
	now = list_holders(tally, sample, accounts);
	note_the_gone(tally, &now);
	vector_for_each(exit, &exits->all)
		forget_old_peak(tally, exit);
	vector_for_each(holder, &now.all) {
		const struct holder *const before = find_before(tally, holder);
		const double brief = brief_bytes(holder, before);

		*vector_push(&present.all) = holder->life;
		if (before || brief > MARK_ERROR_BYTES) {
			*vector_push(&ceilings.all) = holder->life;
			vector_last(&ceilings.all)->own += brief;
		}
		briefest = brief > most_brief ? holder : briefest;
		most_brief = fmax(most_brief, brief);
		largest = holder->high_water > tally->largest ? holder : largest;
		tally->largest = fmax(tally->largest, holder->high_water);
	}

	consider(tally, &present, NULL, true);
	consider(tally, &ceilings, exits, false);
	floors = list_floors(tally, &now, NULL);
	consider(tally, &floors, exits, true);
	free(floors.all.at);
	floors = list_floors(tally, &now, briefest);
	consider(tally, &floors, NULL, true);
	free(floors.all.at);
	if (largest) {
		free(tally->around_largest.all.at);
		tally->around_largest = list_floors(tally, &now, largest);
	}
	free(present.all.at);
	free(ceilings.all.at);
	free(tally->living.all.at);
	tally->living = now;
}

/* Some process has reached @bytes.  If no sample saw that, the largest grew on after its last one. */
void tally_raise_largest(struct tally *tally, double bytes)
{
	struct lives *const lives = &tally->around_largest;

	if (bytes <= tally->largest)
		return;
	if (!lives->all.count)
		*vector_push(&lives->all) =
			(struct life){ .end_us = INFINITY, .command = "[ended]" };
	vector_last(&lives->all)->own += bytes - tally->largest;
	tally->largest = bytes;
	consider(tally, lives, NULL, true);
}
