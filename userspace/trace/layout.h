/* SPDX-License-Identifier: GPL-2.0 */
/* How a table of references is laid out, judged from the head of its file. */
#ifndef WSEST_TRACE_LAYOUT_H
#define WSEST_TRACE_LAYOUT_H

#include "trace/columns.h"
#include "trace/formats.h"

/**
 * struct layout - a table
 * @delimiter: between cells
 * @first_line: the text of its header or first row; what stands above is a title
 * @has_header: which of the two
 * @columns: and their roles, once they are assigned
 * @shape: the name of a well-known trace, or NULL
 */
struct layout {
	char delimiter;
	const char *first_line;
	bool has_header;
	struct columns columns;
	const char *shape;
};

struct layout layout_find(const struct head *head, const struct trace_options *options);
bool layout_assign_roles(struct layout *layout, struct trace *trace);
char *layout_describe(const struct layout *layout, const struct trace_options *options);

#endif
