/* SPDX-License-Identifier: GPL-2.0 */
/* Text out: a row for each of a target's members. */
#ifndef WSEST_DEBUGFS_SHOW_MEMBERS_H
#define WSEST_DEBUGFS_SHOW_MEMBERS_H

#include <linux/seq_file.h>

#include "target/target.h"

int wsest_show_members(struct seq_file *file, struct wsest_target *target);
int wsest_show_accounts(struct seq_file *file, struct wsest_target *target);
int wsest_show_lazy_free(struct seq_file *file, struct wsest_target *target);

#endif
