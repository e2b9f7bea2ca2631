/* SPDX-License-Identifier: GPL-2.0 */
/* A fleet's figures in Prometheus's text format. */
#ifndef WSEST_EXPORT_METRICS_H
#define WSEST_EXPORT_METRICS_H

#include <stdio.h>

#include "export/roster.h"

void metrics_write(struct roster *roster, const char *problem, FILE *file);

#endif
