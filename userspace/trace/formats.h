/* SPDX-License-Identifier: GPL-2.0 */
/* Between trace.c and the readers of the formats. */
#ifndef WSEST_TRACE_FORMATS_H
#define WSEST_TRACE_FORMATS_H

#include "trace/trace.h"

/* The first lines of a file that are neither blank nor comments, copied. */
struct head {
	VECTOR(char *) lines;
};

void trace_flush(struct trace *trace);
bool trace_add_text(struct trace *trace, char *key, const char *size, struct reference reference);
const char *scan_digits(const char *text, unsigned int radix, uint64_t *number);
bool is_cell_error(const char *text);

static inline bool is_comment(const char *text)
{
	return *text == '#' && !is_cell_error(text);
}

static inline void trace_add(struct trace *trace, struct reference reference)
{
	trace->batch[trace->batched++] = reference;
	if (trace->batched == TRACE_BATCH)
		trace_flush(trace);
}

static inline void trace_sign(struct trace *trace, enum trace_sign sign)
{
	if (!trace->signs[sign]++)
		trace->sign_lines[sign] = trace->lines->number;
}

void plain_read(struct trace *trace, const struct head *head);
bool csv_fits(const struct head *head, const struct trace_options *options);
void csv_read(struct trace *trace, const struct head *head);
bool lackey_fits(const struct head *head);
void lackey_read(struct trace *trace, const struct head *head);
bool perf_fits(const struct head *head);
void perf_read(struct trace *trace, const struct head *head);
void oracle_read(struct trace *trace, const struct head *head);

#endif
