/* SPDX-License-Identifier: GPL-2.0 */
/* "govern": freeze and thaw jobs, so that those that run have room for their working sets. */
#ifndef WSEST_CONTROL_GOVERNOR_H
#define WSEST_CONTROL_GOVERNOR_H

#include "cli/options.h"

/* The flags of "govern". */
struct govern_flags {
	uint64_t memory;
	uint64_t turn_ms;
	bool continuous;
	bool dry_run;
};

bool govern_jobs(struct options *options, const struct govern_flags *flags);

#endif
