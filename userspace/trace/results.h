/* SPDX-License-Identifier: GPL-2.0 */
/* Reading back what "analyze" printed, as CSV or JSON. */
#ifndef WSEST_TRACE_RESULTS_H
#define WSEST_TRACE_RESULTS_H

#include "base/table.h"
#include "input/lines.h"

bool results_are_in(const struct lines *lines);
struct table results_read(struct lines *lines);

#endif
