/* SPDX-License-Identifier: GPL-2.0 */
/* "doctor": what stands between this machine and a measurement. */
#ifndef WSEST_SOURCE_DOCTOR_H
#define WSEST_SOURCE_DOCTOR_H

#include "base/table.h"

bool doctor_examine(struct table *findings, bool load, bool may_do_without);

#endif
