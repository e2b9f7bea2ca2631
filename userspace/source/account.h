/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own accounts say of a target, beside what a source measures. */
#ifndef WSEST_SOURCE_ACCOUNT_H
#define WSEST_SOURCE_ACCOUNT_H

#include "source/source.h"
#include "source/unmapped.h"

void account_read(struct source *source, const struct unmapped_accounts *before,
		  struct sample *sample);
char *account_name_unwatched(const struct target *target);
uint64_t account_system_pressure_us(void);

#endif
