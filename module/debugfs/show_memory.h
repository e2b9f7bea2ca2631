/* SPDX-License-Identifier: GPL-2.0 */
/* Text out: the members' memory, by address. */
#ifndef WSEST_DEBUGFS_SHOW_MEMORY_H
#define WSEST_DEBUGFS_SHOW_MEMORY_H

#include <linux/seq_file.h>

#include "target/target.h"

int wsest_show_maps(struct seq_file *file, struct wsest_target *target);
int wsest_show_heat(struct seq_file *file, struct wsest_target *target);
int wsest_show_pages(struct seq_file *file, struct wsest_target *target);
int wsest_show_cold(struct seq_file *file, struct wsest_target *target);

#endif
