// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "model/caveat.h"
#include "export/metrics.h"
#include "host/cgroup.h"

/* @key: of a sample.  @divisor: to base units. */
struct metric {
	const char *name;
	const char *key;
	double divisor;
	const char *help;
};

static const struct metric target_metrics[] = {
	{ "working_set_bytes", "wss_bytes", 1, "Memory used within the window, resident or not." },
	{ "working_set_low_bytes", "wss_low_bytes", 1,
	  "Its lower bound; with the module, that of a 95% interval." },
	{ "working_set_high_bytes", "wss_high_bytes", 1, "Its upper bound." },
	{ "working_set_huge_bytes", "wss_huge_bytes", 1,
	  "How much of it is known only by the huge page." },
	{ "working_set_anon_bytes", "wss_anon_bytes", 1, "Its anonymous part." },
	{ "working_set_file_bytes", "wss_file_bytes", 1, "Its part in mapped files." },
	{ "working_set_shmem_bytes", "wss_shmem_bytes", 1, "Its part in shared memory." },
	{ "working_set_swapped_bytes", "wss_swapped_bytes", 1, "How much of it is not resident." },
	{ "working_set_cache_bytes", "wss_cache_bytes", 1,
	  "Page cache used through read() within the window." },
	{ "working_set_peak_bytes", "peak_wss_bytes", 1, "The largest working set so far." },
	{ "resident_bytes", "rss_bytes", 1, "Resident memory, each shared page counted once." },
	{ "limit_bytes", "limit_bytes", 1, "The tightest memory.max or memory.high; 0 is none." },
	{ "missing_pages_total", "missing_total", 1, "Pages that have entered the working set." },
	{ "processes", "processes", 1, "Address spaces counted." },
	{ "window_seconds", "window_ms", 1e3, "The window." },
	{ "interval_seconds", "effective_interval_ms", 1e3,
	  "The time between samples, stretched or not." },
	{ "one_in", "one_in", 1, "One page in so many is sampled; 1 is exact." },
	{ "cleared_entries_total", "bits_taken_total", 1,
	  "Page-table entries whose accessed bit was taken." },
	{ "samples_total", "samples", 1, "Samples taken." },
};

/* These come from the target's last review, and not from its latest sample. */
static const struct metric account_metrics[] = {
	{ "charge_bytes", "charge_bytes", 1, "What its cgroup is charged, page cache included." },
	{ "refaults_total", "refaults_total", 1, "Pages that its cgroup had to fetch again." },
	{ "pressure_seconds_total", "pressure_some_us", 1e6,
	  "Time in which some of it waited for memory." },
	{ "oom_kills_total", "oom_kills_total", 1,
	  "Its processes that were killed for lack of memory." },
};

struct reading {
	char *labels;
	struct sample sample;
	const struct entry *entry;
};

struct readings {
	FILE *file;
	VECTOR(struct reading) all;
};

static void put_label(FILE *file, const char *name, const char *raw)
{
	AUTO char *const value = raw ? text_printable(raw) : NULL;

	if (!value)
		return;
	fprintf(file, "%s%s=\"", ftell(file) ? "," : "", name);
	for (const char *at = value; *at; at++) {
		if (*at == '"' || *at == '\\')
			putc_unlocked('\\', file);
		putc_unlocked(*at, file);
	}
	putc_unlocked('"', file);
}

static char *labels_of(const struct target *target, const struct sample *sample,
		       const struct names *names)
{
	AUTO char *const container = target->cgroup ? cgroup_container(target->cgroup) : NULL;
	size_t length;
	char *labels;
	FILE *const file = need(open_memstream(&labels, &length));

	if (target->cgroup) {
		put_label(file, "cgroup", target->cgroup);
		put_label(file, "unit", cgroup_unit(target->cgroup));
		put_label(file, "container", container);
		put_label(file, "namespace", names->namespace);
		put_label(file, "pod", names->pod);
		put_label(file, "container_name", names->container);
	} else {
		put_label(file, "target", target->name);
		put_label(file, "command", *sample->command ? sample->command : NULL);
	}
	fclose(file);
	return labels;
}

static void put_family(FILE *file, const char *name, const char *help)
{
	fprintf(file, "# HELP wsest_%s %s\n# TYPE wsest_%s %s\n", name, help, name,
		text_ends_with(name, "_total") ? "counter" : "gauge");
}

/* Write one series, unless @value is NAN.  printf() would take most of a scrape's time. */
static void put_series(FILE *file, const char *name, const char *labels, const char *more,
		       double value)
{
	const struct label number = label_exact(value);
	const char *const parts[] = { "wsest_", name, "{", labels, more, "} ", number.text, "\n" };

	for (size_t i = 0; i < ARRAY_SIZE(parts) && !isnan(value); i++)
		fputs_unlocked(parts[i], file);
}

/* Before its first sample, and after its last, a target has no figures to give. */
static bool has_figures(const struct reading *reading)
{
	return reading->sample.samples && reading->sample.state != EXITED;
}

static void put_field(const struct readings *readings, const struct metric *metric, bool reviewed)
{
	const int field = sample_field(metric->key);

	put_family(readings->file, metric->name, metric->help);
	vector_for_each(reading, &readings->all) {
		const struct sample *const sample =
			reviewed ? &reading->entry->day.observation->last : &reading->sample;

		if (has_figures(reading))
			put_series(readings->file, metric->name, reading->labels, "",
				   sample->numbers[field] / metric->divisor);
	}
}

static void put_standing(const struct readings *readings)
{
	static const unsigned int windows_s[] = OTHER_WINDOWS_S;
	FILE *const file = readings->file;

	put_family(file, "warming",
		   "1 until a whole window has been seen; the working set is too low until then.");
	vector_for_each(reading, &readings->all)
		put_series(file, "warming", reading->labels, "", reading->sample.state == WARMING);

	put_family(file, "slowdown_ratio", "The part of its speed that being measured costs it.");
	vector_for_each(reading, &readings->all)
		if (has_figures(reading))
			put_series(file, "slowdown_ratio", reading->labels, "",
				   round(1000 * reading->sample.slowdown_percent) / 1e5);

	put_family(file, "caveat", "A reason why the figures may be off.");
	vector_for_each(reading, &readings->all)
		for (unsigned int bit = 0; reading->sample.caveats >> bit && caveat_table[bit].name;
		     bit++)
			if (reading->sample.caveats >> bit & 1)
				fprintf(file, "wsest_caveat{%s,caveat=\"%s\"} 1\n", reading->labels,
					caveat_table[bit].name);

	put_family(file, "used_within_bytes",
		   "The working set at other windows, once watched for so long.");
	for (size_t i = 0; i < OTHER_WINDOW_COUNT; i++) {
		AUTO char *const window = format(",window_seconds=\"%u\"", windows_s[i]);

		vector_for_each(reading, &readings->all)
			if (has_figures(reading))
				put_series(file, "used_within_bytes", reading->labels, window,
					   reading->entry->within[i]);
	}
}

static bool has_advice(const struct reading *reading)
{
	const struct entry *const entry = reading->entry;

	return (has_figures(reading) || entry->ended_ms) && (entry->advised || entry->is_young);
}

enum advised { RECOMMENDED, REQUEST, SAFE_LIMIT, HELD, VERDICT };

/* A container that has ended has only its sizes left.  It has stopped growing, so only a kill takes its limit away. */
static double advised_figure(const struct entry *entry, enum advised which)
{
	const struct day *const day = &entry->day;

	if (entry->ended_ms && which != REQUEST && which != SAFE_LIMIT && !day->sizes.killed)
		return NAN;
	switch (which) {
	case RECOMMENDED:
		return day->sizes.recommended;
	case REQUEST:
		return day->sizes.request;
	case SAFE_LIMIT:
		return (entry->ended_ms ? day->sizes.killed : day->verdict == UNSAFE) ?
			       NAN :
			       day->sizes.limit;
	case HELD:
		return vector_last(&day->observation->moments)->held;
	default:
		return 1;
	}
}

static void put_advice(const struct readings *readings)
{
	static const char *const verdict_labels[] = { [SAFE] = ",verdict=\"safe\"",
						      [PROVISIONAL] = ",verdict=\"provisional\"",
						      [UNSAFE] = ",verdict=\"unsafe\"" };
	static const char *const families[][2] = {
		[RECOMMENDED] = { "recommended_bytes",
				  "What to keep resident, for the most demanding hour of the last day." },
		[REQUEST] = { "request_bytes",
			      "What to reserve: all that no limit can reclaim, and the files in use." },
		[SAFE_LIMIT] = { "safe_limit_bytes",
				 "A hard limit that needs no swap; absent if none is safe." },
		[HELD] = { "held_bytes", "Its anonymous and shared memory, resident or not." },
		[VERDICT] = { "verdict",
			      "1, with how far the advice can be trusted; provisional for the first day." },
	};

	for (enum advised which = 0; which < ARRAY_SIZE(families); which++) {
		put_family(readings->file, families[which][0], families[which][1]);
		vector_for_each(reading, &readings->all) {
			const struct day *const day = &reading->entry->day;

			if (has_advice(reading))
				put_series(readings->file, families[which][0], reading->labels,
					   which == VERDICT ? verdict_labels[day->verdict] : "",
					   advised_figure(reading->entry, which));
		}
	}
	put_family(readings->file, "verdict_reason",
		   "1, with the code of the note that keeps the verdict from being safe.");
	vector_for_each(reading, &readings->all) {
		const struct day *const day = &reading->entry->day;

		if (has_advice(reading) && day->reason &&
		    !isnan(advised_figure(reading->entry, VERDICT)))
			fprintf(readings->file, "wsest_verdict_reason{%s%s,reason=\"%s\"} 1\n",
				reading->labels, verdict_labels[day->verdict], day->reason);
	}
}

static void put_single(FILE *file, const char *name, double value, const char *help)
{
	put_family(file, name, help);
	if (!isnan(value))
		fprintf(file, "wsest_%s %s\n", name, label_exact(value).text);
}

static void put_source(FILE *file, const struct fleet *fleet, const char *problem)
{
	const struct source_totals totals = source_totals(fleet->settings.source);

	put_single(file, "up", totals.up && !problem,
		   "1 if the source answers, and nothing is missing.");
	put_family(file, "source", "1, with what measures: the module, or proc.");
	if (totals.up)
		fprintf(file, "wsest_source{source=\"%s\"} 1\n",
			source_names[fleet->settings.source]);
	put_family(file, "problem", "1, with what is missing.");
	if (problem)
		fprintf(file, "wsest_problem{problem=\"%s\"} 1\n", problem);
	put_single(file, "untracked_cgroups", (double)fleet->refused,
		   "Cgroups that the module had no room for.");
	put_single(file, "cpu_seconds_total", totals.cpu_ms / 1e3,
		   "CPU time that measuring has used.");
	put_single(file, "metadata_bytes", totals.metadata_bytes, "Memory that the module holds.");
	put_single(file, "all_working_sets_bytes", totals.wss_bytes,
		   "The working sets of all targets together.");
	put_single(file, "available_bytes", totals.available_bytes,
		   "The memory that they could have.");
}

/* @problem: NULL, or a text with no quote or backslash. */
void metrics_write(struct roster *roster, const char *problem, FILE *file)
{
	struct readings readings = { file };

	vector_for_each(source, &roster->fleet->sources) {
		struct reading *const reading = vector_push(&readings.all);

		if (!source_sample(*source, &reading->sample)) {
			readings.all.count--;
			continue;
		}
		reading->entry = roster_find(roster, *source);
		reading->sample.peak_wss_bytes =
			fmax(reading->sample.peak_wss_bytes, reading->entry->peak_wss);
		/* The kubelet puts the memory of the whole node on the cgroup above all pods. */
		if (reading->sample.limit_bytes && (*source)->target.cgroup &&
		    strstr((*source)->target.cgroup, "kubepods"))
			reading->sample.limit_bytes =
				(double)cgroup_own_limit((*source)->target.cgroup);
		reading->labels =
			labels_of(&(*source)->target, &reading->sample, &reading->entry->names);
	}
	put_source(file, roster->fleet, problem);
	for (size_t i = 0; i < ARRAY_SIZE(target_metrics); i++)
		put_field(&readings, &target_metrics[i], false);
	for (size_t i = 0; i < ARRAY_SIZE(account_metrics); i++)
		put_field(&readings, &account_metrics[i], true);
	put_standing(&readings);
	vector_for_each(entry, &roster->entries)
		if ((*entry)->ended_ms)
			*vector_push(&readings.all) = (struct reading){
				labels_of(&(struct target){ .cgroup = (*entry)->cgroup }, NULL,
					  &(*entry)->names),
				.entry = *entry
			};
	put_advice(&readings);

	vector_for_each(reading, &readings.all)
		free(reading->labels);
	free(readings.all.at);
}
