/* SPDX-License-Identifier: GPL-2.0 */
/* How a table of references is laid out, judged from the head of its file. */
#ifndef WSEST_TRACE_FORMATS_LAYOUT_H
#define WSEST_TRACE_FORMATS_LAYOUT_H

#include "trace/formats/formats.h"
#include "trace/formats/known.h"

/**
 * struct layout - a table
 * @delimiter: between cells
 * @first_line: the text of its header or first row; what stands above is a title
 * @has_header: which of the two
 * @columns: and their roles, once they are assigned
 * @known: the well-known trace that it is, or NULL
 */
struct layout {
	char delimiter;
	const char *first_line;
	bool has_header;
	size_t middle_width; /* the cells in a row from the middle of the head */
	struct columns columns;
	const struct known_layout *known;
};

struct layout layout_find(const struct head *head, const struct trace_options *options);
bool layout_is_by_blanks(const struct layout *layout);
bool layout_is_key_and_size(const struct layout *layout);
bool layout_assign_roles(struct layout *layout, struct trace *trace);

#endif
