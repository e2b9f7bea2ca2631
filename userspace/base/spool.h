/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Standard output that never makes its writer wait.  A thread passes it on at the reader's pace.
 * Once a megabyte is waiting, further lines are dropped whole, and counted.
 */
#ifndef WSEST_BASE_SPOOL_H
#define WSEST_BASE_SPOOL_H

#include <stdbool.h>

void spool_start(void);
bool spool_stop(void);

#endif
