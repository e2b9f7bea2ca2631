/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text out: a target's members, and their memory by address.  These tables can be long,
 * so they are made without the target's lock, and let the sampler in between rows.
 */
#ifndef WSEST_DEBUGFS_SHOW_MEMORY_H
#define WSEST_DEBUGFS_SHOW_MEMORY_H

#include <linux/seq_file.h>

#include "target/target.h"

int wsest_show_members(struct seq_file *file, struct wsest_target *target);
int wsest_show_accounts(struct seq_file *file, struct wsest_target *target);
int wsest_show_lazy_free(struct seq_file *file, struct wsest_target *target);
int wsest_show_maps(struct seq_file *file, struct wsest_target *target);
int wsest_show_heat(struct seq_file *file, struct wsest_target *target);
int wsest_show_pages(struct seq_file *file, struct wsest_target *target);
int wsest_show_cold(struct seq_file *file, struct wsest_target *target);

#endif
