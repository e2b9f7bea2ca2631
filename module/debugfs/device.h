/* SPDX-License-Identifier: GPL-2.0 */
/*
 * /dev/wsest is a second way to control the module.  Lockdown shuts every debugfs file that can be
 * written, but leaves the read-only ones, and a device, open.
 */
#ifndef WSEST_MODULE_DEBUGFS_DEVICE_H
#define WSEST_MODULE_DEBUGFS_DEVICE_H

int wsest_device_init(void);
void wsest_device_exit(void);

#endif
