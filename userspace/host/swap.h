/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a target can swap. */
#ifndef WSEST_HOST_SWAP_H
#define WSEST_HOST_SWAP_H

#include "host/target.h"

uint64_t swap_free_bytes(const struct target *target);
uint64_t swap_usable_bytes(const struct target *target);

#endif
