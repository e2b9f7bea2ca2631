/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own accounts say of a process, over all of its threads. */
#ifndef WSEST_BASE_PROCESS_H
#define WSEST_BASE_PROCESS_H

#include <linux/pid.h>
#include <linux/sched.h>

/* @running: some thread is on a CPU, where @cpu_ns may lag. */
struct wsest_usage {
	u64 cpu_ns;
	u64 faults;
	u64 read_bytes;
	u64 written_bytes;
	unsigned int threads;
	bool running;
};

bool wsest_process_usage(struct pid *pid, struct wsest_usage *usage);
struct task_struct *wsest_process_thread(struct pid *pid);
bool wsest_process_uses(struct pid *pid, const struct mm_struct *mm);
struct mm_struct *wsest_process_get_mm(struct pid *pid);
void wsest_process_comm(struct pid *pid, char comm[TASK_COMM_LEN]);

#endif
