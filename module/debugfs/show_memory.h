/* SPDX-License-Identifier: GPL-2.0 */
/* Text out: a target's members and their memory, by address.  The target is locked. */
#ifndef WSEST_DEBUGFS_SHOW_MEMORY_H
#define WSEST_DEBUGFS_SHOW_MEMORY_H

#include "debugfs/show_figures.h"

int wsest_show_members(struct seq_file *file, struct wsest_target *target);
int wsest_show_maps(struct seq_file *file, struct wsest_target *target);
int wsest_show_heat(struct seq_file *file, struct wsest_target *target);
int wsest_show_cold(struct seq_file *file, struct wsest_target *target);

#endif
