// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "trace/plots.h"

static char *series_name(const struct table *results, size_t row)
{
	const char *const policy = table_text(results, row, "policy"), *const stream = table_text(
									       results, row,
									       "stream");
	const char *const control = table_text(results, row, "load_control");
	const double page = table_number(results, row, "page_bytes");
	const double memory = table_number(results, row, "memory");

	if (*control)
		return format("control %s in %s", control, COUNT(memory));
	return format("%s%s%s%s%s", *policy || *stream ? policy : "result",
		      *policy && *stream ? " " : "", stream, page ? " " : "",
		      page ? label_compact(page, UNIT_BYTES).text : "");
}

static int by_x(const void *first, const void *second)
{
	return ORDER(((const struct point *)first)->x, ((const struct point *)second)->x);
}

static bool spans_decades(const struct table *results, const char *key)
{
	double least = INFINITY, most = 0;

	for (size_t row = 0; row < results->rows; row++) {
		least = fmin(least, table_number(results, row, key) ?: INFINITY);
		most = fmax(most, table_number(results, row, key));
	}
	return most >= 200 * least;
}

/* Name the axis of memory: a fixed memory is measured in frames, and any other by its mean size. */
static const char *axis_name(const struct table *results, const char *key)
{
	size_t fixed = 0, sized = 0;

	if (!text_is(key, "memory"))
		return text_is(key, "mean_size") ? "mean size" : key;
	for (size_t row = 0; row < results->rows; row++) {
		fixed += table_number(results, row, key) == table_number(results, row, "parameter");
		sized += table_number(results, row, "misses") !=
			 table_number(results, row, "miss_volume");
	}
	return sized		      ? "memory" :
	       fixed == results->rows ? "frames" :
	       fixed > 1	      ? "memory" :
					"mean size";
}

/* Two columns of what "analyze" prints, with a series for each policy and stream. */
struct chart plot_results(const struct table *results, const char *title, const char *x,
			  const char *y)
{
	struct chart chart = { .title = title,
			       .x = { axis_name(results, x), UNIT_COUNT,
				      !text_is(x, "time") && spans_decades(results, x) },
			       .y = { text_is(y, "mean_size")	 ? "mean size" :
				      unit_of(y) == UNIT_PERCENT ? "time" :
								   y,
				      unit_of(y),
				      text_is(y, "misses") && spans_decades(results, y) } };

	for (size_t row = 0; row < results->rows; row++) {
		AUTO char *const name = series_name(results, row);

		if (!row || !text_is(vector_last(&chart.series)->name, name))
			chart_add_series(&chart, name);
		chart_add_point(&chart, table_number(results, row, x),
				table_number(results, row, y));
	}
	vector_for_each(series, &chart.series)
		vector_sort(&series->points, by_x);
	chart_fit(&chart);
	return chart;
}

/* Add the charts for any table that "analyze" prints. */
void describe_results(struct document *document, const struct table *results)
{
	if (table_column(results, "programs") >= 0) {
		document_chart(document,
			       plot_results(results, "Processor in use", "programs",
					    "busy_percent"),
			       NULL);
	} else if (table_column(results, "size") >= 0) {
		document_chart(document,
			       plot_results(results, "Size of the working set", "time", "size"),
			       NULL);
	} else {
		document_chart(document,
			       plot_results(results, "Misses by memory", "memory", "misses"), NULL);
		document_chart(document,
			       plot_results(results, "Memory by parameter", "parameter",
					    "mean_size"),
			       NULL);
	}
}
