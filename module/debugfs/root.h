/* SPDX-License-Identifier: GPL-2.0 */
/* The top directory: track, untrack, summary and stats. */
#ifndef WSEST_DEBUGFS_ROOT_H
#define WSEST_DEBUGFS_ROOT_H

struct file;

int wsest_debugfs_init(void);
void wsest_debugfs_exit(void);
int wsest_debugfs_track(char *line, struct file *writer);

#endif
