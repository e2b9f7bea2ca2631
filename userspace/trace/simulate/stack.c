// SPDX-License-Identifier: GPL-2.0
/*
 * Each use takes the next slot of a row, and leaves a hole where its item was.
 * The slots below an item that are not holes give its depth in the stack.  When
 * the row is full it is closed up, so it stays within a few times the items.
 *
 * Holes are a bitmap under a tree of running counts, 16 to a node: a look-up reads
 * one count a level, and a new hole is one vector addition a level.
 */
#include "trace/simulate/dirty.h"
#include "trace/simulate/stack.h"

#define FAN 16
#define MAX_LEVELS 8
#define SLOTS_PER_ITEM 3

struct node {
	uint32_t before[FAN];
};

struct stack {
	const struct policy_settings *settings;
	uint64_t time;
	uint64_t slots;
	uint64_t next_slot;
	uint64_t *holes;
	unsigned int levels;
	struct node *tree[MAX_LEVELS];
	VECTOR(uint64_t) slot_of;
	VECTOR(uint64_t) first_use;
	VECTOR(uint64_t) reuses; /* by the number of other items in between */
	struct dirty dirty;
	size_t known;
};

void *stack_start(const struct policy *policy, const struct policy_settings *settings)
{
	struct stack *const stack = allocate(1, sizeof(*stack));

	stack->settings = settings;
	return stack;
}

static inline uint64_t rank_of(const struct stack *stack, uint64_t slot)
{
	uint64_t index = slot / 64;
	uint64_t holes = __builtin_popcountll(stack->holes[index] & ((1ULL << slot % 64) - 1));

	for (unsigned int level = 0; level < stack->levels; level++, index /= FAN)
		holes += stack->tree[level][index / FAN].before[index % FAN];
	return slot - holes;
}

static inline void make_hole(struct stack *stack, uint64_t slot)
{
	static const uint32_t step[2 * FAN] = { [FAN... 2 * FAN - 1] = 1 };
	uint64_t index = slot / 64;

	stack->holes[index] |= 1ULL << slot % 64;
	for (unsigned int level = 0; level < stack->levels; level++, index /= FAN) {
		uint32_t *const restrict before = stack->tree[level][index / FAN].before;
		const uint32_t *const restrict after = &step[FAN - 1 - index % FAN];

		for (unsigned int i = 0; i < FAN; i++)
			before[i] += after[i];
	}
}

static void free_row(struct stack *stack)
{
	free(stack->holes);
	while (stack->levels)
		free(stack->tree[--stack->levels]);
}

static void close_up(struct stack *stack)
{
	size_t nodes;

	for (size_t item = 0; item < stack->known; item++)
		stack->slot_of.at[item] = rank_of(stack, stack->slot_of.at[item]);
	free_row(stack);

	stack->next_slot = stack->known;
	stack->slots = MIN(SLOTS_PER_ITEM * stack->known, UINT32_MAX) + 4096;
	nodes = stack->slots / 64 + 1;
	stack->holes = allocate(nodes, sizeof(*stack->holes));
	while (nodes > 1) {
		nodes = howmany(nodes, FAN);
		stack->tree[stack->levels++] = allocate(nodes, sizeof(struct node));
	}
}

void stack_feed(void *state, const struct use *uses, size_t count, size_t items)
{
	AUTO uint32_t *const depths = allocate(count, sizeof(*depths));
	struct stack *const stack = state;
	size_t reused = 0;

	vector_extend(&stack->slot_of, items);
	vector_extend(&stack->first_use, items);
	vector_extend(&stack->reuses, items);
	for (size_t i = 0; i < count; i++) {
		uint64_t *const slot = &stack->slot_of.at[uses[i].item];

		if (i + LOOK_AHEAD < count)
			__builtin_prefetch(&stack->slot_of.at[uses[i + LOOK_AHEAD].item]);
		if (stack->next_slot == stack->slots)
			close_up(stack);
		if (uses[i].item < stack->known) {
			depths[reused] = stack->known - 1 - rank_of(stack, *slot);
			dirty_evict(&stack->dirty, uses[i].item, depths[reused++]);
			make_hole(stack, *slot);
		} else {
			stack->first_use.at[stack->known++] = stack->time + i;
		}
		*slot = stack->next_slot++;
		if (uses[i].write)
			dirty_write(&stack->dirty, uses[i].item);
	}
	/* In a loop of its own, the processor can overlap these cache misses. */
	for (size_t i = 0; i < reused; i++)
		stack->reuses.at[depths[i]]++;
	stack->time += count;
}

/* Return: the fewest frames that miss no more often than this.  Call it before stack_finish(). */
uint64_t stack_frames_for(const void *state, uint64_t most_misses)
{
	const struct stack *const stack = state;
	uint64_t misses = stack->time, frames = 0;

	while (frames < stack->known && (!frames || misses > most_misses))
		misses -= stack->reuses.at[frames++];
	return frames;
}

void stack_finish(void *state, struct outcome *outcomes)
{
	struct stack *const stack = state;
	uint64_t misses = stack->time, write_backs = 0;
	long double area = 0;
	size_t frames = 0;

	for (size_t item = 0; item < stack->dirty.from.count; item++)
		dirty_evict(&stack->dirty, item,
			    stack->known - 1 - rank_of(stack, stack->slot_of.at[item]));
	for (size_t i = 0; i < stack->settings->count; i++) {
		const double parameter = stack->settings->parameters[i];

		/* Frame n is in use from the first use of item n on. */
		for (; frames < stack->known && (double)frames + 1 <= parameter; frames++) {
			misses -= stack->reuses.at[frames];
			write_backs += dirty_step(&stack->dirty, frames);
			area += stack->time - stack->first_use.at[frames];
		}
		outcomes[i] = (struct outcome){ parameter, (double)(area / stack->time), misses,
						misses, write_backs };
	}
	free_row(stack);
	free(stack->slot_of.at);
	free(stack->first_use.at);
	free(stack->reuses.at);
	dirty_free(&stack->dirty);
	free(stack);
}
