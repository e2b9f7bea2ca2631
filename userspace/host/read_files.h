/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files on disk that some processes read.  One that stays open shows in /proc/PID/fd.  One that is
 * open only for a moment is caught there by chance, and inotify then tells of the others in its directory.
 */
#ifndef WSEST_HOST_READ_FILES_H
#define WSEST_HOST_READ_FILES_H

#include <sys/types.h>

#include "base/throttle.h"
#include "base/units.h"
#include "host/pids.h"
#include "model/tables.h"

/* Processes that have read less than this have no cache worth knowing of. */
#define LEAST_READ (4.0 * MIB)
/* A file that so many scans in a row have found open was not caught by chance, and stands for no others. */
#define SURE_SCANS 8

/**
 * struct read_file - one of them
 * @device: that of its file system
 * @inode: its number there
 * @path: by which this process can open it
 * @length: its size
 * @bytes: the same in whole pages
 * @scan: the latest that has found it open, until one finds it closed; else 0
 * @open_scans: how many in a row have found it open
 * @seen_ms: when one last did
 * @sightings: how often it has been caught open by chance
 * @directory: the number of its own among those that are watched, from 1; or 0
 * @read_at: how much the processes had read in all when inotify last told of it, or 0
 * @told: the number of that event
 * @cycle_bytes: how much they read from one such time to the next, on average; or 0
 * @cycles: how many that is the average of
 * @is_followed: none of its events is skipped
 * @own_opens: how many of the events to come are of our own making
 */
struct read_file {
	dev_t device;
	ino_t inode;
	char *path;
	double length;
	double bytes;
	uint64_t scan;
	uint64_t open_scans;
	double seen_ms;
	double sightings;
	size_t directory;
	double read_at;
	uint64_t told;
	double cycle_bytes;
	double cycles;
	bool is_followed;
	unsigned int own_opens;
};

/* @sightings: how often one of its files has been caught open, last at @seen_ms.  @largest_bytes: the largest of those. */
struct watched_directory {
	int watch;
	char *path;
	double sightings;
	double seen_ms;
	double largest_bytes;
};

/**
 * struct read_files - starts as all zeros
 * @all: in the order in which they were found
 * @known: a tree of the same
 * @directories: those of the files that have been closed
 * @readers: the PIDs of the processes, at the latest sample
 * @origin_ms: when the watch began, by the monotonic clock
 * @lookout_ms: until when to keep scanning, by that clock
 * @lookout_bytes: what they had read when that was last put off
 * @scanning: throttles the scans
 * @look_ms: when the next is due, by the monotonic clock
 * @listening: throttles the lookups of events
 * @events: tells of the files in @directories; 0 until there are any
 * @told: how many events it has had
 * @lookups: how many more of those may be looked up this time
 * @scans: how many there have been
 * @read_bytes: what the processes had read when the events were last taken
 * @has_streams: the processes have a pipe or a socket that they can read, which counts as reading too
 * @began_unix_ms: when the watch began; the caller sets this
 * @most_read_back: the largest size at one scan of the files that were made since then, and are open only to be read
 */
struct read_files {
	VECTOR(struct read_file *) all;
	void *known;
	VECTOR(struct watched_directory) directories;
	struct pids readers;
	double origin_ms;
	uint64_t lookout_ms;
	double lookout_bytes;
	struct throttle scanning;
	uint64_t look_ms;
	struct throttle listening;
	int events;
	uint64_t told;
	size_t lookups;
	uint64_t scans;
	double read_bytes;
	bool has_streams;
	double began_unix_ms;
	double most_read_back;
};

void read_files_follow(struct read_files *files, const struct accounts *processes, double time_ms,
		       double read_bytes);
uint64_t read_files_look(struct read_files *files);
void read_files_take_events(struct read_files *files, double read_bytes, bool at_once);
int read_files_open(struct read_file *file);
void read_files_free(struct read_files *files);

#endif
