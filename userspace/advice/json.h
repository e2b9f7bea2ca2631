/* SPDX-License-Identifier: GPL-2.0 */
/* Advice for programs. */
#ifndef WSEST_ADVICE_JSON_H
#define WSEST_ADVICE_JSON_H

#include "advice/advice.h"
#include "view/rows.h"

json_t *advice_as_json(const struct observation *observation, const struct advice *advice);

#endif
