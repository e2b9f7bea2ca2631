// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "cold/library.h"
#include "cold/profiler.h"

/* A row has fallen if it has lost this share of its resident or its cold bytes, and at least this share of all. */
#define FALL_SHARE 0.2
#define NOTABLE_SHARE 0.02

/* One look.  @sightings: the sampled objects of all processes.  @holders: how many processes were read. */
struct look {
	struct ages_now ages;
	struct remainder remainder;
	VECTOR(struct sighting) sightings;
	size_t holders;
};

static void forget(struct profiled *process)
{
	errand_abandon(&process->errand);
	free(process->stacks.at);
}

static struct profiled *find_process(struct profiler *profiler, pid_t pid)
{
	vector_for_each(process, &profiler->processes)
		if (process->pid == pid)
			return process;
	*vector_push(&profiler->processes) = (struct profiled){ pid };
	return vector_last(&profiler->processes);
}

/* Return: the stack of a site, or NULL if the process has gone. */
static struct stack *stack_of(struct profiler *profiler, struct profiled *process,
			      const struct samples *samples, uint32_t index)
{
	struct calls calls = {};
	struct site site;

	if (process->stacks.at[index])
		return process->stacks.at[index];
	if (!preload_read(process->pid, samples->sites + index * sizeof(site), &site, sizeof(site)))
		return NULL;
	/* A return address is that of the instruction after the call. */
	for (uint32_t i = 0; i < MIN(site.depth, SITE_FRAMES); i++)
		*vector_push(&calls.all) =
			site.frames[i] & PYTHON_FRAME ?
				preload_python_call(process->pid, samples, site.frames[i]) :
				symbols_locate(&profiler->images, process->pid, &process->vmas,
					       site.frames[i] - 1);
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

static void read_objects(struct profiler *profiler, struct look *look, struct profiled *process,
			 const struct samples *samples, bool *is_sample)
{
	AUTO struct object *const objects = allocate(samples->object_count, sizeof(*objects));

	if (!preload_read(process->pid, samples->objects, objects,
			  samples->object_count * sizeof(*objects)))
		return;
	look->holders++;
	if (process->epoch != samples->epoch)
		process->stacks.count = 0;
	process->epoch = samples->epoch;
	profiler->dropped |= samples->dropped;
	look->remainder.has_pools |= samples->sees_python;
	vector_extend(&process->stacks, samples->site_count);
	for (const struct object *object = objects; object < objects + samples->object_count;
	     object++) {
		const struct vma *const vma = smaps_find(&process->vmas, object->address);
		struct sighting sighting = { *object };

		if (!is_sane(object, samples) || !place(&sighting, look, &process->vmas, vma))
			continue;
		sighting.stack = stack_of(profiler, process, samples, object->site);
		if (!sighting.stack)
			continue;
		holding_measure(&sighting, &look->ages, process->pid, &process->vmas);
		is_sample[vma - process->vmas.at] |= object->placement == PLACED_ALONE;
		*vector_push(&look->sightings) = sighting;
	}
}

static void read_process(struct profiler *profiler, struct look *look, struct profiled *process)
{
	AUTO bool *const is_sample = allocate(process->vmas.count, sizeof(*is_sample));
	struct samples samples;

	vector_for_each(vma, &process->vmas) {
		if (!strstr(vma->name, PRELOAD_NAME) || !text_is(vma->permissions, "rw-p") ||
		    !preload_find_samples(process->pid, vma->range.start, vma->range.end, &samples))
			continue;
		profiler->samplings |= 1U << samples.sampling;
		if (samples.sampling < STOPPED_NOT_GLIBC)
			read_objects(profiler, look, process, &samples, is_sample);
	}
	remainder_add_process(&look->remainder, &look->ages, process->pid, &process->vmas,
			      is_sample);
}

/* After a fork, parent and child have the same entry for an object that they both hold. */
static int by_identity(const void *first, const void *second)
{
	const struct sighting *const a = first, *const b = second;

	return ORDER(a->object.address, b->object.address)	   ?:
		       ORDER(a->object.born_ms, b->object.born_ms) ?:
		       ORDER((uintptr_t)a->stack, (uintptr_t)b->stack);
}

static void add_up_objects(struct look *look)
{
	const struct sighting *const all = look->sightings.at;
	struct holding *const explained = look->remainder.explained;

	vector_sort(&look->sightings, by_identity);
	for (size_t first = 0, end = 0; first < look->sightings.count; first = end) {
		const double weight = (double)all[first].object.weight / WEIGHT_ONE;
		struct holding holding;

		while (end < look->sightings.count && !by_identity(&all[first], &all[end]))
			end++;
		holding = holding_of_all(&all[first], end - first);
		holding_add(&all[first].stack->next, &holding);
		/* An object that lies alone is itself among the samples' pages, and the rest that it stands for in the heap. */
		if (all[first].object.placement == PLACED_ALONE) {
			explained[AREA_SAMPLES].resident += holding.resident / weight;
			explained[AREA_SAMPLES].cold += holding.cold / weight;
			holding.resident -= holding.resident / weight;
			holding.cold -= holding.cold / weight;
		}
		holding_add(&explained[all[first].area], &holding);
	}
}

static void forget_the_gone(struct profiler *profiler)
{
	size_t kept = 0;

	vector_for_each(process, &profiler->processes) {
		rows_free(&process->vmas);
		if (process->seen)
			profiler->processes.at[kept++] = *process;
		else
			forget(process);
	}
	profiler->processes.count = kept;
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

/* Whether the look has found much less of something, or found it much warmer, as when a program shuts down. */
static bool has_fallen(const struct profile *profile)
{
	double all = 0;

	vector_for_each(stack, &profile->stacks)
		all += (*stack)->now.resident;
	vector_for_each(each, &profile->stacks) {
		const struct holding *const now = &(*each)->now, *const next = &(*each)->next;
		const double notable = NOTABLE_SHARE * all + 2 * sqrt(now->resident_variance);

		if (now->resident - next->resident > fmax(FALL_SHARE * now->resident, notable) ||
		    (!(*each)->is_remainder && has_warmed(now, next, notable)))
			return true;
	}
	return false;
}

/*
 * Call this just after a sample.  A look that has found a fall, or fewer processes, is set aside until that
 * has lasted for a window, so that a program's shutdown is not in the report at its exit.  One that is
 * @wanted is never set aside.
 */
void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted)
{
	struct look look = { holding_read_ages(source, sample) };
	AUTO_ROWS struct accounts members = source_accounts(source);
	const double time_ms = sample->time_ms;

	profiler->locked_ms = 0;
	look.remainder.runtime = remainder_find_runtime(&look.ages.maps);
	profiler->runtime = look.remainder.runtime ?: profiler->runtime;
	vector_for_each(stack, &profiler->profile.stacks)
		(*stack)->next = (struct holding){};
	vector_for_each(member, &members) {
		struct profiled *const process = find_process(profiler, (pid_t)member->pid);

		process->seen = true;
		if (smaps_read(&process->vmas, process->pid, "smaps", &process->errand))
			read_process(profiler, &look, process);
		profiler->locked_ms = fmax(profiler->locked_ms, process->errand.cpu_ms);
	}
	add_up_objects(&look);
	remainder_finish(&look.remainder, &profiler->profile);
	forget_the_gone(profiler);
	holding_free_ages(&look.ages);
	free(look.sightings.at);

	if (!wanted && (look.holders < profiler->holders || has_fallen(&profiler->profile))) {
		profiler->fell_ms = profiler->fell_ms ?: time_ms;
		if (time_ms < profiler->fell_ms + sample->window_ms)
			return;
	}
	profiler->fell_ms = 0;
	profiler->holders = look.holders;
	profile_commit(&profiler->profile, time_ms);
}
