// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/debugfs.h>
#include <linux/slab.h>

#include "debugfs/registry.h"
#include "debugfs/request.h"
#include "debugfs/root.h"
#include "debugfs/summary.h"

static struct dentry *root;

static const char *explain(int error)
{
	switch (error) {
	case -EEXIST:
		return "that name is taken";
	case -ENOSPC:
		return "there are as many live targets as there may be";
	case -ERANGE:
		return "interval_ms must be 10 to 3600000, and window_ms 1 to 250000 intervals";
	case -EOPNOTSUPP:
		return "this kernel lacks a tracepoint that the request needs";
	case -ENOMEM:
		return "out of memory, or over max_metadata_bytes";
	default:
		return "interrupted";
	}
}

/* Act on a line for "track".  An errno says little, so the log gets the reason. */
int wsest_debugfs_track(char *line, struct file *writer)
{
	struct wsest_request request;
	const char *reason;
	int error = wsest_request_parse(&request, line, &reason);

	if (!error && request.until_close && !writer) {
		reason = "until=close needs a descriptor";
		error = -EINVAL;
	} else if (!error) {
		if (request.until_close)
			WRITE_ONCE(writer->private_data, writer);
		error = wsest_registry_track(&request, request.until_close ? writer : NULL);
		reason = explain(error);
	}
	wsest_scope_destroy(&request.scope);
	if (error)
		pr_info_ratelimited("cannot track: %s\n", reason);
	return error;
}

static int untrack(char *line, struct file *writer)
{
	return wsest_registry_untrack(line);
}

/* A write handler that gives its one line to @act. */
ssize_t wsest_debugfs_write_line(struct file *file, const char __user *buffer, size_t length,
				 int (*act)(char *line, struct file *writer))
{
	char *const line = wsest_request_copy(buffer, length);
	int error;

	if (IS_ERR(line))
		return PTR_ERR(line);
	error = act(line, file);
	kfree(line);
	return error ?: length;
}

static ssize_t track_write(struct file *file, const char __user *buffer, size_t length,
			   loff_t *position)
{
	return wsest_debugfs_write_line(file, buffer, length, wsest_debugfs_track);
}

static ssize_t untrack_write(struct file *file, const char __user *buffer, size_t length,
			     loff_t *position)
{
	return wsest_debugfs_write_line(file, buffer, length, untrack);
}

/* From here on, the file's private data is only set if it may own targets. */
int wsest_debugfs_control_open(struct inode *inode, struct file *file)
{
	file->private_data = NULL;
	return capable(CAP_SYS_ADMIN) ? nonseekable_open(inode, file) : -EPERM;
}

int wsest_debugfs_control_release(struct inode *inode, struct file *file)
{
	if (file->private_data)
		wsest_registry_untrack_owned(file);
	return 0;
}

static int view_open(struct inode *inode, struct file *file)
{
	return capable(CAP_SYS_ADMIN) ? single_open(file, inode->i_private, NULL) : -EPERM;
}

static const struct file_operations track_operations = {
	.owner = THIS_MODULE,
	.open = wsest_debugfs_control_open,
	.write = track_write,
	.release = wsest_debugfs_control_release,
};

static const struct file_operations untrack_operations = {
	.owner = THIS_MODULE,
	.open = wsest_debugfs_control_open,
	.write = untrack_write,
};

static const struct file_operations view_operations = {
	.owner = THIS_MODULE,
	.open = view_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = single_release,
};

static const struct {
	const char *name;
	umode_t mode;
	const struct file_operations *operations;
	int (*show)(struct seq_file *file, void *unused);
} files[] = {
	{ "track", 0200, &track_operations },
	{ "untrack", 0200, &untrack_operations },
	{ "summary", 0400, &view_operations, wsest_summary_show },
	{ "stats", 0400, &view_operations, wsest_summary_show_stats },
};

int wsest_debugfs_init(void)
{
	struct dentry *made = debugfs_create_dir(KBUILD_MODNAME, NULL);

	root = made;
	wsest_registry_init(root);
	for (size_t i = 0; i < ARRAY_SIZE(files) && !IS_ERR(made); i++)
		made = debugfs_create_file(files[i].name, files[i].mode, root, files[i].show,
					   files[i].operations);
	if (IS_ERR(made))
		wsest_debugfs_exit();
	return PTR_ERR_OR_ZERO(made);
}

void wsest_debugfs_exit(void)
{
	/* Refuse new targets first.  While a failed load is undone, "track" can still be written. */
	if (!IS_ERR(root))
		debugfs_lookup_and_remove("track", root);
	wsest_registry_untrack_all();
	debugfs_remove(root);
}
