/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own accounts say of a target, beside what a source measures. */
#ifndef WSEST_WATCH_ACCOUNT_H
#define WSEST_WATCH_ACCOUNT_H

#include "host/tmpfs.h"
#include "source/source.h"
#include "watch/peak.h"
#include "watch/probes.h"

/**
 * struct accountant - keeps one target's accounts; accountant_start() sets it up
 * @is_command: the target is a command that wsest wraps
 * @figures: the ACCOUNT fields, as they were last read
 * @before: for a command, the same before it began
 * @whole_peak_charge: the highest charge of its cgroup since then, or 0 while an older one is higher
 * @peak_charge: the part of that peak which was the command's
 * @machine_kills: how many OOM kills the machine had had when the command began
 * @has_cgroup: the target has a cgroup to itself, with a memory controller
 * @peak: of its processes
 * @tmpfs: their shared memory
 * @unseen_bytes: what the samples since the last step of @peak have not seen
 * @follows_reads: the owner wants to know which page cache they need
 * @probes_share: and lets the probes of that cost them this part of their time
 * @probes: those
 * @limit_hits: the cgroup's, at the reading before the latest
 * @exits_read: the number of the last row of an exit
 * @due_ms: when to read the accounts again, in the time of the samples
 * @stepping: throttles the reading of the processes
 * @reading: and of all else
 */
struct accountant {
	bool is_command;
	struct sample figures;
	struct sample before;
	double whole_peak_charge;
	double peak_charge;
	uint64_t machine_kills;
	bool has_cgroup;
	struct peak peak;
	struct tmpfs tmpfs;
	double unseen_bytes;
	bool follows_reads;
	double probes_share;
	struct probes probes;
	double limit_hits;
	uint64_t exits_read;
	double due_ms;
	struct throttle stepping;
	struct throttle reading;
};

void accountant_start(struct accountant *accountant, char *const *command);
void accountant_add(struct accountant *accountant, struct source *source, struct sample *sample,
		    bool at_once);
uint64_t accountant_look(struct accountant *accountant);
void accountant_free(struct accountant *accountant);

#endif
