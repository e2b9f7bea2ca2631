/* SPDX-License-Identifier: GPL-2.0 */
/* A meter's state as a sample. */
#ifndef WSEST_SOURCE_PROC_FIGURES_H
#define WSEST_SOURCE_PROC_FIGURES_H

#include "source/proc/meter.h"

void figures_update(struct sample *sample, const struct meter *meter);

#endif
