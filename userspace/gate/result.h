/* SPDX-License-Identifier: GPL-2.0 */
/* What came of "run", and how it is told. */
#ifndef WSEST_GATE_RESULT_H
#define WSEST_GATE_RESULT_H

#include "gate/job.h"
#include "view/rows.h"
#include "host/child.h"

/* One limit.  @bytes is what was held against it; @by_bound: that is more than the peak seen. */
struct check {
	const char *flag;
	double limit;
	double bytes;
	bool by_bound;
};

/* @summary has one row. */
struct result {
	struct table summary;
	struct table commands;
	struct table mappings;
	VECTOR(struct check) checks;
};

struct result result_make(const struct observation *observation, struct job *job,
			  const struct child *child);
void result_check(struct result *result, const char *flag, const char *key, const char *bound_key,
		  double limit);
bool result_passes(const struct result *result);
void result_print(const struct result *result, struct printer *printer);
void result_save(const struct result *result, struct outfile *output);
double result_load_footprint(const char *path);

#endif
