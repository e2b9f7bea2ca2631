// SPDX-License-Identifier: GPL-2.0
/*
 * An item of size z that lies idle for n steps fills an area of n * z if it is
 * kept, and is kept by every threshold from some level up.  Below that level GWS
 * keeps it for an area that grows evenly with the threshold, and GOPT not at all.
 * So it is enough to add the gaps up between one threshold and the next, and the
 * memory needed does not depend on how long they get.
 */
#include "trace/simulate/dirty.h"
#include "trace/simulate/gaps.h"
#include "base/text.h"

/* The top bits of a double rise with its value: its exponent and four more. */
#define ROUGH_SHIFT 48
#define ROUGH_VALUES (1U << (63 - ROUGH_SHIFT))

/* A level that rounding has put just above a threshold is on it. */
#define ROUNDING (1 - 1e-15)

struct bin {
	unsigned __int128 area;
	uint64_t gaps;
	uint64_t sizes;
	uint64_t volume; /* of the uses that end them */
	uint64_t longest;
};

struct last_use {
	uint64_t time;
	uint64_t size;
};

/*
 * Bin i holds the levels above threshold i - 1, up to threshold i; the last, all the rest.
 * @counted: so many of the first thresholds are 0, 1, 2 and so on, and need no search.
 */
struct gaps {
	const struct policy_settings *settings;
	double *thresholds;
	size_t counted;
	double offset;
	struct dirty dirty;
	bool space_time;
	bool optimal;
	uint64_t time;
	uint64_t volume;
	VECTOR(struct last_use) items;
	struct bin *reuses;
	uint32_t first_bin[ROUGH_VALUES];
};

union rough {
	double value;
	uint64_t bits;
};

static size_t search_from(const struct gaps *gaps, size_t bin, double level)
{
	while (bin < gaps->settings->count && gaps->thresholds[bin] < level)
		bin++;
	return bin;
}

void *gaps_start(const struct policy *policy, const struct policy_settings *settings)
{
	struct gaps *const gaps = allocate(1, sizeof(*gaps));
	size_t bin = 0;

	gaps->settings = settings;
	gaps->offset = policy->parameter == BY_WINDOW;
	gaps->space_time = settings->space_time && policy->parameter == BY_THRESHOLD;
	gaps->optimal = text_list_has("vmin,gopt", policy->name);
	gaps->reuses = allocate(settings->count + 1, sizeof(struct bin));
	gaps->thresholds = allocate(settings->count, sizeof(double));
	for (size_t i = 0; i < settings->count; i++) {
		gaps->thresholds[i] = settings->parameters[i] - gaps->offset;
		gaps->counted += gaps->counted == i && gaps->thresholds[i] == (double)i &&
				 !gaps->space_time;
	}
	for (uint64_t i = 0; i < ROUGH_VALUES; i++) {
		bin = search_from(gaps, bin, (union rough){ .bits = i << ROUGH_SHIFT }.value);
		gaps->first_bin[i] = bin;
	}
	return gaps;
}

/* With the cost "time", the factor A is on both sides of the test, and cancels. */
static inline struct bin *count_gap(const struct gaps *gaps, struct bin *bins, struct last_use last,
				    uint64_t until)
{
	const int64_t idle = (int64_t)(until - last.time - 1);
	union rough level = { (double)idle };
	struct bin *bin;

	if (gaps->space_time)
		level.value = level.value * (double)last.size /
			      (1 + gaps->settings->transfer * (double)last.size) *
			      (gaps->settings->transfer ? ROUNDING : 1);
	bin = &bins[(uint64_t)idle < gaps->counted ?
			    (size_t)idle :
			    search_from(gaps, gaps->first_bin[level.bits >> ROUGH_SHIFT],
					level.value)];
	bin->longest = MAX(bin->longest, (uint64_t)idle);
	bin->area += (unsigned __int128)(uint64_t)idle * last.size;
	bin->gaps++;
	bin->sizes += last.size;
	return bin;
}

void gaps_feed(void *state, const struct use *uses, size_t count, size_t items)
{
	struct gaps *const gaps = state;

	vector_extend(&gaps->items, items);
	for (size_t i = 0; i < count; i++) {
		struct last_use *const last = &gaps->items.at[uses[i].item];

		if (i + LOOK_AHEAD < count)
			__builtin_prefetch(&gaps->items.at[uses[i + LOOK_AHEAD].item]);
		gaps->time++;
		gaps->volume += uses[i].size;
		if (last->time) {
			struct bin *const bin = count_gap(gaps, gaps->reuses, *last, gaps->time);

			bin->volume += uses[i].size;
			dirty_evict(&gaps->dirty, uses[i].item, bin - gaps->reuses);
		}
		if (uses[i].write)
			dirty_write(&gaps->dirty, uses[i].item);
		*last = (struct last_use){ gaps->time, uses[i].size };
	}
}

void gaps_finish(void *state, struct outcome *outcomes)
{
	struct gaps *const gaps = state;
	const size_t count = gaps->settings->count;
	AUTO struct bin *const ends = allocate(count + 1, sizeof(*ends));
	const struct bin *const reuses = gaps->reuses;
	/* Each use is followed by one gap, so at first all of them lie beyond the threshold. */
	struct bin beyond = { .gaps = gaps->time, .sizes = gaps->volume, .volume = gaps->volume };
	unsigned __int128 area = gaps->volume;
	uint64_t misses = gaps->time, write_backs = 0;

	for (size_t i = 0; gaps->settings->tight && i < count; i++)
		if (reuses[i].gaps)
			gaps->thresholds[i] = (double)reuses[i].longest;
	/* The end correction: a last use counts only until the trace ends.  VMIN drops it at once. */
	vector_for_each(last, &gaps->items) {
		const size_t level = count_gap(gaps, ends, *last, gaps->time + 1) - ends;

		dirty_evict(&gaps->dirty, last - gaps->items.at,
			    gaps->optimal && last->time < gaps->time ? count : level);
	}

	for (size_t i = 0; i < count; i++) {
		long double slope, held;

		area += reuses[i].area + (gaps->optimal ? 0 : ends[i].area);
		misses -= reuses[i].gaps;
		write_backs += dirty_step(&gaps->dirty, i);
		beyond.volume -= reuses[i].volume;
		beyond.gaps -= reuses[i].gaps + ends[i].gaps;
		beyond.sizes -= reuses[i].sizes + ends[i].sizes;
		slope = gaps->space_time ?
				beyond.gaps + (long double)gaps->settings->transfer * beyond.sizes :
				beyond.sizes;
		held = gaps->optimal ? 0 : slope * gaps->thresholds[i];
		outcomes[i] = (struct outcome){
			.parameter = gaps->thresholds[i] + gaps->offset,
			.mean_size = (double)(((long double)area + held) / gaps->time),
			.misses = misses,
			.miss_volume = beyond.volume,
			.write_backs = write_backs,
		};
	}
	free(gaps->items.at);
	free(gaps->reuses);
	free(gaps->thresholds);
	dirty_free(&gaps->dirty);
	free(gaps);
}
