// SPDX-License-Identifier: GPL-2.0
/* For the clocks, the queue is the circle, and its head is under the hand. */
#include "analysis/frames.h"
#include "analysis/heap.h"
#include "analysis/simulate.h"
#include "base/text.h"

#define HISTORY_ACCESSED 0x100

/* @aged: the items whose history is not 0, and some whose is; only they change at a tick. */
struct memory {
	const struct policy_settings *settings;
	uint64_t parameter;
	struct frames frames;
	struct heap ranks;
	VECTOR(uint32_t) aged;
	uint64_t time;
	uint64_t last_fault;
	unsigned __int128 area;
	struct outcome outcome;
};

/* @victim: chooses whom to evict.  @used: is told of each use, with the item in memory. */
struct rule {
	const char *name;
	struct frame *(*victim)(struct memory *memory);
	void (*used)(struct memory *memory, struct frame *frame, bool missed);
};

static void move_to_tail(struct memory *memory, struct frame *frame)
{
	frames_append(&memory->frames, frame, frame->size);
}

static struct frame *first_victim(struct memory *memory)
{
	return frames_first(&memory->frames);
}

static void fifo_used(struct memory *memory, struct frame *frame, bool missed)
{
}

static void lru_used(struct memory *memory, struct frame *frame, bool missed)
{
	move_to_tail(memory, frame);
}

static void clock_used(struct memory *memory, struct frame *frame, bool missed)
{
	frame->accessed = true;
}

static struct frame *clock_victim(struct memory *memory)
{
	struct frame *frame;

	while ((frame = frames_first(&memory->frames))->accessed) {
		frame->accessed = false;
		move_to_tail(memory, frame);
	}
	return frame;
}

/* A write is done by the time that the hand comes round.  With no old page, the oldest goes. */
static struct frame *wsclock_victim(struct memory *memory)
{
	struct frame *oldest = frames_first(&memory->frames), *written = NULL;

	for (size_t i = 0; i < memory->frames.count; i++) {
		struct frame *const frame = frames_first(&memory->frames);

		if (frame->accessed) {
			frame->accessed = false;
			frame->stamp = memory->time;
		} else if (memory->time - frame->stamp > memory->settings->window) {
			if (!frame->dirty)
				return frame;
			frame->dirty = false;
			written = written ?: frame;
		}
		if (frame->stamp < oldest->stamp)
			oldest = frame;
		move_to_tail(memory, frame);
	}
	oldest = written ?: oldest;
	while (frames_first(&memory->frames) != oldest)
		move_to_tail(memory, frames_first(&memory->frames));
	return oldest;
}

/* The lowest history first, then clean before dirty, then the one that came in first. */
static void aging_rank(struct memory *memory, const struct frame *frame)
{
	heap_set(&memory->ranks, frames_item(&memory->frames, frame),
		 (uint64_t)frame->history << 55 | (uint64_t)frame->dirty << 54 | frame->stamp);
}

static struct frame *aging_victim(struct memory *memory)
{
	return frames_of(&memory->frames, heap_least(&memory->ranks));
}

/* Here @accessed says that the item is in the list of the aged. */
static void aging_used(struct memory *memory, struct frame *frame, bool missed)
{
	if (missed) {
		frame->history = 0;
		frame->stamp = memory->time;
	}
	if (!frame->accessed)
		*vector_push(&memory->aged) = frames_item(&memory->frames, frame);
	frame->accessed = true;
	frame->history |= HISTORY_ACCESSED;
	aging_rank(memory, frame);
}

static void aging_tick(struct memory *memory)
{
	size_t kept = 0;

	vector_for_each(item, &memory->aged) {
		struct frame *const frame = frames_of(&memory->frames, *item);

		frame->history >>= 1;
		frame->accessed = frame->resident && frame->history;
		if (frame->resident)
			aging_rank(memory, frame);
		if (frame->accessed)
			memory->aged.at[kept++] = *item;
	}
	memory->aged.count = kept;
}

static void pff_used(struct memory *memory, struct frame *frame, bool missed)
{
	const uint64_t since = memory->time - memory->last_fault;

	move_to_tail(memory, frame);
	frame->stamp = memory->time;
	if (!missed)
		return;
	if (since > memory->parameter)
		frames_expire(&memory->frames, memory->time, since + 1);
	memory->last_fault = memory->time;
}

static const struct rule rules[] = {
	{ "fifo", first_victim, fifo_used },   { "lru", first_victim, lru_used },
	{ "clock", clock_victim, clock_used }, { "wsclock", wsclock_victim, clock_used },
	{ "aging", aging_victim, aging_used }, { "pff", NULL, pff_used },
};

static void evict(struct memory *memory, struct frame *frame)
{
	frames_remove(&memory->frames, frame);
	heap_remove(&memory->ranks, frames_item(&memory->frames, frame));
	frame->dirty = false;
}

/* An item that is larger than the memory passes it by.  One that has grown comes in anew. */
static void step(struct memory *memory, const struct rule *rule, const struct use *use)
{
	const uint64_t capacity = rule->victim ? memory->parameter : UINT64_MAX;
	struct frame *const frame = frames_of(&memory->frames, use->item);
	const bool missed = !frame->resident || use->size > capacity;
	const bool enters = missed || use->size > frame->size;
	const bool dirty = frame->dirty || use->write;

	memory->time++;
	if (missed) {
		memory->outcome.misses++;
		memory->outcome.miss_volume += use->size;
	}
	if (enters)
		evict(memory, frame);
	if (use->size <= capacity) {
		while (enters && rule->victim && memory->frames.used + use->size > capacity)
			evict(memory, rule->victim(memory));
		if (enters)
			frames_append(&memory->frames, frame, use->size);
		memory->frames.used -= frame->size - use->size;
		frame->size = use->size;
		frame->dirty = dirty;
		rule->used(memory, frame, missed);
	}
	if (memory->aged.count && !(memory->time % memory->settings->tick))
		aging_tick(memory);
	memory->area += memory->frames.used;
}

struct simulation {
	const struct rule *rule;
	VECTOR(struct memory) memories;
};

void *simulate_start(const struct policy *policy, const struct policy_settings *settings)
{
	struct simulation *const simulation = allocate(1, sizeof(*simulation));

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
		if (text_is(rules[i].name, policy->name))
			simulation->rule = &rules[i];
	for (size_t i = 0; i < settings->count; i++)
		*vector_push(&simulation->memories) = (struct memory){
			.settings = settings,
			.parameter = (uint64_t)settings->parameters[i],
			.outcome.parameter = settings->parameters[i],
		};
	return simulation;
}

void simulate_feed(void *state, const struct use *uses, size_t count, size_t items)
{
	const struct simulation *const simulation = state;

	vector_for_each(memory, &simulation->memories) {
		frames_expect(&memory->frames, items);
		for (size_t i = 0; i < count; i++)
			step(memory, simulation->rule, &uses[i]);
	}
}

void simulate_finish(void *state, struct outcome *outcomes)
{
	struct simulation *const simulation = state;

	vector_for_each(memory, &simulation->memories) {
		memory->outcome.mean_size = (double)((long double)memory->area / memory->time);
		*outcomes++ = memory->outcome;
		heap_free(&memory->ranks);
		free(memory->frames.all.at);
		free(memory->aged.at);
	}
	free(simulation->memories.at);
	free(simulation);
}
