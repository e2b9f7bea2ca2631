/* SPDX-License-Identifier: GPL-2.0 */
/* "top" without a screen: one table after another on standard output. */
#ifndef WSEST_SCREEN_BATCH_H
#define WSEST_SCREEN_BATCH_H

#include "view/rows.h"
#include "watch/ranking.h"

/* @iterations: how many tables to print, or 0 for no limit. */
struct batch {
	enum ranking_order order;
	const char *filter;
	uint64_t iterations;
	uint64_t deadline;
};

void batch_run(const struct batch *batch, struct ranking *ranking, struct printer *printer);

#endif
