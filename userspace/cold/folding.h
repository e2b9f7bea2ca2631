/* SPDX-License-Identifier: GPL-2.0 */
/* Which frames of a stack are the user's, and which only an allocator's or a standard library's. */
#ifndef WSEST_FOLDING_H
#define WSEST_FOLDING_H

#include "cold/profile.h"

/* Whose code a frame is in, from the user's own on. */
enum owner { OWNER_USER, OWNER_PACKAGE, OWNER_EXTENSION, OWNER_RUNTIME };

enum owner folding_python_owner(const char *file);
bool folding_is_import(const struct calls *located);
struct calls folding_name_calls(const struct calls *located, bool all_frames);

#endif
