// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <search.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "base/units.h"
#include "host/inode.h"
#include "host/mounts.h"
#include "host/read_files.h"

#define MOST_FILES 50000
/* This is an eighth of the watches that the oldest kernels allow a user, so the target keeps enough. */
#define MOST_DIRECTORIES 1024
/* The files of /proc and /sys have no blocks.  A larger one without any is all holes, which are cached too. */
#define LARGEST_VIRTUAL (64 * KIB)
/* inotify does not say who has read a file.  One that is so much larger than those which were caught open is a neighbour's. */
#define LARGEST_RATIO 16
/* A file that so many scans in a row have found open was not caught by chance, and stands for no others. */
#define SURE_SCANS 8
/* Scans come in bursts, which find a reader in one place.  So a directory is sighted anew only after this long. */
#define SIGHTING_GAP_MS 50
/* Sightings favour the files that stay open for long, and those that a loop reads in step with the samples, by up to this factor. */
#define MOST_BIAS 4

static int by_inode(const void *first, const void *second)
{
	const struct read_file *const a = first, *const b = second;

	return ORDER(a->device, b->device) ?: ORDER(a->inode, b->inode);
}

static bool is_on_disk(const struct statx *found)
{
	return S_ISREG(found->stx_mode) &&
	       (found->stx_blocks || found->stx_size > LARGEST_VIRTUAL) &&
	       !device_is_tmpfs(inode_device(found));
}

static struct read_file *look_up(const struct read_files *files, const struct statx *found)
{
	const struct read_file key = { inode_device(found), found->stx_ino };
	struct read_file *const *const known = tfind(&key, &files->known, by_inode);

	return known ? *known : NULL;
}

/* @path: is needed only for a file that is new.  Return: its entry, or NULL if it cannot have one. */
static struct read_file *take_file(struct read_files *files, const struct statx *found,
				   const char *path)
{
	struct read_file *file = look_up(files, found);

	if (!file && path && files->all.count < MOST_FILES) {
		file = *vector_push(&files->all) = allocate(1, sizeof(*file));
		*file = (struct read_file){ inode_device(found), found->stx_ino, copy(path) };
		need(tsearch(file, &files->known, by_inode));
	}
	if (file)
		file->bytes = ceil((double)found->stx_size / getpagesize()) * getpagesize();
	return file;
}

static bool leads_to(const char *path, const struct statx *open_file)
{
	struct statx found;

	return inode_look_up(AT_FDCWD, path, &found) && found.stx_ino == open_file->stx_ino &&
	       found.stx_dev_minor == open_file->stx_dev_minor;
}

/*
 * The name lasts longer than the descriptor, but the file may have none, or one in another mount namespace.
 * Return: NULL if the descriptor has been closed meanwhile.
 */
static char *find_path(uint64_t pid, const char *descriptor, const struct statx *open_file)
{
	AUTO char *const link = format("/proc/%" PRIu64 "/fd/%s", pid, descriptor);
	AUTO char *inside = NULL;
	char name[PATH_MAX] = "";

	if (readlink(link, name, sizeof(name) - 1) <= 0)
		return NULL;
	if (leads_to(name, open_file))
		return copy(name);
	inside = format("/proc/%" PRIu64 "/root%s", pid, name);
	if (leads_to(inside, open_file))
		return copy(inside);
	return leads_to(link, open_file) ? copy(link) : NULL;
}

/* Return: the size of the files that it is reading back. */
static double scan_process(struct read_files *files, uint64_t pid, double time_ms)
{
	AUTO char *const name = format("/proc/%" PRIu64 "/fd", pid);
	DIR *const directory = opendir(name);
	double read_back = 0;
	struct statx found;
	struct stat link;

	for (const struct dirent *entry; directory && (entry = readdir(directory));) {
		AUTO char *path = NULL;
		struct read_file *file;

		if (*entry->d_name == '.' ||
		    !inode_look_up(dirfd(directory), entry->d_name, &found) ||
		    fstatat(dirfd(directory), entry->d_name, &link, AT_SYMLINK_NOFOLLOW) ||
		    !(link.st_mode & S_IRUSR))
			continue;
		files->has_streams |= S_ISFIFO(found.stx_mode) || S_ISSOCK(found.stx_mode) ||
				      (S_ISCHR(found.stx_mode) &&
				       strtol(entry->d_name, NULL, 10) > STDERR_FILENO) ||
				      (S_ISREG(found.stx_mode) && !is_on_disk(&found));
		if (!is_on_disk(&found))
			continue;
		path = look_up(files, &found) ? NULL : find_path(pid, entry->d_name, &found);
		file = take_file(files, &found, path);
		if (!file)
			continue;
		if (file->scan < files->scans && !(link.st_mode & S_IWUSR) &&
		    found.stx_mask & STATX_BTIME &&
		    inode_is_born_since(&found, files->began_unix_ms))
			read_back += file->bytes;
		file->open_scans += file->scan < files->scans;
		file->scan = files->scans;
		file->seen_ms = time_ms;
	}
	if (directory)
		closedir(directory);
	return read_back;
}

/* Return: its entry, or NULL if there is no room. */
static struct watched_directory *directory_of(struct read_files *files,
					      const struct read_file *file)
{
	AUTO char *const parent =
		format("%.*s", (int)(strrchr(file->path, '/') - file->path), file->path);

	vector_for_each(directory, &files->directories)
		if (text_is(directory->path, parent))
			return directory;
	if (files->directories.count == MOST_DIRECTORIES)
		return NULL;
	*vector_push(&files->directories) =
		(struct watched_directory){ .path = copy(parent), .seen_ms = -INFINITY };
	return vector_last(&files->directories);
}

static size_t number_of(const struct read_files *files, const struct watched_directory *directory)
{
	return (size_t)(directory - files->directories.at) + 1;
}

static void note_closed(struct read_files *files, struct read_file *file)
{
	struct watched_directory *const directory = directory_of(files, file);
	const bool is_sighting =
		file->open_scans < SURE_SCANS &&
		(!directory || file->seen_ms >= directory->seen_ms + SIGHTING_GAP_MS);

	file->scan = file->open_scans = 0;
	file->sightings += is_sighting;
	if (!directory)
		return;
	file->directory = number_of(files, directory);
	directory->sightings += is_sighting;
	directory->seen_ms = is_sighting ? file->seen_ms : directory->seen_ms;
	directory->largest_bytes = MAX(directory->largest_bytes, file->bytes);
}

/**
 * struct reuse_of_files - of those in one kind of directory
 * @bytes: the size of the ones that inotify has told of twice
 * @missed: the sightings that stand for files which have not been found
 */
struct reuse_of_files {
	double bytes;
	double missed;
};

/*
 * The most page cache that files need which have not been found, if they are reused as the others are.  Then each is read
 * within one cycle, which is all the reading between two uses of a known file.  The sightings since @since_ms tell their part
 * of that.  One stands for such files if it is the only one of its directory, or if inotify has not told of its file.
 */
double read_files_missed_bytes(const struct read_files *files, double since_ms)
{
	double cycles = 0, reused = 0, idle = 0, sightings = 0, share;
	struct reuse_of_files rare = {}, common = {};

	vector_for_each(each, &files->all) {
		const struct read_file *const file = *each;
		const bool is_rare = !file->directory ||
				     files->directories.at[file->directory - 1].sightings <= 1;
		const double lately = file->seen_ms >= since_ms ? file->sightings : 0;
		struct reuse_of_files *const kind = is_rare ? &rare : &common;

		cycles += file->cycle_bytes;
		reused += file->cycle_bytes > 0;
		sightings += lately;
		kind->bytes += file->cycle_bytes ? file->bytes : 0;
		kind->missed += is_rare || !file->read_at ? lately : 0;
	}
	if (!reused)
		return 0;
	vector_for_each(file, &files->all)
		idle += (*file)->read_at && !(*file)->cycle_bytes &&
			files->read_bytes - (*file)->read_at > 2 * cycles / reused;
	share = fmin(MOST_BIAS * (rare.missed + common.missed) / (sightings + 1), 1);
	/* A cycle may be mostly of other files, so no sighting stands for more than all that are known of its kind. */
	return fmin(share * cycles / (reused + idle),
		    rare.missed * rare.bytes + common.missed * common.bytes);
}

/* @time_ms: of the watch. */
void read_files_scan(struct read_files *files, const struct accounts *processes, double time_ms)
{
	double read_back = 0;

	files->scans++;
	vector_for_each(process, processes)
		read_back += scan_process(files, process->pid, time_ms);
	files->most_read_back = MAX(files->most_read_back, read_back);
	vector_for_each(file, &files->all)
		if ((*file)->scan && (*file)->scan < files->scans)
			note_closed(files, *file);
}

static void take_event(struct read_files *files, const struct watched_directory *directory,
		       const char *name)
{
	AUTO char *const path = format("%s/%s", directory->path, name);
	struct read_file *file = NULL;
	struct statx found;

	if (inode_look_up(AT_FDCWD, path, &found) && is_on_disk(&found) &&
	    (double)found.stx_size <= LARGEST_RATIO * directory->largest_bytes)
		file = take_file(files, &found, path);
	if (!file)
		return;
	file->directory = number_of(files, directory);
	if (file->own_opens) {
		file->own_opens--;
	} else if (file->read_at < files->read_bytes) {
		if (file->read_at)
			file->cycle_bytes +=
				(files->read_bytes - file->read_at - file->cycle_bytes) /
				++file->cycles;
		file->read_at = files->read_bytes;
	}
}

/* Watch the directories that are new.  Only a caller that takes the events has any use for the watches. */
void read_files_watch(struct read_files *files)
{
	vector_for_each(directory, &files->directories) {
		files->events = files->events ?: inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
		directory->watch =
			directory->watch ?:
				inotify_add_watch(files->events, directory->path, IN_CLOSE_NOWRITE);
	}
}

/*
 * This takes only a part of a long queue.  While that is full, the kernel adds nothing, at no cost to the processes.
 * @read_bytes: all that they have read so far.
 */
void read_files_take_events(struct read_files *files, double read_bytes)
{
	char events[64 * KIB] __attribute__((aligned(__alignof__(struct inotify_event))));
	const ssize_t length = files->events > 0 ? read(files->events, events, sizeof(events)) : 0;

	files->read_bytes = read_bytes;
	for (const char *at = events; at < events + length;) {
		const struct inotify_event *const event = (const struct inotify_event *)at;

		vector_for_each(directory, &files->directories)
			if (directory->watch == event->wd && event->len)
				take_event(files, directory, event->name);
		at += sizeof(*event) + event->len;
	}
}

/* inotify will tell of this too, and it must not count as a use.  Return: a descriptor, or -1. */
int read_files_open(struct read_file *file)
{
	const int fd = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	file->own_opens += fd >= 0;
	return fd;
}

static void free_file(void *file)
{
	free(((struct read_file *)file)->path);
	free(file);
}

void read_files_free(struct read_files *files)
{
	tdestroy(files->known, free_file);
	free(files->all.at);
	vector_for_each(directory, &files->directories)
		free(directory->path);
	free(files->directories.at);
	if (files->events > 0)
		close(files->events);
}
