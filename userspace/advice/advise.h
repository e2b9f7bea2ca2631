/* SPDX-License-Identifier: GPL-2.0 */
/* "advise": watch the targets or read the recordings, and print the advice for each. */
#ifndef WSEST_ADVICE_ADVISE_H
#define WSEST_ADVICE_ADVISE_H

#include "cli/options.h"

/* The flags of "advise". */
struct advise_flags {
	double faults_per_s;
	bool explain;
	bool progress;
	bool as_root;
};

bool advise_is_recording(const char *argument);
void advise_targets(struct options *options, const struct advise_flags *flags);
int advise_command(struct options *options, const struct advise_flags *flags);

#endif
