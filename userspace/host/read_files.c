// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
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
#define MOST_DIRECTORIES 256
/* The files of /proc and /sys have no blocks.  A larger one without any is all holes, which are cached too. */
#define LARGEST_VIRTUAL (64 * KIB)
/* inotify does not say who has read a file.  One that is so much larger than those which were caught open is a neighbour's. */
#define LARGEST_RATIO 16
/* A file that so many scans in a row have found open was not caught by chance, and stands for no others. */
#define SURE_SCANS 8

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

/* Return: its entry, which has no path if it is new; or NULL if there is no room. */
static struct read_file *take_file(struct read_files *files, const struct statx *found)
{
	const struct read_file key = { inode_device(found), found->stx_ino };
	struct read_file *const *const known = tfind(&key, &files->known, by_inode);
	struct read_file *file = known ? *known : NULL;

	if (!file && files->all.count < MOST_FILES) {
		file = *vector_push(&files->all) = allocate(1, sizeof(*file));
		*file = key;
		need(tsearch(file, &files->known, by_inode));
	}
	if (file)
		file->bytes = (double)found->stx_size;
	return file;
}

/* The name lasts longer than the descriptor, but the file may have none, or one in another mount namespace. */
static char *find_path(uint64_t pid, const char *descriptor, const struct statx *open_file)
{
	char *const link = format("/proc/%" PRIu64 "/fd/%s", pid, descriptor), name[PATH_MAX] = "";
	struct statx found;

	for (int inside = readlink(link, name, sizeof(name) - 1) > 0 ? 0 : 2; inside < 2;
	     inside++) {
		char *const path = inside ? format("/proc/%" PRIu64 "/root%s", pid, name) :
					    copy(name);

		if (inode_look_up(AT_FDCWD, path, &found) && found.stx_ino == open_file->stx_ino &&
		    found.stx_dev_minor == open_file->stx_dev_minor) {
			free(link);
			return path;
		}
		free(path);
	}
	return link;
}

/* Return: the size of the files that it is reading back. */
static double scan_process(struct read_files *files, uint64_t pid)
{
	AUTO char *const name = format("/proc/%" PRIu64 "/fd", pid);
	DIR *const directory = opendir(name);
	double read_back = 0;
	struct statx found;
	struct stat link;

	for (const struct dirent *entry; directory && (entry = readdir(directory));) {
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
		file = is_on_disk(&found) ? take_file(files, &found) : NULL;
		if (!file)
			continue;
		file->path = file->path ?: find_path(pid, entry->d_name, &found);
		if (file->scan < files->scans && !(link.st_mode & S_IWUSR) &&
		    found.stx_mask & STATX_BTIME &&
		    inode_is_born_since(&found, files->began_unix_ms))
			read_back += file->bytes;
		file->open_scans += file->scan < files->scans;
		file->scan = files->scans;
	}
	if (directory)
		closedir(directory);
	return read_back;
}

static void note_closed(struct read_files *files, struct read_file *file)
{
	AUTO char *const parent =
		format("%.*s", (int)(strrchr(file->path, '/') - file->path), file->path);
	const bool by_chance = file->open_scans < SURE_SCANS;
	struct watched_directory *found = NULL;

	file->scan = file->open_scans = 0;
	file->is_brief = true;
	files->sightings += by_chance;
	vector_for_each(directory, &files->directories)
		found = text_is(directory->path, parent) ? directory : found;
	if (!found && files->directories.count < MOST_DIRECTORIES) {
		found = vector_push(&files->directories);
		*found = (struct watched_directory){ .path = copy(parent) };
	}
	if (!found)
		return;
	found->sightings += by_chance;
	found->largest_bytes = MAX(found->largest_bytes, file->bytes);
}

/* The part of the briefly open files that is in a directory which is watched.  One that has been met only once stands for another that has not. */
double read_files_coverage(const struct read_files *files)
{
	double covered = 1;

	vector_for_each(directory, &files->directories)
		covered += directory->watch > 0 && directory->sightings > 1 ? directory->sightings :
									      0;
	return covered / (files->sightings + 1);
}

void read_files_scan(struct read_files *files, const struct accounts *processes)
{
	double read_back = 0;

	files->scans++;
	vector_for_each(process, processes)
		read_back += scan_process(files, process->pid);
	files->most_read_back = MAX(files->most_read_back, read_back);
	vector_for_each(file, &files->all)
		if ((*file)->scan && (*file)->scan < files->scans)
			note_closed(files, *file);
}

static void take_event(struct read_files *files, const struct inotify_event *event)
{
	vector_for_each(directory, &files->directories) {
		AUTO char *const path = directory->watch == event->wd && event->len ?
						format("%s/%s", directory->path, event->name) :
						NULL;
		struct statx found;
		struct read_file *const file =
			path && inode_look_up(AT_FDCWD, path, &found) && is_on_disk(&found) &&
					(double)found.stx_size <=
						LARGEST_RATIO * directory->largest_bytes ?
				take_file(files, &found) :
				NULL;

		if (file && !file->path) {
			file->path = copy(path);
			file->is_brief = true;
		}
	}
}

/* Only a caller that takes the events has any use for the watches. */
static void watch_new_directories(struct read_files *files)
{
	vector_for_each(directory, &files->directories) {
		files->events = files->events ?: inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
		directory->watch =
			directory->watch ?:
				inotify_add_watch(files->events, directory->path, IN_CLOSE_NOWRITE);
	}
}

/* This takes only a part of a long queue.  While that is full, the kernel adds nothing, at no cost to the processes. */
void read_files_take_events(struct read_files *files)
{
	char events[16 * KIB] __attribute__((aligned(__alignof__(struct inotify_event))));
	const ssize_t length = files->events > 0 ? read(files->events, events, sizeof(events)) : 0;

	for (const char *at = events; at < events + length;
	     at += sizeof(struct inotify_event) + ((const struct inotify_event *)at)->len)
		take_event(files, (const struct inotify_event *)at);
	watch_new_directories(files);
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
