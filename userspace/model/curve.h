/* SPDX-License-Identifier: GPL-2.0 */
/* Reading curves: of the working set by window, and of a size over time. */
#ifndef WSEST_MODEL_CURVE_H
#define WSEST_MODEL_CURVE_H

#include "model/tables.h"

struct curve_row curve_knee(const struct curve *curve);
double ages_within(const struct ages *ages, double window_ms);
bool rises_steadily(const double *sizes, size_t steps, double noise);

#endif
