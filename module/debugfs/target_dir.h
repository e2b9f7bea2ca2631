/* SPDX-License-Identifier: GPL-2.0 */
/* A target's directory in debugfs. */
#ifndef WSEST_DEBUGFS_TARGET_DIR_H
#define WSEST_DEBUGFS_TARGET_DIR_H

#include "target/target.h"

int wsest_target_dir_store(struct wsest_target *target, const char *name, const char *value);
int wsest_target_dir_create(struct wsest_target *target, struct dentry *parent);

#endif
