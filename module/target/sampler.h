/* SPDX-License-Identifier: GPL-2.0 */
/* A target's life: its job in the pool, from the first walk to letting its members go. */
#ifndef WSEST_TARGET_SAMPLER_H
#define WSEST_TARGET_SAMPLER_H

#include "target/target.h"

int wsest_sampler_start(struct wsest_target *target);
void wsest_sampler_reschedule(struct wsest_target *target);
void wsest_sampler_stop(struct wsest_target *target);
void wsest_sampler_wait_until_all_gone(void);

#endif
