/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files on disk that some processes read.  One that stays open shows in /proc/PID/fd.  One that is
 * open only for a moment is caught there by chance, and inotify then tells of the others in its directory.
 */
#ifndef WSEST_HOST_READ_FILES_H
#define WSEST_HOST_READ_FILES_H

#include <sys/types.h>

#include "model/tables.h"

/**
 * struct read_file - one of them
 * @device: that of its file system
 * @inode: its number there
 * @path: by which this process can open it
 * @bytes: its size
 * @scan: the latest that has found it open, until one finds it closed; else 0
 * @open_scans: how many in a row have found it open
 * @is_brief: it has been closed during the watch
 */
struct read_file {
	dev_t device;
	ino_t inode;
	char *path;
	double bytes;
	uint64_t scan;
	uint64_t open_scans;
	bool is_brief;
};

/* @sightings: how often one of its files has been caught open.  @largest_bytes: the largest of those. */
struct watched_directory {
	int watch;
	char *path;
	double sightings;
	double largest_bytes;
};

/**
 * struct read_files - starts as all zeros
 * @all: in the order in which they were found
 * @known: a tree of the same
 * @directories: those of the files that have been closed
 * @events: tells of their files; 0 until there are any
 * @scans: how many there have been
 * @sightings: how often a file has been caught open, and then found closed
 * @has_streams: the processes have a pipe or a socket that they can read, which counts as reading too
 * @began_unix_ms: when the watch began; the caller sets this
 * @most_read_back: the largest size at one scan of the files that were made since then, and are open only to be read
 */
struct read_files {
	VECTOR(struct read_file *) all;
	void *known;
	VECTOR(struct watched_directory) directories;
	int events;
	uint64_t scans;
	double sightings;
	bool has_streams;
	double began_unix_ms;
	double most_read_back;
};

void read_files_scan(struct read_files *files, const struct accounts *processes);
void read_files_take_events(struct read_files *files);
double read_files_coverage(const struct read_files *files);
void read_files_free(struct read_files *files);

#endif
