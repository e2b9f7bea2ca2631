/* SPDX-License-Identifier: GPL-2.0 */
/* A target's directory in debugfs. */
#ifndef WSEST_TARGET_FILES_H
#define WSEST_TARGET_FILES_H

#include "target.h"

int wsest_target_files_create(struct wsest_target *target, struct dentry *parent);

#endif
