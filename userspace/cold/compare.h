/* SPDX-License-Identifier: GPL-2.0 */
/* What has changed between two reports of "cold" that were saved as JSON. */
#ifndef WSEST_COMPARE_H
#define WSEST_COMPARE_H

#include "view/rows.h"

void cold_compare(const char *before, const char *after, struct printer *printer);

#endif
