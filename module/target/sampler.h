/* SPDX-License-Identifier: GPL-2.0 */
/* Each target has a thread, so that a costly one delays no other. */
#ifndef WSEST_TARGET_SAMPLER_H
#define WSEST_TARGET_SAMPLER_H

#include "target/target.h"

int wsest_sampler_start(struct wsest_target *target);
void wsest_sampler_stop(struct wsest_target *target);
void wsest_sampler_reschedule(struct wsest_target *target);

#endif
