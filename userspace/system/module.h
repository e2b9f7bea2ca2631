/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel module: whether it can be used, and what it says of itself. */
#ifndef WSEST_SYSTEM_MODULE_H
#define WSEST_SYSTEM_MODULE_H

#include "base/memory.h"

#define DEBUGFS "/sys/kernel/debug"
#define MODULE_ROOT DEBUGFS "/wsest"
#define MODULE_SYSFS "/sys/module/wsest"

/* Each returns NULL, or what stands in the way and how to mend it. */
const char *module_check_privileges(void);
const char *module_check_debugfs(void);
const char *module_check_lockdown(void);
const char *module_check_loaded(void);

bool module_is_installed(void);
void module_require(void);
uint64_t module_statistic(const char *key);

#endif
