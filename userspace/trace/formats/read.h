/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a trace whole, in the format that it turns out to have. */
#ifndef WSEST_TRACE_FORMATS_READ_H
#define WSEST_TRACE_FORMATS_READ_H

#include "trace/trace.h"

void trace_check_format(const char *name);
bool trace_read(struct trace *trace);

#endif
