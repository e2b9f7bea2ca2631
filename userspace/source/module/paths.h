/* SPDX-License-Identifier: GPL-2.0 */
/* Where the module's files are.  Nothing outside this folder may know. */
#ifndef WSEST_SOURCE_MODULE_PATHS_H
#define WSEST_SOURCE_MODULE_PATHS_H

#define DEBUGFS "/sys/kernel/debug"
#define MODULE_ROOT DEBUGFS "/wsest"
#define MODULE_DEVICE "/dev/wsest"
#define MODULE_SYSFS "/sys/module/wsest"

#endif
