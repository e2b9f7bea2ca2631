/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own accounts say of a target, beside what the module measures. */
#ifndef WSEST_SOURCE_ACCOUNT_H
#define WSEST_SOURCE_ACCOUNT_H

#include "source/source.h"

void account_read(struct source *source, struct sample *sample);
char *account_name_unwatched(const struct target *target);
uint64_t account_system_pressure_us(void);

#endif
