// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "base/text.h"
#include "base/wait.h"
#include "watch/ranking.h"
#include "model/caveat.h"
#include "host/names.h"

/* The time that one update may take to start and stop cgroups. */
#define WORK_MS 250
/* A container gets its names a moment after its cgroup, so they are looked for in so many updates. */
#define NAMING_UPDATES 3

const char *const ranking_order_keys[RANKING_ORDERS] = { "wss_bytes", "rss_bytes", "cold_percent",
							 "missing_per_s", "command" };

void ranking_start(struct ranking *ranking, const struct settings *settings, bool cgroups)
{
	static char *const all[] = { "all" };

	*ranking = (struct ranking){};
	fleet_start(&ranking->fleet, settings, all, !cgroups);
	ranking->cpu_ms = source_totals(settings->source).outside_cpu_ms + cpu_ms();
	ranking->updated_ms = monotonic_ms();
}

static void free_target(struct ranked_target *target)
{
	free(target->name);
	free(target->command);
	free(target->title);
	identity_free(&target->identity);
	free(target);
}

void ranking_stop(struct ranking *ranking)
{
	vector_for_each(target, &ranking->known)
		free_target(*target);
	free(ranking->known.at);
	free(ranking->rows.at);
	fleet_stop(&ranking->fleet);
}

/* Wait for the next sample, input on @other_fd, or a signal.  Return: whether an update is due. */
bool ranking_wait(struct ranking *ranking, int other_fd)
{
	const struct fleet *const fleet = &ranking->fleet;
	/* Each cgroup is sampled at a time of its own: leave the last of them time for that. */
	const uint64_t due =
		ranking->updated_ms + fleet->settings.interval_ms * (ranking->round ? 10 : 12) / 10;

	if (!fleet->discover && fleet->sources.count)
		return source_wait(*fleet->sources.at, other_fd, FOREVER);
	wait_until(due, -1, other_fd);
	return monotonic_ms() >= due;
}

static int by_name(const void *first, const void *second)
{
	const struct ranked_target *const *const a = first, *const *const b = second;

	return strcmp((*a)->name, (*b)->name);
}

static int name_order(const void *name, const void *target)
{
	return strcmp(name, (*(const struct ranked_target *const *)target)->name);
}

static struct ranked_target *find_or_add(struct ranking *ranking, const char *name)
{
	struct ranked_target *const *const found =
		ranking->sorted ? bsearch(name, ranking->known.at, ranking->sorted, sizeof(void *),
					  name_order) :
				  NULL;
	struct ranked_target *target;

	if (found)
		return *found;
	target = allocate(1, sizeof(*target));
	target->name = copy(name);
	*vector_push(&ranking->known) = target;
	return target;
}

/* Return: the missing-page rate over a window, or over as much of one as the ring holds. */
static double remember(struct ranked_target *target, const struct sample *sample)
{
	const double now = sample->time_ms;
	size_t then = target->count;

	target->past[then % RANKING_PAST].time_ms = now;
	target->past[then % RANKING_PAST].missing = sample->missing_total;
	target->past[then % RANKING_PAST].wss = sample->wss_bytes;
	target->count++;
	if (!isnan(sample->missing_per_s) || sample->source == SOURCE_PROC)
		return sample->missing_per_s;

	while (then && target->count - then < RANKING_PAST &&
	       now - target->past[then % RANKING_PAST].time_ms < sample->window_ms)
		then--;
	then %= RANKING_PAST;
	/* The count starts again after an exec. */
	return now > target->past[then].time_ms ?
		       round(MAX(sample->missing_total - target->past[then].missing, 0) * 1000 /
			     (now - target->past[then].time_ms)) :
		       NAN;
}

static struct ranked_target *update_target(struct ranking *ranking, const char *name,
					   const char *command, const struct sample *sample)
{
	struct ranked_target *const target = find_or_add(ranking, name);
	const double wss = sample->wss_bytes, rss = sample->rss_bytes;

	if (!text_is(target->command, command)) {
		free(target->command);
		target->command = copy(command);
		target->is_identified = false;
	}
	target->round = ranking->round;
	target->state = sample->state;
	target->caveats = sample->caveats;
	target->figures[BY_WSS] = wss;
	target->figures[BY_RSS] = rss;
	target->figures[BY_COLD] = rss <= wss ? 0 : round(1000 * (1 - wss / rss)) / 10;
	target->figures[BY_MISSING] = remember(target, sample);
	target->wss = sample_wss(sample);
	target->huge = sample->wss_huge_bytes;
	ranking->window_ms = MAX(ranking->window_ms, sample->window_ms);
	ranking->warming &= sample->state == WARMING;
	ranking->slowdown_percent = fmax(ranking->slowdown_percent, sample->slowdown_percent);
	return target;
}

static void update_cgroup(const struct source *source, const struct sample *sample, void *context)
{
	struct ranking *const ranking = context;
	struct ranked_target *const target =
		update_target(ranking, source->target.name, sample->command, sample);

	ranking->thrashing |= sample->limit_bytes > 0 && sample->wss_bytes > sample->limit_bytes;
	if (target->count <= NAMING_UPDATES) {
		AUTO_NAMES struct names names = names_of(source->target.cgroup);

		free(target->title);
		target->title = names_join(&names);
	}
}

/* Those that are new, or have called exec(). */
static void identify_processes(struct ranking *ranking)
{
	AUTO const char **const pids = allocate(ranking->known.count, sizeof(*pids));
	AUTO struct identity *const found = allocate(ranking->known.count, sizeof(*found));
	size_t count = 0;

	vector_for_each(target, &ranking->known)
		if (!(*target)->is_identified)
			pids[count++] = (*target)->name;
	process_identify_all(pids, count, found);
	count = 0;
	vector_for_each(target, &ranking->known) {
		if ((*target)->is_identified)
			continue;
		identity_free(&(*target)->identity);
		(*target)->identity = found[count++];
		(*target)->is_identified = true;
	}
}

static void update_processes(struct ranking *ranking, struct source *all)
{
	AUTO_ROWS struct members members = {};
	struct sample sample;

	if (!source_sample(all, &sample))
		return;
	members = source_members(all);
	vector_for_each(member, &members) {
		sample.missing_per_s = member->missing_per_s;
		sample.wss_low_bytes = member->wss_low_bytes;
		sample.wss_bytes = member->wss_bytes;
		sample.wss_high_bytes = member->wss_high_bytes;
		sample.wss_huge_bytes = member->wss_huge_bytes;
		sample.rss_bytes = member->rss_bytes;
		sample.missing_total = member->missing_total;
		sample.caveats = caveats_parse(member->caveats);
		/* PID 0 is a process outside our namespace. */
		if (member->pid)
			update_target(ranking, label_exact((double)member->pid).text,
				      member->command, &sample);
	}
	identify_processes(ranking);
}

static void forget_the_gone(struct ranking *ranking)
{
	const bool added = ranking->known.count > ranking->sorted;
	size_t kept = 0;

	vector_for_each(target, &ranking->known) {
		if ((*target)->round == ranking->round)
			ranking->known.at[kept++] = *target;
		else
			free_target(*target);
	}
	ranking->known.count = ranking->sorted = kept;
	if (added)
		vector_sort(&ranking->known, by_name);
}

void ranking_update(struct ranking *ranking)
{
	struct fleet *const fleet = &ranking->fleet;
	const struct source_totals totals = source_totals(fleet->settings.source);
	const double cpu_before_ms = ranking->cpu_ms;
	const uint64_t now = monotonic_ms();

	ranking->total_wss = totals.wss_bytes;
	ranking->available = totals.available_bytes;
	ranking->thrashing = ranking->total_wss > ranking->available;
	ranking->cpu_ms = totals.outside_cpu_ms + cpu_ms();
	ranking->cpu_percent =
		100 * (ranking->cpu_ms - cpu_before_ms) / (double)MAX(now - ranking->updated_ms, 1);
	ranking->window_ms = 0;
	ranking->warming = true;
	ranking->updated_ms = now;
	ranking->round++;
	ranking->slowdown_percent = NAN;
	ranking->rows.count = 0;

	fleet_refresh(fleet);
	fleet_work(fleet, deadline_in(WORK_MS));
	if (fleet->discover)
		fleet_summarize(fleet, update_cgroup, ranking);
	else if (fleet->sources.count)
		update_processes(ranking, *fleet->sources.at);
	forget_the_gone(ranking);
}

static const char *title_of(const struct ranked_target *target)
{
	return target->title ?: target->identity.command_line ?: target->command;
}

static double figure_of(const struct ranked_target *target, enum ranking_order order)
{
	return isnan(target->figures[order]) ? 0 : target->figures[order];
}

/* The largest first, or A first.  Among equals, PIDs are in the order of their numbers. */
static int by_rank(const void *first, const void *second, void *context)
{
	const struct ranked_target *const a = *(void *const *)first, *const b =
									     *(void *const *)second;
	const enum ranking_order order = *(const enum ranking_order *)context;

	if (order == BY_COMMAND)
		return strcmp(title_of(a), title_of(b)) ?: strverscmp(a->name, b->name);
	return ORDER(figure_of(b, order), figure_of(a, order)) ?: strverscmp(a->name, b->name);
}

/* This command has the filter in its own command line, and so has a sudo or a shell that runs it. */
static bool is_asking(const struct ranked_target *target)
{
	static struct pids ancestors;
	struct process_stat stat = { .parent = getpid() };

	if (!ancestors.all.count)
		while (stat.parent &&
		       process_read_stat(*vector_push(&ancestors.all) = stat.parent, &stat))
			continue;
	vector_for_each(pid, &ancestors.all)
		if (*pid == strtol(target->name, NULL, 10))
			return true;
	return false;
}

static bool matches(const struct ranked_target *target, const char *filter)
{
	const char *const texts[] = { target->name, target->command,
				      is_asking(target) ? NULL : title_of(target),
				      target->identity.user, target->identity.unit };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		if (texts[i] && strcasestr(texts[i], filter))
			return true;
	return false;
}

/* Set @ranking->rows to those that have @filter in any of their texts. */
void ranking_select(struct ranking *ranking, enum ranking_order order, const char *filter)
{
	ranking->rows.count = 0;
	vector_for_each(target, &ranking->known)
		if (!*filter || matches(*target, filter))
			*vector_push(&ranking->rows) = *target;
	if (ranking->rows.count)
		qsort_r(ranking->rows.at, ranking->rows.count, sizeof(void *), by_rank, &order);
}

/* Add the FIGURE_COLUMNS of a row.  People get the word "container" in place of a container's path and ID. */
void ranking_add_figures(const struct ranked_target *target, struct table *table, bool for_people)
{
	AUTO char *const caveats = target->caveats ? caveats_format(target->caveats) : NULL;

	table_add(table, for_people && target->title ? "container" : target->name);
	table_add(table, state_names[target->state]);
	for (size_t i = 0; i < ARRAY_SIZE(target->figures); i++)
		table_add_number(table, target->figures[i]);
	table_add_number(table, target->wss.low);
	table_add_number(table, target->wss.high);
	table_add_number(table, target->huge);
	table_add(table, caveats ?: "none");
}

/* A table for people of the rows from @first to before @end. */
struct table ranking_table(const struct ranking *ranking, size_t first, size_t end)
{
	struct table table = table_new(ranking->fleet.discover ? FIGURE_COLUMNS " command" :
								 FIGURE_COLUMNS
					       " user unit command");

	for (size_t row = first; row < end; row++) {
		const struct ranked_target *const target = ranking->rows.at[row];

		ranking_add_figures(target, &table, true);
		if (!ranking->fleet.discover) {
			table_add(&table, target->identity.user);
			table_add(&table, target->identity.unit);
		}
		table_add(&table, title_of(target));
	}
	return table;
}

char *ranking_headline(const struct ranking *ranking)
{
	return format("total WSS %s of %s  window %s  own CPU %s%s%s", SIZE(ranking->total_wss),
		      SIZE(ranking->available),
		      DURATION(ranking->window_ms ?: ranking->fleet.settings.window_ms),
		      label_of(ranking->cpu_percent, UNIT_PERCENT).text,
		      ranking->thrashing ? "  THRASHING" : "",
		      ranking->fleet.refused ? "  (some cgroups left out)" : "");
}
