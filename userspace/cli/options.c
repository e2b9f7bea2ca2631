// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/options.h"

#define FIRST_LONG_ONLY 256
/* However dear the samples are, a watch of a given duration has so many. */
#define LEAST_SAMPLES 16

static struct options given;
static VECTOR(const char *) given_names;

static const struct flag shared_flags[] = {
	{ "pid", 'p', FLAG_TEXT, &given.pid, "PID", "the target, instead of an argument" },
	{ "window", 'w', FLAG_TIME, &given.window_ms, "TIME", "how far back a use counts" },
	{ "interval", 'i', FLAG_TIME, &given.interval_ms, "TIME",
	  "time between samples, from 10ms" },
	{ "duration", 'd', FLAG_TIME, &given.duration_ms, "TIME", "stop after this long" },
	{ "clock", 0, FLAG_TEXT, &given.clock, "wall|cpu", "the time that the window is in" },
	{ "source", 0, FLAG_TEXT, &given.source, "SOURCE",
	  "module, proc, or auto for the best that works here" },
	{ "slowdown", 0, FLAG_PERCENT, &given.slowdown_percent, "PERCENT",
	  "the most speed that the program may lose" },
	{ "exact", 0, FLAG_SWITCH, &given.exact, NULL, "sample every page, whatever that costs" },
	{ "split-huge", 0, FLAG_SWITCH, &given.split_huge, NULL,
	  "split a few huge pages at a time, to look inside" },
	{ "cache", 0, FLAG_SWITCH, &given.cache, NULL,
	  "age page cache used through read() too (Linux 6.12)" },
	{ "no-cache", 0, FLAG_SWITCH, &given.no_cache, NULL,
	  "neither age nor probe page cache used through read()" },
	{ "output", 'o', FLAG_TEXT, &given.output_name, "FILE", "write this file" },
	{ "force", 'f', FLAG_SWITCH, &given.force, NULL, "overwrite an existing recording" },
	{ "format", 0, FLAG_TEXT, &given.format, "FORMAT", "table, csv or json" },
	{ "json", 'J', FLAG_SWITCH, &given.json, NULL, "the same as --format json" },
	{ "bytes", 0, FLAG_SWITCH, &given.bytes, NULL, "sizes in a table as plain numbers" },
};

struct flags {
	VECTOR(struct flag) all;
};

/* List all the flags of a command, its own before the shared ones. */
static struct flags flags_of(const struct command *command)
{
	struct flags flags = {};

	for (const struct flag *flag = command->flags; flag && flag->name; flag++)
		*vector_push(&flags.all) = *flag;
	for (size_t i = 0; i < ARRAY_SIZE(shared_flags); i++)
		if (text_list_has(command->shared_flags, shared_flags[i].name))
			*vector_push(&flags.all) = shared_flags[i];
	return flags;
}

/* Call this before any flag is parsed, while the variables still hold their defaults. */
static double default_of(const struct command *command, const struct flag *flag)
{
	if (flag->variable == &given.window_ms)
		return (double)command->window_ms;
	if (flag->variable == &given.interval_ms)
		return (double)command->interval_ms;
	if (flag->variable == &given.slowdown_percent)
		return command->slowdown_percent;
	if (flag->kind < FLAG_TIME)
		return 0;
	return flag->kind >= FLAG_NUMBER ? *(const double *)flag->variable :
					   (double)*(const uint64_t *)flag->variable;
}

static bool takes_auto(const struct command *command, const struct flag *flag)
{
	return (flag->variable == &given.window_ms && !command->fixed_window) ||
	       (flag->variable == &given.duration_ms && command->settles);
}

static char *help_of(const struct command *command, const struct flags *flags)
{
	size_t length;
	char *help;
	FILE *const file = need(open_memstream(&help, &length));

	fprintf(file, "Usage: wsest %s [OPTION...] %s\n\n%s\n\n", command->name, command->usage,
		command->summary);
	vector_for_each(flag, &flags->all) {
		AUTO char *const name = format("%c%c%c --%s %s", flag->letter ? '-' : ' ',
					       flag->letter ?: ' ', flag->letter ? ',' : ' ',
					       flag->name, flag->placeholder ?: "");
		const enum unit unit = flag->kind == FLAG_TIME	? UNIT_MS :
				       flag->kind == FLAG_BYTES ? UNIT_BYTES :
								  UNIT_COUNT;

		fprintf(file, " %-27s%s", name,
			flag->variable == &given.format && command->formats ? command->formats :
									      flag->help);
		if (takes_auto(command, flag))
			fputs(", or auto", file);
		if (flag->variable == &given.duration_ms && command->default_duration)
			fprintf(file, " (default %s)", command->default_duration);
		if (flag->variable == &given.slowdown_percent && !command->slowdown_percent)
			fputs(" (default: no limit)", file);
		if (default_of(command, flag))
			fprintf(file, " (default %s)",
				label_compact(default_of(command, flag), unit).text);
		putc('\n', file);
	}
	if (strstr(command->usage, "TARGET"))
		fputs("\nTARGET is a PID, a process's name, tree:PID, cgroup:/PATH, unit:NAME,\ncontainer:ID|NAME, pod:NAMESPACE/NAME[/CONTAINER] or all.\n",
		      file);
	fclose(file);
	return help;
}

static bool parse_percent(const char *text, double *percent)
{
	AUTO char *const number =
		format("%.*s", (int)strlen(text) - text_ends_with(text, "%"), text);

	return parse_number(number, percent) && *percent > 0 && *percent <= 100;
}

/* Return: NULL, or what the value should have been. */
static const char *set_flag(const struct flag *flag, const char *text)
{
	void *const value = flag->variable;
	uint64_t *const whole = value;
	double number;

	switch (flag->kind) {
	case FLAG_SWITCH:
		*(bool *)value = true;
		return NULL;
	case FLAG_TEXT:
		*(const char **)value = text;
		return NULL;
	case FLAG_LIST:
		*vector_push((struct texts *)value) = text;
		return NULL;
	case FLAG_TIME:
		if (value == &given.window_ms)
			given.auto_window = text_is(text, "auto");
		if (value == &given.duration_ms)
			given.auto_duration = text_is(text, "auto");
		if ((value == &given.window_ms || value == &given.duration_ms) &&
		    text_is(text, "auto"))
			return NULL;
		return parse_duration(text, whole) && *whole ?
			       NULL :
			       "a time above 0, such as 250ms, 1.5s or 10m";
	case FLAG_BYTES:
		return parse_size(text, whole) && *whole ?
			       NULL :
			       "a size above 0, such as 512M, 1.5GiB or 256Mi";
	case FLAG_WHOLE:
		if (!parse_number(text, &number) || number < 1 || number > 1e15 ||
		    number != floor(number))
			return "a whole number from 1";
		*whole = (uint64_t)number;
		return NULL;
	case FLAG_PERCENT:
		return parse_percent(text, value) ? NULL : "a percentage above 0, and up to 100";
	default:
		return parse_number(text, value) ? NULL : "a number from 0, such as 10 or 0.5";
	}
}

/* Fail if any of the comma-separated flags was given, since it would have no effect. */
void options_refuse(const char *names, const char *reason)
{
	vector_for_each(name, &given_names)
		if (text_list_has(names, *name))
			fail_usage("--%s %s", *name, reason);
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
static void settle_timing(struct options *options, const struct command *defaults)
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
		.longest_interval_ms =
			options->interval_ms ?
				0 :
				MIN(options->duration_ms / LEAST_SAMPLES ?: UINT64_MAX,
				    MAX_INTERVAL_MS),
		.window_ms = roundup(window_ms, interval_ms),
		.slowdown_percent = options->exact	      ? 0 :
				    options->slowdown_percent ?:
								defaults->slowdown_percent,
		.exact = options->exact,
		.fixed_window = options->window_ms,
		.auto_window = options->auto_window,
		.cpu_clock = options_choose("clock", options->clock, "wall,cpu"),
		.cache = options->cache,
	};
}

static void refuse_conflicts(const struct options *options, const struct command *command)
{
	if (options->slowdown_percent)
		options_refuse("exact",
			       "sets no bound on the slowdown; give it or --slowdown, not both");
	if (options->cache)
		options_refuse("no-cache", "contradicts --cache");
	if (options->format && !text_is(options->format, "json"))
		options_refuse("json", "contradicts --format");
	if (!options->output_name)
		options_refuse("force", "is for the recording that -o names");
	if (options->auto_duration && !command->settles)
		fail_usage("--duration cannot be 'auto'; only advise has an answer that settles");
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
	refuse_conflicts(options, command);
	options->printer.format = options->json ?
					  FORMAT_JSON :
					  options_choose("format", options->format,
							 command->formats ?: "table,csv,json");
	options->printer.exact = options->bytes;
	options->printer.base_pages = options->split_huge;
	options->records = text_list_has(command->shared_flags, "force");
	options->source_choice = options_choose("source", options->source, "auto,module,proc");
	if (command->window_ms)
		settle_timing(options, command);
	if (command->failure_status && (command->stops_at_argument || options->after_dashes))
		failure_status = command->failure_status;
	if (options->output_name)
		options->output = outfile_open(options->output_name);
}

static const struct flag *flag_for(const struct flags *flags, int code)
{
	for (size_t i = 0; code < FIRST_LONG_ONLY && i < flags->all.count; i++)
		if (flags->all.at[i].letter == code)
			return &flags->all.at[i];
	return &flags->all.at[code - FIRST_LONG_ONLY];
}

/* Return: false if the user asks for help. */
static bool parse_flags(const struct command *command, const struct flags *flags, int argc,
			char **argv)
{
	AUTO struct option *const longs = allocate(flags->all.count + 2, sizeof(*longs));
	AUTO char *const shorts = allocate(flags->all.count + 2, 2);
	char *end = stpcpy(shorts, command->stops_at_argument ? "+:h" : ":h");
	int code;

	longs[0] = (struct option){ "help", no_argument, NULL, 'h' };
	for (int i = 0; i < (int)flags->all.count; i++) {
		const struct flag *const flag = &flags->all.at[i];

		longs[i + 1] = (struct option){ flag->name, flag->kind != FLAG_SWITCH, NULL,
						FIRST_LONG_ONLY + i };
		if (flag->letter)
			end += snprintf(end, 3, "%c%s", flag->letter,
					flag->kind == FLAG_SWITCH ? "" : ":");
	}

	while ((code = getopt_long(argc, argv, shorts, longs, NULL)) != -1 && code != 'h') {
		const char *wanted;

		if (code == '?' && optopt && optopt < FIRST_LONG_ONLY)
			fail_usage("unknown option -%c; see wsest %s --help", optopt,
				   command->name);
		if (code == '?' || code == ':')
			fail_usage("%s %s; see wsest %s --help",
				   code == '?' ? "unknown option" : "no value for",
				   argv[optind - 1], command->name);
		*vector_push(&given_names) = flag_for(flags, code)->name;
		wanted = set_flag(flag_for(flags, code), optarg);
		if (wanted)
			fail_usage("--%s cannot be '%s'; it is %s", flag_for(flags, code)->name,
				   optarg, wanted);
	}
	return code != 'h';
}

/* Set the command's own flags, and return the rest.  @argv starts with the command's name. */
struct options *options_parse(const struct command *command, int argc, char **argv)
{
	const struct flags flags = flags_of(command);
	AUTO char *const help = help_of(command, &flags);

	for (int i = argc; --i > 0;)
		if (text_is(argv[i], "--"))
			given.after_dashes = argc - 1 - i;
	if (!parse_flags(command, &flags, argc, argv)) {
		fputs(help, stdout);
		flush_output();
		exit(EXIT_SUCCESS);
	}
	free(flags.all.at);
	given.words = argv + 1;
	given.arguments = argv + optind;
	given.count = argc - optind;
	settle(&given, command);
	return &given;
}
