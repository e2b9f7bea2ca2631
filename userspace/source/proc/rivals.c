// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <search.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "base/text.h"
#include "source/proc/rivals.h"

/* Two targets can have the same process, and then inotify gives both the same ID. */
struct watched_file {
	int id;
	unsigned int users;
	uint64_t writes;
};

static int notifier = -1;
static void *files;

static int by_id(const void *first, const void *second)
{
	return ORDER(((const struct watched_file *)first)->id,
		     ((const struct watched_file *)second)->id);
}

static struct watched_file *find_file(int id)
{
	struct watched_file *const *const found =
		tfind(&(struct watched_file){ id }, &files, by_id);

	return found ? *found : NULL;
}

static void count_writes(void)
{
	char events[4096] __attribute__((aligned(__alignof__(struct inotify_event))));
	const struct inotify_event *event;

	for (ssize_t length; (length = read(notifier, events, sizeof(events))) > 0;) {
		for (const char *at = events; at < events + length;
		     at += sizeof(*event) + event->len) {
			event = (const struct inotify_event *)at;
			if (event->len && text_is(event->name, "clear_refs") &&
			    find_file(event->wd))
				find_file(event->wd)->writes++;
		}
	}
}

void rivals_watch(struct clear_watch *watch, pid_t pid)
{
	AUTO char *const directory = format("/proc/%d", pid);
	AUTO char *const path = format("%s/clear_refs", directory);
	struct watched_file *file;

	if (notifier < 0)
		notifier = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	*watch = (struct clear_watch){ open(path, O_WRONLY | O_CLOEXEC), -1 };
	/* The file itself cannot be watched, since that takes the right to read it. */
	if (watch->fd >= 0)
		watch->id = inotify_add_watch(notifier, directory, IN_MODIFY);
	if (watch->id < 0)
		return;
	file = find_file(watch->id);
	if (!file) {
		file = allocate(1, sizeof(*file));
		file->id = watch->id;
		need(tsearch(file, &files, by_id));
	}
	file->users++;
	watch->writes = file->writes;
}

/* Return: whether the file was written since the last call.  Call it after one's own write, too. */
bool rivals_have_cleared(struct clear_watch *watch)
{
	const uint64_t before = watch->writes;

	if (watch->id < 0)
		return false;
	count_writes();
	watch->writes = find_file(watch->id)->writes;
	return watch->writes != before;
}

void rivals_forget(struct clear_watch *watch)
{
	struct watched_file *const file = watch->id < 0 ? NULL : find_file(watch->id);

	if (file && !--file->users) {
		inotify_rm_watch(notifier, file->id);
		tdelete(file, &files, by_id);
		free(file);
	}
	if (watch->fd >= 0)
		close(watch->fd);
}
