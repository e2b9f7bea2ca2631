/* SPDX-License-Identifier: GPL-2.0 */
/* Which file systems keep their files in memory, of those that were mounted when wsest first asked. */
#ifndef WSEST_HOST_MOUNTS_H
#define WSEST_HOST_MOUNTS_H

#include <stdbool.h>
#include <sys/types.h>

bool device_is_tmpfs(dev_t device);
int mounts_watch_tmpfs(void);

#endif
