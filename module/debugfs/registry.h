/* SPDX-License-Identifier: GPL-2.0 */
/* The list of targets, and their directories. */
#ifndef WSEST_DEBUGFS_REGISTRY_H
#define WSEST_DEBUGFS_REGISTRY_H

#include "target/target.h"

#define WSEST_MAX_TARGETS 8192
/* A background target leaves these slots, and an eighth of the memory, to people. */
#define WSEST_RESERVED_TARGETS 128

/* Held only to change or read the list, never while waiting for a sampler or a directory. */
extern struct mutex wsest_registry_lock;
extern struct list_head wsest_registry;

#define wsest_for_each_target(target) list_for_each_entry(target, &wsest_registry, listing.node)

void wsest_registry_init(struct dentry *root);
int wsest_registry_track(struct wsest_request *request, const struct file *owner);
struct wsest_target *wsest_registry_get(const char *name);
int wsest_registry_untrack(const char *name);
void wsest_registry_untrack_owned(const struct file *owner);
void wsest_registry_untrack_all(void);

#endif
