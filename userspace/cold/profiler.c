// SPDX-License-Identifier: GPL-2.0
#include "cold/holding.h"
#include "base/text.h"
#include "base/wait.h"
#include "cold/profiler.h"
#include "cold/library.h"

/* A look that finds less than this part of the one before may be of a program that is cleaning up to exit. */
#define FALL 0.9

static void forget(struct profiled *process)
{
	dwfl_end(process->symbols);
	free(process->stacks.at);
}

static struct profiled *find_process(struct profiler *profiler, pid_t pid, uint64_t epoch)
{
	vector_for_each(process, &profiler->processes)
		if (process->pid == pid && process->epoch == epoch)
			return process;
	*vector_push(&profiler->processes) = (struct profiled){ pid, epoch };
	return vector_last(&profiler->processes);
}

/*
 * Return: the stack of a site, or NULL if the process has gone.  *@current: its mappings are up to
 * date.
 */
static struct stack *stack_of(struct profile *profile, struct profiled *process,
			      const struct samples *samples, uint32_t index, bool *current)
{
	struct calls calls;
	struct site site;

	if (process->stacks.at[index])
		return process->stacks.at[index];
	*current = *current || symbols_update(&process->symbols, process->pid);
	/* The read comes second: if it works, the mappings were those of a living process. */
	if (!*current ||
	    !preload_read(process->pid, samples->sites + index * sizeof(site), &site, sizeof(site)))
		return NULL;
	calls = symbols_resolve(process->symbols, &site);
	process->stacks.at[index] = profile_find(profile, &calls);
	return process->stacks.at[index];
}

static bool is_sane(const struct object *object, const struct samples *samples)
{
	return object->bytes && object->bytes < 1ULL << 56 && object->address < 1ULL << 57 &&
	       object->site < samples->site_count && object->weight >= WEIGHT_ONE;
}

static void read_process(struct profiler *profiler, pid_t pid, const struct samples *samples,
			 const struct aged_runs *runs)
{
	AUTO struct object *const objects = allocate(samples->object_count, sizeof(*objects));
	struct profiled *const process = find_process(profiler, pid, samples->epoch);
	bool current = false;

	if (!preload_read(pid, samples->objects, objects, samples->object_count * sizeof(*objects)))
		return;
	process->seen = true;
	profiler->dropped |= samples->dropped;
	vector_extend(&process->stacks, samples->site_count);
	for (const struct object *object = objects; object < objects + samples->object_count;
	     object++) {
		struct stack *const stack = is_sane(object, samples) ?
						    stack_of(&profiler->profile, process, samples,
							     object->site, &current) :
						    NULL;

		if (stack)
			holding_add(&stack->next, runs, pid, object);
	}
}

static void forget_the_gone(struct profiler *profiler)
{
	size_t kept = 0;

	vector_for_each(process, &profiler->processes) {
		if (process->seen)
			profiler->processes.at[kept++] = *process;
		else
			forget(process);
	}
	profiler->processes.count = kept;
	vector_for_each(process, &profiler->processes)
		process->seen = false;
}

/* Just after a sample.  With @wanted the figures are taken as they are, even if they have fallen. */
void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted)
{
	const double now_ms = (double)monotonic_ms();
	struct aged_runs runs =
		holding_sort_pages(source_pages(source), now_ms, (double)sample->window_ms);
	AUTO_ROWS struct maps maps = source_maps(source);
	double live = 0;

	vector_for_each(stack, &profiler->profile.stacks)
		(*stack)->next = (struct holding){};
	vector_for_each(mapping, &maps) {
		const pid_t pid = (pid_t)mapping->pid;
		struct samples samples;

		if (!strstr(mapping->name, PRELOAD_NAME) ||
		    !text_is(mapping->permissions, "rw-p") ||
		    !preload_find_samples(pid, mapping->range.start, mapping->range.end, &samples))
			continue;
		profiler->samplings |= 1U << samples.sampling;
		if (samples.sampling < STOPPED_NOT_GLIBC)
			read_process(profiler, pid, &samples, &runs);
	}
	rows_free(&runs.all);
	forget_the_gone(profiler);

	vector_for_each(stack, &profiler->profile.stacks)
		live += (*stack)->next.live;
	profiler->fell = !live || (!wanted && !profiler->fell && live < FALL * profiler->live);
	if (profiler->fell)
		return;
	profiler->live = live;
	profile_commit(&profiler->profile, (double)sample->time_ms);
}

void profiler_free(struct profiler *profiler)
{
	vector_for_each(process, &profiler->processes)
		forget(process);
	free(profiler->processes.at);
	profile_free(&profiler->profile);
}
