/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the curves of the working set by window. */
#ifndef WSEST_MODEL_CURVE_H
#define WSEST_MODEL_CURVE_H

#include "model/tables.h"

struct curve_row curve_knee(const struct curve *curve);
double ages_within(const struct ages *ages, double window_ms);

#endif
