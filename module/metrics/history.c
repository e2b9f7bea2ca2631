// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/minmax.h>

#include "base/alloc.h"
#include "metrics/history.h"

#define MIN_ROWS 340U
#define MIN_SPAN_MS 30000U

/* Make room for half a minute of samples at @interval_ms.  Never shrinks. */
int wsest_history_fit(struct wsest_history *history, unsigned int interval_ms)
{
	struct wsest_history wider = {
		.first = max(history->first, 1ULL),
		.last = history->last,
		.capacity = max(MIN_ROWS, MIN_SPAN_MS / interval_ms),
	};

	if (wider.capacity <= history->capacity)
		return 0;
	wider.rows = wsest_alloc(wider.capacity * sizeof(*wider.rows));
	if (!wider.rows)
		return -ENOMEM;

	for (u64 sample = wider.first; sample <= wider.last; sample++)
		*wsest_history_row(&wider, sample) = *wsest_history_row(history, sample);
	wsest_history_destroy(history);
	*history = wider;
	return 0;
}

void wsest_history_destroy(struct wsest_history *history)
{
	wsest_free(history->rows, history->capacity * sizeof(*history->rows));
}

void wsest_history_add(struct wsest_history *history, const struct wsest_row *row)
{
	*wsest_history_row(history, ++history->last) = *row;
	if (history->last - history->first == history->capacity)
		history->first++;
}
