/* SPDX-License-Identifier: GPL-2.0 */
/* The module's files, as a test uses them.  Paths are relative to its directory. */
#ifndef WSEST_LIB_DEBUGFS_H
#define WSEST_LIB_DEBUGFS_H

#include <math.h>
#include <stdbool.h>
#include <unistd.h>

#include "files.h"
#include "harness.h"
#include "subject.h"

#define EXPECT_NEAR(expected, seen, margin)                                                 \
	do {                                                                                \
		const double want = (expected), got = (seen);                               \
                                                                                            \
		EXPECT_TRUE(fabs(got - want) <= (margin))                                   \
		TH_LOG("%s is %.0f, not %.0f +- %.0f", #seen, got, want, (double)(margin)); \
	} while (0)

/* A window that outlasts the test: one use counts for good. */
#define PATIENT "window_ms=600000"

/* The promised accuracy: 1% and 256 KiB, or as many pages where those are larger. */
#define SLACK (64 * PAGE)
#define EXPECT_BYTES(expected, target, name) \
	EXPECT_NEAR(expected, key(target, name), (expected) / 100 + SLACK)

#endif
