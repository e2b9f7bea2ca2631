/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A wrapped command stays in its caller's process group, so a signal to that group reaches it
 * directly, and only a signal to wsest alone must be passed on.  The kernel does not say which of
 * the two a signal was.  So a small process, the witness, waits in the same group and cgroup: if it
 * has got the signal too, then so has the command.
 */
#ifndef WSEST_HOST_WITNESS_H
#define WSEST_HOST_WITNESS_H

#include <stdbool.h>
#include <sys/types.h>

void witness_start(char *const *command);
pid_t witness_pid(void);
bool witness_got(int signal, pid_t sender);
void witness_wake_us_with(pid_t command);
void witness_stop(void);

#endif
