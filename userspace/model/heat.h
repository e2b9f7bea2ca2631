/* SPDX-License-Identifier: GPL-2.0 */
/* Use of memory by address over time, in bounded space. */
#ifndef WSEST_MODEL_HEAT_H
#define WSEST_MODEL_HEAT_H

#include "model/tables.h"

struct heat_span {
	uint64_t pid;
	uint64_t start;
	uint64_t end;
	double rss;
	double wss;
};

struct heat_snapshot {
	uint64_t time_ms;
	VECTOR(struct heat_span) spans;
};

/* @least_gap_ms: how far apart snapshots must be, once they have been thinned. */
struct heat {
	VECTOR(struct heat_snapshot) snapshots;
	uint64_t least_gap_ms;
};

/**
 * struct heat_grid - a picture of it, without the gaps between mappings
 * @width: columns, for equal stretches of time
 * @height: rows, the lowest address first
 * @first_ms: the left edge
 * @last_ms: the right edge
 * @percent: row by row, the share of resident memory that was in use; -1 where there was none
 * @addresses: where each row starts
 * @pids: and in which process
 * @names: the mapping with the most of each row's memory, or else its address
 */
struct heat_grid {
	size_t width;
	size_t height;
	uint64_t first_ms;
	uint64_t last_ms;
	int *percent;
	uint64_t *addresses;
	uint64_t *pids;
	char **names;
};

void heat_add(struct heat *heat, uint64_t time_ms, const struct regions *regions);
void heat_free(struct heat *heat);
struct heat_grid heat_grid_make(const struct heat *heat, const struct maps *maps, size_t width,
				size_t height);
void heat_grid_free(struct heat_grid *grid);

#endif
