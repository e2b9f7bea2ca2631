/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze" with no policy: how much memory the trace needs, in words and one plot. */
#ifndef WSEST_CMD_ANALYZE_SUMMARY_H
#define WSEST_CMD_ANALYZE_SUMMARY_H

#include "cmd/analyze_input.h"

void analyze_summary(struct analyze_options *options);

#endif
