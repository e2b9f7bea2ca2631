/* SPDX-License-Identifier: GPL-2.0 */
/* The top directory: track, untrack, summary and stats. */
#ifndef WSEST_DEBUGFS_ROOT_H
#define WSEST_DEBUGFS_ROOT_H

#include <linux/fs.h>

int wsest_debugfs_init(void);
void wsest_debugfs_exit(void);

/* The file "track" and the device share these handlers. */
int wsest_debugfs_control_open(struct inode *inode, struct file *file);
int wsest_debugfs_control_release(struct inode *inode, struct file *file);
ssize_t wsest_debugfs_write_line(struct file *file, const char __user *buffer, size_t length,
				 int (*act)(char *line, struct file *writer));
int wsest_debugfs_track(char *line, struct file *writer);

#endif
