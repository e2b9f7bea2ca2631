// SPDX-License-Identifier: GPL-2.0
#include <locale.h>

#include "base/error.h"
#include "base/text.h"
#include "cmd/commands.h"

static const struct command *const commands[] = {
	&command_run,	  &command_advise, &command_cold,   &command_top,
	&command_watch,	  &command_record, &command_report, &command_export,
	&command_analyze, &command_trim,   &command_govern, &command_doctor,
};

static void usage(FILE *file)
{
	fputs("Usage: wsest COMMAND [OPTION...] [ARGUMENT...]\n\n"
	      "RSS says what a process holds; wsest says what it needs.\n\n",
	      file);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(file, "  %-9s%s\n", commands[i]->name, commands[i]->summary);
	fputs("\nFor more, see wsest COMMAND --help, or man wsest.  -V prints the version.\n",
	      file);
}

static int dispatch(int argc, char **argv)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (text_is(commands[i]->name, argv[0]))
			return commands[i]->run(options_parse(commands[i], argc, argv));
	fail_usage("unknown command '%s'; see wsest --help", argv[0]);
}

int main(int argc, char **argv)
{
	int status = EXIT_SUCCESS;

	/* Characters follow the locale; numbers, which programs read, do not. */
	setlocale(LC_CTYPE, "");
	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}
	if (text_is(argv[1], "help") && argc > 2)
		status = dispatch(2, (char *[]){ argv[2], "--help", NULL });
	else if (text_list_has("-h,--help,help", argv[1]))
		usage(stdout);
	else if (text_list_has("-V,--version,version", argv[1]))
		puts("wsest " WSEST_VERSION);
	else
		status = dispatch(argc - 1, argv + 1);
	flush_output();
	return status;
}
