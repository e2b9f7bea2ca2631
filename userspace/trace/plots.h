/* SPDX-License-Identifier: GPL-2.0 */
/* The charts of the results that "analyze" prints. */
#ifndef WSEST_TRACE_PLOTS_H
#define WSEST_TRACE_PLOTS_H

#include "view/document.h"

struct chart plot_results(const struct table *results, const char *title, const char *x,
			  const char *y);
void describe_results(struct document *document, const struct table *results);

#endif
