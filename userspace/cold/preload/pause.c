// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "cold/preload/pause.h"
#include "cold/preload/python_stack.h"
#include "cold/preload/sampler.h"

#define POLL_NS 100000
#define LONGEST_PAUSE_US 1000000

/*
 * The pauses for each reason may take one part in so many of the time.  Beyond that there is some
 * credit, and a large object has its own, which is a fraction of the time that it took to fill.
 */
#define TIME_PARTS 40
#define CREDIT_US 40000
#define BYTES_PER_US 4096

/* A new high is worth a look if it is higher by one part in so many: for a large object, and for any. */
#define LARGE_RISE_PARTS 50
#define RISE_PARTS 3

static struct pause_offer *const offer = &store_samples.offer;
static struct pause_request *const request = &store_samples.request;

static uint64_t waited_us[PAUSE_REASONS];
/* The most that was allocated at a pause after a birth, and at one before a death. */
static uint64_t highest_at_birth, highest_at_death;
/* The old objects that have died since the latest pause. */
static uint64_t dying_bytes;

/* Where Python was at this thread's latest pause before a death, and the sampler's count then. */
static PER_THREAD const void *teardown_position;
static PER_THREAD size_t teardown_bytes_left;

/* Return: whether the tool has looked. */
static bool wait_for_look(enum pause_reason reason, uint64_t address)
{
	const uint64_t began_us = monotonic_us();
	uint32_t answered = LOAD(offer->answered);
	const uint32_t number = (answered / PAUSE_REASONS + 1) * PAUSE_REASONS + reason;
	uint64_t now_us = began_us;
	bool is_answered;

	PUBLISH(offer->is_wanted, false);
	if (LOAD(request->number) != answered || now_us / 1000 >= LOAD(offer->until_ms))
		return false;
	PUBLISH(request->address, address);
	if (!__atomic_compare_exchange_n(&request->number, &answered, number, false,
					 __ATOMIC_ACQ_REL, __ATOMIC_RELAXED))
		return false;
	while (LOAD(offer->answered) != number && now_us / 1000 < LOAD(offer->until_ms) &&
	       now_us < began_us + LONGEST_PAUSE_US) {
		syscall(SYS_nanosleep, &(struct timespec){ 0, POLL_NS }, NULL);
		now_us = monotonic_us();
	}
	PUBLISH(dying_bytes, 0);
	is_answered = LOAD(offer->answered) == number;
	/* A busy machine would have held the program up too.  If that counted, one bad moment would use up the budget of many seconds. */
	__atomic_add_fetch(&waited_us[reason],
			   MIN(now_us - began_us, is_answered ? LOAD(offer->cost_us) : UINT64_MAX),
			   __ATOMIC_RELAXED);
	return is_answered;
}

static bool can_afford(enum pause_reason reason, uint64_t bytes)
{
	return LOAD(waited_us[reason]) < (monotonic_us() - store_samples.epoch) / TIME_PARTS +
						 CREDIT_US + bytes / BYTES_PER_US;
}

/* For the reasons that are about no one object.  Return: whether the tool has looked. */
bool pause_for(enum pause_reason reason)
{
	const uint64_t live = LOAD(store_totals.live_bytes);

	if (reason != PAUSE_WANTED && reason != PAUSE_COLLECTED &&
	    ((live < LOAD(offer->notable_bytes) && !LOAD(store_totals.mappings)) ||
	     (reason == PAUSE_COLLECTING && !can_afford(reason, live))))
		return false;
	return wait_for_look(reason, 0);
}

/* What a program has mapped may be only reserved, so it is in no total, and any large mapping may be a new high. */
static bool is_new_high(const struct object *object, uint64_t highest)
{
	const uint64_t live = LOAD(store_totals.live_bytes), notable = LOAD(offer->notable_bytes);

	if (object->placement >= PLACED_BY_MMAP)
		return object->bytes >= notable;
	return live > notable &&
	       live > highest +
			       highest / (object->bytes >= notable ? LARGE_RISE_PARTS : RISE_PARTS);
}

void pause_after_birth(const struct object *object)
{
	/* The tool knows by itself where Python is. */
	if ((object->bytes >= LOAD(offer->notable_bytes) || !store_samples.python.thread) &&
	    is_new_high(object, LOAD(highest_at_birth)) &&
	    can_afford(PAUSE_ALLOCATED, object->bytes)) {
		PUBLISH(highest_at_birth,
			MAX(LOAD(highest_at_birth), LOAD(store_totals.live_bytes)));
		wait_for_look(PAUSE_ALLOCATED, object->address);
	} else if (LOAD(offer->is_wanted)) {
		wait_for_look(PAUSE_WANTED, 0);
	}
}

/* Python frees a container with all that is in it within one instruction, and allocates nothing meanwhile. */
static bool is_in_teardown(void)
{
	return teardown_position && teardown_position == python_position() &&
	       teardown_bytes_left == sampler_bytes_left;
}

/* An object that moves lives on, so whatever has been seen of it says nothing of its last use. */
void pause_before_death(const struct object *object, bool is_moving)
{
	const uint64_t bytes = store_stands_for(object), notable = LOAD(offer->notable_bytes);
	const bool is_large = object->bytes >= notable,
		   is_old = monotonic_us() / 1000 >= object->born_ms + YOUNG_MS;
	bool is_seen = !is_large && !is_moving && is_in_teardown();

	if (!is_seen && !is_moving &&
	    ((is_old && __atomic_add_fetch(&dying_bytes, bytes, __ATOMIC_RELAXED) >= notable) ||
	     (is_large && is_new_high(object, LOAD(highest_at_death)))) &&
	    can_afford(PAUSE_FREEING, is_large ? bytes : LOAD(store_totals.live_bytes) / 4)) {
		PUBLISH(highest_at_death,
			MAX(LOAD(highest_at_death), LOAD(store_totals.live_bytes)));
		is_seen = wait_for_look(PAUSE_FREEING, object->address);
		teardown_position = is_seen ? python_position() : NULL;
		teardown_bytes_left = sampler_bytes_left;
	}
	if (is_old)
		__atomic_add_fetch(is_seen ? &request->seen_bytes : &request->unseen_bytes, bytes,
				   __ATOMIC_RELAXED);
}
