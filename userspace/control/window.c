// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "control/window.h"

/* A rate is averaged over this part of its window, so that a long one is not cut short by a lull. */
#define MEMORY_SHARE 0.25
#define LEAST_MEMORY_MS 2000

/* @curve: the module's table, whose rows stay where they are as it grows. */
void pacing_update(struct pacing *pacing, const struct curve *curve, const struct sample *sample)
{
	const double elapsed = curve->count ? curve->at->elapsed_ms - pacing->elapsed_ms : 0;
	const struct pacing_row longest = pacing->rows.count ? *vector_last(&pacing->rows) :
							       (struct pacing_row){};

	if (elapsed <= 0)
		return;
	/* Until now, no gap can have been longer than the last row's window. */
	while (pacing->rows.count < curve->count)
		*vector_push(&pacing->rows) = longest;
	for (size_t i = 0; i < curve->count; i++) {
		struct pacing_row *const row = &pacing->rows.at[i];
		const double faults = curve->at[i].missing - sample->allocated_total;
		const double per_s = fmax(faults - row->faults, 0) * 1000 / elapsed;
		const double window_ms = curve->at[i].window_ms;
		const double weight =
			pacing->elapsed_ms ?
				fmin(elapsed / fmax(MEMORY_SHARE * window_ms, LEAST_MEMORY_MS), 1) :
				1;

		*row = (struct pacing_row){ window_ms, faults,
					    row->per_s + (per_s - row->per_s) * weight };
	}
	pacing->elapsed_ms += elapsed;
}

/* The shortest window from @least_ms on that keeps to the budget; or else the longest; or NULL. */
const struct pacing_row *pacing_choose(const struct pacing *pacing, double faults_per_s,
				       double least_ms)
{
	const struct pacing_row *chosen = NULL;

	vector_for_each(row, &pacing->rows) {
		if (row->window_ms < least_ms || row->window_ms > pacing->elapsed_ms)
			continue;
		chosen = row;
		if (row->per_s <= faults_per_s)
			break;
	}
	return chosen;
}
