/* SPDX-License-Identifier: GPL-2.0 */
/* Trimming several targets at once. */
#ifndef WSEST_CONTROL_TRIM_ALL_H
#define WSEST_CONTROL_TRIM_ALL_H

#include "cli/options.h"
#include "control/trim.h"

bool trim_all(struct options *options, const struct trim_rules *rules);

#endif
