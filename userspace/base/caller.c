// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <unistd.h>

#include "base/caller.h"
#include "base/error.h"

struct identity {
	uid_t uid;
	gid_t gid;
	int group_count;
	gid_t groups[NGROUPS_MAX];
};

/* Filled in when they are first needed. */
static struct identity caller, own;

/* Return: the caller's user ID, or 0 if we are not root by way of sudo. */
uid_t caller_uid(void)
{
	const char *const number = getenv("SUDO_UID");

	return number && !getuid() ? strtoul(number, NULL, 10) : 0;
}

static void look_up(void)
{
	const char *const group = getenv("SUDO_GID");
	const struct passwd *account;

	if (caller.uid)
		return;
	own = (struct identity){ geteuid(), getegid() };
	own.group_count = getgroups(NGROUPS_MAX, own.groups);

	caller.uid = caller_uid();
	account = getpwuid(caller.uid);
	caller.gid = group ? strtoul(group, NULL, 10) : account ? account->pw_gid : caller.uid;
	if (account) {
		caller.group_count = NGROUPS_MAX;
		getgrouplist(account->pw_name, caller.gid, caller.groups, &caller.group_count);
	}
}

/* Give up root for good, as a command does before it is executed. */
void caller_become(void)
{
	const struct passwd *account;

	if (!caller_uid())
		return;
	look_up();
	if (setgroups(caller.group_count, caller.groups) || setgid(caller.gid) ||
	    setuid(caller.uid))
		fail("cannot become user %u: %m", caller.uid);
	account = getpwuid(caller.uid);
	if (account) {
		setenv("HOME", account->pw_dir, true);
		setenv("USER", account->pw_name, true);
		setenv("LOGNAME", account->pw_name, true);
	}
}

/* Have only the caller's rights, until caller_return_rights(). */
void caller_borrow_rights(void)
{
	if (!caller_uid())
		return;
	look_up();
	if (setgroups(caller.group_count, caller.groups) || setegid(caller.gid) ||
	    seteuid(caller.uid))
		fail("cannot act as user %u: %m", caller.uid);
}

/* This leaves errno as it is. */
void caller_return_rights(void)
{
	const int error = errno;

	if (caller.uid &&
	    (seteuid(own.uid) || setegid(own.gid) || setgroups(own.group_count, own.groups)))
		fail("cannot become root again: %m");
	errno = error;
}
