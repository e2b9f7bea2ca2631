/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze --share": one more program at a time in one memory, with and without load control. */
#ifndef WSEST_CMD_ANALYZE_SHARING_H
#define WSEST_CMD_ANALYZE_SHARING_H

#include "cmd/analyze_input.h"

void analyze_sharing(struct analyze_options *options);

#endif
