/* SPDX-License-Identifier: GPL-2.0 */
/* What reports say of an observation. */
#ifndef WSEST_ADVICE_DESCRIBE_H
#define WSEST_ADVICE_DESCRIBE_H

#include "advice/advice.h"
#include "view/document.h"

void describe_summary(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void describe_charts(struct document *document, const struct observation *observation,
		     const struct advice *advice);
void describe_addresses(struct document *document, const struct observation *observation,
			const char *title_end);
void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice);

#endif
