/* SPDX-License-Identifier: GPL-2.0 */
/* Text out: the files that speak of all targets. */
#ifndef WSEST_DEBUGFS_SUMMARY_H
#define WSEST_DEBUGFS_SUMMARY_H

#include <linux/seq_file.h>

int wsest_summary_show(struct seq_file *file, void *unused);
int wsest_summary_show_stats(struct seq_file *file, void *unused);

#endif
