/* SPDX-License-Identifier: GPL-2.0 */
/* A report, apart from any way of showing it. */
#ifndef WSEST_VIEW_DOCUMENT_H
#define WSEST_VIEW_DOCUMENT_H

#include <jansson.h>
#include <stdio.h>

#include "base/outfile.h"
#include "view/chart.h"

struct fact {
	const char *label;
	char *value;
};

/* One part of a stacked bar.  The parts of a @bar follow each other. */
struct bar_part {
	const char *bar;
	const char *name;
	double bytes;
};

/*
 * A section has one of these: a paragraph with facts, notes and the bars that only a page shows, a chart, a table, a heat map, or
 * the data of a flame graph, which only a page shows.
 */
struct section {
	char *title;
	char *lead;
	VECTOR(struct fact) facts;
	VECTOR(char *) notes;
	VECTOR(struct bar_part) bars;
	struct chart chart;
	struct table table;
	const struct observation *heat_of;
	json_t *flames;
};

struct document {
	char *title;
	VECTOR(struct section) sections;
};

#define document_fact(document, label, ...)                         \
	(*vector_push(&vector_last(&(document)->sections)->facts) = \
		 (struct fact){ label, format(__VA_ARGS__) })
#define document_note(document, ...) \
	(*vector_push(&vector_last(&(document)->sections)->notes) = format(__VA_ARGS__))

PRINTF(2) struct section *document_section(struct document *document, const char *title, ...);
void document_chart(struct document *document, struct chart chart, const char *explanation);
void document_overlay(struct document *document, struct document *layer, const char *name,
		      unsigned int number);
void document_align(struct document *first, struct document *second);
void document_free(struct document *document);

/* Each shows @count documents, side by side where there is room. */
void document_print(const struct document *documents, size_t count, FILE *file);
void document_write_html(const struct document *documents, size_t count, FILE *file);
void document_write_picture(const struct document *documents, size_t count, FILE *file, bool svg);

void document_check_name(const char *path);
void document_save(const struct document *documents, size_t count, struct outfile *output);

#endif
