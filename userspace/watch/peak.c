// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "watch/peak.h"

/* The kernel's counts of a process's pages lag, so two readings of one mark can differ by this much. */
#define MARK_ERROR (0.5 * MIB)
/* The row of an exit comes within a few samples of the end, so no more marks than these wait for one. */
#define RECENT_MARKS 256
/* One page fault maps at most this much of a file. */
#define FAULT_AROUND_BYTES (64.0 * KIB)

double tally_held(const struct tally *tally)
{
	double bytes = tally->tmpfs;

	vector_for_each(holder, &tally->holders)
		bytes += holder->own;
	return bytes;
}

static void tally_copy(struct tally *to, const struct tally *from)
{
	free(to->holders.at);
	*to = (struct tally){ {}, from->tmpfs, from->unmapped, from->files };
	vector_for_each(holder, &from->holders)
		*vector_push(&to->holders) = *holder;
}

/* They are known to have held @moment. */
static void consider(struct peak *peak, const struct tally *moment)
{
	peak->held = fmax(peak->held, tally_held(moment));
	peak->resident = fmax(peak->resident, tally_footprint(moment) - moment->unmapped);
	if (tally_footprint(moment) > tally_footprint(&peak->largest))
		tally_copy(&peak->largest, moment);
}

static int by_pid(const void *first, const void *second)
{
	return ORDER(((const struct holder *)first)->pid, ((const struct holder *)second)->pid);
}

/* Only for a tally that is in the order of its PIDs. */
const struct holder *tally_find(const struct tally *tally, uint64_t pid)
{
	const struct holder key = { pid };

	return vector_search(&tally->holders, &key, by_pid);
}

/* The same process in @tally, or NULL.  exec() starts the mark afresh, and so makes a new one. */
static const struct holder *find_earlier(const struct tally *tally, const struct holder *now)
{
	const struct holder *const before = tally_find(tally, now->pid);

	return before && before->high_water <= now->high_water + MARK_ERROR &&
			       before->is_fork == now->is_fork ?
		       before :
		       NULL;
}

static const struct holder *find_serial(const struct tally *tally, const struct holder *holder)
{
	const struct holder *const found = tally_find(tally, holder->pid);

	return found && found->serial == holder->serial ? found : NULL;
}

static struct tally list_holders(struct peak *peak, const struct accounts *accounts)
{
	struct tally now = {};

	vector_for_each(account, accounts) {
		struct holder holder = {
			account->pid,
			.is_fork = account->forked,
			.anonymous = account->anon_bytes + account->swap_bytes,
			.shmem = account->shmem_bytes,
			.files = account->file_bytes,
			.resident =
				account->anon_bytes + account->shmem_bytes + account->file_bytes,
			.high_water = account->peak_rss_bytes,
			.faults = account->faults_total,
		};
		const struct holder *const before = find_earlier(&peak->now, &holder);

		/* One with no name has been reaped. */
		if (!holder.resident || !*account->command)
			continue;
		text_copy(holder.command, sizeof(holder.command), account->command);
		holder.own = holder.anonymous;
		holder.serial = before ? before->serial : ++peak->serials;
		holder.highest_own = before ? before->highest_own : 0;
		holder.is_growing = holder.anonymous >
					    (before ? before->anonymous : 0) + MARK_ERROR &&
				    holder.shmem <= (before ? before->shmem : 0);
		*vector_push(&now.holders) = holder;
	}
	vector_sort(&now.holders, by_pid);
	return now;
}

/*
 * The source counts each anonymous page @once.  What the holders have beyond that is what the forks
 * have inherited, and each of them is taken to have inherited as much as it can of an equal share.
 */
static void take_off_inherited(struct tally *now, double once)
{
	double twice = tally_held(now) - once;

	while (twice >= 1 && now->holders.count > 1) {
		size_t forks = 0;
		double share;

		vector_for_each(holder, &now->holders)
			forks += holder->is_fork && holder->own;
		if (!forks)
			break;
		share = ceil(twice / (double)forks);
		vector_for_each(holder, &now->holders) {
			const double taken =
				holder->is_fork ? fmin(fmin(holder->own, share), twice) : 0;

			holder->own -= taken;
			twice -= taken;
		}
	}
}

/* Several processes together map no less than the largest of them, and no more than all. */
static double clamp_mapped(const struct tally *now, size_t offset, double once)
{
	double largest = 0, sum = 0;

	vector_for_each(holder, &now->holders) {
		const double bytes = *(const double *)((const char *)holder + offset);

		largest = fmax(largest, bytes);
		sum += bytes;
	}
	return fmin(fmax(once, largest), sum);
}

/* @ended: what the sample may still count of processes that are not among the holders. */
static void count_pages_once(struct tally *now, const struct sample *sample,
			     const struct tmpfs *tmpfs, double ended)
{
	const size_t shmem = offsetof(struct holder, shmem);
	const double mapped = clamp_mapped(now, shmem, sample->rss_shmem_bytes);
	const double private_hugetlb =
		or_none(less(sample->hugetlb_bytes, sample->rss_shmem_bytes - mapped));

	take_off_inherited(now, sample->rss_anon_bytes + sample->swapped_bytes - private_hugetlb -
					ended);
	now->files =
		clamp_mapped(now, offsetof(struct holder, files),
			     sample->rss_bytes - sample->rss_anon_bytes - sample->rss_shmem_bytes);
	now->tmpfs = fmax(tmpfs->bytes, mapped);
	now->unmapped =
		now->tmpfs -
		clamp_mapped(now, shmem, fmax(tmpfs->bytes - tmpfs->unmapped_bytes, mapped));
}

/* Return: the own memory of those that have ended since the step before. */
static double note_the_ended(struct peak *peak, const struct tally *now)
{
	double bytes = 0;

	vector_for_each(holder, &peak->now.holders) {
		if (find_serial(now, holder))
			continue;
		bytes += holder->own;
		if (peak->recent_marks.count == RECENT_MARKS)
			memmove(peak->recent_marks.at, peak->recent_marks.at + 1,
				--peak->recent_marks.count * sizeof(double));
		*vector_push(&peak->recent_marks) = holder->high_water;
	}
	return bytes;
}

/* The row of an exit has no PID.  If a sample saw a process with its mark, that peak has been counted in its time. */
static bool was_counted(struct peak *peak, const struct tally *now, const struct exit_row *row)
{
	const double mark = row->private_bytes + row->shared_bytes;

	vector_for_each(recent, &peak->recent_marks) {
		if (fabs(*recent - mark) <= MARK_ERROR) {
			*recent = NAN;
			return true;
		}
	}
	vector_for_each(holder, &now->holders)
		if (fabs(holder->high_water - mark) <= MARK_ERROR &&
		    text_is(holder->command, row->command))
			return true;
	return false;
}

/* What they surely held all the time between two steps; but for @except, which may be NULL. */
static struct tally floor_between(const struct tally *before, const struct tally *now,
				  const struct holder *except)
{
	struct tally floor = { .tmpfs = fmin(before->tmpfs, now->tmpfs),
			       .files = fmin(before->files, now->files) };

	floor.unmapped = fmin(fmin(before->unmapped, now->unmapped), floor.tmpfs);
	vector_for_each(holder, &now->holders) {
		const struct holder *const earlier = find_serial(before, holder);

		if (earlier && holder != except)
			*vector_push(&floor.holders) = earlier->own < holder->own ? *earlier :
										    *holder;
	}
	return floor;
}

/* Those that have ended since @before may have lived until the others had grown as they are @now. */
static double held_before_ends(const struct tally *before, const struct tally *now)
{
	double bytes = tally_held(before) + less(now->tmpfs, before->tmpfs);

	vector_for_each(holder, &before->holders)
		if (find_serial(now, holder))
			bytes += less(find_serial(now, holder)->own, holder->own);
	return bytes;
}

static void add_holder(struct tally *moment, struct holder holder)
{
	*vector_push(&moment->holders) = holder;
	moment->files = fmax(moment->files, holder.files);
}

/*
 * The anonymous memory that a process had at a @mark, beyond what it has as @holder.  A mark has mapped
 * pages in it too, so unless its heap was seen to grow, it may just have mapped all the shared memory.
 */
static double beyond(const struct holder *holder, double mark, double tmpfs)
{
	return fmax(mark - holder->resident - (holder->is_growing ? 0 : less(tmpfs, holder->shmem)),
		    0);
}

/* What @holder has taken and given back since the step before, if it may have mapped so much @tmpfs meanwhile. */
static double brief_bytes(const struct peak *peak, const struct holder *holder, double tmpfs)
{
	const struct holder *const before = find_serial(&peak->now, holder);

	/* A fork begins with the mark of its parent. */
	if (holder->high_water <= MARK_ERROR + (before		? before->high_water :
						holder->is_fork ? peak->highest_mark :
								  0))
		return 0;
	if (!before)
		return beyond(holder, holder->high_water, tmpfs);
	return fmax(fmin(before->own + beyond(before, holder->high_water, tmpfs) - holder->own,
			 holder->high_water - holder->resident),
		    0);
}

/*
 * The most shared memory that @holder can have had mapped since the step before.  Pages stay in a
 * mapping once they are there, so one that it has kept all the while has had no more than it has now.
 */
static double most_shmem(const struct peak *peak, const struct tally *now,
			 const struct holder *holder, const struct tmpfs *tmpfs)
{
	const struct holder *const before = find_serial(&peak->now, holder);
	const double faults = holder->faults - (before ? before->faults : 0);
	const double most = fmin(fmax(peak->now.tmpfs, now->tmpfs),
				 holder->shmem + faults * FAULT_AROUND_BYTES);

	if (!before || !before->shmem || holder->shmem < before->shmem || !tmpfs->bytes)
		return most;
	return fmin(most, holder->shmem + tmpfs_not_mapped_by(tmpfs, (pid_t)holder->pid) +
				  less(peak->now.tmpfs, now->tmpfs));
}

/* Return: how far the peaks of all holders may together have gone beyond both steps. */
static double consider_brief_peaks(struct peak *peak, struct tally *now, const struct tmpfs *tmpfs)
{
	const struct holder *briefest = NULL, *highest = NULL;
	double most = 0, together = 0;

	vector_for_each(holder, &now->holders) {
		const struct holder *const before = find_serial(&peak->now, holder);
		const double at_most = brief_bytes(peak, holder, 0);
		const double brief =
			at_most ? brief_bytes(peak, holder, most_shmem(peak, now, holder, tmpfs)) :
				  0;

		holder->highest_own = fmax(holder->highest_own, holder->own + brief);
		together += less(at_most, before ? less(before->own, holder->own) : 0);
		briefest = brief > most ? holder : briefest;
		most = fmax(most, brief);
		if (holder->high_water > (highest ? highest->high_water : peak->highest_mark))
			highest = holder;
	}
	if (briefest) {
		/* Nothing is known of the time before the first step, so a peak from then is set beside what they hold now. */
		struct tally moment = floor_between(peak->held ? &peak->now : now, now, briefest);

		add_holder(&moment, *briefest);
		vector_last(&moment.holders)->own += most;
		consider(peak, &moment);
		free(moment.holders.at);
	}
	if (highest) {
		peak->highest_mark = highest->high_water;
		free(peak->around_highest.holders.at);
		peak->around_highest = floor_between(now, now, highest);
		add_holder(&peak->around_highest, *highest);
	}
	return together;
}

static int by_start(const void *first, const void *second)
{
	return ORDER(((const struct exit_row *)first)->start_us,
		     ((const struct exit_row *)second)->start_us);
}

/* Each row's peak counts beside those of the rows that were alive when it started. */
static void consider_exits(struct peak *peak, const struct tally *now, struct exits *rows)
{
	struct tally moment = floor_between(&peak->now, now, NULL);
	const size_t survivors = moment.holders.count;
	const double files = moment.files, tmpfs = fmax(peak->now.tmpfs, now->tmpfs);

	vector_sort(rows, by_start);
	vector_for_each(latest, rows) {
		moment.holders.count = survivors;
		moment.files = files;
		for (const struct exit_row *row = rows->at; row <= latest; row++) {
			struct holder holder = {
				.own = row->private_bytes,
				.files = fmax(row->shared_bytes - row->inherited_bytes - tmpfs, 0)
			};

			text_copy(holder.command, sizeof(holder.command), row->command);
			if (row == latest || row->end_us > latest->start_us)
				add_holder(&moment, holder);
		}
		consider(peak, &moment);
		peak->highest_mark =
			fmax(peak->highest_mark, latest->private_bytes + latest->shared_bytes);
	}
	free(moment.holders.at);
}

/*
 * Take in a sample, the accounts just after it, and the processes that have ended since the step
 * before.  @tmpfs has as much of their shared memory as has been looked for.
 */
void peak_step(struct peak *peak, const struct sample *sample, const struct accounts *accounts,
	       const struct exits *exits, const struct tmpfs *tmpfs)
{
	const bool is_first = !peak->held;
	struct tally now = list_holders(peak, accounts);
	double ended = note_the_ended(peak, &now), may_have_added;
	AUTO_ROWS struct exits uncounted = {};

	vector_for_each(row, exits) {
		if (was_counted(peak, &now, row))
			continue;
		*vector_push(&uncounted) = *row;
		ended += row->private_bytes;
	}
	/* The module's sample counts a process that has just ended beside its successors. */
	count_pages_once(&now, sample, tmpfs, sample->source == SOURCE_MODULE ? ended : 0);
	may_have_added =
		consider_brief_peaks(peak, &now, tmpfs) * !is_first + or_none(sample->unseen_bytes);
	consider_exits(peak, &now, &uncounted);
	consider(peak, &now);
	peak->held_bound =
		fmax(fmax(peak->held_bound, peak->held),
		     fmax(ended ? held_before_ends(&peak->now, &now) : tally_held(&peak->now),
			  tally_held(&now)) +
			     may_have_added);
	free(peak->now.holders.at);
	peak->now = now;
}

/* Some process that has ended had this mark.  If no step saw that, the largest grew on after its last one, or it was another. */
void peak_raise_mark(struct peak *peak, double high_water)
{
	struct tally *const moment = &peak->around_highest;
	struct holder *last = moment->holders.count ? vector_last(&moment->holders) : NULL;

	if (high_water <= peak->highest_mark + MARK_ERROR)
		return;
	/* Nothing says when that was, or what the pages were. */
	peak->held_bound = fmax(peak->held_bound, peak->held + high_water - peak->highest_mark);
	if (!last || last->high_water < peak->highest_mark || find_serial(&peak->now, last)) {
		free(moment->holders.at);
		*moment = (struct tally){};
		last = vector_push(&moment->holders);
		*last = (struct holder){ .command = "[ended]", .is_growing = true };
	}
	last->own += beyond(last, high_water, moment->tmpfs);
	last->resident = last->high_water = peak->highest_mark = high_water;
	consider(peak, moment);
	peak->held_bound = fmax(peak->held_bound, peak->held);
}

void peak_free(struct peak *peak)
{
	free(peak->now.holders.at);
	free(peak->largest.holders.at);
	free(peak->around_highest.holders.at);
	free(peak->recent_marks.at);
}
