// SPDX-License-Identifier: GPL-2.0
#include <linux/debugfs.h>
#include <linux/stringhash.h>

#include "base/alloc.h"
#include "debugfs/registry.h"
#include "debugfs/target_dir.h"
#include "target/sampler.h"

DEFINE_MUTEX(wsest_registry_lock);
LIST_HEAD(wsest_registry);

static DEFINE_HASHTABLE(names, 11);
static unsigned int name_count;
static struct dentry *parent;

void wsest_registry_init(struct dentry *root)
{
	parent = root;
}

static unsigned int hash_name(const char *name)
{
	return full_name_hash(NULL, name, strlen(name));
}

static struct wsest_target *find_by_name(const char *name)
{
	struct wsest_target *target;

	lockdep_assert_held(&wsest_registry_lock);

	hash_for_each_possible(names, target, listing.by_name, hash_name(name))
		if (!strcmp(target->name, name))
			return target;
	return NULL;
}

static void release_name(struct wsest_target *target)
{
	mutex_lock(&wsest_registry_lock);
	hash_del(&target->listing.by_name);
	name_count--;
	mutex_unlock(&wsest_registry_lock);
}

/* Take @target off the list, to be given to remove_targets().  Only one caller can. */
static bool unlist(struct wsest_target *target, struct list_head *doomed)
{
	lockdep_assert_held(&wsest_registry_lock);

	if (!target || !target->listing.listed)
		return false;
	target->listing.listed = false;
	list_move_tail(&target->listing.node, doomed);
	return true;
}

/* All are stopped before any is waited for.  If the caller is killed, they end without it. */
static void remove_targets(struct list_head *doomed)
{
	struct wsest_target *target, *next;

	list_for_each_entry(target, doomed, listing.node) {
		debugfs_remove(target->listing.directory);
		release_name(target);
		wake_up_interruptible_all(&target->readers);
		wsest_sampler_stop(target);
	}
	list_for_each_entry_safe(target, next, doomed, listing.node) {
		wait_for_completion_killable(&target->sampler.stopped);
		wsest_target_put(target);
	}
	INIT_LIST_HEAD(doomed);
}

/* Return: 0; -EAGAIN, with an exited target in @doomed that is in the way; or an error. */
static int try_take_name(struct wsest_target *target, unsigned int limit, struct list_head *doomed)
{
	struct wsest_target *other = find_by_name(target->name);

	if (other)
		return READ_ONCE(other->figures.exited) && unlist(other, doomed) ? -EAGAIN :
										   -EEXIST;
	if (name_count < limit) {
		hash_add(names, &target->listing.by_name, hash_name(target->name));
		name_count++;
		return 0;
	}
	wsest_for_each_target(other)
		if (READ_ONCE(other->figures.exited) && unlist(other, doomed))
			return -EAGAIN;
	return -ENOSPC;
}

static int take_name(struct wsest_target *target, unsigned int limit)
{
	LIST_HEAD(doomed);
	int error;

	do {
		if (mutex_lock_killable(&wsest_registry_lock))
			return -EINTR;
		error = try_take_name(target, limit, &doomed);
		mutex_unlock(&wsest_registry_lock);
		remove_targets(&doomed);
	} while (error == -EAGAIN);
	return error;
}

/**
 * wsest_registry_track() - make a target, and its directory once it has had its first walk
 * @request: what to track; its scope is taken over
 * @owner: the file whose closing ends the target, or NULL
 *
 * Return: 0 or an error.
 */
int wsest_registry_track(struct wsest_request *request, const struct file *owner)
{
	const unsigned int limit = WSEST_MAX_TARGETS - request->background * WSEST_RESERVED_TARGETS;
	struct wsest_target *target;
	int error;

	if (request->background && wsest_alloc_room() < wsest_alloc_limit() / 8)
		return -ENOMEM;
	target = wsest_target_create(request);
	if (IS_ERR(target))
		return PTR_ERR(target);
	target->listing.owner = owner;

	error = take_name(target, limit);
	if (error)
		goto err_put;
	error = wsest_sampler_start(target);
	if (error)
		goto err_name;
	error = wait_for_completion_killable(&target->sampler.primed);
	if (!error)
		error = wsest_target_dir_create(target, parent);
	if (error)
		goto err_stop;

	mutex_lock(&wsest_registry_lock);
	list_add_tail(&target->listing.node, &wsest_registry);
	target->listing.listed = true;
	mutex_unlock(&wsest_registry_lock);
	return 0;

err_stop:
	wsest_sampler_stop(target);
err_name:
	release_name(target);
err_put:
	wsest_target_put(target);
	return error;
}

/* The target of that name, with a reference, or an error. */
struct wsest_target *wsest_registry_get(const char *name)
{
	struct wsest_target *target;

	if (mutex_lock_killable(&wsest_registry_lock))
		return ERR_PTR(-EINTR);
	target = find_by_name(name);
	if (target && target->listing.listed)
		kref_get(&target->ref);
	else
		target = ERR_PTR(-ESRCH);
	mutex_unlock(&wsest_registry_lock);
	return target;
}

int wsest_registry_untrack(const char *name)
{
	LIST_HEAD(doomed);
	bool found;

	if (mutex_lock_killable(&wsest_registry_lock))
		return -EINTR;
	found = unlist(find_by_name(name), &doomed);
	mutex_unlock(&wsest_registry_lock);
	remove_targets(&doomed);
	return found ? 0 : -ESRCH;
}

static void untrack_each(bool all, const struct file *owner)
{
	struct wsest_target *target, *next;
	LIST_HEAD(doomed);

	mutex_lock(&wsest_registry_lock);
	list_for_each_entry_safe(target, next, &wsest_registry, listing.node)
		if (all || target->listing.owner == owner)
			unlist(target, &doomed);
	mutex_unlock(&wsest_registry_lock);
	remove_targets(&doomed);
}

void wsest_registry_untrack_owned(const struct file *owner)
{
	untrack_each(false, owner);
}

void wsest_registry_untrack_all(void)
{
	untrack_each(true, NULL);
}
