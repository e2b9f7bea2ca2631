/* SPDX-License-Identifier: GPL-2.0 */
/* A report of two recordings: the differences first, and then one laid over the other. */
#ifndef WSEST_ADVICE_COMPARE_H
#define WSEST_ADVICE_COMPARE_H

#include "advice/advice.h"
#include "view/document.h"

struct compared {
	const char *name;
	const struct observation *observation;
	const struct advice *advice;
};

void compare_describe(struct document *document, const struct compared both[2]);

#endif
