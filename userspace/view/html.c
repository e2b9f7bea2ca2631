// SPDX-License-Identifier: GPL-2.0
/* A document as one page.  Its text is in the markup; page.js draws its charts from JSON. */
#include <inttypes.h>
#include <math.h>

#include "base/file.h"
#include "base/text.h"
#include "view/document.h"
#include "view/rows.h"

#define HEAT_WIDTH 240
#define HEAT_HEIGHT 120

EMBED(dygraph_script, DYGRAPHS "/dygraph.min.js");
EMBED(dygraph_style, DYGRAPHS "/dygraph.min.css");
EMBED(page_script, "view/page.js");
EMBED(page_style, "view/page.css");

static void put_element(FILE *file, const char *tag, const char *attributes, const char *raw)
{
	AUTO char *const text = text_printable(raw);

	fprintf(file, "<%s%s>", tag, attributes);
	for (const char *at = text; *at; at++) {
		if (strchr("<>&\"'", *at))
			fprintf(file, "&#%d;", *at);
		else
			putc(*at, file);
	}
	fprintf(file, "</%s>", tag);
}

/* "<" occurs only inside JSON's strings, where it may be escaped.  Takes @data over. */
static void put_figure(FILE *file, const char *kind, json_t *data)
{
	AUTO char *const text =
		need(json_dumps(data, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(6)));

	fprintf(file, "<figure class=\"%s\"><script type=\"application/json\">", kind);
	for (const char *at = text; *at; at++) {
		if (*at == '<')
			fputs("\\u003c", file);
		else
			putc(*at, file);
	}
	fputs("</script></figure>", file);
	json_decref(data);
}

static json_t *axis_data(const struct axis *axis)
{
	static const char *const units[] = {
		[UNIT_COUNT] = "count", [UNIT_BYTES] = "bytes",	    [UNIT_MS] = "ms",
		[UNIT_RATE] = "count",	[UNIT_PERCENT] = "percent", [UNIT_TEXT] = "count"
	};

	return json_pack("{ss ss sb so so}", "name", axis->name, "unit", units[axis->unit], "log",
			 axis->log, "least", json_of_number(axis->least), "most",
			 json_of_number(axis->most));
}

static json_t *chart_data(const struct chart *chart)
{
	json_t *const all = json_array(), *const marks = json_array();

	vector_for_each(series, &chart->series) {
		json_t *const points = json_array(), *const band = json_array();

		vector_for_each(point, &series->points)
			json_array_append_new(points, json_pack("[oo]", json_of_number(point->x),
								json_of_number(point->y)));
		vector_for_each(slice, &series->band)
			json_array_append_new(band, json_pack("[ooo]", json_of_number(slice->x),
							      json_of_number(slice->low),
							      json_of_number(slice->high)));
		json_array_append_new(
			all,
			json_pack("{so sI si so so}", "name", json_of_text(series->name), "colour",
				  (json_int_t)chart_colour(chart, series - chart->series.at),
				  "dash", series->dash, "points", points, "band", band));
	}
	vector_for_each(mark, &chart->marks)
		json_array_append_new(marks, json_pack("{so so}", "x", json_of_number(mark->x),
						       "label", json_of_text(mark->label)));
	return json_pack("{so so so so ss}", "x", axis_data(&chart->x), "y", axis_data(&chart->y),
			 "series", all, "marks", marks, "band", chart_band_name(chart));
}

static json_t *heat_data(const struct observation *observation)
{
	struct heat_grid grid =
		heat_grid_make(&observation->heat, &observation->maps, HEAT_WIDTH, HEAT_HEIGHT);
	json_t *const rows = json_array();

	for (size_t y = 0; y < grid.height; y++) {
		AUTO char *const address = format("%" PRIx64, grid.addresses[y]);
		json_t *const percent = json_array();

		for (size_t x = 0; x < grid.width; x++)
			json_array_append_new(percent,
					      json_integer(grid.percent[y * grid.width + x]));
		json_array_append_new(rows,
				      json_pack("{ss so sI so}", "address", address, "name",
						json_of_text(grid.names[y]), "pid",
						(json_int_t)grid.pids[y], "percent", percent));
	}
	heat_grid_free(&grid);
	return json_pack("{sI sI so}", "first", (json_int_t)grid.first_ms, "last",
			 (json_int_t)grid.last_ms, "rows", rows);
}

static void put_table(FILE *file, const struct table *table)
{
	fputs("<div class=\"wide\"><table>", file);
	for (size_t i = 0; i < table->cells.count; i++) {
		const char *const key = table->cells.at[i % table->columns];
		const char *const attributes = unit_of(key) == UNIT_TEXT ? "" : " class=\"number\"";
		AUTO char *const cell = cell_for_people(key, table->cells.at[i], false);

		fputs(i % table->columns ? "" : "\n<tr>", file);
		put_element(file, i < table->columns ? "th" : "td", attributes,
			    i < table->columns ? heading_of(key).text : cell);
	}
	fputs("</table></div>", file);
}

/* Stacked bars, all to one scale.  A part has one colour in every bar. */
static void put_bars(FILE *file, const struct section *section)
{
	AUTO int *const colours = allocate(section->bars.count, sizeof(*colours));
	double longest = 0, sum = 0;
	int names = 0;

	vector_for_each(part, &section->bars) {
		sum = part->bytes +
		      (part > section->bars.at && text_is(part->bar, part[-1].bar) ? sum : 0);
		longest = fmax(longest, sum);
	}
	fputs("<div class=\"bars\">", file);
	vector_for_each(part, &section->bars) {
		const struct bar_part *first = section->bars.at;
		AUTO char *const label = format("%s %s", part->name, SIZE(part->bytes));
		AUTO char *attributes = NULL;

		while (!text_is(first->name, part->name))
			first++;
		colours[part - section->bars.at] =
			first == part ? names++ : colours[first - section->bars.at];
		if (part == section->bars.at || !text_is(part->bar, part[-1].bar)) {
			fputs(part == section->bars.at ? "" : "</div>", file);
			put_element(file, "div", "", part->bar);
			fputs("<div class=\"stack\">", file);
		}
		attributes = format(" style=\"width: %.2f%%\" data-colour=\"%d\"",
				    100 * part->bytes / longest, colours[part - section->bars.at]);
		put_element(file, "span", attributes, label);
	}
	fputs("</div></div>", file);
}

static void put_section(FILE *file, const struct section *section)
{
	fputs("\n<section>", file);
	put_element(file, "h2", "", section->title);
	if (section->lead)
		put_element(file, "p",
			    section->chart.title || section->heat_of ? " class=\"hint\"" :
								       " class=\"lead\"",
			    section->lead);
	if (section->bars.count)
		put_bars(file, section);
	fputs(!section->facts.count ? "" :
	      section->bars.count   ? "<dl class=\"sum\">" :
				      "<dl>",
	      file);
	vector_for_each(fact, &section->facts) {
		AUTO char *const lines = copy(fact->value);
		char *rest = lines;

		put_element(file, "dt", "", fact->label);
		fputs("<dd>", file);
		for (const char *line; (line = strsep(&rest, "\n"));)
			put_element(file, "div", "", line);
		fputs("</dd>", file);
	}
	fputs(section->facts.count ? "</dl>" : "", file);
	vector_for_each(text, &section->notes)
		put_element(file, "p", " class=\"note\"", *text);
	if (section->chart.title)
		put_figure(file, "chart", chart_data(&section->chart));
	if (section->heat_of)
		put_figure(file, "heat", heat_data(section->heat_of));
	if (section->flames)
		put_figure(file, "flames", json_incref(section->flames));
	if (section->table.rows)
		put_table(file, &section->table);
	fputs("</section>", file);
}

/* The libraries end by naming a source map, which a browser would try to fetch. */
static void put_library(FILE *file, const char *tag, const char *text)
{
	const char *const map = strstr(text, "# sourceMappingURL=");

	fprintf(file, "<%s>%.*s</%s>\n", tag, (int)(map ? (size_t)(map - 2 - text) : strlen(text)),
		text, tag);
}

void document_write_html(const struct document *documents, size_t count, FILE *file)
{
	fputs("<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" "
	      "content=\"default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n",
	      file);
	put_element(file, "title", "", documents->title);
	put_library(file, "style", dygraph_style);
	put_library(file, "style", page_style);
	fputs("<main>", file);
	for (size_t i = 0; i < count; i++) {
		fputs("<article>", file);
		put_element(file, "h1", "", documents[i].title);
		vector_for_each(section, &documents[i].sections)
			put_section(file, section);
		fputs("</article>\n", file);
	}
	fputs("</main>\n<footer>Made by wsest " WSEST_VERSION
	      ", with dygraphs (MIT licence).</footer>\n",
	      file);
	put_library(file, "script", dygraph_script);
	put_library(file, "script", page_script);
	fputs("</html>\n", file);
}
