// SPDX-License-Identifier: GPL-2.0
#include "debugfs/request.h"
#include "debugfs/show_figures.h"
#include "debugfs/text.h"

static const char *const caveat_names[WSEST_CAVEATS] = {
	[WSEST_CAVEAT_HUGE_PAGES] = "huge-pages",
	[WSEST_CAVEAT_STRETCHED] = "stretched",
	[WSEST_CAVEAT_SECONDARY_MMU] = "secondary-mmu",
	[WSEST_CAVEAT_FILE_IO] = "file-io",
	[WSEST_CAVEAT_TRANSIENT_MEMORY] = "transient-memory",
	[WSEST_CAVEAT_OTHER_READER] = "other-reader",
	[WSEST_CAVEAT_RECLAIM] = "reclaim",
	[WSEST_CAVEAT_REMAPPED] = "remapped",
	[WSEST_CAVEAT_SHORT_LIVED] = "short-lived",
	[WSEST_CAVEAT_METADATA_LIMIT] = "metadata-limit",
	[WSEST_CAVEAT_SHARED_ESTIMATE] = "shared-estimate",
	[WSEST_CAVEAT_SHARED_METADATA] = "shared-metadata",
	[WSEST_CAVEAT_BEYOND_REACH] = "beyond-reach",
	[WSEST_CAVEAT_STALLED] = "stalled",
	[WSEST_CAVEAT_SHARED_TABLES] = "shared-tables",
	[WSEST_CAVEAT_THINNED] = "thinned",
};

void wsest_show_command(struct seq_file *file, const struct wsest_target *target)
{
	wsest_text_word(file, target->members.scope.path ?: target->figures.command);
}

void wsest_show_caveats(struct seq_file *file, unsigned long caveats)
{
	const char *separator = "";
	unsigned int caveat;

	if (!caveats)
		seq_puts(file, "none");
	for_each_set_bit(caveat, &caveats, WSEST_CAVEATS) {
		seq_printf(file, "%s%s", separator, caveat_names[caveat]);
		separator = ",";
	}
}

/* The two ends of an interval, as words of a row. */
void wsest_show_bounds(struct seq_file *file, char end, u64 pages, u64 margin)
{
	WSEST_TEXT_NUMBERS(file, end, wsest_bytes(wsest_growth(pages, margin)),
			   wsest_bytes(pages + margin));
}

static u64 ms(u64 ns)
{
	return ns / NSEC_PER_MSEC;
}

static void put_pages(struct seq_file *file, const char *key, const struct wsest_pages *pages,
		      unsigned int set)
{
	wsest_text_key(file, key, wsest_bytes(wsest_pages_sum(pages, set)));
}

int wsest_show_status(struct seq_file *file, struct wsest_target *target)
{
	const struct wsest_totals *const totals = &target->figures.totals;
	const struct wsest_counters *const counters = &target->figures.counters;
	const u64 wss = wsest_target_wss(target);

	seq_printf(file, "state %s\n", wsest_target_state(target));
	wsest_text_key(file, "samples", target->timeline.history.last);
	wsest_text_key(file, "time_ms", ms(counters->clocks[WSEST_WALL]));
	wsest_text_key(file, "cpu_time_ms", ms(counters->clocks[WSEST_CPU]));
	wsest_text_key(file, "interval_ms", target->settings.interval_ms);
	wsest_text_key(file, "effective_interval_ms", ms(READ_ONCE(target->sampler.period)));
	wsest_text_key(file, "window_ms", ms(target->window.length));
	seq_printf(file, "window_mode %s\n", target->settings.adaptive ? "auto" : "fixed");
	seq_printf(file, "clock %s\n", wsest_clock_names[target->window.clock]);

	put_pages(file, "wss_bytes", &totals->wss, WSEST_SET_ALL);
	wsest_text_key(file, "wss_low_bytes", wsest_bytes(wsest_growth(wss, totals->margin)));
	wsest_text_key(file, "wss_high_bytes", wsest_bytes(wss + totals->margin));
	put_pages(file, "wss_anon_bytes", &totals->wss, WSEST_SET_ANON);
	put_pages(file, "wss_file_bytes", &totals->wss, WSEST_SET_FILE);
	put_pages(file, "wss_shmem_bytes", &totals->wss, WSEST_SET_SHMEM);
	put_pages(file, "wss_exec_bytes", &totals->wss, WSEST_SET_EXEC);
	put_pages(file, "wss_huge_bytes", &totals->wss, WSEST_SET_HUGE);
	put_pages(file, "wss_swapped_bytes", &totals->wss, WSEST_SET_OUT);
	if (target->sees_cache) {
		wsest_text_key(file, "wss_cache_bytes", wsest_bytes(target->figures.cache_wss));
		wsest_text_key(file, "cache_first_read_total", counters->cache_discovered);
		wsest_text_key(file, "cache_reread_total", counters->cache_reread);
	}
	wsest_text_key(file, "peak_wss_bytes", wsest_bytes(target->figures.peaks.wss));
	put_pages(file, "rss_bytes", &totals->all, WSEST_SET_RESIDENT);
	put_pages(file, "rss_anon_bytes", &totals->all, WSEST_SET_RESIDENT & WSEST_SET_ANON);
	put_pages(file, "rss_shmem_bytes", &totals->all, WSEST_SET_RESIDENT & WSEST_SET_SHMEM);
	put_pages(file, "swapped_bytes", &totals->all, WSEST_SET_OUT & ~WSEST_SET_FILE);
	wsest_text_key(file, "peak_rss_bytes", wsest_bytes(target->figures.peaks.rss));

	wsest_text_key(file, "missing_per_s", target->figures.missing_per_s);
	wsest_text_key(file, "missing_total", counters->missing);
	wsest_text_key(file, "allocated_total", counters->born);
	wsest_text_key(file, "first_seen_total", counters->discovered);
	wsest_text_key(file, "similarity_percent", target->timeline.phase.similarity);
	wsest_text_key(file, "phase_changes", target->timeline.phase.changes);
	wsest_text_key(file, "read_bytes", counters->io_bytes[WSEST_READ]);
	wsest_text_key(file, "written_bytes", counters->io_bytes[WSEST_WRITTEN]);
	wsest_text_key(file, "processes", totals->processes);
	wsest_text_key(file, "limit_bytes",
		       wsest_bytes(wsest_scope_limit_pages(&target->members.scope)));
	wsest_text_key(file, "sampling_cpu_ns", READ_ONCE(target->sampler.cpu_ns));
	wsest_text_key(file, "one_in", totals->one_in);
	wsest_text_key(file, "bits_taken_total", counters->bits);
	wsest_text_key(file, "bits_per_cpu_s", target->figures.bits_per_cpu_s);
	wsest_text_key(file, "hidden_total", counters->hidden);

	if (target->links.exits) {
		wsest_text_key(file, "peak_burst_bytes", wsest_bytes(target->figures.peaks.burst));
		wsest_text_key(
			file, "peak_wss_bound_bytes",
			wsest_bytes(max(target->figures.peaks.bound, target->figures.peaks.wss)));
		wsest_text_key(file, "exits_total", READ_ONCE(target->links.exits->count));
	}

	seq_puts(file, "caveats ");
	wsest_show_caveats(file, wsest_target_caveats(target));
	seq_puts(file, "\ncommand ");
	wsest_show_command(file, target);
	seq_putc(file, '\n');
	return 0;
}

int wsest_show_interval(struct seq_file *file, struct wsest_target *target)
{
	seq_printf(file, "%llu\n", target->settings.interval_ms);
	return 0;
}

int wsest_show_window(struct seq_file *file, struct wsest_target *target)
{
	if (target->settings.adaptive)
		seq_puts(file, "auto\n");
	else
		seq_printf(file, "%llu\n", ms(target->window.length));
	return 0;
}

int wsest_show_clock(struct seq_file *file, struct wsest_target *target)
{
	seq_printf(file, "%s\n", wsest_clock_names[target->window.clock]);
	return 0;
}

int wsest_show_history(struct seq_file *file, struct wsest_target *target)
{
	const struct wsest_history *const history = &target->timeline.history;
	const u64 now_ms = ms(target->figures.counters.clocks[WSEST_WALL]);

	seq_puts(file, "sample time_ms wss_bytes rss_bytes missing_per_s window_ms");
	seq_puts(file, " similarity_percent phase_change wss_low_bytes wss_high_bytes\n");
	for (u64 sample = history->first; sample <= history->last; sample++) {
		const struct wsest_row *const row = wsest_history_row(history, sample);

		WSEST_TEXT_NUMBERS(file, ' ', sample, now_ms - (u32)(now_ms - row->time_ms),
				   wsest_bytes(row->wss_pages), wsest_bytes(row->rss_pages),
				   row->missing_per_s, row->window_ms, row->similarity,
				   row->phase_change);
		wsest_show_bounds(file, '\n', row->wss_pages,
				  (u64)row->margin << row->margin_shift);
	}
	return 0;
}

int wsest_show_exits(struct seq_file *file, struct wsest_target *target)
{
	const struct wsest_exits *const exits = target->links.exits;

	seq_puts(file,
		 "number start_us end_us private_bytes shared_bytes command inherited_bytes\n");
	if (!exits)
		return 0;
	if (mutex_lock_killable(&target->links.lock))
		return -EINTR;
	for (u64 i = wsest_growth(exits->count, WSEST_EXITS); i < exits->count; i++) {
		const struct wsest_lifetime *const lifetime = &exits->lifetimes[i % WSEST_EXITS];
		const struct wsest_footprint footprint = wsest_lifetime_footprint(lifetime);

		WSEST_TEXT_NUMBERS(file, ' ', i + 1,
				   (lifetime->start - target->started) / NSEC_PER_USEC,
				   (lifetime->end - target->started) / NSEC_PER_USEC,
				   wsest_bytes(footprint.own),
				   wsest_bytes(footprint.inherited + footprint.mapped));
		wsest_text_word(file, lifetime->command);
		seq_printf(file, " %llu\n", wsest_bytes(footprint.inherited));
	}
	mutex_unlock(&target->links.lock);
	return 0;
}

int wsest_show_ages(struct seq_file *file, struct wsest_target *target)
{
	const u64 all = wsest_pages_sum(&target->figures.totals.all, WSEST_SET_ALL);
	const u64 seen = wsest_profile_sum(&target->curves.ages);
	u64 oldest_ms = ms(target->figures.counters.clocks[target->window.clock]);

	seq_puts(file, "age_ms bytes seen\n");
	for (unsigned int step = 0; step < WSEST_STEPS; step++) {
		if (!target->curves.ages.pages[step])
			continue;
		WSEST_TEXT_NUMBERS(file, '\n', ms(wsest_scale_edge(step) * target->window.unit),
				   wsest_bytes(target->curves.ages.pages[step]), 1);
		oldest_ms = max(oldest_ms, ms(wsest_scale_edge(step + 1) * target->window.unit));
	}
	if (all > seen)
		WSEST_TEXT_NUMBERS(file, '\n', oldest_ms, wsest_bytes(all - seen), 0);
	return 0;
}

static u64 per_second(u64 count, u64 elapsed_ms)
{
	return DIV64_U64_ROUND_CLOSEST(count * MSEC_PER_SEC, elapsed_ms);
}

int wsest_show_curve(struct seq_file *file, struct wsest_target *target)
{
	const struct wsest_curve *const curve = &target->curves.by_window;
	const u64 watched = target->figures.counters.clocks[target->window.clock];
	struct wsest_curve_point point = {};

	seq_puts(file, "window_ms wss_bytes missing_per_s missing elapsed_ms\n");
	while (wsest_curve_next(curve, &point)) {
		const u64 window = point.units * target->window.unit;

		WSEST_TEXT_NUMBERS(file, '\n', ms(window), wsest_bytes(point.pages),
				   per_second(point.misses, curve->elapsed_ms), point.misses,
				   curve->elapsed_ms);
		if (window >= watched)
			break;
	}
	return 0;
}

int wsest_show_mrc(struct seq_file *file, struct wsest_target *target)
{
	const struct wsest_mrc *const mrc = &target->curves.mrc;
	const u64 elapsed_ms = target->curves.by_window.elapsed_ms;

	seq_puts(file, "memory_bytes misses_per_s misses_low_per_s misses_high_per_s");
	seq_puts(file, " misses misses_low misses_high elapsed_ms lower_bound\n");
	for (unsigned int step = 0; elapsed_ms && step <= WSEST_MRC_STEPS; step++) {
		const u64 misses = wsest_mrc_misses(mrc, WSEST_ESTIMATE, step);
		const u64 low = wsest_mrc_misses(mrc, WSEST_LOW, step);
		const u64 high = max(wsest_mrc_misses(mrc, WSEST_HIGH, step), misses);
		const u64 pages = wsest_mrc_pages(mrc, step);

		WSEST_TEXT_NUMBERS(file, '\n', wsest_bytes(pages), per_second(misses, elapsed_ms),
				   per_second(low, elapsed_ms), per_second(high, elapsed_ms),
				   misses, low, high, elapsed_ms, pages < mrc->blind_pages);
		if (!high)
			break;
	}
	return 0;
}
