/* SPDX-License-Identifier: GPL-2.0 */
/* The commands, each in a file of its name. */
#ifndef WSEST_CMD_COMMANDS_H
#define WSEST_CMD_COMMANDS_H

#include "cli/options.h"

extern const struct command command_watch, command_top, command_run, command_record, command_report,
	command_advise, command_cold, command_export, command_analyze, command_trim, command_govern,
	command_doctor;

#endif
