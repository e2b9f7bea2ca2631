// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "analysis/curve.h"
#include "base/text.h"
#include "model/caveat.h"
#include "output/metrics.h"
#include "system/cgroup.h"
#include "system/module.h"

/* @key: of a sample.  @divisor: to base units. */
struct metric {
	const char *name;
	const char *key;
	double divisor;
	const char *help;
};

static const struct metric target_metrics[] = {
	{ "working_set_bytes", "wss_bytes", 1, "Memory used within the window, resident or not." },
	{ "working_set_low_bytes", "wss_low_bytes", 1, "The low end of its 95% interval." },
	{ "working_set_high_bytes", "wss_high_bytes", 1, "The high end of its 95% interval." },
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
	{ "one_in", "one_in", 1, "One page in so many is followed; 1 is exact." },
	{ "bits_taken_total", "bits_taken_total", 1, "Accessed bits cleared." },
	{ "samples_total", "samples", 1, "Samples taken." },
};

static const unsigned int other_windows_s[] = { 60, 300, 900, 3600 };

struct reading {
	char *labels;
	struct sample sample;
	struct table ages;
};

static void put_label(FILE *file, const char *name, const char *raw)
{
	AUTO char *const value = raw ? text_printable(raw) : NULL;

	if (!value)
		return;
	fprintf(file, "%s%s=\"", ftell(file) ? "," : "", name);
	for (const char *at = value; *at; at++)
		fprintf(file, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
	putc('"', file);
}

static char *labels_of(const struct target *target, const struct sample *sample)
{
	AUTO char *const container = target->cgroup ? cgroup_container(target->cgroup) : NULL;
	size_t length;
	char *labels;
	FILE *const file = need(open_memstream(&labels, &length));

	if (target->cgroup) {
		put_label(file, "cgroup", target->cgroup);
		put_label(file, "unit", cgroup_unit(target->cgroup));
		put_label(file, "container", container);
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

static void put_fields(FILE *file, const struct reading *readings, size_t count)
{
	for (const struct metric *metric = target_metrics;
	     metric < target_metrics + ARRAY_SIZE(target_metrics); metric++) {
		const int field = sample_field(metric->key);

		put_family(file, metric->name, metric->help);
		/* Before its first sample, and after its last, a target has no figures to give. */
		for (const struct reading *reading = readings; reading < readings + count;
		     reading++)
			if (reading->sample.numbers[field] != UNKNOWN && reading->sample.samples &&
			    reading->sample.state != EXITED)
				fprintf(file, "wsest_%s{%s} %s\n", metric->name, reading->labels,
					label_exact((double)reading->sample.numbers[field] /
						    metric->divisor)
						.text);
	}
}

static void put_standing(FILE *file, const struct reading *readings, size_t count)
{
	put_family(file, "warming",
		   "1 until a whole window has been seen; the working set is too low until then.");
	for (size_t i = 0; i < count; i++)
		fprintf(file, "wsest_warming{%s} %d\n", readings[i].labels,
			readings[i].sample.state == WARMING);

	put_family(file, "slowdown_ratio", "The part of its speed that being measured costs it.");
	for (size_t i = 0; i < count; i++)
		if (readings[i].sample.samples && readings[i].sample.state != EXITED)
			fprintf(file, "wsest_slowdown_ratio{%s} %g\n", readings[i].labels,
				readings[i].sample.slowdown_percent / 100);

	put_family(file, "caveat", "A reason why the figures may be off.");
	for (size_t i = 0; i < count; i++)
		for (unsigned int bit = 0; caveat_table[bit].name; bit++)
			if (readings[i].sample.caveats >> bit & 1)
				fprintf(file, "wsest_caveat{%s,caveat=\"%s\"} 1\n",
					readings[i].labels, caveat_table[bit].name);

	put_family(file, "used_within_bytes",
		   "The working set at other windows, once watched for so long.");
	for (size_t i = 0; i < count; i++)
		for (size_t each = 0; each < ARRAY_SIZE(other_windows_s); each++)
			if (sample_clock_ms(&readings[i].sample) >=
				    other_windows_s[each] * 1000ULL &&
			    readings[i].sample.state != EXITED)
				fprintf(file,
					"wsest_used_within_bytes{%s,window_seconds=\"%u\"} %.0f\n",
					readings[i].labels, other_windows_s[each],
					ages_within(&readings[i].ages,
						    other_windows_s[each] * 1e3));
}

static void put_single(FILE *file, const char *name, double value, const char *help)
{
	put_family(file, name, help);
	fprintf(file, "wsest_%s %s\n", name, label_exact(value).text);
}

static void put_module(FILE *file, const struct fleet *fleet)
{
	const struct module_stats stats = module_stats();

	put_single(file, "up", stats.up, "1 if the module answers.");
	put_single(file, "untracked_cgroups", (double)fleet->refused,
		   "Cgroups that the module had no room for.");
	put_single(file, "cpu_seconds_total", (double)stats.cpu_ns / 1e9,
		   "CPU time that the module has used.");
	put_single(file, "metadata_bytes", (double)stats.metadata_bytes,
		   "Memory that the module holds.");
	put_single(file, "all_working_sets_bytes", (double)stats.total_wss_bytes,
		   "The working sets of all targets together.");
	put_single(file, "available_bytes", (double)stats.available_bytes,
		   "The memory that they could have.");
}

void metrics_write(const struct fleet *fleet, FILE *file)
{
	AUTO struct reading *const readings = allocate(fleet->trackers.count, sizeof(*readings));
	size_t count = 0;

	vector_for_each(tracker, &fleet->trackers) {
		if (!tracker_status(tracker, &readings[count].sample))
			continue;
		readings[count].labels = labels_of(&tracker->target, &readings[count].sample);
		readings[count++].ages = tracker_table(tracker, TABLE_AGES);
	}
	put_module(file, fleet);
	put_fields(file, readings, count);
	put_standing(file, readings, count);

	for (size_t i = 0; i < count; i++) {
		free(readings[i].labels);
		table_free(&readings[i].ages);
	}
}
