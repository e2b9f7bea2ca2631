// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "trace/simulate/frames.h"
#include "trace/simulate/gaps.h"
#include "trace/simulate/steps.h"
#include "base/text.h"

/* An item that comes in takes the first free frame. */
static void add_step(void *watcher, const struct frames *frames, bool missed)
{
	AUTO bool *const placed = allocate(frames->all.count, sizeof(bool));
	struct steps *const steps = watcher;
	struct step *const step = vector_push(&steps->all);
	size_t free_frame = 0;

	step->missed = missed;
	if (step > steps->all.at) {
		vector_for_each(item, &step[-1].frames) {
			const bool stays = *item != STEPS_EMPTY &&
					   frames_of(frames, *item)->resident;

			*vector_push(&step->frames) = stays ? *item : STEPS_EMPTY;
			if (stays)
				placed[*item] = true;
		}
	}
	for (uint32_t item = 0; item + 1 < frames->all.count; item++) {
		if (placed[item] || !frames_of(frames, item)->resident)
			continue;
		while (free_frame < step->frames.count &&
		       step->frames.at[free_frame] != STEPS_EMPTY)
			free_frame++;
		vector_extend(&step->frames, free_frame + 1);
		step->frames.at[free_frame] = item;
	}
}

/* For how many idle steps a policy with a window or a threshold keeps an item. */
static double idle_limit(const struct policy *policy, const struct policy_settings *settings,
			 double size)
{
	if (policy->parameter == BY_WINDOW)
		return *settings->parameters - 1;
	if (!settings->space_time)
		return *settings->parameters;
	return size ? *settings->parameters * (1 + settings->transfer * size) / size + 1e-9 :
		      INFINITY;
}

/* These policies only count gaps, so their memory is played through here.  A stamp is a last step. */
static void follow_window(const struct policy *policy, const struct policy_settings *settings,
			  const struct use *uses, size_t count, size_t items)
{
	struct frames frames = {};

	frames_expect(&frames, items);
	for (size_t time = 0; time < count; time++) {
		struct frame *const frame = frames_of(&frames, uses[time].item);
		const double limit =
			fmin(idle_limit(policy, settings, (double)uses[time].size), (double)count);
		const bool missed = !frame->resident;
		size_t next = time + 1;

		while (next < count && uses[next].item != uses[time].item)
			next++;
		frames_append(&frames, frame, uses[time].size);
		frame->stamp = time + (uint64_t)limit;
		if (text_list_has("vmin,gopt", policy->name) &&
		    (next == count || next > frame->stamp + 1))
			frame->stamp = time;
		for (uint32_t item = 0; item < items; item++)
			if (frames_of(&frames, item)->stamp < time)
				frames_remove(&frames, frames_of(&frames, item));
		add_step(settings->watcher, &frames, missed);
	}
	free(frames.all.at);
}

/* @settings has one parameter. */
struct steps steps_follow(const char *policy_name, struct policy_settings settings,
			  const struct use *uses, size_t count, size_t items)
{
	/* As with sizes, since LRU's stack has no frames to show. */
	const struct policy *const policy = policy_find(policy_name, true);
	struct steps steps = {};
	struct outcome outcome;
	void *state;

	settings.watch = add_step;
	settings.watcher = &steps;
	if (policy->start == gaps_start) {
		follow_window(policy, &settings, uses, count, items);
		return steps;
	}
	state = policy->start(policy, &settings);
	policy->feed(state, uses, count, items);
	policy->finish(state, &outcome);
	return steps;
}

void steps_free(struct steps *steps)
{
	vector_for_each(step, &steps->all)
		free(step->frames.at);
	free(steps->all.at);
}
