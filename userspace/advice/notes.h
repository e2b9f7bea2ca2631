/* SPDX-License-Identifier: GPL-2.0 */
/* What stands against a piece of advice, and so its verdict. */
#ifndef WSEST_ADVICE_NOTES_H
#define WSEST_ADVICE_NOTES_H

#include "advice/advice.h"

void notes_add(struct advice *advice, const struct observation *observation);

#endif
