/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's test harness, with a time limit that only a hang reaches. */
#ifndef WSEST_LIB_HARNESS_H
#define WSEST_LIB_HARNESS_H

#include "kselftest_harness.h"

/* A guest is emulated, and the host's tests get only the CPU time that the guests leave. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 600

#endif
