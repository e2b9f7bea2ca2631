/* SPDX-License-Identifier: GPL-2.0 */
/* Looking into the processes of a command, again and again while it lives. */
#ifndef WSEST_PROFILER_H
#define WSEST_PROFILER_H

#include "cold/remainder.h"
#include "cold/symbols.h"

/* A file of code, by the offset of its name among the library's texts. */
struct named_image {
	uint32_t text;
	struct image *image;
};

/**
 * struct profiled - one process
 * @pid: its ID
 * @task: a thread of it that lives
 * @samples_address: where its library keeps the samples; 0 if that has not been found
 * @epoch: that of those samples
 * @stacks: by the index of its sites; NULL until one is needed
 * @images: the files that those are in
 * @errand: reads its mappings
 * @vmas: as of the current look
 * @seen: in the current look
 */
struct profiled {
	pid_t pid;
	pid_t task;
	uint64_t samples_address;
	uint64_t epoch;
	VECTOR(struct stack *) stacks;
	VECTOR(struct named_image) images;
	struct errand errand;
	struct vmas vmas;
	bool seen;
};

/**
 * struct profiler - starts as all zeros
 * @profile: the result
 * @images: the files that its frames are in
 * @processes: those of the last look
 * @runtime: one whose heap has no call stacks, or NULL
 * @locked_ms: the longest that the last look held the mmap lock of a process
 * @holders: how many processes the profile is of
 * @file_length: and how much of files they had mapped then
 * @origin_ms: when the watch began, by the monotonic clock and the promptest look so far
 * @looked_ms: the time of the last look
 * @looked_cpu_ms: and the CPU time that the processes had used by then
 * @is_fallen: that look was set aside
 * @fallen_ms: for how much of the program's own time the looks have been
 * @samplings: a bit for each enum sampling that some process was found in
 * @dropped: some process had no room for all its samples
 */
struct profiler {
	struct profile profile;
	struct images images;
	VECTOR(struct profiled) processes;
	const struct closed_runtime *runtime;
	double locked_ms;
	size_t holders;
	double file_length;
	double origin_ms;
	double looked_ms;
	double looked_cpu_ms;
	bool is_fallen;
	double fallen_ms;
	unsigned int samplings;
	bool dropped;
};

/**
 * struct look - one look at all processes; its owner sets the first three, and the rest start as zeros
 * @ages: what is known of use
 * @after_reading: is called as soon as the mappings of a process have been read; may be NULL
 * @context: for that
 * @remainder: what the samples do not explain
 * @objects: the sampled objects, in the order of sighting_order().  At the end, each is there once, with what it stands for
 * @holders: how many processes have samples
 * @resident_bytes: what all processes hold, with each page counted once
 */
struct look {
	struct ages_now ages;
	void (*after_reading)(struct profiled *process, void *context);
	void *context;
	struct remainder remainder;
	VECTOR(struct sighting) objects;
	size_t holders;
	double resident_bytes;
};

int sighting_order(const void *first, const void *second);
uint64_t profiler_find_samples(pid_t task, const struct vmas *vmas);
void profiler_gather(struct profiler *profiler, struct look *look, struct source *source);
void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted);
bool profiler_has_stacks(const struct profiler *profiler);
void profiler_tell_limits(const struct profiler *profiler);

#endif
