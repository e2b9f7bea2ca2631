// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/frames.h"
#include "trace/simulate/heap.h"
#include "trace/simulate/opt.h"

/* For a plot, OPT replays at most about this many references, but always a size in each doubling. */
#define MOST_REPLAYED 300000000
#define SIZES_PER_DOUBLING 8

struct opt {
	const struct policy_settings *settings;
	VECTOR(uint32_t) trace;
	VECTOR(uint64_t) sizes; /* empty while all are 1 */
	VECTOR(bool) writes; /* up to the last one */
	size_t items;
};

void *opt_start(const struct policy *policy, const struct policy_settings *settings)
{
	struct opt *const opt = allocate(1, sizeof(*opt));

	opt->settings = settings;
	return opt;
}

void opt_feed(void *state, const struct use *uses, size_t count, size_t items)
{
	struct opt *const opt = state;

	for (size_t i = 0; i < count; i++) {
		*vector_push(&opt->trace) = uses[i].item;
		if (opt->settings->sized)
			*vector_push(&opt->sizes) = uses[i].size;
		if (uses[i].write) {
			vector_extend(&opt->writes, opt->trace.count);
			*vector_last(&opt->writes) = true;
		}
	}
	opt->items = items;
}

/* For each use, when its item is next used.  Of those never used again, the oldest goes first. */
static uint64_t *look_ahead(const struct opt *opt)
{
	AUTO uint64_t *const upcoming = allocate(opt->items, sizeof(*upcoming));
	uint64_t *const next = allocate(opt->trace.count, sizeof(*next));

	for (size_t time = opt->trace.count; time--;) {
		next[time] = upcoming[opt->trace.at[time]] ?: UINT64_MAX - time;
		upcoming[opt->trace.at[time]] = time;
	}
	return next;
}

static struct outcome replay(const struct opt *opt, const uint64_t *next, double parameter)
{
	const uint64_t capacity = (uint64_t)parameter;
	struct outcome outcome = { .parameter = parameter };
	struct frames frames = {};
	struct heap heap = {};
	long double area = 0;

	frames_expect(&frames, opt->items);
	for (size_t time = 0; time < opt->trace.count; time++) {
		const uint32_t item = opt->trace.at[time];
		const uint64_t size = opt->sizes.count ? opt->sizes.at[time] : 1;
		struct frame *const frame = frames_of(&frames, item);
		const bool missed = !frame->resident || size > capacity;

		if (missed) {
			outcome.misses++;
			outcome.miss_volume += size;
		}
		frames_remove(&frames, frame);
		heap_remove(&heap, item);
		if (size > capacity) {
			frames_clean(&frames, frame);
		} else {
			while (frames.used + size > capacity) {
				frames_evict(&frames, frames_of(&frames, heap_least(&heap)));
				heap_remove(&heap, heap_least(&heap));
			}
			frames_append(&frames, frame, size);
			frame->dirty |= time < opt->writes.count && opt->writes.at[time];
			heap_set(&heap, item, ~next[time]);
		}
		area += frames.used;
		if (opt->settings->watch)
			opt->settings->watch(opt->settings->watcher, &frames, missed);
	}
	outcome.write_backs = frames.write_backs;
	outcome.mean_size = (double)(area / opt->trace.count);
	heap_free(&heap);
	free(frames.all.at);
	return outcome;
}

void opt_finish(void *state, struct outcome *outcomes)
{
	struct opt *const opt = state;
	AUTO uint64_t *const next = look_ahead(opt);
	const size_t all =
		opt->trace.count * SIZES_PER_DOUBLING * (64 - __builtin_clzll(opt->items | 1));
	const size_t stride = opt->settings->may_skip && !opt->settings->sized ?
				      MIN(all / MOST_REPLAYED + 1, SIZES_PER_DOUBLING) :
				      1;

	for (size_t i = 0; i < opt->settings->count; i++) {
		if (i % stride) {
			outcomes[i] = outcomes[i - 1];
			continue;
		}
		/* Once every item has a frame, more frames change nothing. */
		if (i && !opt->settings->sized && outcomes[i - 1].parameter >= (double)opt->items)
			outcomes[i] = outcomes[i - 1];
		else
			outcomes[i] = replay(opt, next, opt->settings->parameters[i]);
		outcomes[i].parameter = opt->settings->parameters[i];
	}
	free(opt->trace.at);
	free(opt->sizes.at);
	free(opt->writes.at);
	free(opt);
}
