/* SPDX-License-Identifier: GPL-2.0 */
/* A ring of a target's latest samples. */
#ifndef WSEST_METRICS_HISTORY_H
#define WSEST_METRICS_HISTORY_H

#include <linux/types.h>

/*
 * @time_ms is the low half of the time since tracking began.  Half the 95% interval of
 * @wss_pages is at most @margin << @margin_shift; in that form, 341 rows fit into 8 KiB.
 */
struct wsest_row {
	u32 time_ms;
	u32 wss_pages;
	u32 rss_pages;
	u32 missing_per_s;
	u32 window_ms;
	u16 margin;
	u8 margin_shift;
	u8 similarity : 7;
	u8 phase_change : 1;
};

/* Holds the samples numbered @first to @last; the very first is number 1. */
struct wsest_history {
	u64 first;
	u64 last;
	unsigned int capacity;
	struct wsest_row *rows;
};

static inline struct wsest_row *wsest_history_row(const struct wsest_history *history, u64 sample)
{
	return &history->rows[sample % history->capacity];
}

int wsest_history_fit(struct wsest_history *history, unsigned int interval_ms);
void wsest_history_destroy(struct wsest_history *history);
void wsest_history_add(struct wsest_history *history, const struct wsest_row *row);

#endif
