/* SPDX-License-Identifier: GPL-2.0 */
/* A meter's state as tables. */
#ifndef WSEST_SOURCE_PROC_TABLES_H
#define WSEST_SOURCE_PROC_TABLES_H

#include "source/proc/meter.h"

#define PROC_TABLES                                                                     \
	(1U << TABLE_CURVE | 1U << TABLE_MRC | 1U << TABLE_MAPS | 1U << TABLE_MEMBERS | \
	 1U << TABLE_ACCOUNTS | 1U << TABLE_LAZY_FREE)

struct rows tables_of_meter(const struct meter *meter, enum table_kind kind);

#endif
