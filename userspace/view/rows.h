/* SPDX-License-Identifier: GPL-2.0 */
/* Tables on standard output: for people, as CSV, or as one JSON object a line. */
#ifndef WSEST_VIEW_ROWS_H
#define WSEST_VIEW_ROWS_H

#include <jansson.h>

#include "model/sample.h"

enum format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON, FORMAT_FOLDED, FORMAT_PPROF };

/*
 * In a table for people, @exact shows numbers as they are, and @base_pages adds what
 * --split-huge finds to each sample.  @started: the header is out.
 */
struct printer {
	enum format format;
	bool exact;
	bool base_pages;
	bool started;
};

struct label heading_of(const char *whole_key);
char *cell_for_people(const char *key, const char *cell, bool exact);

void print_aligned(FILE *file, const struct table *table, bool exact);
void print_table(struct printer *printer, const struct table *table);
void print_row(struct printer *printer, const struct table *table);
void print_sample(const struct sample *sample, void *context);

json_t *json_of_text(const char *text);
json_t *json_of_number(double number);
json_t *json_of_row(const struct table *table, size_t row);
void write_json(json_t *object, FILE *file);
void print_json(json_t *object);

#endif
