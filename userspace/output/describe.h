/* SPDX-License-Identifier: GPL-2.0 */
/* What reports say of an observation, and of a trace's results. */
#ifndef WSEST_OUTPUT_DESCRIBE_H
#define WSEST_OUTPUT_DESCRIBE_H

#include "analysis/advice.h"
#include "output/document.h"

char *describe_target(const struct observation *observation);
void describe_summary(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void describe_charts(struct document *document, const struct observation *observation,
		     const struct advice *advice);
void describe_addresses(struct document *document, const struct observation *observation,
			const char *title_end);
void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void describe_results(struct document *document, const struct table *results);

#endif
