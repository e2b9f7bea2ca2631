/* SPDX-License-Identifier: GPL-2.0 */
/* The screen for every process or cgroup. */
#ifndef WSEST_SCREEN_TOP_H
#define WSEST_SCREEN_TOP_H

#include "watch/ranking.h"

void top_screen(struct ranking *ranking, enum ranking_order order, const char *filter,
		uint64_t deadline);

#endif
