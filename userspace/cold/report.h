/* SPDX-License-Identifier: GPL-2.0 */
/* What "cold" prints, and the files that it writes. */
#ifndef WSEST_COLD_REPORT_H
#define WSEST_COLD_REPORT_H

#include "cli/options.h"
#include "model/observation.h"
#include "cold/findings.h"
#include "cold/profiler.h"
#include "view/document.h"

void cold_check_output(const struct options *options, bool has_stacks);
void cold_report_mappings(const struct options *options, const struct observation *observation,
			  bool suggest_stacks);
void cold_report_stacks(const struct options *options, const struct observation *observation,
			const struct profiler *profiler, bool all_frames, double peak_bytes);
void cold_report_findings(const struct options *options, struct document *document,
			  const struct findings *findings);

#endif
