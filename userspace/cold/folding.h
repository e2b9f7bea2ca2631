/* SPDX-License-Identifier: GPL-2.0 */
/* Which frames of a stack are the user's, and which only an allocator's or a standard library's. */
#ifndef WSEST_FOLDING_H
#define WSEST_FOLDING_H

#include "cold/profile.h"

struct calls folding_name_calls(const struct calls *located, bool all_frames);

#endif
