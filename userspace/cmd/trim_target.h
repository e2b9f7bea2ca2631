/* SPDX-License-Identifier: GPL-2.0 */
/* Trimming one target. */
#ifndef WSEST_CMD_TRIM_TARGET_H
#define WSEST_CMD_TRIM_TARGET_H

#include "output/rows.h"
#include "system/tracker.h"

/* The flags of "trim".  @named: each row of the log names its target. */
struct trim_rules {
	bool continuous;
	uint64_t rate;
	double faults_per_s;
	double max_pressure;
	bool dry_run;
	bool auto_window;
	bool named;
	uint64_t duration_ms;
};

struct table trim_log(const struct trim_rules *rules);
bool trim_target(struct target target, const struct trim_rules *rules,
		 const struct settings *settings, struct printer *printer);

#endif
