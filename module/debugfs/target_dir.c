// SPDX-License-Identifier: GPL-2.0
#include <linux/debugfs.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "debugfs/request.h"
#include "debugfs/show_figures.h"
#include "debugfs/show_members.h"
#include "debugfs/show_memory.h"
#include "debugfs/target_dir.h"
#include "target/sampler.h"

static int store_setting(struct wsest_target *target, const char *key, const char *value)
{
	struct wsest_settings settings = target->settings;
	int error = wsest_request_set(&settings, key, value);

	if (!error)
		error = wsest_target_configure(target, &settings);
	if (!error)
		wsest_sampler_reschedule(target);
	return error;
}

static int store_reset(struct wsest_target *target, const char *key, const char *value)
{
	wsest_target_reset(target);
	return 0;
}

static int store_successor(struct wsest_target *target, const char *key, const char *value)
{
	int fd;

	return kstrtoint(value, 10, &fd) ?: wsest_scope_set_successor(&target->members.scope, fd);
}

/* Both handlers run with the target locked, but for a @show that is @long_table. */
static const struct entry {
	const char *name;
	int (*show)(struct seq_file *file, struct wsest_target *target);
	int (*store)(struct wsest_target *target, const char *key, const char *value);
	bool long_table;
} entries[] = {
	{ "status", wsest_show_status },
	{ "interval_ms", wsest_show_interval, store_setting },
	{ "window_ms", wsest_show_window, store_setting },
	{ "clock", wsest_show_clock, store_setting },
	{ "history", wsest_show_history },
	{ "exits", wsest_show_exits },
	{ "ages", wsest_show_ages },
	{ "curve", wsest_show_curve },
	{ "mrc", wsest_show_mrc },
	{ "reset", NULL, store_reset },
	{ "successor", NULL, store_successor },
	{ "members", wsest_show_members, .long_table = true },
	{ "accounts", wsest_show_accounts, .long_table = true },
	{ "lazy_free", wsest_show_lazy_free, .long_table = true },
	{ "maps", wsest_show_maps, .long_table = true },
	{ "heat", wsest_show_heat, .long_table = true },
	{ "pages", wsest_show_pages, .long_table = true },
	{ "cold", wsest_show_cold, .long_table = true },
};

/* An open file.  @seen is the target's state when it was last read, for poll(). */
struct reader {
	struct wsest_target *target;
	const struct entry *entry;
	u64 seen;
};

static u64 version(const struct wsest_target *target)
{
	return READ_ONCE(target->timeline.history.last) + READ_ONCE(target->figures.exited);
}

static struct reader *reader_of(const struct file *file)
{
	return ((const struct seq_file *)file->private_data)->private;
}

static int entry_show(struct seq_file *file, void *unused)
{
	struct reader *const reader = file->private;
	struct wsest_target *const target = reader->target;
	int error;

	if (!reader->entry->show)
		return -EINVAL;
	if (reader->entry->long_table) {
		WRITE_ONCE(reader->seen, version(target));
		return reader->entry->show(file, target);
	}
	if (mutex_lock_killable(&target->lock))
		return -EINTR;
	WRITE_ONCE(reader->seen, version(target));
	error = reader->entry->show(file, target);
	mutex_unlock(&target->lock);
	return error;
}

static const struct entry *find_entry(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(entries); i++)
		if (!strcmp(entries[i].name, name))
			return &entries[i];
	return NULL;
}

/* Do as a write of @value to the target's file @name does. */
int wsest_target_dir_store(struct wsest_target *target, const char *name, const char *value)
{
	const struct entry *const entry = find_entry(name);
	int error;

	if (!entry || !entry->store)
		return -EINVAL;
	if (mutex_lock_killable(&target->lock))
		return -EINTR;
	error = entry->store(target, name, value);
	mutex_unlock(&target->lock);
	return error;
}

static int entry_open(struct inode *inode, struct file *file)
{
	const struct entry *const entry = find_entry(file->f_path.dentry->d_name.name);
	struct reader *reader;
	int error;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!entry || (file->f_mode & FMODE_WRITE && !entry->store))
		return -EACCES;
	reader = kmalloc(sizeof(*reader), GFP_KERNEL);
	if (!reader)
		return -ENOMEM;
	*reader = (struct reader){ .target = inode->i_private, .entry = entry };

	error = single_open(file, entry_show, reader);
	if (error)
		kfree(reader);
	else
		kref_get(&reader->target->ref);
	return error;
}

static int entry_release(struct inode *inode, struct file *file)
{
	struct reader *const reader = reader_of(file);

	wsest_target_put(reader->target);
	kfree(reader);
	return single_release(inode, file);
}

static ssize_t entry_write(struct file *file, const char __user *buffer, size_t length,
			   loff_t *position)
{
	const struct reader *const reader = reader_of(file);
	char *const line = wsest_request_copy(buffer, length);
	int error;

	if (IS_ERR(line))
		return PTR_ERR(line);
	error = wsest_target_dir_store(reader->target, reader->entry->name, line);
	kfree(line);
	return error ?: length;
}

/* Readable once there is a sample that this descriptor has not read. */
static __poll_t entry_poll(struct file *file, poll_table *table)
{
	const struct reader *const reader = reader_of(file);
	struct wsest_target *const target = reader->target;
	__poll_t events = 0;

	poll_wait(file, &target->readers, table);
	if (version(target) != READ_ONCE(reader->seen))
		events |= EPOLLIN | EPOLLRDNORM | EPOLLPRI;
	return READ_ONCE(target->figures.exited) ? events | EPOLLHUP : events;
}

static const struct file_operations entry_operations = {
	.owner = THIS_MODULE,
	.open = entry_open,
	.release = entry_release,
	.read = seq_read,
	.llseek = seq_lseek,
	.write = entry_write,
	.poll = entry_poll,
};

/* Under lockdown debugfs serves only files with no write bit. */
static umode_t mode_of(const struct entry *entry)
{
	return (entry->show ? 0400 : 0) | (entry->store ? 0200 : 0);
}

/* The files are the only interface, so unlike most users of debugfs we mind a failure. */
int wsest_target_dir_create(struct wsest_target *target, struct dentry *parent)
{
	struct dentry *made = debugfs_create_dir(target->name, parent);

	target->listing.directory = made;
	for (size_t i = 0; i < ARRAY_SIZE(entries) && !IS_ERR(made); i++)
		made = debugfs_create_file(entries[i].name, mode_of(&entries[i]),
					   target->listing.directory, target, &entry_operations);
	if (IS_ERR(made))
		debugfs_remove(target->listing.directory);
	return PTR_ERR_OR_ZERO(made);
}
