/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The caller takes wsest's PID for the command's.  So a thread passes signals from one to the other,
 * stops wsest when the command stops, and waits for the command's end.
 */
#ifndef WSEST_HOST_RELAY_H
#define WSEST_HOST_RELAY_H

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/resource.h>

#include "host/process.h"

/**
 * struct relay - its owner sets the first three; there is one in a process
 * @command: the PID
 * @mask: the signals that the caller had blocked
 * @own_signal: one that is for wsest when it is sent to wsest alone, or 0
 * @own_signal_came: is set when that happens; the owner resets it
 * @end_fd: becomes readable when the command has ended
 * @has_ended: likewise; the members below are valid from then on
 * @wait_status: as from wait()
 * @usage: of the command, and of all that it has waited for
 * @stat: of the command, from just before it was waited for
 */
struct relay {
	pid_t command;
	sigset_t mask;
	int own_signal;
	atomic_bool own_signal_came;
	int end_fd;
	atomic_bool has_ended;
	int wait_status;
	struct rusage usage;
	struct process_stat stat;
};

void relay_start(struct relay *relay);
void relay_raise(int signal);

#endif
