/* SPDX-License-Identifier: GPL-2.0 */
/* When more watching has stopped changing the advice. */
#ifndef WSEST_ADVICE_SETTLING_H
#define WSEST_ADVICE_SETTLING_H

#include "advice/advice.h"

/* The answer as it has been since @since_ms.  Starts as all zeros. */
struct settling {
	uint64_t since_ms;
	enum verdict verdict;
	double request;
	double recommended;
	double limit;
};

bool settling_update(struct settling *settling, const struct advice *advice,
		     const struct sample *last);

#endif
