/* SPDX-License-Identifier: GPL-2.0 */
/* The 95% interval of a working set that is added up over address spaces, some of them thinned. */
#ifndef WSEST_MM_ERROR_H
#define WSEST_MM_ERROR_H

#include "mm/tracked_mm.h"

/**
 * struct wsest_error - the sums, in pages
 * @counted: the pages that all of them count
 * @thinnest: the thinnest subset that some figure rests on
 * @private_deviation: standard errors add, as forked workers err alike
 * @shared_variance: the variances of their shared pages
 * @shared_pages: and those pages, each as often as it is mapped
 * @guessed: see wsest_thin_guessed()
 */
struct wsest_error {
	struct wsest_subset counted;
	struct wsest_subset thinnest;
	u64 private_deviation;
	u64 shared_variance;
	u64 shared_pages;
	u64 guessed;
};

/* False if wsest_error_add() would add no error. */
static inline bool wsest_error_may_have(const struct wsest_watcher *watcher)
{
	return wsest_thinning_is_on(&watcher->tracked->thin.state) ||
	       watcher->tracked->thin.guessed_until ||
	       !wsest_subset_is_exact(watcher->frame_subset);
}

void wsest_error_add(struct wsest_error *error, const struct wsest_watcher *watcher,
		     const struct wsest_pages *wss, struct wsest_subset frames);
u64 wsest_error_margin(const struct wsest_error *error, const struct wsest_pages *wss);

#endif
