/* SPDX-License-Identifier: GPL-2.0 */
/* From a running process's return addresses to functions, files and lines. */
#ifndef WSEST_COLD_SYMBOLS_H
#define WSEST_COLD_SYMBOLS_H

#include <elfutils/libdwfl.h>

#include "cold/profile.h"
#include "cold/preload/samples.h"

bool symbols_update(Dwfl **symbols, pid_t pid);
struct calls symbols_resolve(Dwfl *symbols, const struct site *site);

#endif
