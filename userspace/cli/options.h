/* SPDX-License-Identifier: GPL-2.0 */
/* The command line.  A command has flags of its own, and picks from those that many share. */
#ifndef WSEST_CLI_OPTIONS_H
#define WSEST_CLI_OPTIONS_H

#include "base/outfile.h"
#include "view/rows.h"
#include "source/source.h"

/* The variable of each: bool, const char *, struct texts, uint64_t for the next three, and double for the rest. */
enum flag_kind {
	FLAG_SWITCH,
	FLAG_TEXT,
	FLAG_LIST,
	FLAG_TIME,
	FLAG_BYTES,
	FLAG_WHOLE,
	FLAG_NUMBER,
	FLAG_PERCENT
};

/**
 * struct flag - one flag, for the parser and the help; a list ends with one that has no name
 * @name: after "--"
 * @letter: after "-", or 0
 * @kind: of its value
 * @variable: gets the value; what it holds before is the default
 * @placeholder: stands for the value in the help
 * @help: one line
 */
struct flag {
	const char *name;
	char letter;
	enum flag_kind kind;
	void *variable;
	const char *placeholder;
	const char *help;
};

/* The arguments and the shared flags.  A flag that was not given is 0 or NULL. */
struct options {
	char **words; /* all that follows the command's name; NULL ends it */
	char **arguments;
	size_t count;
	size_t after_dashes;

	uint64_t window_ms;
	uint64_t interval_ms;
	uint64_t duration_ms;
	bool auto_window;
	bool auto_duration;
	const char *clock;
	const char *source;
	double slowdown_percent;
	bool exact;
	bool split_huge;
	bool cache;
	bool no_cache;
	const char *pid;
	const char *format;
	bool json;
	bool bytes;
	const char *output_name;
	bool force;

	/* What follows from the flags above. */
	enum { CHOOSE_AUTO, CHOOSE_MODULE, CHOOSE_PROC } source_choice;
	bool records; /* the output is a recording */
	struct outfile *output;
	struct settings settings;
	struct printer printer;
};

#define MEASURING_FLAGS "window,interval,clock,source,slowdown,exact,"
#define PRINTING_FLAGS "format,json,bytes,"
#define USUAL_SLOWDOWN .slowdown_percent = DEFAULT_SLOWDOWN_PERCENT
#define ANY_NUMBER SIZE_MAX

/**
 * struct command - a command
 * @name: what the user types
 * @usage: its arguments
 * @summary: one line
 * @flags: its own, or NULL
 * @shared_flags: the names of the others that it takes, separated by commas
 * @formats: the choices of --format, if there are more than the usual
 * @least: arguments
 * @most: arguments
 * @stops_at_argument: all from the first argument on is another program's
 * @failure_status: what it exits with if wsest itself fails, when it is to run a command
 * @settles: it takes --duration auto
 * @fixed_window: it does not take --window auto
 * @default_duration: for the help, if it stops by itself
 * @interval_ms: the default, if it measures
 * @window_ms: likewise
 * @slowdown_percent: likewise; 0 is exact
 * @run: returns the exit status
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const struct flag *flags;
	const char *shared_flags;
	const char *formats;
	size_t least;
	size_t most;
	bool stops_at_argument;
	int failure_status;
	bool settles;
	bool fixed_window;
	const char *default_duration;
	uint64_t interval_ms;
	uint64_t window_ms;
	double slowdown_percent;
	int (*run)(struct options *options);
};

struct options *options_parse(const struct command *command, int argc, char **argv);
void options_refuse(const char *names, const char *reason);
unsigned int options_choose(const char *flag, const char *value, const char *choices);

#endif
