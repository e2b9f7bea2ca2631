/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own accounts say of a process, over all of its threads. */
#ifndef WSEST_BASE_PROCESS_H
#define WSEST_BASE_PROCESS_H

#include <linux/pid.h>
#include <linux/sched.h>

#include "base/growth.h"

enum wsest_direction { WSEST_READ, WSEST_WRITTEN, WSEST_DIRECTIONS };

/**
 * struct wsest_io - bytes moved by read(), write() and the like
 * @total: by the process, and by the children that it has reaped
 * @ended: the part of @total from those children, and from threads that have ended
 * @reaped: no count of anything, but it grows whenever a child is reaped
 */
struct wsest_io {
	u64 total[WSEST_DIRECTIONS];
	u64 ended[WSEST_DIRECTIONS];
	u64 reaped;
};

/**
 * struct wsest_activity - whether a process can have touched its memory
 * @cpu_ns: its CPU time
 * @leader_ns: that of its main thread
 * @threads: how many it has
 * @running: some thread is on a CPU, where @cpu_ns may lag
 * @mm: its address space, or NULL; no reference is held, so only compare it
 */
struct wsest_activity {
	u64 cpu_ns;
	u64 leader_ns;
	unsigned int threads;
	bool running;
	const struct mm_struct *mm;
};

struct wsest_faults {
	u64 minor;
	u64 major;
};

/* These leave their result as it is if the process has been reaped. */
void wsest_process_activity(struct pid *pid, struct wsest_activity *activity);
void wsest_process_faults(struct pid *pid, struct wsest_faults *faults);
void wsest_process_io(struct pid *pid, struct wsest_io *io);
void wsest_process_comm(struct pid *pid, char comm[TASK_COMM_LEN]);

bool wsest_process_is_fork(struct pid *pid);
bool wsest_process_has_slept(struct pid *pid, const struct wsest_activity *before);
struct task_struct *wsest_process_thread(struct pid *pid);
struct pid *wsest_process_get_parent(struct pid *pid);
u64 wsest_process_peak_pages(struct pid *pid, struct pid *parent);
u64 wsest_process_children_peak_pages(struct pid *pid);
bool wsest_process_uses(struct pid *pid, const struct mm_struct *mm);
bool wsest_process_is_blocked(struct pid *pid);
struct mm_struct *wsest_process_grab_mm(struct pid *pid);

#endif
