/* SPDX-License-Identifier: GPL-2.0 */
/* The roles of columns, told from a header. */
#ifndef WSEST_TRACE_FORMATS_BY_NAME_H
#define WSEST_TRACE_FORMATS_BY_NAME_H

#include "trace/formats/columns.h"

enum column_unit { IN_NO_UNIT, IN_BYTES, IN_SECTORS, IN_PAGES, IN_OTHER_UNIT };

bool by_name_matches(const char *text, const char *name);
bool by_name_is_key(const char *text);
bool by_name_is_place(const char *text);
bool by_name_hints_at_size(const char *text);
enum column_unit by_name_unit(const char *text);
bool by_name_assign(struct columns *columns, struct trace *trace);

#endif
