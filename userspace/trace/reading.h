/* SPDX-License-Identifier: GPL-2.0 */
/* What the modes of "analyze" share: the flags, reading a trace, and showing results. */
#ifndef WSEST_TRACE_READING_H
#define WSEST_TRACE_READING_H

#include "cli/options.h"
#include "trace/stream.h"

/* The flags of "analyze"; --help explains each. */
struct analyze_options {
	struct options *shared;
	const char *policy;
	const char *at;
	const char *cost;
	double transfer;
	uint64_t tick;
	uint64_t tau;
	const char *page_size;
	bool split;
	bool steps;
	bool over_time;
	uint64_t every;
	bool share;
	uint64_t fault_time;
	const char *trace_format;
	const char *columns;
	const char *key_column;
	const char *size_column;
	const char *radix;
	bool ignore_sizes;
	bool plot;
	bool progress;
};

struct numbers {
	VECTOR(double) all;
};

/**
 * struct reading - one pass over one trace
 * @options: in: the flags
 * @begin: in: called once the streams exist, and @sized is known; may be NULL
 * @feed: in: called when stream @index has new uses
 * @context: in: for both
 * @trace: while it is being read
 * @streams: one for each page size and part
 * @format: the name of the trace's format
 * @sized: its items have sizes
 * @shown_ms: when progress was last shown, or the pass began
 * @showing: it has been shown
 */
struct reading {
	const struct analyze_options *options;
	void (*begin)(struct reading *reading);
	void (*feed)(struct reading *reading, size_t index);
	void *context;

	const struct trace *trace;
	VECTOR(struct stream) streams;
	const char *format;
	bool sized;
	uint64_t shown_ms;
	bool showing;
};

bool wants_summary(const struct analyze_options *options);
struct numbers parse_list(const char *flag, const char *list);
void reading_run(struct reading *reading, const char *path);
void reading_free(struct reading *reading);
const char *reading_stream_columns(const struct reading *reading);
void reading_add_stream_cells(const struct reading *reading, size_t index, struct table *table);
void show_results(struct analyze_options *options, const struct table *results);

#endif
