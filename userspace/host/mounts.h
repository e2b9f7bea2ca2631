/* SPDX-License-Identifier: GPL-2.0 */
/* The file systems and the disks, as they were when wsest first asked. */
#ifndef WSEST_HOST_MOUNTS_H
#define WSEST_HOST_MOUNTS_H

#include <stdbool.h>
#include <sys/types.h>

bool device_is_tmpfs(dev_t device);
int mounts_watch_tmpfs(void);
double mounts_readahead_bytes(void);

#endif
