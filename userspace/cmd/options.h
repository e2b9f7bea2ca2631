/* SPDX-License-Identifier: GPL-2.0 */
/* The command line: one table of flags serves the parser and the help. */
#ifndef WSEST_CMD_OPTIONS_H
#define WSEST_CMD_OPTIONS_H

#include "output/rows.h"
#include "system/tracker.h"

/* A flag that was not given is 0 or NULL, unless the command has a default. */
struct options {
	char **arguments;
	size_t count;

	uint64_t window_ms;
	uint64_t interval_ms;
	uint64_t duration_ms;
	bool auto_window;
	const char *clock;
	bool cache;
	bool no_cache;
	const char *pid;
	const char *format;
	bool json;
	bool bytes;
	const char *output;
	bool force;

	bool cgroups;
	bool batch;
	uint64_t iterations;
	const char *sort;
	const char *filter;
	uint64_t max_wss;
	uint64_t max_rss;
	bool as_root;
	double faults_per_s;
	const char *listen;
	bool once;
	bool dry_run;
	bool continuous;
	uint64_t rate;
	double max_pressure;
	uint64_t memory;
	uint64_t turn_ms;

	const char *policy;
	const char *at;
	const char *cost;
	double transfer;
	uint64_t tick;
	uint64_t tau;
	const char *page_size;
	bool split;
	bool over_time;
	uint64_t every;
	bool share;
	uint64_t fault_time;
	const char *trace_format;
	const char *key_column;
	const char *size_column;
	const char *radix;
	bool ignore_sizes;
	bool plot;
	bool progress;

	/* What follows from the flags above. */
	struct settings settings;
	struct printer printer;
};

#define MEASURING_FLAGS "window,interval,clock,"
#define PRINTING_FLAGS "format,json,bytes,"
#define ANY_NUMBER SIZE_MAX

/**
 * struct command - a command
 * @name: what the user types
 * @usage: its arguments
 * @summary: one line
 * @flags: the names of those that it takes, separated by commas
 * @least: arguments
 * @most: arguments
 * @stops_at_argument: all from the first argument on is another program's
 * @defaults: where its flags start
 * @run: returns the exit status
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const char *flags;
	size_t least;
	size_t most;
	bool stops_at_argument;
	struct options defaults;
	int (*run)(struct options *options);
};

extern const struct command command_watch, command_top, command_run, command_record, command_report,
	command_advise, command_export, command_analyze, command_trim, command_govern,
	command_doctor;

struct options options_parse(const struct command *command, int argc, char **argv);
unsigned int options_choose(const char *flag, const char *value, const char *choices);

#endif
