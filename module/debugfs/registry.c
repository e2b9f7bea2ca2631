// SPDX-License-Identifier: GPL-2.0
#include <linux/debugfs.h>

#include "debugfs/registry.h"
#include "debugfs/target_dir.h"
#include "target/sampler.h"

DEFINE_MUTEX(wsest_registry_lock);
LIST_HEAD(wsest_registry);

/* Serializes changes, which wait for walks; readers of the list do not wait for those. */
static DEFINE_MUTEX(change_lock);
static struct dentry *parent;

void wsest_registry_init(struct dentry *root)
{
	parent = root;
}

static void remove(struct wsest_target *target)
{
	lockdep_assert_held(&change_lock);

	mutex_lock(&wsest_registry_lock);
	list_del(&target->node);
	mutex_unlock(&wsest_registry_lock);

	/* This waits for handlers, so none can wake the sampler once it is gone. */
	debugfs_remove(target->directory);
	wake_up_interruptible_all(&target->readers);
	wsest_sampler_stop(target);
	wsest_target_put(target);
}

/* Return: 0, and in *@victim a target whose name or slot must be taken, or an error. */
static int find_room(const char *name, struct wsest_target **victim)
{
	struct wsest_target *target, *oldest_exited = NULL;
	unsigned int count = 0;

	*victim = NULL;
	wsest_for_each_target(target) {
		const bool exited = READ_ONCE(target->exited);

		if (!strcmp(target->name, name)) {
			*victim = target;
			return exited ? 0 : -EEXIST;
		}
		if (exited && !oldest_exited)
			oldest_exited = target;
		count++;
	}
	if (count < WSEST_MAX_TARGETS)
		return 0;
	*victim = oldest_exited;
	return oldest_exited ? 0 : -ENOSPC;
}

static int add(struct wsest_target *target)
{
	struct wsest_target *victim;
	int error = find_room(target->name, &victim);

	if (!error)
		error = wsest_sampler_start(target);
	if (error)
		return error;
	if (victim)
		remove(victim);

	error = wsest_target_dir_create(target, parent);
	if (error) {
		wsest_sampler_stop(target);
		return error;
	}
	mutex_lock(&wsest_registry_lock);
	list_add_tail(&target->node, &wsest_registry);
	mutex_unlock(&wsest_registry_lock);
	return 0;
}

/* With an @owner, the target ends when that file is closed. */
int wsest_registry_track(struct wsest_request *request, const struct file *owner)
{
	struct wsest_target *target;
	int error;

	if (mutex_lock_killable(&change_lock))
		return -EINTR;
	target = wsest_target_create(request);
	error = PTR_ERR_OR_ZERO(target);
	if (!error) {
		target->owner = owner;
		error = add(target);
		if (error)
			wsest_target_put(target);
	}
	mutex_unlock(&change_lock);
	return error;
}

int wsest_registry_untrack(const char *name)
{
	struct wsest_target *target;
	int error = -ESRCH;

	if (mutex_lock_killable(&change_lock))
		return -EINTR;
	wsest_for_each_target(target) {
		if (!strcmp(target->name, name)) {
			remove(target);
			error = 0;
			break;
		}
	}
	mutex_unlock(&change_lock);
	return error;
}

static void untrack_each(bool all, const struct file *owner)
{
	struct wsest_target *target, *next;

	mutex_lock(&change_lock);
	list_for_each_entry_safe(target, next, &wsest_registry, node)
		if (all || target->owner == owner)
			remove(target);
	mutex_unlock(&change_lock);
}

void wsest_registry_untrack_owned(const struct file *owner)
{
	untrack_each(false, owner);
}

void wsest_registry_untrack_all(void)
{
	untrack_each(true, NULL);
}
