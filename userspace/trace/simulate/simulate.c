// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/circle.h"
#include "trace/simulate/frames.h"
#include "trace/simulate/heap.h"
#include "trace/simulate/simulate.h"
#include "base/text.h"

#define HISTORY_ACCESSED 0x100
#define TURN_USES_PER_ITEM 8

/* @aged: the items whose history is not 0, and some whose is; only they change at a tick. */
struct memory {
	const struct policy_settings *settings;
	uint64_t parameter;
	struct frames frames;
	struct heap ranks;
	struct circle circle;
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

/* The queue is the circle, and its head is under the hand. */
static struct frame *clock_victim(struct memory *memory)
{
	struct frame *frame;

	while ((frame = frames_first(&memory->frames))->accessed) {
		frame->accessed = false;
		move_to_tail(memory, frame);
	}
	return frame;
}

/* In WSClock's circle a page has its stamp, or 0 while its bit is set. */
static void wsclock_used(struct memory *memory, struct frame *frame, bool missed)
{
	if (!frame->accessed)
		circle_set(&memory->circle, frames_item(&memory->frames, frame), 0);
	frame->accessed = true;
}

/*
 * The hand stops only at pages that were used or are old, so a lap does not take longer when all
 * are young.  A write is done by the time that it comes round.  With no old page, the oldest goes.
 */
static struct frame *wsclock_victim(struct memory *memory)
{
	const uint64_t old = memory->time - 1 - MIN(memory->settings->window, memory->time - 1);
	struct circle *const circle = &memory->circle;
	uint32_t item = CIRCLE_NONE, written = CIRCLE_NONE;

	while ((item = circle_next(circle, item, old)) != CIRCLE_NONE) {
		struct frame *const frame = frames_of(&memory->frames, item);

		if (frame->accessed) {
			frame->accessed = false;
			circle_set(circle, item, memory->time);
		} else if (frame->dirty) {
			frames_clean(&memory->frames, frame);
			written = written == CIRCLE_NONE ? item : written;
		} else {
			break;
		}
	}
	if (item == CIRCLE_NONE)
		item = written == CIRCLE_NONE ? circle_least(circle) : written;
	circle_turn_to(circle, item);
	return frames_of(&memory->frames, item);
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
	{ "clock", clock_victim, clock_used }, { "wsclock", wsclock_victim, wsclock_used },
	{ "aging", aging_victim, aging_used }, { "pff", NULL, pff_used },
};

static void take_out(struct memory *memory, const struct rule *rule, struct frame *frame)
{
	frames_remove(&memory->frames, frame);
	heap_remove(&memory->ranks, frames_item(&memory->frames, frame));
	circle_remove(&memory->circle, frames_item(&memory->frames, frame));
	frame->accessed &= rule->used != wsclock_used;
}

static void evict(struct memory *memory, const struct rule *rule, struct frame *frame)
{
	frames_clean(&memory->frames, frame);
	take_out(memory, rule, frame);
}

/* An item that is larger than the memory passes it by.  One that has grown comes in anew. */
static void step(struct memory *memory, const struct rule *rule, const struct use *use)
{
	const uint64_t capacity = rule->victim ? memory->parameter : UINT64_MAX;
	struct frame *const frame = frames_of(&memory->frames, use->item);
	const bool missed = !frame->resident || use->size > capacity;
	const bool enters = missed || use->size > frame->size;

	memory->time++;
	if (missed) {
		memory->outcome.misses++;
		memory->outcome.miss_volume += use->size;
	}
	if (enters)
		take_out(memory, rule, frame);
	if (use->size > capacity) {
		frames_clean(&memory->frames, frame);
	} else {
		while (enters && rule->victim && memory->frames.used + use->size > capacity)
			evict(memory, rule, rule->victim(memory));
		if (enters)
			frames_append(&memory->frames, frame, use->size);
		memory->frames.used -= frame->size - use->size;
		frame->size = use->size;
		frame->dirty |= use->write;
		rule->used(memory, frame, missed);
	}
	if (memory->aged.count && !(memory->time % memory->settings->tick))
		aging_tick(memory);
	memory->area += memory->frames.used;
	if (memory->settings->watch)
		memory->settings->watch(memory->settings->watcher, &memory->frames, missed);
}

/* @waiting: the uses that the memories have yet to see.  @items: how many there are after those. */
struct simulation {
	const struct rule *rule;
	VECTOR(struct memory) memories;
	VECTOR(struct use) waiting;
	size_t items;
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

static void catch_up(struct simulation *simulation)
{
	const struct use *const uses = simulation->waiting.at;
	const size_t count = simulation->waiting.count;

	vector_for_each(memory, &simulation->memories) {
		frames_expect(&memory->frames, simulation->items);
		for (size_t i = 0; i < count; i++) {
			if (i + LOOK_AHEAD < count)
				__builtin_prefetch(
					frames_of(&memory->frames, uses[i + LOOK_AHEAD].item));
			step(memory, simulation->rule, &uses[i]);
		}
	}
	simulation->waiting.count = 0;
}

/* The memories take long turns, because each turn has to bring its frames back into the processor's cache. */
void simulate_feed(void *state, const struct use *uses, size_t count, size_t items)
{
	struct simulation *const simulation = state;

	for (size_t i = 0; i < count; i++)
		*vector_push(&simulation->waiting) = uses[i];
	simulation->items = items;
	if (simulation->memories.count == 1 ||
	    simulation->waiting.count >= TURN_USES_PER_ITEM * items)
		catch_up(simulation);
}

void simulate_finish(void *state, struct outcome *outcomes)
{
	struct simulation *const simulation = state;

	catch_up(simulation);
	vector_for_each(memory, &simulation->memories) {
		memory->outcome.mean_size = (double)((long double)memory->area / memory->time);
		memory->outcome.write_backs = memory->frames.write_backs;
		*outcomes++ = memory->outcome;
		heap_free(&memory->ranks);
		free(memory->frames.all.at);
		free(memory->aged.at);
		free(memory->circle.nodes.at);
	}
	free(simulation->memories.at);
	free(simulation->waiting.at);
	free(simulation);
}
