/* SPDX-License-Identifier: GPL-2.0 */
/* A cgroup's memory files, as fields of a sample. */
#ifndef WSEST_WATCH_CGROUP_ACCOUNT_H
#define WSEST_WATCH_CGROUP_ACCOUNT_H

#include "model/sample.h"

double cgroup_account_read(const char *path, struct sample *sample);
double cgroup_account_machine_pressure_us(void);

#endif
