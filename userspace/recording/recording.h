/* SPDX-License-Identifier: GPL-2.0 */
/* Recordings: tab-separated samples, with all else behind "#".  See Documentation/recording.md. */
#ifndef WSEST_RECORDING_RECORDING_H
#define WSEST_RECORDING_RECORDING_H

#include "base/outfile.h"
#include "model/observation.h"
#include "trace/lines.h"

#define RECORDING_MAGIC "#wsest-recording"
#define RECORDING_VERSION 1

/* @error: the errno of the first write that failed; nothing is written after it. */
struct recorder {
	const char *path;
	int fd;
	int error;
	char command[sizeof(((struct sample *)NULL)->command)];
};

void recorder_open(struct recorder *recorder, struct outfile *output,
		   const struct observation *observation);
void recorder_add_sample(struct recorder *recorder, const struct sample *sample);
void recorder_add_table(struct recorder *recorder, const char *name, const struct table *table);
bool recorder_close(struct recorder *recorder);

/**
 * struct recording - what came of reading one
 * @observation: all that was whole in it, or NULL
 * @problem: why it is NULL, or else what was amiss, or NULL
 */
struct recording {
	struct observation *observation;
	char *problem;
};

struct recording recording_read(struct lines *lines,
				void (*each)(const struct sample *sample, void *context),
				void *context);
struct observation *recording_require(struct recording recording, const char *path);

#endif
