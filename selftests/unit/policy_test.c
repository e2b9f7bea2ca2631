// SPDX-License-Identifier: GPL-2.0
/* The analyser's policies against their definitions, worked out slowly on seeded random traces. */
#include <math.h>

#include "../lib/harness.h"
#undef ARRAY_SIZE

#include "control/admission.h"
#include "trace/simulate/policy.h"
#include "trace/simulate/steps.h"
#include "base/text.h"
#include "base/units.h"

#define LENGTH 400
#define ITEMS 24

static struct use trace[LENGTH];
static struct policy_settings settings;

static void make_trace(bool sized)
{
	const int range = 2 + lrand48() % (ITEMS - 1);
	int numbers[ITEMS], known = 0;
	uint64_t sizes[ITEMS];

	memset(numbers, -1, sizeof(numbers));
	for (int time = 0; time < LENGTH; time++) {
		const int key = pow(drand48(), 2) * range;

		/* Some sizes are 0, and some change. */
		if (numbers[key] < 0 || !(lrand48() % 16))
			sizes[key] = sized ? lrand48() % 8 : 1;
		if (numbers[key] < 0)
			numbers[key] = known++;
		trace[time] = (struct use){ sizes[key], numbers[key], !(lrand48() % 4) };
	}
}

/* The time of the next or previous use of the same item, or one step off the trace. */
static int neighbour(int time, int direction)
{
	int other = time + direction;

	while (other >= 0 && other < LENGTH && trace[other].item != trace[time].item)
		other += direction;
	return other;
}

/* For how many idle steps an item is kept. */
static double holding(const struct policy *policy, double parameter, uint64_t size)
{
	if (policy->parameter == BY_WINDOW)
		return parameter - 1;
	if (!settings.space_time)
		return parameter;
	return size ? parameter * (1 + settings.transfer * size) / size : INFINITY;
}

/* Whether the item was written, and kept ever since, up to this use. */
static bool is_dirty(const struct policy *policy, double parameter, int time)
{
	const int before = neighbour(time, -1);

	return trace[time].write ||
	       (before >= 0 &&
		time - before - 1 <= holding(policy, parameter, trace[before].size) + 1e-9 &&
		is_dirty(policy, parameter, before));
}

static struct outcome slow_gaps(const struct policy *policy, double parameter)
{
	struct outcome outcome = {};

	for (int time = 0; time < LENGTH; time++) {
		const int before = neighbour(time, -1), after = neighbour(time, 1),
			  idle = after - time - 1;
		const double hold = holding(policy, parameter, trace[time].size);

		if (before < 0 ||
		    time - before - 1 > holding(policy, parameter, trace[before].size) + 1e-9) {
			outcome.misses++;
			outcome.miss_volume += trace[time].size;
		}
		if (idle > hold + 1e-9 ||
		    (idle && after == LENGTH && !text_list_has("ws,gws", policy->name)))
			outcome.write_backs += is_dirty(policy, parameter, time);
		if (text_list_has("ws,gws", policy->name))
			outcome.mean_size += trace[time].size * (1 + fmin(idle, hold)) / LENGTH;
		else
			outcome.mean_size +=
				trace[time].size *
				(1.0 + (after < LENGTH && idle <= hold + 1e-9 ? idle : 0)) / LENGTH;
	}
	return outcome;
}

/* @place: round the clock, rising from the hand. */
static struct page {
	bool in, accessed, dirty;
	int size, loaded, used, stamp, place, byte;
} pages[ITEMS];
static int places;
static uint64_t write_backs;

static void clean(struct page *page)
{
	write_backs += page->dirty;
	page->dirty = false;
}

static void evict(struct page *page)
{
	clean(page);
	page->in = false;
}

static struct page *least(const char *name)
{
	struct page *best = NULL;
	double best_rank = INFINITY;

	for (struct page *page = pages; page < pages + ITEMS; page++) {
		double rank = page->place;

		if (!page->in)
			continue;
		if (text_is(name, "lru"))
			rank = page->used;
		if (text_is(name, "opt"))
			rank = neighbour(page->used, 1) < LENGTH ? -neighbour(page->used, 1) :
								   page->used - 1e6;
		if (text_is(name, "aging"))
			rank = ((page->accessed * 256 + page->byte) * 2 + page->dirty) * 1e4 +
			       page->loaded;
		if (rank < best_rank) {
			best = page;
			best_rank = rank;
		}
	}
	return best;
}

static struct page *wsclock_victim(int time)
{
	struct page *written = NULL, *oldest = NULL, *page;

	for (const int lap = places; (page = least("hand"))->place < lap; page->place = places++) {
		if (page->accessed) {
			page->stamp = time;
		} else if (time - page->stamp > settings.window) {
			if (!page->dirty)
				return page;
			clean(page);
			written = written ?: page;
		}
		page->accessed = false;
		oldest = !oldest || page->stamp < oldest->stamp ? page : oldest;
	}
	while ((page = least("hand")) != (written ?: oldest))
		page->place = places++;
	return page;
}

static struct page *victim(const char *name, int time)
{
	struct page *page;

	if (text_is(name, "wsclock"))
		return wsclock_victim(time);
	while ((page = least(name))->accessed && text_is(name, "clock")) {
		page->accessed = false;
		page->place = places++;
	}
	return page;
}

static int resident(void)
{
	int sum = 0;

	for (int item = 0; item < ITEMS; item++)
		sum += pages[item].in ? pages[item].size : 0;
	return sum;
}

static struct outcome slow_frames(const struct policy *policy, double parameter)
{
	const bool pff = text_is(policy->name, "pff");
	const double room = pff ? INFINITY : parameter;
	struct outcome outcome = {};
	int fault = -1;

	memset(pages, 0, sizeof(pages));
	write_backs = 0;
	for (int time = 0; time < LENGTH; time++) {
		struct page *const page = &pages[trace[time].item];
		const int size = trace[time].size;
		const bool miss = !page->in || size > room;

		outcome.misses += miss;
		outcome.miss_volume += miss ? size : 0;
		for (int item = 0; pff && miss && time - fault > parameter && item < ITEMS; item++)
			if (pages[item].used < fault)
				evict(&pages[item]);
		fault = miss ? time : fault;

		if (miss || size > page->size) {
			page->in = false;
			while (size <= room && resident() + size > room)
				evict(victim(policy->name, time));
			if (miss)
				clean(page);
			if (miss)
				*page = (struct page){ .loaded = time };
			page->in = size <= room;
			page->place = places++;
		}
		page->size = size;
		page->used = time;
		page->accessed = true;
		page->dirty |= page->in && trace[time].write;

		for (int item = 0; text_is(policy->name, "aging") &&
				   !((time + 1) % settings.tick) && item < ITEMS;
		     item++) {
			pages[item].byte = pages[item].byte >> 1 | pages[item].accessed << 7;
			pages[item].accessed = false;
		}
		outcome.mean_size += (double)resident() / LENGTH;
	}
	outcome.write_backs = write_backs;
	return outcome;
}

/* With all sizes 1, the frames in use add up to the mean size.  GWS's has parts of steps too. */
static void expect_steps(struct __test_metadata *_metadata, const char *name,
			 const double *parameter, size_t items, const struct outcome *expected)
{
	struct policy_settings one = settings;
	uint64_t faults = 0, used = 0;
	struct steps steps;

	one.parameters = parameter;
	one.count = 1;
	steps = steps_follow(name, one, trace, LENGTH, items);
	vector_for_each(step, &steps.all) {
		faults += step->missed;
		vector_for_each(item, &step->frames)
			used += *item != STEPS_EMPTY;
	}
	steps_free(&steps);
	ASSERT_EQ(expected->misses, faults);
	ASSERT_TRUE(text_is(name, "gws") || fabs(expected->mean_size * LENGTH - used) < 1e-6);
}

static void expect_policy(struct __test_metadata *_metadata, const char *name,
			  struct outcome (*slow)(const struct policy *, double))
{
	static const double whole[] = { 1, 2, 3, 5, 8, 13, 21, 40, 100, 1000 };
	static const double any[] = { 0, 0.5, 1, 2.25, 3, 7, 10, 33.3, 100, 1e4 };

	srand48(1);
	for (int round = 0; round < 200; round++) {
		const struct policy *const policy = policy_find(name, round % 2);
		struct outcome outcomes[ARRAY_SIZE(whole)];
		size_t items = 0;
		void *state;

		make_trace(round % 2);
		settings = (struct policy_settings){
			*name == 'g' ? any : whole, ARRAY_SIZE(whole), round % 2,     lrand48() % 2,
			lrand48() % 3 * 0.1,	    1 + lrand48() % 9, lrand48() % 40
		};
		state = policy->start(policy, &settings);
		for (int time = 0; time < LENGTH; time += 50) {
			for (int i = time; i < time + 50; i++)
				items = MAX(items, trace[i].item + 1);
			policy->feed(state, &trace[time], 50, items);
		}
		policy->finish(state, outcomes);

		for (size_t i = 0; i < settings.count; i++) {
			const struct outcome expected = slow(policy, settings.parameters[i]);

			ASSERT_EQ(expected.misses, outcomes[i].misses)
			TH_LOG("round %d, parameter %g", round, settings.parameters[i]);
			ASSERT_EQ(expected.miss_volume, outcomes[i].miss_volume);
			ASSERT_EQ(expected.write_backs, outcomes[i].write_backs);
			ASSERT_TRUE(fabs(expected.mean_size - outcomes[i].mean_size) < 1e-9);
			if (!(round % 20))
				expect_steps(_metadata, name, &settings.parameters[i], items,
					     &expected);
		}
	}
}

#define POLICY(name, slow)                             \
	TEST(name##_equals_brute_force)                \
	{                                              \
		expect_policy(_metadata, #name, slow); \
	}

POLICY(ws, slow_gaps);
POLICY(vmin, slow_gaps);
POLICY(gws, slow_gaps);
POLICY(gopt, slow_gaps);
POLICY(lru, slow_frames);
POLICY(opt, slow_frames);
POLICY(fifo, slow_frames);
POLICY(clock, slow_frames);
POLICY(wsclock, slow_frames);
POLICY(aging, slow_frames);
POLICY(pff, slow_frames);

/* Long enough for the row of slots to be closed up often, under a tree of several levels. */
TEST(lru_stack_equals_a_list_on_a_long_trace)
{
	enum { MANY = 20000, USES = 300000 };
	static const double sizes[] = { 1, 100, 3000, 12345, MANY };
	static uint32_t stack[MANY];
	const struct policy *const policy = policy_find("lru", false);
	uint64_t misses[ARRAY_SIZE(sizes)] = {};
	struct outcome outcomes[ARRAY_SIZE(sizes)];
	size_t known = 0;
	void *state;

	settings = (struct policy_settings){ sizes, ARRAY_SIZE(sizes) };
	state = policy->start(policy, &settings);
	srand48(2);
	for (int time = 0; time < USES; time++) {
		const size_t wanted = pow(drand48(), 3) * MANY, depth = MIN(wanted, known);
		const struct use use = { 1, depth < known ? stack[depth] : known };

		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
			misses[i] += depth == known || depth >= sizes[i];
		known += depth == known;
		memmove(stack + 1, stack, depth * sizeof(*stack));
		stack[0] = use.item;
		policy->feed(state, &use, 1, known);
	}
	policy->finish(state, outcomes);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		EXPECT_EQ(misses[i], outcomes[i].misses);
}

TEST(admission_waits_a_turn_for_a_tight_fit)
{
	struct admission_job jobs[] = { { 50, true, true }, { 49.9, true, false } };

	admission_decide(jobs, 2, 100, 9, 10);
	EXPECT_TRUE(jobs[0].running && !jobs[1].running);
	admission_decide(jobs, 2, 100, 10, 10);
	EXPECT_TRUE(jobs[0].running && jobs[1].running);
}

TEST(admission_fits_and_starves_nobody)
{
	enum { JOBS = 6, TURN = 10 };

	srand48(3);
	for (int round = 0; round < 500; round++) {
		struct admission_job jobs[JOBS];
		double total = 0;

		for (int i = 0; i < JOBS; i++) {
			jobs[i] = (struct admission_job){ 1 + lrand48() % (1 + round / 4), true,
							  true };
			total += jobs[i].need;
		}
		for (uint64_t now = 0; now < 50 * TURN; now++) {
			double used = 0;
			int running = 0;

			admission_decide(jobs, JOBS, 100, now, TURN);
			for (int i = 0; i < JOBS; i++) {
				running += jobs[i].running;
				used += jobs[i].running ? jobs[i].need : 0;
				ASSERT_TRUE(jobs[i].running ||
					    (total > 100 && now - jobs[i].since <= JOBS * TURN));
			}
			ASSERT_TRUE(running == 1 || (running && used <= 100));
		}
	}
}

TEST(sizes_and_durations_as_people_write_them)
{
	uint64_t value;

	EXPECT_TRUE(parse_size("512M", &value) && value == 512 << 20);
	EXPECT_TRUE(parse_size("1.5GiB", &value) && value == 3 << 29);
	EXPECT_TRUE(parse_size("256Mi", &value) && value == 256 << 20);
	EXPECT_TRUE(parse_size("2 kB", &value) && value == 2000);
	EXPECT_FALSE(parse_size("1e3", &value) || parse_size("1.2.3", &value) ||
		     parse_size("", &value) || parse_size("9999999P", &value) ||
		     parse_size("1,5G", &value));
	EXPECT_TRUE(parse_duration("250ms", &value) && value == 250);
	EXPECT_TRUE(parse_duration("1.5", &value) && value == 1500);
	EXPECT_TRUE(parse_duration("1h30m", &value) && value == 5400000);
	EXPECT_FALSE(parse_duration("-1s", &value) || parse_duration("s", &value) ||
		     parse_duration("1m5", &value));
}

TEST_HARNESS_MAIN
