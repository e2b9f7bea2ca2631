// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdarg.h>

#include "base/error.h"
#include "base/text.h"
#include "view/document.h"
#include "view/libcairo.h"

struct section *document_section(struct document *document, const char *title, ...)
{
	struct section *const section = vector_push(&document->sections);
	va_list arguments;

	va_start(arguments, title);
	if (vasprintf(&section->title, title, arguments) < 0)
		need(NULL);
	va_end(arguments);
	return section;
}

/* Takes the chart over, and leaves an empty one out.  @explanation may be NULL. */
void document_chart(struct document *document, struct chart chart, const char *explanation)
{
	if (chart_is_empty(&chart)) {
		chart_free(&chart);
		return;
	}
	document_section(document, "%s", chart.title)->chart = chart;
	vector_last(&document->sections)->lead = explanation ? copy(explanation) : NULL;
}

/* Move the charts of @layer onto those of the same title, with @name before each line's. */
void document_overlay(struct document *document, struct document *layer, const char *name,
		      unsigned int number)
{
	vector_for_each(from, &layer->sections) {
		struct chart *onto = NULL;

		vector_for_each(section, &document->sections)
			if (text_is(section->chart.title, from->title))
				onto = &section->chart;
		if (!onto) {
			struct section *const added = document_section(document, "%s", from->title);

			added->lead = copy(from->lead);
			onto = &added->chart;
			*onto = (struct chart){ from->chart.title, from->chart.x, from->chart.y };
		}
		chart_overlay(onto, &from->chart, name, number);
	}
	document_free(layer);
}

static void share_scale(struct axis *a, struct axis *b)
{
	if (a->log != b->log)
		return;
	a->least = b->least = fmin(a->least, b->least);
	a->most = b->most = fmax(a->most, b->most);
}

/* Give the charts of two documents the same scales, so that they can be compared. */
void document_align(struct document *first, struct document *second)
{
	vector_for_each(a, &first->sections) {
		vector_for_each(b, &second->sections) {
			if (!text_is(a->chart.title, b->title))
				continue;
			share_scale(&a->chart.y, &b->chart.y);
			if (!text_is(a->chart.x.name, "time"))
				share_scale(&a->chart.x, &b->chart.x);
		}
	}
}

void document_free(struct document *document)
{
	vector_for_each(section, &document->sections) {
		vector_for_each(fact, &section->facts)
			free(fact->value);
		vector_for_each(text, &section->notes)
			free(*text);
		free(section->title);
		free(section->lead);
		free(section->facts.at);
		free(section->notes.at);
		free(section->bars.at);
		chart_free(&section->chart);
		table_free(&section->table);
		json_decref(section->flames);
	}
	free(document->sections.at);
	free(document->title);
}

/* Fails if document_save() could not serve this name, so that it does before the work. */
void document_check_name(const char *path)
{
	if (text_ends_with(path, ".svg") || text_ends_with(path, ".png"))
		libcairo_load();
	else if (!text_ends_with(path, ".html") && !text_ends_with(path, ".htm") &&
		 !text_ends_with(path, ".txt"))
		fail_usage("the name %s must end in .html, .svg, .png or .txt", path);
}

void document_save(const struct document *documents, size_t count, struct outfile *output)
{
	const char *const name = output->name;
	FILE *const file = outfile_begin(output);

	if (text_ends_with(name, ".svg") || text_ends_with(name, ".png"))
		document_write_picture(documents, count, file, text_ends_with(name, ".svg"));
	else if (text_ends_with(name, ".txt"))
		document_print(documents, count, file);
	else
		document_write_html(documents, count, file);
	outfile_commit(output, file);
}
