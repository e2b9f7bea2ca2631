/* SPDX-License-Identifier: GPL-2.0 */
/* What came of "run", and how it is told. */
#ifndef WSEST_GATE_RESULT_H
#define WSEST_GATE_RESULT_H

#include "base/outfile.h"
#include "gate/breakdown.h"
#include "ledger/ledger.h"
#include "view/rows.h"

/* One limit, by the name of its @flag, and the @figure of so many @bytes that was held against it. */
struct check {
	const char *flag;
	const char *figure;
	double limit;
	double bytes;
};

/**
 * struct result - sizes in bytes
 * @observation: the watch
 * @ledger: its figures
 * @worst_overlap: see gate/jobs.h
 * @status: the command's
 * @commands: who made the footprint
 * @mappings: and what
 * @checks: the limits that were asked for
 */
struct result {
	const struct observation *observation;
	struct ledger ledger;
	double worst_overlap;
	int status;
	struct breakdown commands;
	struct breakdown mappings;
	VECTOR(struct check) checks;
};

/* Of an earlier result.  An old one has no @worst_overlap, which is then 0. */
struct baseline {
	double footprint;
	double worst_overlap;
};

bool result_passes(const struct result *result);
void result_print(const struct result *result, struct printer *printer);
void result_save(const struct result *result, struct outfile *output);
struct baseline result_load(const char *path);

#endif
