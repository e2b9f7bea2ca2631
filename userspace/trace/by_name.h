/* SPDX-License-Identifier: GPL-2.0 */
/* The roles of columns, told from a header. */
#ifndef WSEST_TRACE_BY_NAME_H
#define WSEST_TRACE_BY_NAME_H

#include "trace/columns.h"

bool by_name_matches(const char *text, const char *name);
bool by_name_is_key(const char *text);
bool by_name_assign(struct columns *columns, struct trace *trace);

#endif
