/* SPDX-License-Identifier: GPL-2.0 */
/* The readers of the formats, each in a file of its name. */
#ifndef WSEST_TRACE_FORMATS_H
#define WSEST_TRACE_FORMATS_H

#include "trace/fields.h"

/* The first lines of a file that are neither blank nor comments, copied. */
struct head {
	VECTOR(char *) lines;
};

void plain_read(struct trace *trace, const struct head *head);
bool string_fits(const struct head *head, const struct lines *lines);
void string_read(struct trace *trace, const struct head *head);
bool csv_fits(const struct head *head, const struct trace_options *options);
void csv_read(struct trace *trace, const struct head *head);
bool lackey_fits(const struct head *head);
void lackey_read(struct trace *trace, const struct head *head);
bool perf_fits(const struct head *head);
void perf_read(struct trace *trace, const struct head *head);
void oracle_read(struct trace *trace, const struct head *head);

#endif
