/* SPDX-License-Identifier: GPL-2.0 */
/* What reports say: of an observation, of advice, and of a trace's results. */
#ifndef WSEST_OUTPUT_DESCRIBE_H
#define WSEST_OUTPUT_DESCRIBE_H

#include "analysis/advice.h"
#include "output/document.h"
#include "output/rows.h"

char *describe_target(const struct observation *observation);
void describe_summary(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void describe_advice(struct document *document, const struct observation *observation,
		     const struct advice *advice);
void describe_costs(struct document *document, const struct advice *advice);
void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void describe_results(struct document *document, const struct table *results);

json_t *describe_as_json(const struct observation *observation, const struct advice *advice);

#endif
