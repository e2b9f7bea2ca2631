// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "base/wait.h"
#include "host/cgroup.h"
#include "model/caveat.h"
#include "source/proc/figures.h"

/* The caveats "file-io" and "huge-pages" apply from these sizes, and these shares of WSS, on. */
#define LEAST_FILE_IO (4.0 * MIB)
#define FILE_IO_SHARE 0.25
#define HUGE_SHARE 0.1

static void set_resident(struct sample *sample, const struct meter *meter)
{
	const struct group *const group = &meter->group;
	double swapped = 0, largest = 0, sum = 0;

	vector_for_each(member, &group->members) {
		const double bytes = (*member)->now.account.swap_bytes;

		largest = fmax(largest, bytes);
		sum += bytes;
		if (!bytes)
			continue;
		vector_for_each(vma, &(*member)->vmas)
			swapped += vma->swap;
	}
	sample->swapped_bytes = fmin(fmax(swapped, largest), sum);
	sample->rss_anon_bytes =
		round(resident_bytes(group, PAGES_ANON) + meter->pages.hugetlb_of[PAGES_ANON]);
	sample->rss_shmem_bytes =
		round(resident_bytes(group, PAGES_SHMEM) + meter->pages.hugetlb_of[PAGES_SHMEM]);
	sample->rss_bytes = sample->rss_anon_bytes + sample->rss_shmem_bytes +
			    round(resident_bytes(group, PAGES_FILE));
	sample->peak_rss_bytes = fmax(sample->peak_rss_bytes, sample->rss_bytes);
}

/*
 * The latest whole window stands until the next one ends, unless that has outgrown it already.
 * While a long epoch gives the curves, or reclaim forbids a clear, there is no recent one.
 */
static struct use current_use(const struct meter *meter, double *age_ms)
{
	const double grown = meter_grown_bytes(meter);
	struct use open = use_so_far(&meter->epoch.trail);

	*age_ms = meter->time_ms - meter->window_ended_ms;
	if (meter->epoch.has_window)
		return *age_ms > meter->plan.window && (meter->plan.length > meter->plan.window ||
							meter->epoch.is_reclaimed) ?
			       USE_UNKNOWN :
			       meter->window;
	if (!meter->epoch.trail.last.age_ms && !meter->window_ended_ms &&
	    !meter->settings.from_start)
		return USE_UNKNOWN;
	open.kinds[PAGES_ANON] += grown;
	open.high += grown;
	open.low = meter->epoch.is_reclaimed ? 0 : open.low;
	if (all_kinds(open.kinds) <= all_kinds(meter->window.kinds))
		return *age_ms > meter->plan.window && meter->settings.curve_share ? USE_UNKNOWN :
										     meter->window;
	*age_ms = 0;
	open.high = fmax(open.high, meter->window.high);
	open.missing_per_s = meter->window.missing_per_s;
	return open;
}

static void set_use(struct sample *sample, const struct meter *meter, double elapsed_ms)
{
	double age_ms;
	struct use use = current_use(meter, &age_ms);
	/* What is referenced is carried on to the end of the window, which may overshoot all that there is. */
	const double scale = fmin(sample->peak_rss_bytes / all_kinds(use.kinds), 1);

	for (int kind = 0; kind < PAGE_KINDS; kind++)
		use.kinds[kind] = floor(use.kinds[kind] * scale);
	sample->wss_anon_bytes = round(use.kinds[PAGES_ANON]);
	sample->wss_shmem_bytes = round(use.kinds[PAGES_SHMEM]);
	sample->wss_file_bytes = round(use.kinds[PAGES_FILE]);
	sample->wss_bytes = sample->wss_age_ms = sample->wss_low_bytes = sample->wss_high_bytes =
		NAN;
	sample->wss_huge_bytes = round(use.huge);
	sample->missing_per_s = round(use.missing_per_s);
	sample->caveats |= meter->window_caveats | meter_epoch_caveats(meter);
	if (!isnan(use.missing_per_s))
		sample->missing_total = or_none(sample->missing_total) +
					round(use.missing_per_s * elapsed_ms / 1000);
	/* Nothing was read in this time, so all that is resident may have been used. */
	if (meter->epoch.has_window || meter->epoch.is_reclaimed)
		sample->peak_wss_bound_bytes =
			fmax(sample->peak_wss_bound_bytes, sample->rss_bytes);
	if (isnan(use.high))
		return;
	sample->wss_bytes =
		sample->wss_anon_bytes + sample->wss_shmem_bytes + sample->wss_file_bytes;
	sample->wss_low_bytes = fmin(round(use.low), sample->wss_bytes);
	sample->wss_high_bytes = fmax(round(use.high), sample->wss_bytes);
	if (caveats_have(sample->caveats, "reclaim"))
		sample->wss_high_bytes =
			fmax(sample->wss_high_bytes, sample->rss_bytes + sample->swapped_bytes);
	sample->wss_age_ms = round(age_ms);
	sample->peak_wss_bytes = fmax(sample->peak_wss_bytes, sample->wss_bytes);
	sample->peak_wss_bound_bytes = fmax(sample->peak_wss_bound_bytes,
					    fmax(round(meter->peak_bound), sample->wss_high_bytes));
	if (use.huge > HUGE_SHARE * sample->wss_bytes)
		sample->caveats |= caveats_parse("huge-pages");
	if (age_ms > meter->plan.window + 2 * (double)meter->settings.interval_ms)
		sample->caveats |= caveats_parse("stretched");
}

static void set_io(struct sample *sample, const struct meter *meter)
{
	const double mapped = round(resident_bytes(&meter->group, PAGES_FILE));
	const struct estimate reuse = mapped_estimate(&meter->mapped, mapped);
	const double *const io = meter->group.io;

	sample->mapped_reuse_bytes = reuse.low;
	/* Reclaim and other readers take the bits that would tell. */
	sample->mapped_reuse_high_bytes =
		caveats_have(sample->caveats, "reclaim,other-reader,not-permitted") ?
			fmax(reuse.high, mapped) :
			reuse.high;
	sample->read_bytes = io[IO_READ];
	sample->written_bytes = io[IO_WRITTEN];
	sample->disk_read_bytes = io[IO_DISK_READ];
	sample->disk_written_bytes = io[IO_DISK_WRITTEN];
	if (io[IO_READ] + io[IO_WRITTEN] >
	    fmax(LEAST_FILE_IO, FILE_IO_SHARE * all_kinds(meter->pages.least)))
		sample->caveats |= caveats_parse("file-io");
}

/* Make the next sample out of the one before.  A target that has exited keeps its last figures. */
void figures_update(struct sample *sample, const struct meter *meter)
{
	const struct target *const target = meter->target;
	const struct group *const group = &meter->group;
	const double elapsed_ms = meter->time_ms - sample->time_ms;
	const uint64_t limit = target->cgroup ?
				       MIN(cgroup_tightest(target->cgroup, "memory.max"),
					   cgroup_tightest(target->cgroup, "memory.high")) :
				       UINT64_MAX;

	sample->source = SOURCE_PROC;
	sample->samples = sample->samples + 1;
	sample->time_unix_ms = (double)unix_ms();
	sample->time_ms = round(meter->time_ms);
	sample->cpu_time_ms = floor((double)group->cpu_ns / 1e6);
	sample->interval_ms = (double)meter->settings.interval_ms;
	sample->effective_interval_ms = fmax(
		sample->interval_ms, round(elapsed_ms / sample->interval_ms) * sample->interval_ms);
	sample->window_ms = round(meter->settings.window_grows ?
					  meter->window_ms ?: meter->plan.window :
					  meter->plan.window);
	sample->processes = (double)group->members.count;
	sample->limit_bytes = limit == UINT64_MAX ? 0 : (double)limit;
	sample->bits_taken_total = round(meter->bits_taken);
	sample->unseen_bytes = group->unseen_bytes;
	sample->slowdown_percent = round(1000 * meter->slowdown_percent) / 1000;
	sample->state = meter->window_ended_ms ? LIVE : WARMING;
	if (target->pid && !group->members.count) {
		sample->state = EXITED;
		if (sample->samples > 1)
			return;
	}
	sample->caveats = 0;
	set_resident(sample, meter);
	set_use(sample, meter, elapsed_ms);
	set_io(sample, meter);
	if (!target->pid)
		text_copy(sample->command, sizeof(sample->command), target->cgroup ?: "");
	vector_for_each(member, &group->members)
		if ((*member)->pid == target->pid)
			text_copy(sample->command, sizeof(sample->command),
				  (*member)->now.stat.command);
}
