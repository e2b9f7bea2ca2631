// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "cold/library.h"
#include "cold/profiler.h"
#include "host/overlap.h"
#include "host/process.h"

/* A row has fallen if it has lost this share of its resident or its cold bytes, and at least this share of all. */
#define FALL_SHARE 0.2
#define NOTABLE_SHARE 0.02

static struct profiled *find_process(struct profiler *profiler, pid_t pid)
{
	vector_for_each(process, &profiler->processes)
		if (process->pid == pid)
			return process;
	*vector_push(&profiler->processes) = (struct profiled){ pid, pid };
	return vector_last(&profiler->processes);
}

static struct call call_of(struct profiler *profiler, struct profiled *process,
			   const struct samples *samples, uint64_t frame)
{
	char text[FRAME_TEXT_BYTES];

	vector_for_each(known, &process->images)
		if (known->text == FRAME_TEXT(frame))
			return (struct call){ .image = known->image, .offset = FRAME_PLACE(frame) };
	if (!preload_read_text(process->task, samples, frame, text))
		return (struct call){ copy("[unknown]") };
	if (frame & PYTHON_FRAME)
		return (struct call){ copy(text), copy(text + strlen(text) + 1),
				      (int)FRAME_PLACE(frame), true };
	*vector_push(&process->images) = (struct named_image){
		FRAME_TEXT(frame),
		symbols_open(&profiler->images, process->task, &process->vmas, text)
	};
	return (struct call){ .image = vector_last(&process->images)->image,
			      .offset = FRAME_PLACE(frame) };
}

/* Return: the stack of a site, or NULL if the process has gone. */
static struct stack *stack_of(struct profiler *profiler, struct profiled *process,
			      const struct samples *samples, uint32_t index)
{
	struct calls calls = {};
	struct site site;

	if (process->stacks.at[index])
		return process->stacks.at[index];
	if (!preload_read(process->task, samples->sites + index * sizeof(site), &site,
			  sizeof(site)))
		return NULL;
	for (uint32_t i = 0; i < MIN(site.depth, SITE_FRAMES); i++)
		*vector_push(&calls.all) = call_of(profiler, process, samples, site.frames[i]);
	if (!calls.all.count)
		vector_push(&calls.all)->function = copy("[unknown]");
	process->stacks.at[index] = profile_find(&profiler->profile, &calls);
	return process->stacks.at[index];
}

static bool is_sane(const struct object *object, const struct samples *samples)
{
	return object->bytes && object->bytes < 1ULL << 56 && object->address < 1ULL << 57 &&
	       object->site < samples->site_count && object->weight >= WEIGHT_ONE;
}

/* Return: false if the object is to be left to the remainder, or is newer than @vma. */
static bool place(struct sighting *sighting, const struct look *look, const struct vmas *vmas,
		  const struct vma *vma)
{
	struct object *const object = &sighting->object;

	if (!vma)
		return false;
	sighting->area = object->placement == PLACED_ALONE ? AREA_HEAP :
							     remainder_area_of(vmas, vma);
	if (object->placement == PLACED_IN_STACK) {
		object->address = vma->range.start;
		object->bytes = vma->range.end - vma->range.start;
		return sighting->area == AREA_THREADS;
	}
	/* What a closed runtime maps is its heap, and the code that mapped it says nothing of the program. */
	return object->placement != PLACED_BY_MMAP || !look->remainder.runtime;
}

static void place_objects(struct profiler *profiler, struct look *look, struct profiled *process,
			  const struct samples *samples, const struct object *objects,
			  bool *is_sample)
{
	look->holders++;
	if (process->epoch != samples->epoch)
		process->stacks.count = process->images.count = 0;
	process->epoch = samples->epoch;
	profiler->profile.step_bytes =
		fmax(profiler->profile.step_bytes, (double)samples->step_bytes);
	profiler->dropped |= samples->dropped;
	look->remainder.has_pools |= samples->sees_python;
	vector_extend(&process->stacks, samples->site_count);
	for (const struct object *object = objects; object < objects + samples->object_count;
	     object++) {
		const struct vma *const vma = smaps_find(&process->vmas, object->address);
		struct sighting sighting = { *object, .pid = process->pid };

		if (!is_sane(object, samples) || !place(&sighting, look, &process->vmas, vma))
			continue;
		sighting.stack = stack_of(profiler, process, samples, object->site);
		if (!sighting.stack)
			continue;
		holding_measure(&sighting, &look->ages, process->pid, &process->vmas);
		is_sample[vma - process->vmas.at] |= object->placement == PLACED_ALONE;
		*vector_push(&look->objects) = sighting;
	}
}

/* Return: the address of the library's &struct samples among @vmas, or 0. */
uint64_t profiler_find_samples(pid_t task, const struct vmas *vmas)
{
	uint64_t address = 0;

	vector_for_each(vma, vmas)
		if (!address && vma->file && text_is(vma->permissions, "rw-p") &&
		    strstr(vma->name, PRELOAD_NAME))
			address = preload_find_samples(task, vma->range);
	return address;
}

/* A process lives on when its first thread has ended, but then only the others show its memory. */
static bool read_mappings(struct profiled *process)
{
	if (smaps_read(&process->vmas, process->task, "smaps", &process->errand))
		return true;
	process->task = process_other_thread(process->pid) ?: process->pid;
	return process->task != process->pid &&
	       smaps_read(&process->vmas, process->task, "smaps", &process->errand);
}

/* Fill in @samples.  Return: the objects that the library follows, or NULL. */
static struct object *read_objects(struct profiler *profiler, const struct profiled *process,
				   struct samples *samples)
{
	struct object *objects;

	if (!preload_read_samples(process->task, process->samples_address, samples))
		return NULL;
	profiler->samplings |= 1U << samples->sampling;
	if (samples->sampling >= STOPPED_NOT_GLIBC)
		return NULL;
	objects = allocate(samples->object_count, sizeof(*objects));
	if (preload_read(process->task, samples->objects, objects,
			 samples->object_count * sizeof(*objects)))
		return objects;
	free(objects);
	return NULL;
}

/*
 * The objects are read before the mappings, because memory goes faster than it comes.  In the other
 * order, a large object that is freed in between would leave its pages without an owner.
 */
static void read_process(struct profiler *profiler, struct look *look, struct profiled *process)
{
	struct samples samples;
	AUTO struct object *objects = read_objects(profiler, process, &samples);
	AUTO bool *is_sample = NULL;

	if (!read_mappings(process))
		return;
	profiler->locked_ms = fmax(profiler->locked_ms, process->errand.cpu_ms);
	if (look->after_reading)
		look->after_reading(process, look->context);
	if (!objects) {
		process->samples_address = profiler_find_samples(process->task, &process->vmas);
		objects = read_objects(profiler, process, &samples);
	}
	is_sample = allocate(process->vmas.count, sizeof(*is_sample));
	if (objects)
		place_objects(profiler, look, process, &samples, objects, is_sample);
	remainder_add_process(&look->remainder, &look->ages, process->pid, &process->vmas,
			      is_sample);
}

/* After a fork, parent and child have the same entry for an object that they both hold. */
int sighting_order(const void *first, const void *second)
{
	const struct sighting *const a = first, *const b = second;

	return ORDER(a->object.address, b->object.address)	   ?:
		       ORDER(a->object.born_ms, b->object.born_ms) ?:
		       ORDER((uintptr_t)a->stack, (uintptr_t)b->stack);
}

static void add_up_objects(struct look *look)
{
	struct sighting *const all = look->objects.at;
	struct holding *const explained = look->remainder.explained;
	size_t kept = 0;

	vector_sort(&look->objects, sighting_order);
	for (size_t first = 0, end = 0; first < look->objects.count; first = end) {
		const double weight = (double)all[first].object.weight / WEIGHT_ONE;
		struct sighting merged = all[first];
		struct holding holding;

		for (; end < look->objects.count && !sighting_order(&all[first], &all[end]);
		     end++) {
			merged.pid = all[end].referenced > merged.referenced ? all[end].pid :
									       merged.pid;
			merged.referenced = fmax(merged.referenced, all[end].referenced);
		}
		merged.figures = holding = holding_of_all(&all[first], end - first);
		holding_add(&merged.stack->next, &holding);
		/* An object that lies alone is itself among the samples' pages, and the rest that it stands for in the heap. */
		if (merged.object.placement == PLACED_ALONE) {
			explained[AREA_SAMPLES].resident += holding.resident / weight;
			explained[AREA_SAMPLES].cold += holding.cold / weight;
			holding.resident -= holding.resident / weight;
			holding.cold -= holding.cold / weight;
		}
		holding_add(&explained[merged.area], &holding);
		all[kept++] = merged;
	}
	look->objects.count = kept;
}

static double count_resident(const struct profiler *profiler)
{
	AUTO const struct vmas **const all = allocate(profiler->processes.count, sizeof(void *));

	for (size_t i = 0; i < profiler->processes.count; i++)
		all[i] = &profiler->processes.at[i].vmas;
	return all_kinds(overlap_of(all, profiler->processes.count).rss);
}

static void forget_the_gone(struct profiler *profiler)
{
	vector_for_each(process, &profiler->processes) {
		rows_free(&process->vmas);
		if (process->seen)
			continue;
		errand_abandon(&process->errand);
		free(process->stacks.at);
		free(process->images.at);
	}
	vector_keep_if(process, &profiler->processes, process->seen);
	vector_for_each(process, &profiler->processes)
		process->seen = false;
}

/* Whether much of a row's cold memory is now in use, or enough to change its kind. */
static bool has_warmed(const struct holding *now, const struct holding *next, double notable)
{
	return now->cold - next->cold > fmax(FALL_SHARE * now->cold, notable) ||
	       (now->cold - now->beside_use > notable && !holding_is_reused(now) &&
		holding_is_reused(next));
}

/*
 * Whether the look has found fewer processes, much less of something, or found it much warmer, as when a program
 * shuts down.  The kernel may reclaim the pages of files at any time, so those count only if some were unmapped.
 */
static bool has_fallen(const struct profiler *profiler, const struct look *look)
{
	const struct profile *const profile = &profiler->profile;
	const bool has_unmapped = look->remainder.file_length < profiler->file_length;
	double all = 0;

	vector_for_each(stack, &profile->stacks)
		all += (*stack)->now.resident;
	vector_for_each(each, &profile->stacks) {
		const struct holding *const now = &(*each)->now, *const next = &(*each)->next;
		const double notable = NOTABLE_SHARE * all + 2 * sqrt(now->resident_variance);

		if ((*each)->is_bounded && !has_unmapped)
			continue;
		if (now->resident - next->resident > fmax(FALL_SHARE * now->resident, notable) ||
		    (!(*each)->is_remainder && has_warmed(now, next, notable)))
			return true;
	}
	return look->holders < profiler->holders;
}

/* Fill in @look, and the @next figures of every stack.  The caller frees its objects. */
void profiler_gather(struct profiler *profiler, struct look *look, struct source *source)
{
	AUTO_ROWS struct accounts members = source_accounts(source);

	profiler->locked_ms = profiler->profile.step_bytes = 0;
	look->remainder.runtime = remainder_find_runtime(&look->ages.maps);
	profiler->runtime = look->remainder.runtime ?: profiler->runtime;
	vector_for_each(stack, &profiler->profile.stacks)
		(*stack)->next = (struct holding){};
	vector_for_each(member, &members) {
		struct profiled *const process = find_process(profiler, (pid_t)member->pid);

		process->seen = true;
		read_process(profiler, look, process);
	}
	add_up_objects(look);
	look->resident_bytes = count_resident(profiler);
	remainder_finish(&look->remainder, &profiler->profile,
			 holding_window_began_ms(&look->ages) != 0);
	forget_the_gone(profiler);
}

/* How much of the time since the last look the program has run or slept.  While it waits for a CPU or a lock, it gets no further. */
static double own_time_ms(const struct profiler *profiler, const struct sample *sample)
{
	const double passed_ms = sample->time_ms - profiler->looked_ms;
	struct process_stat stat;

	vector_for_each(process, &profiler->processes)
		if (process_read_stat(process->task, &stat) && stat.is_running)
			return fmin(passed_ms, less(sample->cpu_time_ms, profiler->looked_cpu_ms));
	return passed_ms;
}

/* A process that ends during a look leaves its share of the pages to those that are read later, so they count twice. */
static size_t count_ended(const struct profiler *profiler)
{
	size_t count = 0;

	vector_for_each(process, &profiler->processes)
		count += process->epoch && !process_has_memory(process->task);
	return count;
}

/*
 * The middle of the look that has just ended, in the time of the watch.  On a busy machine that
 * is well after its @sample, and steady growth would seem to jump if it got the sample's time.
 */
static double time_of_look(struct profiler *profiler, const struct look *look,
			   const struct sample *sample)
{
	profiler->origin_ms =
		fmin(profiler->origin_ms ?: INFINITY, look->ages.now_ms - sample->time_ms);
	return round((look->ages.now_ms + (double)monotonic_ms()) / 2 - profiler->origin_ms);
}

/*
 * Call this just after a sample.  A look that has found a fall is set aside until that
 * has lasted for a window of the program's own time, so that its shutdown is not in the report at its exit.
 * The fall never counts as lasting if no memory is left, as the program is then exiting.  One that is @wanted is never set aside.
 */
void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted)
{
	struct look look = { holding_read_ages(source, sample) };
	const double window_began_ms = holding_window_began_ms(&look.ages);
	double time_ms;

	profiler_gather(profiler, &look, source);
	time_ms = time_of_look(profiler, &look, sample);
	look.holders -= MIN(count_ended(profiler), look.holders);
	holding_free_ages(&look.ages);
	free(look.objects.at);
	profiler->fallen_ms =
		profiler->is_fallen ? profiler->fallen_ms + own_time_ms(profiler, sample) : 0;
	profiler->looked_ms = sample->time_ms;
	profiler->looked_cpu_ms = sample->cpu_time_ms;
	profiler->is_fallen = !wanted &&
			      (profiler->fallen_ms < sample->window_ms || !look.resident_bytes) &&
			      has_fallen(profiler, &look);
	if (profiler->is_fallen)
		return;
	profiler->holders = look.holders;
	profiler->file_length = look.remainder.file_length;
	profiler->profile.window_ms = sample->window_ms;
	profiler->profile.window_began_ms = window_began_ms;
	profile_commit(&profiler->profile, time_ms);
}

bool profiler_has_stacks(const struct profiler *profiler)
{
	return profiler->samplings & ((1U << STOPPED_NOT_GLIBC) - 1);
}

/* Say what has kept the library from sampling as it would. */
void profiler_tell_limits(const struct profiler *profiler)
{
	for (enum sampling each = 0; each <= STOPPED_SANDBOX; each++)
		if (profiler->samplings >> each & 1 && preload_explain(each))
			note("%s", preload_explain(each));
	if (profiler->dropped)
		note("warning: the library ran out of room, so the figures are too low");
}
