/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernels.  Kbuild probes the headers for each WSEST_HAVE_ macro. */
#ifndef WSEST_BASE_COMPAT_H
#define WSEST_BASE_COMPAT_H

#include <linux/fs.h>

#if !defined(CONFIG_X86_64) || !defined(CONFIG_MMU_NOTIFIER)
#error "wsest needs x86-64, and CONFIG_MMU_NOTIFIER, which KVM selects"
#endif

/* The path that the process opened, not that of the layer beneath an overlay. */
static inline const struct path *wsest_file_user_path(struct file *file)
{
#ifdef WSEST_HAVE_FILE_USER_PATH
	return file_user_path(file);
#else
	return &file->f_path;
#endif
}

#endif
