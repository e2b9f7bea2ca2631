/* SPDX-License-Identifier: GPL-2.0 */
/* The layouts of well-known traces.  To teach wsest another, add a row to the table in known.c. */
#ifndef WSEST_TRACE_FORMATS_KNOWN_H
#define WSEST_TRACE_FORMATS_KNOWN_H

#include "trace/formats/columns.h"

#define MAX_KNOWN_COLUMNS 7

/**
 * struct known_column - what one column of such a trace looks like
 * @role: what it is read as
 * @traits: it has all of these
 * @lacks: and none of these, where there are enough rows to tell
 * @largest: no value is above this, unless it is 0
 */
struct known_column {
	enum role role;
	unsigned int traits;
	unsigned int lacks;
	double largest;
};

/**
 * struct known_layout - a well-known trace
 * @name: for --trace-format; several layouts may share one
 * @title: for messages
 * @least: it has at least so many columns
 * @most: and at most so many
 * @columns: what they look like
 * @header: the names of its columns, if a file that has them is to be recognised by that
 * @generic: other traces look just the same, so without that header it is only offered
 * @in_pages: it is read as addresses even without --page-size
 * @zero_writes: the operation 0 is a write, and 1 is a read
 */
struct known_layout {
	const char *name;
	const char *title;
	size_t least;
	size_t most;
	struct known_column columns[MAX_KNOWN_COLUMNS];
	const char *header;
	bool generic;
	bool in_pages;
	bool zero_writes;
};

bool known_has_name(const char *name);
char *known_names(void);
const struct known_layout *known_recognise(const struct columns *columns);
const struct known_layout *known_by_name(const char *name, const struct columns *columns);
void known_offer(const struct columns *columns, struct trace *trace);
void known_assign(const struct known_layout *known, struct columns *columns);

#endif
