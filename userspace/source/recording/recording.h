/* SPDX-License-Identifier: GPL-2.0 */
/* Recordings: tab-separated samples, with all else behind "#".  See Documentation/recording.md. */
#ifndef WSEST_SOURCE_RECORDING_RECORDING_H
#define WSEST_SOURCE_RECORDING_RECORDING_H

#include "base/outfile.h"
#include "input/lines.h"
#include "model/observation.h"
#include "source/source.h"

#define RECORDING_MAGIC "#wsest-recording"
#define RECORDING_VERSION 1

/**
 * struct recorder - a recording that is being written
 * @path: its name
 * @fd: its descriptor
 * @error: the errno of the first write that failed; nothing is written after it
 * @every_sample: keep them all, however long the recording gets
 * @count: how many samples have been written
 * @written: the last of them
 * @highest: the largest value of each number in them
 * @skipped: the latest sample, if it has not been written
 * @has_skipped: there is such a sample
 * @table_due_ms: when to write each kind of table again
 */
struct recorder {
	const char *path;
	int fd;
	int error;
	bool every_sample;
	uint64_t count;
	struct sample written;
	struct sample highest;
	struct sample skipped;
	bool has_skipped;
	double table_due_ms[TABLE_KINDS];
};

struct recorder *recorder_open(struct outfile *output, const struct observation *observation,
			       bool every_sample);
void recorder_add_sample(struct recorder *recorder, const struct sample *sample);
void recorder_add_table(struct recorder *recorder, enum table_kind kind, const struct rows *rows,
			bool last);
bool recorder_close(struct recorder *recorder);

struct source *recording_open(struct lines *lines, struct observation *observation);
char *recording_problem(struct source *source, bool *fatal);

#endif
