/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks, and waiting that ends when the user asks to stop. */
#ifndef WSEST_BASE_WAIT_H
#define WSEST_BASE_WAIT_H

#include "base/memory.h"

#define FOREVER UINT64_MAX

uint64_t monotonic_ms(void);
uint64_t unix_ms(void);
uint64_t deadline_in(uint64_t ms);
uint64_t ms_until(uint64_t deadline);
double cpu_ms(void);
double precise_ms(void);

void catch_stop_signals(void);
int stop_signal(void);
bool wait_until(uint64_t deadline, int fd, int other_fd);
bool sleep_until(uint64_t deadline);

#endif
