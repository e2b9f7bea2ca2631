/* SPDX-License-Identifier: GPL-2.0 */
/* The charts that wsest draws, fitted and ready. */
#ifndef WSEST_CHART_PLOTS_H
#define WSEST_CHART_PLOTS_H

#include "analysis/advice.h"
#include "chart/chart.h"

struct chart plot_sizes(const struct observation *observation);
struct chart plot_missing(const struct observation *observation);
struct chart plot_refaults(const struct observation *observation);
struct chart plot_pressure(const struct observation *observation);
struct chart plot_mean_size(const struct table *curve);
struct chart plot_mean_missing(const struct table *curve);
struct chart plot_demand(const struct advice *advice);
struct chart plot_results(const struct table *results, const char *title, const char *x,
			  const char *y);

#endif
