// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>

#include "cold/profile.h"

#define REUSE_SHARE 0.1

struct call call_copy(const struct call *call)
{
	struct call copied = *call;

	copied.function = call->function ? copy(call->function) : NULL;
	copied.file = call->file ? copy(call->file) : NULL;
	return copied;
}

/* A stack of one frame, which is no code. */
struct calls calls_of_name(const char *name)
{
	struct calls calls = {};

	vector_push(&calls.all)->function = copy(name);
	return calls;
}

/* The name by which programs get a frame. */
char *call_name(const struct call *call)
{
	return call->is_python ? format("%s %s:%d", call->function, call->file, call->line) :
				 copy(call->function);
}

void holding_add(struct holding *sum, const struct holding *part)
{
	sum->live += part->live;
	sum->resident += part->resident;
	sum->cold += part->cold;
	sum->resident_variance += part->resident_variance;
	sum->variance += part->variance;
	sum->idle_ms += part->idle_ms;
	sum->aged += part->aged;
	sum->beside_use += part->beside_use;
	sum->reused += part->reused;
	sum->made_last += part->made_last;
	sum->made_before += part->made_before;
	sum->judged += part->judged;
	sum->unjudged += part->unjudged;
	sum->judged_samples += part->judged_samples;
	sum->samples += part->samples;
}

/* Whether enough of it was used again to make it a cache, and no leak. */
bool holding_is_reused(const struct holding *holding)
{
	return holding->reused > REUSE_SHARE * holding->resident;
}

void calls_free(struct calls *calls)
{
	vector_for_each(call, &calls->all) {
		free(call->function);
		free(call->file);
	}
	free(calls->all.at);
}

static char *key_of(const struct calls *calls)
{
	size_t length;
	char *key;
	FILE *const file = need(open_memstream(&key, &length));

	vector_for_each(call, &calls->all) {
		if (call->function)
			fprintf(file, "%s\n%s:%d\n", call->function, call->file ?: "", call->line);
		else
			fprintf(file, "%p+%" PRIx64 "\n", call->image, call->offset);
	}
	fclose(file);
	return key;
}

/* Takes @calls over.  Processes that run the same code share a stack. */
struct stack *profile_find(struct profile *profile, struct calls *calls)
{
	char *const key = key_of(calls);
	const size_t index =
		vector_count_while(each, &profile->stacks, strcmp((*each)->key, key) < 0);
	struct stack *stack;

	if (index < profile->stacks.count && !strcmp(profile->stacks.at[index]->key, key)) {
		free(key);
		calls_free(calls);
		return profile->stacks.at[index];
	}
	stack = *vector_insert(&profile->stacks, index) = allocate(1, sizeof(*stack));
	*stack = (struct stack){ key, *calls };
	return stack;
}

static void thin_past(struct profile *profile)
{
	profile->past_count /= 2;
	for (size_t i = 0; i < profile->past_count; i++) {
		profile->past_ms[i] = profile->past_ms[2 * i + 1];
		vector_for_each(stack, &profile->stacks)
			(*stack)->past[i] = (*stack)->past[2 * i + 1];
	}
	vector_for_each(stack, &profile->stacks)
		memset(&(*stack)->past[profile->past_count], 0, PROFILE_PAST / 2 * sizeof(float));
}

/* End a look: the figures that were added up in each stack's @next become its current ones. */
void profile_commit(struct profile *profile, double time_ms)
{
	const bool remembered = !profile->past_count ||
				time_ms - profile->past_ms[profile->past_count - 1] >=
					time_ms / PROFILE_PAST;

	if (remembered && profile->past_count == PROFILE_PAST)
		thin_past(profile);
	vector_for_each(stack, &profile->stacks) {
		(*stack)->now = (*stack)->next;
		if (remembered)
			(*stack)->past[profile->past_count] = (float)(*stack)->now.resident;
	}
	if (remembered)
		profile->past_ms[profile->past_count++] = time_ms;
	profile->time_ms = time_ms;
}

void profile_free(struct profile *profile)
{
	vector_for_each(stack, &profile->stacks) {
		calls_free(&(*stack)->calls);
		free((*stack)->key);
		free(*stack);
	}
	free(profile->stacks.at);
}
