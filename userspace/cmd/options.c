// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "cmd/options.h"

#define FIRST_LONG_ONLY 256

enum kind { SWITCH, TEXT, TIME, BYTES, WHOLE, NUMBER };

#define AT(member) offsetof(struct options, member)

static const struct flag {
	const char *name;
	char letter;
	enum kind kind;
	size_t offset;
	const char *value;
	const char *help;
} flags[] = {
	{ "pid", 'p', TEXT, AT(pid), "PID", "the target, instead of an argument" },
	{ "window", 'w', TIME, AT(window_ms), "TIME", "how far back a use counts, or auto" },
	{ "interval", 'i', TIME, AT(interval_ms), "TIME", "time between samples, from 10ms" },
	{ "duration", 'd', TIME, AT(duration_ms), "TIME", "stop after this long" },
	{ "clock", 0, TEXT, AT(clock), "wall|cpu", "the time that the window is in" },
	{ "cache", 0, SWITCH, AT(cache), NULL,
	  "age page cache used through read() too (Linux 6.12)" },
	{ "no-cache", 0, SWITCH, AT(no_cache), NULL, "do not age page cache used through read()" },
	{ "cgroups", 'g', SWITCH, AT(cgroups), NULL, "list cgroups, not processes" },
	{ "batch", 'b', SWITCH, AT(batch), NULL, "print tables, even on a terminal" },
	{ "iterations", 'n', WHOLE, AT(iterations), "N", "stop after this many tables" },
	{ "sort", 's', TEXT, AT(sort), "KEY", "wss, rss, cold, missing or command" },
	{ "filter", 0, TEXT, AT(filter), "TEXT", "only names that hold this" },
	{ "max-wss", 0, BYTES, AT(max_wss), "SIZE", "fail if the peak WSS is larger" },
	{ "max-rss", 0, BYTES, AT(max_rss), "SIZE", "fail if the peak RSS is larger" },
	{ "as-root", 0, SWITCH, AT(as_root), NULL,
	  "under sudo, do not go back to the calling user" },
	{ "faults-per-s", 0, NUMBER, AT(faults_per_s), "N", "the fault budget" },
	{ "listen", 'l', TEXT, AT(listen), "[HOST:]PORT",
	  "serve /metrics here (default 127.0.0.1:9742)" },
	{ "once", 0, SWITCH, AT(once), NULL, "write once, after a window or the duration" },
	{ "continuous", 'c', SWITCH, AT(continuous), NULL, "go on until stopped" },
	{ "rate", 0, BYTES, AT(rate), "SIZE", "page out at most this much a second" },
	{ "max-pressure", 0, NUMBER, AT(max_pressure), "PERCENT",
	  "back off when memory stalls rise by more" },
	{ "memory", 'm', BYTES, AT(memory), "SIZE", "the room for all running jobs" },
	{ "turn", 0, TIME, AT(turn_ms), "TIME", "how long a job may keep others waiting" },
	{ "dry-run", 0, SWITCH, AT(dry_run), NULL, "say what would be done, and do nothing" },
	{ "policy", 0, TEXT, AT(policy), "LIST",
	  "ws vmin lru opt gws gopt wsclock aging pff fifo clock" },
	{ "at", 0, TEXT, AT(at), "LIST", "the parameters, such as 1,2,5 or 1-8 or 64K" },
	{ "cost", 0, TEXT, AT(cost), "COST", "for gws and gopt: time (default) or space-time" },
	{ "transfer", 'A', NUMBER, AT(transfer), "A",
	  "for gws and gopt: a fault costs 1 + A * size" },
	{ "tick", 0, WHOLE, AT(tick), "N", "for aging: references per tick" },
	{ "tau", 0, WHOLE, AT(tau), "N", "for wsclock and --share: the window" },
	{ "page-size", 0, TEXT, AT(page_size), "LIST",
	  "the keys are addresses; pages such as 4K,2M" },
	{ "split", 0, SWITCH, AT(split), NULL, "code and data apart, too" },
	{ "over-time", 0, SWITCH, AT(over_time), NULL,
	  "the size of W at each step, for the window --at" },
	{ "every", 0, WHOLE, AT(every), "N", "with --over-time, every Nth step" },
	{ "share", 0, SWITCH, AT(share), NULL, "run the traces together, in memories of --at" },
	{ "fault-time", 0, WHOLE, AT(fault_time), "N",
	  "with --share, a fault's time in references" },
	{ "trace-format", 0, TEXT, AT(trace_format), "NAME",
	  "auto, plain, csv, lackey, perf or oracle" },
	{ "key-column", 0, TEXT, AT(key_column), "COLUMN", "by name, or by number from 1" },
	{ "size-column", 0, TEXT, AT(size_column), "COLUMN", "likewise" },
	{ "radix", 0, TEXT, AT(radix), "10|16", "of keys that have no 0x" },
	{ "ignore-sizes", 0, SWITCH, AT(ignore_sizes), NULL, "give every item size 1" },
	{ "plot", 0, SWITCH, AT(plot), NULL, "draw the results instead of listing them" },
	{ "progress", 0, SWITCH, AT(progress), NULL,
	  "show progress, even if stderr is no terminal" },
	{ "output", 'o', TEXT, AT(output), "FILE", "write this file" },
	{ "force", 'f', SWITCH, AT(force), NULL, "overwrite an existing recording" },
	{ "format", 0, TEXT, AT(format), "FORMAT", "table, csv or json" },
	{ "json", 'J', SWITCH, AT(json), NULL, "the same as --format json" },
	{ "bytes", 0, SWITCH, AT(bytes), NULL, "sizes in a table as plain numbers" },
};

static double default_of(const struct command *command, const struct flag *flag)
{
	const void *const value = (const char *)&command->defaults + flag->offset;

	if (flag->kind == SWITCH || flag->kind == TEXT)
		return 0;
	return flag->kind == NUMBER ? *(const double *)value : (double)*(const uint64_t *)value;
}

__attribute__((noreturn)) static void help(const struct command *command)
{
	printf("Usage: wsest %s [OPTION...] %s\n\n%s\n\n", command->name, command->usage,
	       command->summary);
	for (const struct flag *flag = flags; flag < flags + ARRAY_SIZE(flags); flag++) {
		AUTO char *const name = format("%c%c%c --%s %s", flag->letter ? '-' : ' ',
					       flag->letter ?: ' ', flag->letter ? ',' : ' ',
					       flag->name, flag->value ?: "");
		const enum unit unit = flag->kind == TIME  ? UNIT_MS :
				       flag->kind == BYTES ? UNIT_BYTES :
							     UNIT_COUNT;

		if (!text_list_has(command->flags, flag->name))
			continue;
		printf(" %-27s%s", name, flag->help);
		if (default_of(command, flag))
			printf(" (default %s)",
			       label_compact(default_of(command, flag), unit).text);
		putchar('\n');
	}
	if (strstr(command->usage, "TARGET"))
		puts("\nTARGET is a PID, a process's name, tree:PID, cgroup:/PATH, unit:NAME,\ncontainer:ID or all.");
	flush_output();
	exit(EXIT_SUCCESS);
}

/* Return: NULL, or what the value should have been. */
static const char *set(struct options *options, const struct flag *flag, const char *text)
{
	void *const value = (char *)options + flag->offset;
	uint64_t *const whole = value;
	double number;

	switch (flag->kind) {
	case SWITCH:
		*(bool *)value = true;
		return NULL;
	case TEXT:
		*(const char **)value = text;
		return NULL;
	case TIME:
		if (value == &options->window_ms)
			options->auto_window = text_is(text, "auto");
		if (value == &options->window_ms && options->auto_window)
			return NULL;
		return parse_duration(text, whole) && *whole ?
			       NULL :
			       "a time above 0, such as 250ms, 1.5s or 10m";
	case BYTES:
		return parse_size(text, whole) && *whole ?
			       NULL :
			       "a size above 0, such as 512M, 1.5GiB or 256Mi";
	case WHOLE:
		if (!parse_number(text, &number) || number < 1 || number > 1e15 ||
		    number != floor(number))
			return "a whole number from 1";
		*whole = (uint64_t)number;
		return NULL;
	default:
		return parse_number(text, value) ? NULL : "a number from 0, such as 10 or 0.5";
	}
}

/* The index of @value among comma-separated @choices; 0 if it is NULL. */
unsigned int options_choose(const char *flag, const char *value, const char *choices)
{
	AUTO char *const list = copy(choices);
	unsigned int index = 0;

	for (char *rest = list; value && rest; index++)
		if (text_is(strsep(&rest, ","), value))
			return index;
	if (value)
		fail_usage("--%s cannot be '%s'; it is one of %s", flag, value, choices);
	return 0;
}

/* An interval that the user did not choose gives way to the window that they did. */
static void settle_timing(struct options *options, const struct options *defaults)
{
	const uint64_t window_ms = options->window_ms ?: defaults->window_ms;
	const uint64_t fitting =
		MIN(MIN(defaults->interval_ms, window_ms), options->duration_ms ?: UINT64_MAX);
	const uint64_t interval_ms = options->interval_ms ?:
							    MAX(MAX(fitting, MIN_INTERVAL_MS),
								howmany(window_ms, MAX_WINDOW_INTERVALS));

	if (interval_ms < MIN_INTERVAL_MS || interval_ms > MAX_INTERVAL_MS)
		fail_usage(
			"the interval must be from 10ms to 1h, and the window at most %d intervals",
			MAX_WINDOW_INTERVALS);
	if (window_ms > interval_ms * MAX_WINDOW_INTERVALS)
		fail_usage("the window can be at most %d intervals; give a longer --interval",
			   MAX_WINDOW_INTERVALS);
	if (options->duration_ms && options->duration_ms < interval_ms)
		fail_usage("the duration is shorter than the interval, %s", DURATION(interval_ms));
	options->settings = (struct settings){
		.interval_ms = interval_ms,
		.window_ms = roundup(window_ms, interval_ms),
		.auto_window = options->auto_window,
		.cpu_clock = options_choose("clock", options->clock, "wall,cpu"),
		.cache = options->cache,
	};
}

static void settle(struct options *options, const struct command *command)
{
	if (options->pid && options->count)
		fail_usage("give the target either with -p or as an argument");
	if (options->pid) {
		options->arguments = allocate(2, sizeof(char *));
		options->arguments[options->count++] = copy(options->pid);
	}
	if (options->count < command->least || options->count > command->most)
		fail_usage("too %s arguments; usage: wsest %s [OPTION...] %s",
			   options->count < command->least ? "few" : "many", command->name,
			   command->usage);
	options->printer.format =
		options->json ? FORMAT_JSON :
				options_choose("format", options->format, "table,csv,json");
	options->printer.exact = options->bytes;
	if (command->defaults.window_ms)
		settle_timing(options, &command->defaults);
}

static const struct flag *flag_for(int code)
{
	for (size_t i = 0; code < FIRST_LONG_ONLY && i < ARRAY_SIZE(flags); i++)
		if (flags[i].letter == code)
			return &flags[i];
	return &flags[code - FIRST_LONG_ONLY];
}

/* @argv starts with the command's name.  The window and the interval stay 0 unless given. */
struct options options_parse(const struct command *command, int argc, char **argv)
{
	struct option longs[ARRAY_SIZE(flags) + 2] = { { "help", no_argument, NULL, 'h' } },
						*next = longs + 1;
	char shorts[2 * ARRAY_SIZE(flags) + 4],
		*end = stpcpy(shorts, command->stops_at_argument ? "+:h" : ":h");
	struct options options = command->defaults;

	for (int i = 0; i < (int)ARRAY_SIZE(flags); i++) {
		if (!text_list_has(command->flags, flags[i].name))
			continue;
		*next++ = (struct option){ flags[i].name, flags[i].kind != SWITCH, NULL,
					   FIRST_LONG_ONLY + i };
		if (flags[i].letter)
			end += snprintf(end, 3, "%c%s", flags[i].letter,
					flags[i].kind == SWITCH ? "" : ":");
	}

	options.window_ms = options.interval_ms = 0;
	for (int code; (code = getopt_long(argc, argv, shorts, longs, NULL)) != -1;) {
		const char *wanted;

		if (code == 'h')
			help(command);
		if (code == '?' && optopt && optopt < FIRST_LONG_ONLY)
			fail_usage("unknown option -%c; see wsest %s --help", optopt,
				   command->name);
		if (code == '?' || code == ':')
			fail_usage("%s %s; see wsest %s --help",
				   code == '?' ? "unknown option" : "no value for",
				   argv[optind - 1], command->name);
		wanted = set(&options, flag_for(code), optarg);
		if (wanted)
			fail_usage("--%s cannot be '%s'; it is %s", flag_for(code)->name, optarg,
				   wanted);
	}
	options.arguments = argv + optind;
	options.count = argc - optind;
	settle(&options, command);
	return options;
}
