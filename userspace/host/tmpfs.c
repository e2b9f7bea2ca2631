// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <fts.h>
#include <inttypes.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/units.h"
#include "base/wait.h"
#include "host/inode.h"
#include "host/mounts.h"
#include "host/pagemap.h"
#include "host/smaps.h"
#include "host/tmpfs.h"

/* A scan is due when the machine's shared memory has changed by this much, or after so long. */
#define CHANGE_BYTES (256.0 * KIB)
#define LONGEST_REST_MS 1000

/* The pages of a larger mapping take too long to list. */
#define LARGEST_LISTED (64 * GIB)

/* The kernel's defaults: for each end of a pipe, and for a socket. */
#define PIPE_END_BYTES (32 * KIB)
#define SOCKET_BYTES (208 * KIB)

#define BLOCK_BYTES 512

/* A file that nobody was seen with is known by its size only if that is so large, and matches so closely. */
#define LEAST_MATCHED (4.0 * MIB)
#define MATCH_SHARE 0.01

double tmpfs_machine_bytes(void)
{
	AUTO char *const memory = file_read("/proc", "meminfo");

	return (double)file_key(memory, "Shmem");
}

/* Call this before the command runs.  A file that it names, and that is new, is its own however briefly it is open. */
void tmpfs_follow_command(struct tmpfs *tmpfs, char *const *command)
{
	tmpfs->since_ms = tmpfs->updated_ms = tmpfs->earlier_ms = inode_clock_ms();
	for (; *command; command++) {
		AUTO char *const words = copy(*command);
		char *rest = words;

		for (const char *word; (word = strsep(&rest, " \t\n=<>|;&()'\","));)
			if (*word == '/' && !file_exists(word))
				*vector_push(&tmpfs->named) = copy(word);
	}
}

static int by_inode(const void *first, const void *second)
{
	const struct shared_object *const a = first, *const b = second;

	return ORDER(a->device, b->device) ?: ORDER(a->inode, b->inode);
}

static struct shared_object *find_object(const struct tmpfs *tmpfs, dev_t device, ino_t inode)
{
	const struct shared_object key = { device, inode };

	return vector_search(&tmpfs->objects, &key, by_inode);
}

static struct shared_object *take_object(struct tmpfs *tmpfs, dev_t device, ino_t inode)
{
	if (!find_object(tmpfs, device, inode)) {
		*vector_push(&tmpfs->objects) = (struct shared_object){ device, inode };
		vector_sort(&tmpfs->objects, by_inode);
	}
	find_object(tmpfs, device, inode)->exists = true;
	return find_object(tmpfs, device, inode);
}

/* Take the outermost new directory that @path is, or lies in. */
static void note_directories(struct tmpfs *tmpfs, const char *path)
{
	AUTO char *const level = copy(path);
	size_t length = 0;
	struct statx file;

	vector_for_each(known, &tmpfs->directories)
		if (text_after(path, *known) && strchr("/", path[strlen(*known)]))
			return;
	for (char *end = strchr(level, '\0'); tmpfs->since_ms && end; end = strrchr(level, '/')) {
		*end = '\0';
		if (!inode_look_up(AT_FDCWD, level, &file))
			continue;
		if (!device_is_tmpfs(inode_device(&file)) ||
		    !inode_is_born_since(&file, tmpfs->since_ms))
			break;
		length = S_ISDIR(file.stx_mode) ? strlen(level) : length;
	}
	if (length)
		*vector_push(&tmpfs->directories) = format("%.*s", (int)length, path);
}

/* A process has this file, for writing if @writes. */
static void note_file(struct tmpfs *tmpfs, const struct statx *file, const char *path, bool writes)
{
	struct shared_object *object = find_object(tmpfs, inode_device(file), file->stx_ino);
	const double bytes = (double)file->stx_blocks * BLOCK_BYTES;

	if (!object && !writes)
		return;
	object = take_object(tmpfs, inode_device(file), file->stx_ino);
	if (!object->is_own && writes) {
		object->is_own = true;
		object->is_old = !inode_is_born_since(file, tmpfs->since_ms);
		object->earlier_bytes = fmax(bytes - tmpfs->written_bytes, 0);
		object->path = file->stx_nlink ? copy(path) : NULL;
		note_directories(tmpfs, object->path ?: "");
	}
	object->earlier_bytes = fmin(object->earlier_bytes, bytes);
	object->is_sized = object->is_own && !object->is_old;
	if (object->is_own)
		object->bytes = object->is_old ?
					fmin(bytes - object->earlier_bytes, tmpfs->written_bytes) :
					bytes;
}

static void scan_open_files(struct tmpfs *tmpfs, pid_t pid)
{
	AUTO char *const name = format("/proc/%d/fd", pid);
	DIR *const directory = opendir(name);
	char path[PATH_MAX];
	struct statx file;
	struct stat link;

	if (!directory)
		return;
	for (const struct dirent *entry; (entry = readdir(directory));) {
		const char *const each = text_is(entry->d_name, "..") ? "../cwd" : entry->d_name;
		ssize_t length;

		if (!inode_look_up(dirfd(directory), each, &file))
			continue;
		tmpfs->buffer_bytes += S_ISFIFO(file.stx_mode) * PIPE_END_BYTES +
				       S_ISSOCK(file.stx_mode) * SOCKET_BYTES;
		if (!device_is_tmpfs(inode_device(&file)))
			continue;
		length = readlinkat(dirfd(directory), each, path, sizeof(path) - 1);
		path[MAX(length, 0)] = '\0';
		if (S_ISDIR(file.stx_mode) && *entry->d_name == '.')
			note_directories(tmpfs, path);
		else if (S_ISREG(file.stx_mode) &&
			 !fstatat(dirfd(directory), each, &link, AT_SYMLINK_NOFOLLOW))
			note_file(tmpfs, &file, path, link.st_mode & S_IWUSR);
	}
	closedir(directory);
}

/* @has_changed: it may map more pages than at the scan before. */
static void scan_mappings(struct tmpfs *tmpfs, pid_t pid, bool has_changed)
{
	AUTO_ROWS struct vmas vmas = {};
	const uint64_t page = getpagesize();
	struct statx file;

	smaps_read(&vmas, pid, "maps", &tmpfs->errand);
	vector_for_each(vma, &vmas) {
		const uint64_t bytes = vma->range.end - vma->range.start;
		struct shared_object *object;

		if (!vma_is_shmem(vma))
			continue;
		object = take_object(tmpfs, text_after(vma->name, "/SYSV") ? 0 : vma->device,
				     vma->inode);
		if (!object->users.count || *vector_last(&object->users) != pid)
			*vector_push(&object->users) = pid;
		if (!object->is_sized && inode_look_up(AT_FDCWD, vma->name, &file) &&
		    file.stx_ino == vma->inode)
			note_file(tmpfs, &file, vma->name, text_is(vma->permissions, "rw-s"));
		if (object->is_sized || vma->offset + bytes > LARGEST_LISTED ||
		    (!has_changed && object->mapped.count))
			continue;
		vector_extend(&object->mapped, howmany((vma->offset + bytes) / page, 64));
		pagemap_mark_shared(pid, vma->range, vma->offset / page, object->mapped.at);
	}
}

static const struct account *find_process(const struct account *all, size_t count, uint64_t pid)
{
	for (size_t i = 0; i < count; i++)
		if (all[i].pid == pid)
			return &all[i];
	return NULL;
}

/* A segment lasts until it is removed, whether anyone has it attached or not. */
static void scan_segments(struct tmpfs *tmpfs, const struct accounts *processes)
{
	/* The columns of /proc/sysvipc/shm. */
	enum { ID = 1, CREATOR = 4, CHANGED = 13, RESIDENT, SWAPPED };
	AUTO char *const text = file_read("/proc/sysvipc", "shm");
	char *rest = text;

	strsep(&rest, "\n");
	for (char *line; (line = strsep(&rest, "\n")) && *line;) {
		double columns[SWAPPED + 1];
		struct shared_object *object;

		for (int i = 0; i <= SWAPPED; i++)
			columns[i] = strtod(line, &line);
		object = find_object(tmpfs, 0, (ino_t)columns[ID]);
		if (!object &&
		    !find_process(processes->at, processes->count, (uint64_t)columns[CREATOR]))
			continue;
		if (columns[CHANGED] < floor(tmpfs->since_ms / 1000))
			continue;
		object = take_object(tmpfs, 0, (ino_t)columns[ID]);
		object->is_own = object->is_sized = true;
		object->bytes = columns[RESIDENT] + columns[SWAPPED];
	}
}

/* A file is often written under one name, and then given another in the same directory. */
static void follow_rename(struct shared_object *object)
{
	AUTO char *const parent =
		format("%.*s", (int)(strrchr(object->path, '/') - object->path), object->path);
	DIR *const directory = opendir(parent);

	free(object->path);
	object->path = NULL;
	for (const struct dirent *entry;
	     directory && !object->path && (entry = readdir(directory));)
		if (entry->d_ino == object->inode)
			object->path = format("%s/%s", parent, entry->d_name);
	if (directory)
		closedir(directory);
}

static void scan_paths(struct tmpfs *tmpfs)
{
	struct statx file;

	vector_for_each(path, &tmpfs->named) {
		if (!inode_look_up(AT_FDCWD, *path, &file) || !device_is_tmpfs(inode_device(&file)))
			continue;
		if (S_ISREG(file.stx_mode))
			note_file(tmpfs, &file, *path, true);
		note_directories(tmpfs, *path);
	}
	vector_for_each(object, &tmpfs->objects) {
		if (object->path && !(inode_look_up(AT_FDCWD, object->path, &file) &&
				      file.stx_ino == object->inode))
			follow_rename(object);
		if (object->path && inode_look_up(AT_FDCWD, object->path, &file) &&
		    file.stx_ino == object->inode)
			note_file(tmpfs, &file, object->path, false);
	}
}

/*
 * While wsest is held up, the processes can make a file, write it and close it.  It is theirs if it is that new,
 * and has the size of what they have @written since the update before.
 */
static void find_missed_file(struct tmpfs *tmpfs, const char *parent, double written)
{
	struct statx file;
	DIR *directory;

	if (!tmpfs->since_ms || written < LEAST_MATCHED ||
	    !inode_look_up(AT_FDCWD, parent, &file) || !device_is_tmpfs(inode_device(&file)))
		return;
	directory = opendir(parent);
	for (const struct dirent *entry; directory && (entry = readdir(directory));) {
		AUTO char *const path = format("%s/%s", parent, entry->d_name);

		if (inode_look_up(AT_FDCWD, path, &file) && S_ISREG(file.stx_mode) &&
		    inode_is_born_since(&file, tmpfs->earlier_ms) &&
		    fabs((double)file.stx_blocks * BLOCK_BYTES - written) < MATCH_SHARE * written)
			note_file(tmpfs, &file, path, true);
	}
	if (directory)
		closedir(directory);
}

/* The files in it that are no objects of their own. */
static double directory_bytes(const struct tmpfs *tmpfs, char *path)
{
	FTS *const walk =
		fts_open((char *[]){ path, NULL }, FTS_PHYSICAL | FTS_XDEV | FTS_NOCHDIR, NULL);
	double bytes = 0;

	for (const FTSENT *entry; walk && (entry = fts_read(walk));) {
		const struct stat *const file = entry->fts_statp;

		if (entry->fts_info == FTS_F && !find_object(tmpfs, file->st_dev, file->st_ino))
			bytes += (double)file->st_blocks * BLOCK_BYTES /
				 (double)MAX(file->st_nlink, 1);
	}
	if (walk)
		fts_close(walk);
	return floor(bytes);
}

static void free_object(struct shared_object *object)
{
	free(object->path);
	free(object->mapped.at);
	free(object->users.at);
}

/* This forgets the objects that are gone. */
static void add_up(struct tmpfs *tmpfs)
{
	size_t kept = 0;

	tmpfs->unmapped_bytes = 0;
	vector_for_each(path, &tmpfs->directories)
		tmpfs->unmapped_bytes += directory_bytes(tmpfs, *path);
	tmpfs->bytes = tmpfs->unmapped_bytes;
	vector_for_each(object, &tmpfs->objects) {
		double mapped = 0;

		if (!object->exists) {
			free_object(object);
			continue;
		}
		vector_for_each(word, &object->mapped)
			mapped += __builtin_popcountll(*word) * getpagesize();
		object->counted = fmax(object->bytes, mapped);
		tmpfs->bytes += object->counted;
		tmpfs->unmapped_bytes += object->users.count ? 0 : object->counted;
		object->exists = object->is_sized = false;
		tmpfs->objects.at[kept++] = *object;
	}
	tmpfs->objects.count = kept;
}

static bool is_some_object_missing(const struct tmpfs *tmpfs)
{
	vector_for_each(object, &tmpfs->objects)
		if (!object->exists)
			return true;
	return false;
}

static bool maps_as_before(const struct tmpfs *tmpfs, const struct account *process)
{
	const struct account *const before =
		find_process(tmpfs->mappers.at, tmpfs->mappers.count, process->pid);

	return process->shmem_bytes == (before ? before->shmem_bytes : 0);
}

static bool is_scan_due(const struct tmpfs *tmpfs, const struct accounts *processes,
			double machine_bytes)
{
	size_t mappers = 0;

	vector_for_each(process, processes) {
		if (!maps_as_before(tmpfs, process))
			return true;
		mappers += process->shmem_bytes > 0;
	}
	return mappers != tmpfs->mappers.count ||
	       fabs(machine_bytes - tmpfs->machine_bytes) >= CHANGE_BYTES ||
	       monotonic_ms() >= tmpfs->scanned_ms + LONGEST_REST_MS;
}

static void scan(struct tmpfs *tmpfs, const struct accounts *processes, double written_bytes,
		 double machine_bytes)
{
	tmpfs->scanned_ms = monotonic_ms();
	tmpfs->machine_bytes = machine_bytes;
	tmpfs->written_bytes = written_bytes;
	tmpfs->buffer_bytes = 0;
	vector_for_each(object, &tmpfs->objects)
		object->users.count = 0;
	vector_for_each(process, processes)
		scan_open_files(tmpfs, (pid_t)process->pid);
	scan_segments(tmpfs, processes);
	find_missed_file(tmpfs, "/dev/shm", written_bytes - tmpfs->written_at_update);
	find_missed_file(tmpfs, "/tmp", written_bytes - tmpfs->written_at_update);
	scan_paths(tmpfs);
	vector_for_each(process, processes)
		if (process->shmem_bytes)
			scan_mappings(tmpfs, (pid_t)process->pid, !maps_as_before(tmpfs, process));
	/* A parent may keep an object mapped for its workers, and never touch it. */
	vector_for_each(process, processes)
		if (!process->shmem_bytes && is_some_object_missing(tmpfs))
			scan_mappings(tmpfs, (pid_t)process->pid, false);
	add_up(tmpfs);
	tmpfs->mappers.count = 0;
	vector_for_each(process, processes)
		if (process->shmem_bytes)
			*vector_push(&tmpfs->mappers) = *process;
}

/* Bring @tmpfs->bytes up to date.  @written_bytes: by the processes so far, to anything. */
void tmpfs_update(struct tmpfs *tmpfs, const struct accounts *processes, double written_bytes)
{
	const double now_ms = inode_clock_ms(), machine_bytes = tmpfs_machine_bytes();

	if (is_scan_due(tmpfs, processes, machine_bytes))
		scan(tmpfs, processes, written_bytes, machine_bytes);
	tmpfs->earlier_ms = tmpfs->updated_ms;
	tmpfs->updated_ms = now_ms;
	tmpfs->written_at_update = written_bytes;
}

/* The part of @tmpfs->bytes in objects of which @pid has no mapping. */
double tmpfs_not_mapped_by(const struct tmpfs *tmpfs, pid_t pid)
{
	double bytes = tmpfs->bytes;

	vector_for_each(object, &tmpfs->objects)
		vector_for_each(user, &object->users)
			bytes -= *user == pid ? object->counted : 0;
	return bytes;
}

void tmpfs_free(struct tmpfs *tmpfs)
{
	vector_for_each(path, &tmpfs->named)
		free(*path);
	vector_for_each(path, &tmpfs->directories)
		free(*path);
	vector_for_each(object, &tmpfs->objects)
		free_object(object);
	free(tmpfs->named.at);
	free(tmpfs->directories.at);
	free(tmpfs->objects.at);
	free(tmpfs->mappers.at);
	errand_abandon(&tmpfs->errand);
}
