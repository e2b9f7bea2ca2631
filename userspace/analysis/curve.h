/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the module's curves. */
#ifndef WSEST_ANALYSIS_CURVE_H
#define WSEST_ANALYSIS_CURVE_H

#include "model/table.h"

size_t curve_knee(const struct table *curve);
double ages_within(const struct table *ages, double window_ms);

#endif
