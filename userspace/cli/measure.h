/* SPDX-License-Identifier: GPL-2.0 */
/* How the commands that watch a target begin. */
#ifndef WSEST_CLI_MEASURE_H
#define WSEST_CLI_MEASURE_H

#include "cli/options.h"
#include "watch/session.h"

#define USUAL_TIMING .interval_ms = 100, .window_ms = 1000

const char *measure_try_source(struct options *options, bool want_cache);
void measure_require_module(const struct options *options, const char *command);
void measure_prepare(struct options *options, bool want_cache);
void measure_start(struct session *session, const struct options *options, struct target target);

#endif
