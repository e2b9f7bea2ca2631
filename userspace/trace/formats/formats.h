/* SPDX-License-Identifier: GPL-2.0 */
/* The readers of the formats, each in a file of its name.  read.c has the table of them. */
#ifndef WSEST_TRACE_FORMATS_FORMATS_H
#define WSEST_TRACE_FORMATS_FORMATS_H

#include "trace/formats/fields.h"

/* The first lines of a file that are neither blank nor comments, copied. */
struct head {
	VECTOR(char *) lines;
};

/* NAME_fits() says whether a file that begins so is of that format.  NAME_read() reads all of it. */
#define DECLARE_FORMAT(name)                                                  \
	bool name##_fits(const struct trace *trace, const struct head *head); \
	void name##_read(struct trace *trace, const struct head *head)

DECLARE_FORMAT(lcs);
DECLARE_FORMAT(oracle);
DECLARE_FORMAT(champsim);
DECLARE_FORMAT(lackey);
DECLARE_FORMAT(blkparse);
DECLARE_FORMAT(string);
DECLARE_FORMAT(csv);
DECLARE_FORMAT(perf);
DECLARE_FORMAT(plain);

#endif
