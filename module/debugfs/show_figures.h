/* SPDX-License-Identifier: GPL-2.0 */
/* Text out: a target's figures.  Each is called with the target locked. */
#ifndef WSEST_DEBUGFS_SHOW_FIGURES_H
#define WSEST_DEBUGFS_SHOW_FIGURES_H

#include <linux/seq_file.h>

#include "target/target.h"

void wsest_show_command(struct seq_file *file, const struct wsest_target *target);
void wsest_show_bounds(struct seq_file *file, char end, u64 pages, u64 margin);
void wsest_show_caveats(struct seq_file *file, unsigned long caveats);

int wsest_show_status(struct seq_file *file, struct wsest_target *target);
int wsest_show_interval(struct seq_file *file, struct wsest_target *target);
int wsest_show_window(struct seq_file *file, struct wsest_target *target);
int wsest_show_clock(struct seq_file *file, struct wsest_target *target);
int wsest_show_history(struct seq_file *file, struct wsest_target *target);
int wsest_show_exits(struct seq_file *file, struct wsest_target *target);
int wsest_show_ages(struct seq_file *file, struct wsest_target *target);
int wsest_show_curve(struct seq_file *file, struct wsest_target *target);
int wsest_show_mrc(struct seq_file *file, struct wsest_target *target);

#endif
