// SPDX-License-Identifier: GPL-2.0
#include "cmd/commands.h"
#include "source/doctor.h"

static struct {
	bool load;
	bool try_load;
} own;

static const struct flag flags[] = {
	{ "load", 0, FLAG_SWITCH, &own.load, NULL,
	  "load the module first, and fail unless it can be used" },
	{ "try-load", 0, FLAG_SWITCH, &own.try_load, NULL,
	  "the same, but /proc will do if it cannot" },
	{},
};

static int run(struct options *options)
{
	AUTO_TABLE struct table findings = table_new("check result detail");
	const bool sound = doctor_examine(&findings, own.load || own.try_load, !own.load);

	print_table(&options->printer, &findings);
	return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_doctor = {
	.name = "doctor",
	.usage = "",
	.summary = "Say what stands between this machine and a measurement.",
	.flags = flags,
	.shared_flags = "format,json",
	.run = run,
};
