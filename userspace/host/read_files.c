// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <search.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "base/units.h"
#include "base/wait.h"
#include "host/inode.h"
#include "host/mounts.h"
#include "host/read_files.h"

/* Each time that they have read LEAST_READ more, the scans go on for this long, on this share of a CPU. */
#define LOOKOUT_MS 10000
#define LOOKOUT_SHARE 0.01
/* A short run needs more scans than that pays for, so some CPU time is saved up.  The gap makes it last for seconds. */
#define LOOKOUT_CREDIT_MS 50
#define LEAST_GAP_MS 3
#define LISTENING_CREDIT_MS 10

#define MOST_FILES 50000
/* This is an eighth of the watches that the oldest kernels allow a user, so the target keeps enough. */
#define MOST_DIRECTORIES 1024
/* The files of /proc and /sys have no blocks.  A larger one without any is all holes, which are cached too. */
#define LARGEST_VIRTUAL (64 * KIB)
/* The loader reads less than this of a library. */
#define LIBRARY_HEAD (4 * KIB)
/* inotify does not say who has read a file.  One that is so much larger than those which were caught open is a neighbour's. */
#define LARGEST_RATIO 16
/* A reader stays in one directory for a while.  So that is sighted anew only after this long. */
#define SIGHTING_GAP_MS 50
/* Every use of one file in so many is followed. */
#define FOLLOW_ONE_IN 32
/* Events of one file that are taken together are of one use, unless this many others lie between them. */
#define EVENTS_APART 16
/* So many events are looked up at one time. */
#define MOST_LOOKUPS 2000
/* So many reads take a full queue.  Many readers could fill it as fast as it is emptied. */
#define QUEUE_PARTS 8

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
	if (!file)
		return NULL;
	file->length = (double)found->stx_size;
	file->bytes = ceil(file->length / getpagesize()) * getpagesize();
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
 * @link: the descriptor in /proc, which led to @name.  Return: NULL if the descriptor has been closed meanwhile.
 */
static char *find_path(const char *link, const char *name, const char *inside,
		       const struct statx *open_file)
{
	const char *const paths[] = { name, inside, link };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++)
		if (leads_to(paths[i], open_file))
			return copy(paths[i]);
	return NULL;
}

/*
 * A reader on another CPU may close a small file before a second system call, so the name is read first, and stands in.
 * Return: its entry, or NULL if it is not a file on disk.  @found is of that file.
 */
static struct read_file *take_descriptor(struct read_files *files, uint64_t pid,
					 const char *descriptor, const char *name,
					 struct statx *found)
{
	AUTO char *const link = format("/proc/%" PRIu64 "/fd/%s", pid, descriptor);
	AUTO char *const inside = format("/proc/%" PRIu64 "/root%s", pid, name);
	AUTO char *path = NULL;

	if (inode_look_up(AT_FDCWD, link, found)) {
		if (!is_on_disk(found))
			return NULL;
		if (look_up(files, found))
			return take_file(files, found, NULL);
		path = find_path(link, name, inside, found);
	}
	if (!path && inode_look_up(AT_FDCWD, inside, found) && is_on_disk(found))
		path = find_path(link, name, inside, found);
	return path ? take_file(files, found, path) : NULL;
}

static bool is_stream(const struct statx *found, const char *descriptor)
{
	return S_ISFIFO(found->stx_mode) || S_ISSOCK(found->stx_mode) ||
	       (S_ISCHR(found->stx_mode) && strtol(descriptor, NULL, 10) > STDERR_FILENO) ||
	       (S_ISREG(found->stx_mode) && !is_on_disk(found));
}

/*
 * The loader reads only the head of a library, and then maps it.  All programs load from the same
 * directories, so if those were watched, the neighbours' libraries would count as read.
 */
static bool is_being_loaded(uint64_t pid, const char *descriptor, const char *name)
{
	AUTO char *directory = NULL;
	AUTO char *info = NULL;

	if (fnmatch("*.so?(.*)", basename(name), FNM_EXTMATCH))
		return false;
	directory = format("/proc/%" PRIu64 "/fdinfo", pid);
	info = file_read(directory, descriptor);
	return file_key(info, "pos") < LIBRARY_HEAD;
}

/* Return: the size of the files that it is reading back. */
static double scan_process(struct read_files *files, uint64_t pid, double time_ms)
{
	AUTO char *const descriptors = format("/proc/%" PRIu64 "/fd", pid);
	DIR *const directory = opendir(descriptors);
	double read_back = 0;

	for (const struct dirent *entry; directory && (entry = readdir(directory));) {
		/* The mode of one that has just been closed is not known. */
		struct stat access = { .st_mode = S_IRUSR | S_IWUSR };
		char name[PATH_MAX];
		const ssize_t length =
			readlinkat(dirfd(directory), entry->d_name, name, sizeof(name) - 1);
		struct statx found = {};
		struct read_file *file;

		if (length <= 0 ||
		    (!fstatat(dirfd(directory), entry->d_name, &access, AT_SYMLINK_NOFOLLOW) &&
		     !(access.st_mode & S_IRUSR)))
			continue;
		name[length] = '\0';
		if (is_being_loaded(pid, entry->d_name, name))
			continue;
		file = take_descriptor(files, pid, entry->d_name, name, &found);
		files->has_streams |= is_stream(&found, entry->d_name);
		if (!file)
			continue;
		if (file->scan < files->scans && !(access.st_mode & S_IWUSR) &&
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

/* A child may be born, read a file and end between two samples. */
static void add_children(struct pids *readers, pid_t parent)
{
	AUTO char *const task = format("/proc/%d/task/%d", parent, parent);
	struct pids children = {};

	pids_add_listed(&children, task, "children");
	vector_for_each(child, &children.all)
		if (!pids_have(readers, *child))
			*vector_push(&readers->all) = *child;
	free(children.all.at);
}

static void scan(struct read_files *files)
{
	const double time_ms = (double)monotonic_ms() - files->origin_ms;
	const size_t sampled = files->readers.all.count;
	double read_back = 0;

	files->scans++;
	for (size_t i = 0; i < files->readers.all.count; i++) {
		read_back += scan_process(files, files->readers.all.at[i], time_ms);
		add_children(&files->readers, files->readers.all.at[i]);
	}
	files->readers.all.count = sampled;
	files->most_read_back = MAX(files->most_read_back, read_back);
	vector_for_each(file, &files->all)
		if ((*file)->scan && (*file)->scan < files->scans)
			note_closed(files, *file);
}

/*
 * Call this between the samples.  A program may read in short bursts, and a sample then tells of a burst only once it is
 * over, so the scans are spread evenly over the time.  Return: when to call it again, by the monotonic clock.
 */
uint64_t read_files_look(struct read_files *files)
{
	if (monotonic_ms() >= files->lookout_ms)
		return FOREVER;
	if (monotonic_ms() >= files->look_ms) {
		throttle_begin(&files->scanning);
		scan(files);
		throttle_end(&files->scanning, LOOKOUT_SHARE);
		files->look_ms = (uint64_t)ceil(
			fmax(files->scanning.ready_ms, files->scanning.began_ms + LEAST_GAP_MS));
	}
	return files->look_ms;
}

/* Call this at each sample.  @time_ms: of the watch.  @read_bytes: all that the @processes have read so far. */
void read_files_follow(struct read_files *files, const struct accounts *processes, double time_ms,
		       double read_bytes)
{
	files->origin_ms = (double)monotonic_ms() - time_ms;
	files->readers.all.count = 0;
	vector_for_each(process, processes)
		*vector_push(&files->readers.all) = (pid_t)process->pid;
	if (read_bytes >= files->lookout_bytes + LEAST_READ) {
		files->lookout_bytes = read_bytes;
		files->lookout_ms = deadline_in(LOOKOUT_MS);
	}
	files->scanning.credit_ms = LOOKOUT_CREDIT_MS;
	read_files_look(files);
}

/* These are a fair sample, by a hash of the directory and the name. */
static bool is_followed(const struct inotify_event *event)
{
	uint32_t hash = (uint32_t)event->wd;

	for (const char *at = event->name; *at; at++)
		hash = (hash + (uint8_t)*at) * 0x9e3779b1;
	return hash < UINT32_MAX / FOLLOW_ONE_IN;
}

static void take_event(struct read_files *files, const struct watched_directory *directory,
		       const struct inotify_event *event)
{
	AUTO char *const path = format("%s/%s", directory->path, event->name);
	struct read_file *file = NULL;
	struct statx found;

	files->lookups -= files->lookups > 0;
	if (inode_look_up(AT_FDCWD, path, &found) && is_on_disk(&found) &&
	    (double)found.stx_size <= LARGEST_RATIO * directory->largest_bytes)
		file = take_file(files, &found, path);
	if (!file)
		return;
	file->directory = number_of(files, directory);
	file->is_followed = is_followed(event);
	if (file->own_opens) {
		file->own_opens--;
	} else if (file->read_at < files->read_bytes ||
		   (file->cycles && files->told > file->told + EVENTS_APART)) {
		if (file->read_at)
			file->cycle_bytes +=
				(files->read_bytes - file->read_at - file->cycle_bytes) /
				++file->cycles;
		file->read_at = files->read_bytes;
		file->told = files->told;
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

/*
 * Call this often, as an event does not say when it happened.  A reader can be far too fast for each of its files to be looked up,
 * so over the budget, only the events of the files that are followed are taken.  Those never wait, or their cycles would seem longer.
 * @read_bytes: all that the processes have read so far.  @at_once: look up others even over the budget.
 */
void read_files_take_events(struct read_files *files, double read_bytes, bool at_once)
{
	const bool may_look_up = throttle_begin(&files->listening) || at_once;
	char events[64 * KIB] __attribute__((aligned(__alignof__(struct inotify_event))));
	ssize_t length = sizeof(events);

	files->listening.credit_ms = LISTENING_CREDIT_MS;
	files->lookups = may_look_up ? MOST_LOOKUPS : 0;
	files->read_bytes = read_bytes;
	watch_new_directories(files);
	for (int part = 0; part < QUEUE_PARTS && length > (ssize_t)sizeof(events) / 2; part++) {
		length = files->events > 0 ? read(files->events, events, sizeof(events)) : 0;
		for (const char *at = events; at < events + length;) {
			const struct inotify_event *const event = (const struct inotify_event *)at;

			if (event->len && (files->lookups || is_followed(event)))
				vector_for_each(directory, &files->directories)
					if (directory->watch == event->wd)
						take_event(files, directory, event);
			at += sizeof(*event) + event->len;
			files->told++;
		}
	}
	if (may_look_up)
		throttle_end(&files->listening, BACKGROUND_SHARE);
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
	free(files->readers.all.at);
	vector_for_each(directory, &files->directories)
		free(directory->path);
	free(files->directories.at);
	if (files->events > 0)
		close(files->events);
}
