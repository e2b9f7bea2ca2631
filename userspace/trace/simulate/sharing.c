// SPDX-License-Identifier: GPL-2.0
#include "control/admission.h"
#include "trace/simulate/frames.h"
#include "trace/simulate/sharing.h"

#define QUANTUM 1000

struct process {
	const struct program *program;
	uint32_t first_item;
	size_t done;
	uint64_t ready_at;
	struct frames working_set;
};

struct machine {
	const struct sharing_settings *settings;
	struct frames memory;
	uint64_t disk_free_at;
	struct sharing_outcome outcome;
};

/* Run for a quantum, or up to a fault. */
static void run(struct machine *machine, struct process *process)
{
	const struct sharing_settings *const settings = machine->settings;
	struct sharing_outcome *const outcome = &machine->outcome;
	bool missed = false;

	for (int left = QUANTUM; left && !missed && process->done < process->program->uses.count;
	     left--) {
		struct use use = process->program->uses.at[process->done++];

		frames_use(&process->working_set, &use, process->done);
		frames_expire(&process->working_set, process->done, settings->window);

		use.item += process->first_item;
		missed = !frames_of(&machine->memory, use.item)->resident;
		if (use.size <= settings->memory)
			frames_use(&machine->memory, &use, outcome->time);
		while (machine->memory.used > settings->memory)
			frames_remove(&machine->memory, frames_first(&machine->memory));
		outcome->time++;
		outcome->busy++;
	}
	if (missed) {
		outcome->misses++;
		machine->disk_free_at =
			MAX(machine->disk_free_at, outcome->time) + settings->fault_time;
		process->ready_at = machine->disk_free_at;
	}
	if (process->done == process->program->uses.count)
		for (uint32_t item = 0; item < process->program->items; item++)
			frames_remove(&machine->memory,
				      frames_of(&machine->memory, process->first_item + item));
}

/* All programs start at once, and the processor goes round those that are ready. */
struct sharing_outcome sharing_simulate(const struct program *programs, size_t count,
					const struct sharing_settings *settings)
{
	AUTO struct process *const processes = allocate(count, sizeof(*processes));
	AUTO struct admission_job *const jobs = allocate(count, sizeof(*jobs));
	struct machine machine = { .settings = settings };
	size_t items = 0, left = count;

	for (size_t i = 0; i < count; i++) {
		processes[i] = (struct process){ .program = &programs[i], .first_item = items };
		frames_expect(&processes[i].working_set, programs[i].items);
		jobs[i] = (struct admission_job){ .present = true, .running = true };
		items += programs[i].items;
	}
	frames_expect(&machine.memory, items);

	while (left) {
		uint64_t soonest = UINT64_MAX;

		for (size_t i = 0; i < count; i++) {
			struct process *const process = &processes[i];

			if (!jobs[i].present || !jobs[i].running)
				continue;
			if (process->ready_at <= machine.outcome.time)
				run(&machine, process);
			soonest = MIN(soonest, process->ready_at);
			jobs[i].need = (double)process->working_set.used;
			jobs[i].present = process->done < process->program->uses.count;
			left -= !jobs[i].present;
		}
		if (soonest != UINT64_MAX)
			machine.outcome.time = MAX(machine.outcome.time, soonest);
		if (settings->load_control)
			admission_decide(jobs, count, (double)settings->memory,
					 machine.outcome.time, UINT64_MAX);
	}

	machine.outcome.time = MAX(machine.outcome.time, machine.disk_free_at);
	for (size_t i = 0; i < count; i++)
		free(processes[i].working_set.all.at);
	free(machine.memory.all.at);
	return machine.outcome;
}
