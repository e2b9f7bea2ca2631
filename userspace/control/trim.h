/* SPDX-License-Identifier: GPL-2.0 */
/* Trimming one target. */
#ifndef WSEST_CONTROL_TRIM_H
#define WSEST_CONTROL_TRIM_H

#include "view/rows.h"
#include "source/source.h"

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
