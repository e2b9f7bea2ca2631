/* SPDX-License-Identifier: GPL-2.0 */
/* The roles of columns, told from their first values. */
#ifndef WSEST_TRACE_BY_VALUE_H
#define WSEST_TRACE_BY_VALUE_H

#include "trace/columns.h"

const char *by_value_find_shape(struct columns *columns);
bool by_value_is_key_and_size(const struct columns *columns);
void by_value_assign_op(struct columns *columns);
bool by_value_assign(struct columns *columns, struct trace *trace);

#endif
