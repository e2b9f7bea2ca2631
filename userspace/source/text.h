/* SPDX-License-Identifier: GPL-2.0 */
/* Tables as text, the way that the module writes them and recordings keep them. */
#ifndef WSEST_SOURCE_TEXT_H
#define WSEST_SOURCE_TEXT_H

#include <stdio.h>

#include "model/tables.h"

const char *table_name(enum table_kind kind);
enum table_kind table_named(const char *name);
bool rows_parse(struct rows *rows, enum table_kind kind, char *text);
void rows_write(const struct rows *rows, enum table_kind kind, const char *prefix, FILE *file);

#endif
