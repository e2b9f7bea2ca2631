// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/slab.h>

#include "base/alloc.h"
#include "base/stats.h"
#include "debugfs/registry.h"
#include "debugfs/show_figures.h"
#include "debugfs/summary.h"
#include "debugfs/text.h"
#include "pgtable/leaf.h"
#include "sched/budget.h"
#include "target/hooks.h"

/* Rises whenever a release adds a file, a key or a word, so that a tool can ask for it. */
#define INTERFACE 4

/* The most bytes in a row of "summary", not counting a path. */
#define ROW_BYTES 768

/* What the live targets need together, and the memory that they could have, in pages. */
struct load {
	u64 wss;
	u64 available;
	unsigned int targets;
};

/*
 * A process counts for the first target that holds it.  What the targets hold
 * themselves is theirs to use, though the kernel does not call it available.
 */
static struct load measure_load(void)
{
	u64 sum = 0, largest = 0, held = 0, most_held = 0;
	struct wsest_target *target;
	struct load load = {};

	wsest_for_each_target(target) {
		const struct wsest_totals *const totals = &target->figures.totals;

		mutex_lock(&target->lock);
		if (!target->figures.exited) {
			const u64 wss = wsest_target_wss(target) + target->figures.cache_wss;
			const u64 own =
				wsest_pages_sum(&totals->all, WSEST_SET_RESIDENT & ~WSEST_SET_FILE);

			sum += wsest_ratio_of(totals->first_holder, wss);
			held += wsest_ratio_of(totals->first_holder, own);
			largest = max(largest, wss);
			most_held = max(most_held, own);
		}
		mutex_unlock(&target->lock);
		load.targets++;
	}
	load.wss = max(sum, largest);
	load.available = min_t(u64, si_mem_available() + max(held, most_held), totalram_pages());
	return load;
}

static void show_row(struct seq_file *file, const struct wsest_target *target,
		     const struct load *load)
{
	const u64 limit = wsest_scope_limit_pages(&target->members.scope);
	const u64 wss = wsest_target_wss(target);
	const bool thrashing = (limit && wss + target->figures.cache_wss > limit) ||
			       load->wss > load->available;

	seq_puts(file, target->name);
	seq_putc(file, ' ');
	seq_puts(file, wsest_target_state(target));
	seq_putc(file, ' ');
	WSEST_TEXT_NUMBERS(file, ' ', wsest_bytes(wss), wsest_bytes(wsest_target_rss(target)),
			   target->figures.missing_per_s, target->window.length / NSEC_PER_MSEC,
			   target->figures.totals.processes, wsest_bytes(limit),
			   wsest_bytes(load->wss), wsest_bytes(load->available));
	seq_puts(file, thrashing && !target->figures.exited ? "thrashing " : "none ");
	wsest_show_caveats(file, wsest_target_caveats(target));
	seq_putc(file, ' ');
	wsest_show_command(file, target);
	seq_putc(file, ' ');
	wsest_show_bounds(file, ' ', wss, target->figures.totals.margin);
	WSEST_TEXT_NUMBERS(
		file, '\n',
		wsest_bytes(wsest_pages_sum(&target->figures.totals.wss, WSEST_SET_HUGE)),
		target->figures.bits_per_cpu_s);
}

int wsest_summary_show(struct seq_file *file, void *unused)
{
	struct wsest_target *target;
	struct load load;
	int error = 0;

	if (mutex_lock_killable(&wsest_registry_lock))
		return -EINTR;
	load = measure_load();
	seq_puts(file, "name state wss_bytes rss_bytes missing_per_s window_ms processes");
	seq_puts(file, " limit_bytes total_wss_bytes available_bytes warning caveats command");
	seq_puts(file, " wss_low_bytes wss_high_bytes wss_huge_bytes bits_per_cpu_s\n");
	wsest_for_each_target(target) {
		error = wsest_text_reserve(
			file, ROW_BYTES + 4 * strlen(target->members.scope.path ?: ""));
		if (error)
			break;
		mutex_lock(&target->lock);
		show_row(file, target, &load);
		mutex_unlock(&target->lock);
	}
	mutex_unlock(&wsest_registry_lock);
	return error;
}

int wsest_summary_show_stats(struct seq_file *file, void *unused)
{
	struct load load;

	if (mutex_lock_killable(&wsest_registry_lock))
		return -EINTR;
	load = measure_load();
	mutex_unlock(&wsest_registry_lock);

	for (unsigned int stat = 0; stat < WSEST_STATS; stat++)
		seq_printf(file, "%s %lld\n", wsest_stat_names[stat],
			   atomic64_read(&wsest_stats[stat]));
	seq_printf(file, "metadata_bytes %llu\nmax_metadata_bytes %llu\n", wsest_alloc_bytes(),
		   wsest_alloc_limit());
	seq_printf(file, "cpu_budget_percent %u\n", wsest_budget_percent());
	seq_printf(file, "targets %u\nmax_targets %u\n", load.targets, WSEST_MAX_TARGETS);
	wsest_text_key(file, "reserved_targets", WSEST_RESERVED_TARGETS);
	seq_printf(file, "total_wss_bytes %llu\navailable_bytes %llu\n", wsest_bytes(load.wss),
		   wsest_bytes(load.available));
	seq_printf(file, "cache_supported %d\n", wsest_hooks_see_cache());
	wsest_text_key(file, "interface", INTERFACE);
	wsest_text_key(file, "page_bytes", PAGE_SIZE);
	wsest_text_key(file, "hardware_bits", wsest_arch_hardware_sets_bits());
	wsest_text_key(file, "table_bits", wsest_table_has_own_bit());
	return 0;
}
