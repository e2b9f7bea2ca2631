/* SPDX-License-Identifier: GPL-2.0 */
/* The one way in which "run", "advise --" and "cold --" run a command and measure it. */
#ifndef WSEST_CLI_WRAP_H
#define WSEST_CLI_WRAP_H

#include "cli/options.h"
#include "host/child.h"
#include "watch/session.h"

/**
 * struct wrap - its owner may set up the first two, and the rest starts as zeros
 * @session: the watch of the command's tree of processes
 * @timer_fd: ticks often, if the owner has work between samples; else 0
 * @child: the first of those
 * @last_sample: the number of the sample that ends the watch, once the command has ended
 * @status: after wrap_end(), what to exit with
 */
struct wrap {
	struct session session;
	int timer_fd;
	struct child *child;
	double last_sample;
	int status;
};

void wrap_catch_brief_peaks(struct options *options);
void wrap_begin(struct wrap *wrap, const struct options *options, bool as_root);
bool wrap_next_sample(struct wrap *wrap);
void wrap_end(struct wrap *wrap, const struct options *options);

#endif
