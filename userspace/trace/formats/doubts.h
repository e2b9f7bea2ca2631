/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table that is no known layout is read only if nothing else could be meant.  Otherwise the
 * doubt is named, and each answer to it is offered as a command.
 */
#ifndef WSEST_TRACE_FORMATS_DOUBTS_H
#define WSEST_TRACE_FORMATS_DOUBTS_H

#include "trace/formats/columns.h"

bool doubts_find_key(struct columns *columns, struct trace *trace);
bool doubts_check(struct columns *columns, struct trace *trace);
bool doubts_raise_change(struct columns *columns, struct column *column, struct trace *trace);
bool doubts_allow_key_and_size(const struct columns *columns, bool by_blanks);
bool doubts_raise_ragged(struct trace *trace, const char *problem);

#endif
