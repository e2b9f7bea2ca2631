// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/curve.h"
#include "model/mappings.h"
#include "view/draw.h"
#include "advice/plots.h"
#include "screen/views.h"
#include "screen/widgets.h"

#define LEAST_SPAN_SAMPLES 100

static double other_window(const struct sample *sample, int index)
{
	return sample->interval_ms * pow(10, index);
}

/* The session calls this with each sample. */
void watched_add(const struct sample *sample, void *context)
{
	struct watched *const watched = context;
	struct recent *const recent = &watched->recent[watched->count++ % RECENT_SAMPLES];
	/* A sample that comes late, from the history, has no ages to go with it. */
	const bool current = !isnan(sample->phase_changes);
	AUTO_ROWS struct ages ages = current ? source_ages(watched->session->source) :
					       (struct ages){};

	*recent = (struct recent){
		sample->time_ms,
		sample->rss_bytes,
		sample->missing_per_s,
		sample->similarity_percent,
		sample_wss(sample),
		{ sample->wss_base_bytes, sample->wss_base_low_bytes, sample->wss_base_high_bytes },
		.phase_change = current && sample->phase_changes > watched->phase_changes
	};
	for (int i = 0; i < OTHER_WINDOWS; i++)
		recent->within[i] = ages_within(&ages, other_window(sample, i));
	if (current)
		watched->phase_changes = sample->phase_changes;
}

static size_t oldest(const struct watched *watched)
{
	return watched->count - MIN(watched->count, RECENT_SAMPLES);
}

static struct chart recent_chart(const struct watched *watched, const char *title, const char *name,
				 enum unit unit)
{
	const double first = watched->count > RECENT_SAMPLES ?
				     watched->recent[watched->count % RECENT_SAMPLES].time_ms :
				     0;
	const double span = LEAST_SPAN_SAMPLES * watched->session->observation->last.interval_ms;

	return (struct chart){ .title = title,
			       .x = { "time", UNIT_MS, false, first, first + span },
			       .y = { name, unit } };
}

/* @offset: of a double in &struct recent. */
static void add_recent(struct chart *chart, const struct watched *watched, const char *name,
		       size_t offset)
{
	chart_add_series(chart, name);
	for (size_t i = oldest(watched); i < watched->count; i++) {
		const struct recent *const recent = &watched->recent[i % RECENT_SAMPLES];

		chart_add_point(chart, recent->time_ms,
				*(const double *)((const char *)recent + offset));
	}
	chart_fit(chart);
}

static void add_wss(struct chart *chart, const struct watched *watched, bool by_base_page)
{
	chart_add_series(chart, by_base_page ? "by base page" : "WSS");
	for (size_t i = oldest(watched); i < watched->count; i++) {
		const struct recent *const recent = &watched->recent[i % RECENT_SAMPLES];

		chart_add_estimate(chart, recent->time_ms,
				   by_base_page ? recent->base : recent->wss);
	}
	chart_fit(chart);
}

static void draw_two(struct canvas *canvas, struct area area, const struct chart *upper,
		     const struct chart *lower, int percent)
{
	const int split = area.height * percent / 100;

	draw_chart(canvas, (struct area){ area.x, area.y, area.width, split }, upper);
	draw_chart(canvas, (struct area){ area.x, area.y + split, area.width, area.height - split },
		   lower);
}

static void draw_timeline(struct canvas *canvas, struct area area, const struct watched *watched)
{
	AUTO_CHART struct chart sizes = recent_chart(watched, "Memory", "bytes", UNIT_BYTES);
	AUTO_CHART struct chart missing =
		recent_chart(watched, "Missing-page rate", "pages/s", UNIT_RATE);

	add_wss(&sizes, watched, false);
	add_recent(&sizes, watched, "RSS", offsetof(struct recent, rss));
	if (watched->session->split_huge)
		add_wss(&sizes, watched, true);
	add_recent(&missing, watched, "missing", offsetof(struct recent, missing_per_s));
	draw_two(canvas, area, &sizes, &missing, 62);
}

static void draw_curves(struct canvas *canvas, struct area area, const struct watched *watched)
{
	AUTO_ROWS struct curve curve = source_curve(watched->session->source);
	AUTO_CHART struct chart size = plot_mean_size(&curve);
	AUTO_CHART struct chart missing = plot_mean_missing(&curve);

	draw_two(canvas, area, &size, &missing, 55);
}

static void draw_windows(struct canvas *canvas, struct area area, const struct watched *watched)
{
	AUTO_CHART struct chart chart =
		recent_chart(watched, "WSS at several windows", "bytes", UNIT_BYTES);

	for (int i = 0; i < OTHER_WINDOWS; i++)
		add_recent(&chart, watched,
			   DURATION(other_window(&watched->session->observation->last, i)),
			   offsetof(struct recent, within) + i * sizeof(double));
	draw_chart(canvas, area, &chart);
}

/* A group's mappings take long to list, so this shows those that the session last kept. */
static void draw_mappings(struct canvas *canvas, struct area area, const struct watched *watched)
{
	AUTO_TABLE struct table maps = mappings_describe(watched->session->observation);
	const bool group = watched->session->observation->peak.processes > 1;
	AUTO_TABLE struct table shown = table_select(
		&maps,
		group ? "wss_bytes live_bytes cold_bytes idle_ms growth_bytes_per_s pid mapping" :
			"wss_bytes live_bytes cold_bytes idle_ms growth_bytes_per_s permissions mapping",
		"live_bytes", watched->scroll + area.height);

	widget_table(canvas, area, &shown, watched->scroll, "live_bytes");
}

static void draw_phases(struct canvas *canvas, struct area area, const struct watched *watched)
{
	AUTO char *const label = format("phase change (%s so far)", COUNT(watched->phase_changes));
	AUTO_CHART struct chart size = recent_chart(watched, "WSS", "bytes", UNIT_BYTES);
	AUTO_CHART struct chart similarity = recent_chart(
		watched, "Similarity of successive working sets", "Jaccard", UNIT_PERCENT);

	similarity.y.most = 100;
	for (size_t i = oldest(watched); i < watched->count; i++)
		if (watched->recent[i % RECENT_SAMPLES].phase_change)
			chart_add_mark(&size, watched->recent[i % RECENT_SAMPLES].time_ms, label);
	add_wss(&size, watched, false);
	add_recent(&similarity, watched, "similarity", offsetof(struct recent, similarity));
	draw_two(canvas, area, &size, &similarity, 50);
}

static void draw_heat_map(struct canvas *canvas, struct area area, const struct watched *watched)
{
	draw_heat(canvas, area, "Use by address", watched->session->observation);
}

const struct view views[VIEWS] = {
	{ "timeline", draw_timeline, TABLE_MEMBERS }, { "curves", draw_curves, TABLE_CURVE },
	{ "windows", draw_windows, TABLE_AGES },      { "mappings", draw_mappings, TABLE_MAPS },
	{ "phases", draw_phases, TABLE_AGES },	      { "heat", draw_heat_map, TABLE_HEAT },
};
