/* SPDX-License-Identifier: GPL-2.0 */
/* A fleet's figures in Prometheus's text format. */
#ifndef WSEST_OUTPUT_METRICS_H
#define WSEST_OUTPUT_METRICS_H

#include <stdio.h>

#include "system/fleet.h"

void metrics_write(const struct fleet *fleet, FILE *file);

#endif
