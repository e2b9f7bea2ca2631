/* SPDX-License-Identifier: GPL-2.0 */
/* Ranked call stacks in each form that "cold" gives them. */
#ifndef WSEST_COLD_STACKS_H
#define WSEST_COLD_STACKS_H

#include <stdio.h>

#include "base/table.h"
#include "cold/findings.h"

struct table stacks_table(const struct findings *findings, size_t most, size_t depth);
void stacks_print(const struct findings *findings, bool exact, FILE *file);
size_t stacks_depth(const struct calls *calls);
char *stacks_call_text(const struct call *call);
void stacks_write_json(const struct findings *findings, FILE *file);
void stacks_write_folded(const struct findings *findings, FILE *file);
void stacks_write_pprof(const struct findings *findings, FILE *file);

#endif
