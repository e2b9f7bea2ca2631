// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <time.h>

#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "live/ranking.h"
#include "model/caveat.h"
#include "system/module.h"

const char *const ranking_orders[RANKING_ORDERS] = { "wss_bytes", "rss_bytes", "cold_percent",
						     "missing_per_s", "command" };

static double cpu_ns(const char *stats)
{
	return (double)file_key(stats, "cpu_ns") + (double)clock() * 1e9 / CLOCKS_PER_SEC;
}

void ranking_start(struct ranking *ranking, const struct settings *settings, bool cgroups)
{
	static char *const all[] = { "all" };
	AUTO char *const stats = file_read(MODULE_ROOT, "stats");

	*ranking = (struct ranking){ .rows = table_new(RANKING_COLUMNS), .cpu_ns = cpu_ns(stats) };
	fleet_start(&ranking->fleet, settings, all, !cgroups);
	ranking->updated_ms = monotonic_ms();
}

void ranking_stop(struct ranking *ranking)
{
	vector_for_each(target, &ranking->known)
		free(target->name);
	free(ranking->known.at);
	table_free(&ranking->rows);
	fleet_stop(&ranking->fleet);
}

/* Wait for the next sample, input on @other_fd, or a signal.  Return: whether an update is due. */
bool ranking_wait(struct ranking *ranking, int other_fd)
{
	const struct fleet *const fleet = &ranking->fleet;
	/* Each cgroup has a timer of its own: leave the last of them time to fire. */
	const uint64_t due =
		ranking->updated_ms + fleet->settings.interval_ms * (ranking->round ? 10 : 12) / 10;

	if (!fleet->discover)
		return wait_until(FOREVER, fleet->trackers.at->status_fd, other_fd);
	wait_until(due, -1, other_fd);
	return monotonic_ms() >= due;
}

static int by_name(const void *first, const void *second)
{
	return strcmp(*(char *const *)first, *(char *const *)second);
}

static struct ranked_target *find_among(const struct ranking *ranking, size_t count,
					const char *name)
{
	return count ? bsearch(&name, ranking->known.at, count, sizeof(struct ranked_target),
			       by_name) :
		       NULL;
}

struct ranked_target *ranking_find(const struct ranking *ranking, const char *name)
{
	return find_among(ranking, ranking->known.count, name);
}

/* Return: the missing-page rate over a window, or over as much of one as the ring holds. */
static double remember(struct ranked_target *target, const struct sample *sample)
{
	const double now = (double)sample->time_ms;
	size_t then = target->count;

	target->past[then % RANKING_PAST].time_ms = now;
	target->past[then % RANKING_PAST].missing = (double)sample->missing_total;
	target->past[then % RANKING_PAST].wss = (double)sample->wss_bytes;
	target->count++;
	while (then && target->count - then < RANKING_PAST &&
	       now - target->past[then % RANKING_PAST].time_ms < (double)sample->window_ms)
		then--;
	then %= RANKING_PAST;
	/* The count starts again after an exec. */
	return now > target->past[then].time_ms ?
		       round(fmax((double)sample->missing_total - target->past[then].missing, 0) *
			     1000 / (now - target->past[then].time_ms)) :
		       NAN;
}

static void add_row(struct ranking *ranking, size_t sorted, const char *name,
		    const struct sample *sample)
{
	struct ranked_target *target = find_among(ranking, sorted, name);
	AUTO char *const caveats = caveats_format(sample->caveats);
	const double wss = (double)sample->wss_bytes, rss = (double)sample->rss_bytes;
	struct table *const rows = &ranking->rows;
	double rate;

	if (!target) {
		target = vector_push(&ranking->known);
		target->name = copy(name);
	}
	target->round = ranking->round;
	rate = remember(target, sample);

	table_add(rows, name);
	table_add(rows, state_names[sample->state]);
	table_add_number(rows, wss);
	table_add_number(rows, rss);
	table_add_number(rows, rss > wss ? round(1000 * (1 - wss / rss)) / 10 : 0);
	table_add_number(rows,
			 sample->missing_per_s == UNKNOWN ? rate : (double)sample->missing_per_s);
	table_add(rows, caveats);
	table_add(rows, sample->command);
}

static void add_processes(struct ranking *ranking, size_t sorted, const struct tracker *all,
			  struct sample sample)
{
	AUTO_TABLE struct table members = tracker_table(all, "members");

	sample.missing_per_s = UNKNOWN;
	for (size_t row = 0; row < members.rows; row++) {
		sample.wss_bytes = (uint64_t)table_number(&members, row, "wss_bytes");
		sample.rss_bytes = (uint64_t)table_number(&members, row, "rss_bytes");
		sample.missing_total = (uint64_t)table_number(&members, row, "missing_total");
		snprintf(sample.command, sizeof(sample.command), "%s",
			 table_text(&members, row, "command"));
		/* PID 0 is a process outside our namespace. */
		if (table_number(&members, row, "pid"))
			add_row(ranking, sorted, table_text(&members, row, "pid"), &sample);
	}
}

static void forget_the_gone(struct ranking *ranking)
{
	size_t kept = 0;

	vector_for_each(target, &ranking->known) {
		if (target->round == ranking->round)
			ranking->known.at[kept++] = *target;
		else
			free(target->name);
	}
	ranking->known.count = kept;
	vector_sort(&ranking->known, by_name);
}

void ranking_update(struct ranking *ranking)
{
	AUTO char *const stats = file_read(MODULE_ROOT, "stats");
	const size_t sorted = ranking->known.count;
	const uint64_t now = monotonic_ms();

	ranking->total_wss = (double)file_key(stats, "total_wss_bytes");
	ranking->available = (double)file_key(stats, "available_bytes");
	ranking->thrashing = ranking->total_wss > ranking->available;
	ranking->cpu_percent =
		(cpu_ns(stats) - ranking->cpu_ns) / 1e4 / (double)MAX(now - ranking->updated_ms, 1);
	ranking->cpu_ns = cpu_ns(stats);
	ranking->updated_ms = now;
	ranking->round++;

	table_free(&ranking->rows);
	ranking->rows = table_new(RANKING_COLUMNS);
	fleet_refresh(&ranking->fleet);
	vector_for_each(tracker, &ranking->fleet.trackers) {
		struct sample sample;

		tracker_status(tracker, &sample);
		ranking->thrashing |= sample.limit_bytes && sample.wss_bytes > sample.limit_bytes;
		if (tracker->target.cgroup)
			add_row(ranking, sorted, tracker->target.name, &sample);
		else
			add_processes(ranking, sorted, tracker, sample);
	}
	forget_the_gone(ranking);
}

/* The rows that hold @filter in their name or command, sorted by the key @order. */
struct table ranking_select(const struct ranking *ranking, const char *order, const char *filter)
{
	const struct table *const rows = &ranking->rows;
	AUTO_TABLE struct table matching = table_new(RANKING_COLUMNS);

	for (size_t row = 0; row < rows->rows; row++)
		if (strcasestr(table_text(rows, row, "command"), filter) ||
		    strcasestr(table_text(rows, row, "target"), filter))
			for (size_t column = 0; column < rows->columns; column++)
				table_add(&matching, table_cell(rows, row, column));
	return table_select(&matching, RANKING_COLUMNS, order, SIZE_MAX);
}

char *ranking_headline(const struct ranking *ranking)
{
	return format("total WSS %s of %s  window %s  own CPU %s%s%s", SIZE(ranking->total_wss),
		      SIZE(ranking->available), DURATION(ranking->fleet.settings.window_ms),
		      label_of(ranking->cpu_percent, UNIT_PERCENT).text,
		      ranking->thrashing ? "  THRASHING" : "",
		      ranking->fleet.refused ? "  (some cgroups left out)" : "");
}
