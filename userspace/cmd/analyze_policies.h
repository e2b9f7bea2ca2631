/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze" with --policy, and with no flags at all. */
#ifndef WSEST_CMD_ANALYZE_POLICIES_H
#define WSEST_CMD_ANALYZE_POLICIES_H

#include "cmd/analyze_input.h"

void analyze_policies(struct analyze_options *options);

#endif
