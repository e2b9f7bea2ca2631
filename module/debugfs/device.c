// SPDX-License-Identifier: GPL-2.0
#include <linux/miscdevice.h>
#include <linux/module.h>

#include "debugfs/device.h"
#include "debugfs/registry.h"
#include "debugfs/root.h"
#include "debugfs/target_dir.h"

/* Act on a line of the form "NAME/FILE VALUE". */
static int store_in_target(char *path, const char *value)
{
	const char *const name = strsep(&path, "/");
	struct wsest_target *target;
	int error;

	if (!path)
		return -EINVAL;
	target = wsest_registry_get(name);
	if (IS_ERR(target))
		return PTR_ERR(target);
	error = wsest_target_dir_store(target, path, value);
	wsest_target_put(target);
	return error;
}

/* A line is the path of a debugfs file, a space, and what would be written to that file. */
static int obey_line(char *line, struct file *writer)
{
	char *const path = strsep(&line, " ");

	if (!line)
		return -EINVAL;
	line = skip_spaces(line);
	if (!strcmp(path, "track"))
		return wsest_debugfs_track(line, writer);
	if (!strcmp(path, "untrack"))
		return wsest_registry_untrack(line);
	return store_in_target(path, line);
}

static ssize_t device_write(struct file *file, const char __user *buffer, size_t length,
			    loff_t *position)
{
	return wsest_debugfs_write_line(file, buffer, length, obey_line);
}

static const struct file_operations device_operations = {
	.owner = THIS_MODULE,
	.open = wsest_debugfs_control_open,
	.write = device_write,
	.release = wsest_debugfs_control_release,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &device_operations,
	.mode = 0600,
};

/* Call it last: once the device can be written to, loading must not fail. */
int wsest_device_init(void)
{
	return misc_register(&device);
}

void wsest_device_exit(void)
{
	misc_deregister(&device);
}
