/* SPDX-License-Identifier: GPL-2.0 */
/* The charts that wsest draws, fitted and ready. */
#ifndef WSEST_ADVICE_PLOTS_H
#define WSEST_ADVICE_PLOTS_H

#include "advice/advice.h"
#include "view/chart.h"

struct chart plot_sizes(const struct observation *observation);
struct chart plot_missing(const struct observation *observation);
struct chart plot_refaults(const struct observation *observation);
struct chart plot_pressure(const struct observation *observation);
struct chart plot_mean_size(const struct curve *curve);
struct chart plot_mean_missing(const struct curve *curve);
struct chart plot_demand(const struct advice *advice);

#endif
