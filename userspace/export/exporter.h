/* SPDX-License-Identifier: GPL-2.0 */
/* "export": keep the fleet up to date, and serve or write its metrics. */
#ifndef WSEST_EXPORT_EXPORTER_H
#define WSEST_EXPORT_EXPORTER_H

#include "cli/options.h"

/* The flags of "export". */
struct export_flags {
	const char *listen;
	bool once;
	bool keep_trying;
	double faults_per_s;
};

bool export_metrics(struct options *options, const struct export_flags *flags);

#endif
