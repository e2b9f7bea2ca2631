// SPDX-License-Identifier: GPL-2.0
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cli/wrap.h"
#include "cold/follower.h"
#include "cold/library.h"
#include "cold/peak.h"
#include "cold/peak_report.h"
#include "host/swap.h"
#include "model/caveat.h"

#define POLL_NS 1500000
/* A process that has not paused this long after it was asked to is looked at as it runs. */
#define WANTED_MS 5

/* The looks that the tool asks for get this share of the time, and this much credit.  A line's first run gets a budget of its own. */
#define LOOKING_SHARE 0.025
#define LOOKING_CREDIT_MS 40
#define NEW_LINES_CREDIT_MS 200
/* A look costs more in a larger program, so that budget grows by a fraction of the time that the memory took to fill. */
#define CREDIT_BYTES_PER_MS (4.0 * MIB)
/* Without another reason, a look is due after this part of the run so far, but no sooner than this. */
#define PERIOD_SHARE 0.1
#define LEAST_PERIOD_MS 500

/* Shares of the peak: the least memory that is worth a pause, the rise that makes a new peak, and one that is worth a look. */
#define NOTABLE_SHARE 0.02
#define LEAST_NOTABLE_BYTES (2.0 * MIB)
#define NEW_PEAK_SHARE 0.01
#define RISE_SHARE 0.5
/* After this long, a much smaller rise is worth one too. */
#define SLOW_RISE_MS 300

/**
 * struct peak_hunt - a command that runs with the library
 * @wrap: the command and its watch
 * @profiler: the stacks of its processes
 * @followers: those processes, in the order of their PIDs
 * @places: the lines of Python that they have been seen at
 * @lives: the result
 * @largest_bytes: the highest footprint that the timeline has
 * @looking: throttles the looks that no process has asked for
 * @new_lines: and those of them that follow the first run of a line
 * @paying: which of the two the next look is charged to
 * @looked_ms: the latest look
 * @due_ms: when to look, even if no process has paused by then; or 0
 * @may_lose_bits: the kernel takes the accessed bits of anonymous memory when it reclaims, as there is swap
 */
struct peak_hunt {
	struct wrap wrap;
	struct profiler profiler;
	VECTOR(struct follower) followers;
	struct profile places;
	struct lives lives;
	double largest_bytes;
	struct throttle looking;
	struct throttle new_lines;
	struct throttle *paying;
	double looked_ms;
	double due_ms;
	bool may_lose_bits;
};

static int by_pid(const void *first, const void *second)
{
	return ORDER(((const struct follower *)first)->pid, ((const struct follower *)second)->pid);
}

static struct follower *find_follower(struct peak_hunt *hunt, pid_t pid)
{
	return vector_search(&hunt->followers, &(struct follower){ pid }, by_pid);
}

static const struct peak *counts_of(const struct peak_hunt *hunt)
{
	return &hunt->wrap.session.accountant.peak;
}

static bool is_losing_bits(const struct peak_hunt *hunt)
{
	return hunt->may_lose_bits &&
	       caveats_have(hunt->wrap.session.observation->last.caveats, "reclaim");
}

/* A process that has ended stays until the next look, which needs to know how it did. */
static void forget_the_gone(struct peak_hunt *hunt, bool has_looked)
{
	vector_for_each(follower, &hunt->followers) {
		if (follower->is_listed || (follower->cpu_at_look_ns && !has_looked))
			continue;
		follower_free(follower);
		follower->pid = 0;
	}
	vector_keep_if(follower, &hunt->followers, follower->pid);
}

static void take_sample(struct peak_hunt *hunt, double now_ms)
{
	const struct peak *const counts = counts_of(hunt);
	const double largest = tally_footprint(&counts->largest);

	vector_for_each(holder, &counts->now.holders) {
		if (find_follower(hunt, (pid_t)holder->pid))
			continue;
		*vector_push(&hunt->followers) = (struct follower){ (pid_t)holder->pid };
		vector_sort(&hunt->followers, by_pid);
	}
	vector_for_each(follower, &hunt->followers)
		follower->is_listed = tally_find(&counts->now, follower->pid);
	forget_the_gone(hunt, false);
	lives_add_span(&hunt->lives, now_ms,
		       largest > hunt->largest_bytes ? largest : tally_footprint(&counts->now));
	hunt->largest_bytes = largest;
}

static double notable_bytes(const struct peak_hunt *hunt)
{
	return fmax(NOTABLE_SHARE * hunt->largest_bytes, LEAST_NOTABLE_BYTES);
}

static void clear_bits(struct profiled *process, void *context)
{
	struct peak_hunt *const hunt = context;
	struct follower *const follower = find_follower(hunt, process->pid);
	double used = 0;

	vector_for_each(vma, &process->vmas)
		used += fmin(vma->referenced, vma->anonymous);
	if (follower && !is_losing_bits(hunt))
		follower_clear_if_safe(follower, used >= notable_bytes(hunt));
}

static const struct call *call_of(const struct stack *place)
{
	return place ? place->calls.all.at : NULL;
}

/* What a thread without Python frames allocates, as in Arrow's pool of threads, is the doing of the main thread's line. */
static struct stack *stack_at_birth(struct peak_hunt *hunt, const struct sighting *sighting,
				    const struct follower *follower)
{
	const struct stack *place;
	struct calls calls = {};

	if (!follower || !follower->place || vector_last(&sighting->stack->calls.all)->is_python)
		return sighting->stack;
	place = (double)sighting->object.born_ms >= follower->since_ms - 1 ||
				follower->samples.request.address == sighting->object.address ?
			follower->place :
			follower->earlier_place;
	if (!place || (double)sighting->object.born_ms < hunt->looked_ms || !hunt->looked_ms)
		return sighting->stack;
	vector_for_each(call, &sighting->stack->calls.all)
		*vector_push(&calls.all) = call_copy(call);
	*vector_push(&calls.all) = call_copy(call_of(place));
	return profile_find(&hunt->profiler.profile, &calls);
}

static bool was_used(const struct peak_hunt *hunt, const struct sighting *sighting,
		     const struct follower *follower)
{
	const enum pause_reason reason = follower ? follower_reason(follower) : PAUSE_REASONS;
	const double huge_page = (double)getpagesize() * getpagesize() / sizeof(uint64_t);

	if (!follower || follower->may_have_missed_use || is_losing_bits(hunt))
		return true;
	if (follower->has_ended || follower->is_collecting || !sighting->referenced)
		return false;
	/* The last reference to a string is dropped in its first page, which may be a huge one. */
	return !(reason == PAUSE_FREEING &&
		 follower->samples.request.address == sighting->object.address &&
		 (sighting->referenced == getpagesize() ||
		  (sighting->referenced == huge_page &&
		   (double)sighting->object.bytes > 8 * huge_page)) &&
		 python_is_bytes_or_text(follower->pid, &follower->samples.python,
					 sighting->object.address));
}

/* @allocating: the code that a process has paused in before it uses new memory, or NULL. */
static void note_sighting(struct peak_hunt *hunt, struct life *life,
			  const struct sighting *sighting, const struct stack *allocating,
			  double now_ms)
{
	const struct follower *const follower = find_follower(hunt, sighting->pid);
	const bool is_new = !life->stack;

	life->sighting = *sighting;
	life->stack = life->stack ?: stack_at_birth(hunt, sighting, follower);
	if (is_new || was_used(hunt, sighting, follower)) {
		const struct stack *const place = follower ? follower_place_of_uses(follower) :
							     NULL;
		const bool has_moved_on =
			place && place != follower->place && sighting->referenced &&
			(double)sighting->object.born_ms < follower->earlier_until_ms;

		life->used_ms = now_ms;
		life->last_use = call_of(has_moved_on || !follower ? place : follower->place);
		life->released_ms = has_moved_on ? now_ms : 0;
		life->release_before = has_moved_on ? follower->place : NULL;
	} else if (!life->released_ms && follower->next_place) {
		life->released_ms = fmax(follower->next_place_ms, life->used_ms);
		life->release_before = follower->next_place;
	}
	/* Of machine code, only the places at which it allocates are known. */
	if (!life->released_ms && !life->last_use && allocating && allocating != sighting->stack) {
		life->released_ms = now_ms;
		life->release_before = allocating;
	}
}

static void note_death(struct peak_hunt *hunt, struct life *life, double now_ms)
{
	const struct follower *const follower = find_follower(hunt, life->sighting.pid);
	const bool is_young = hunt->looked_ms < (double)life->sighting.object.born_ms + YOUNG_MS;

	life->died_ms = now_ms;
	if (follower && !follower->is_listed && !follower->has_ended)
		life->doubt = follower->cpu_ns != follower->cpu_at_look_ns ? DOUBT_ENDED :
									     DOUBT_NONE;
	else if (!follower || (is_young && !follower->has_ended) || !follower_saw_deaths(follower))
		life->doubt = DOUBT_FREED;
}

static const struct stack *find_allocating(struct peak_hunt *hunt, const struct look *look)
{
	vector_for_each(follower, &hunt->followers) {
		if (follower_reason(follower) != PAUSE_ALLOCATED)
			continue;
		vector_for_each(sighting, &look->objects)
			if (sighting->object.address == follower->samples.request.address)
				return sighting->stack;
	}
	return NULL;
}

/* Both lists are in the same order. */
static void update_lives(struct peak_hunt *hunt, const struct look *look, double now_ms)
{
	const struct stack *const allocating = find_allocating(hunt, look);
	const typeof(hunt->lives.all) before = hunt->lives.all;
	size_t old = 0, found = 0;

	memset(&hunt->lives.all, 0, sizeof(hunt->lives.all));
	while (old < before.count || found < look->objects.count) {
		const int order = old == before.count ? 1 :
				  found == look->objects.count ?
							-1 :
							sighting_order(&before.at[old].sighting,
								       &look->objects.at[found]);
		struct life life = order <= 0 ? before.at[old++] : (struct life){};

		if (order >= 0) {
			life.died_ms = 0;
			note_sighting(hunt, &life, &look->objects.at[found++], allocating, now_ms);
		} else if (!life.died_ms) {
			note_death(hunt, &life, now_ms);
		}
		if (!life.died_ms || life.at_peak.resident)
			*vector_push(&hunt->lives.all) = life;
	}
	free(before.at);
}

static void take_look(struct peak_hunt *hunt)
{
	struct session *const session = &hunt->wrap.session;
	const double now_ms = fmax((double)monotonic_ms(), hunt->looked_ms + 1);
	const double began_cpu_ms = cpu_ms();
	struct look look = { { .now_ms = now_ms, .window_ms = INFINITY }, clear_bits, hunt };
	double bytes;

	profiler_gather(&hunt->profiler, &look, session->source);
	bytes = look.resident_bytes + counts_of(hunt)->now.unmapped;
	update_lives(hunt, &look, now_ms);
	free(look.objects.at);
	lives_add_span(&hunt->lives, now_ms, bytes);
	if (bytes > (1 + NEW_PEAK_SHARE) * hunt->lives.peak_bytes && look.holders) {
		throttle_grant(&hunt->new_lines,
			       (bytes - hunt->lives.peak_bytes) / CREDIT_BYTES_PER_MS,
			       LOOKING_SHARE);
		lives_mark_peak(&hunt->lives, now_ms, bytes);
		vector_for_each(stack, &hunt->profiler.profile.stacks)
			(*stack)->now = (*stack)->is_remainder ? (*stack)->next :
								 (struct holding){};
	}
	vector_for_each(follower, &hunt->followers) {
		if (follower->may_have_missed_use || is_losing_bits(hunt))
			hunt->lives.blind_ms = now_ms;
		follower_end_look(follower, cpu_ms() - began_cpu_ms + POLL_NS / 1e6);
	}
	forget_the_gone(hunt, true);
	hunt->looked_ms = now_ms;
	hunt->due_ms = 0;
}

/* Return: why some process waits for a look, or %PAUSE_REASONS if none does. */
static enum pause_reason poll_followers(struct peak_hunt *hunt)
{
	enum pause_reason reason = PAUSE_REASONS;

	vector_for_each(follower, &hunt->followers) {
		if (!follower->is_listed)
			continue;
		follower_poll(follower, &hunt->places, notable_bytes(hunt));
		if (follower_reason(follower) == PAUSE_COLLECTED)
			follower_end_collection(follower, !is_losing_bits(hunt));
		if (follower_is_paused(follower) &&
		    (reason == PAUSE_REASONS || reason == PAUSE_WANTED))
			reason = follower_reason(follower);
	}
	return reason;
}

static bool has_risen(const struct peak_hunt *hunt, double now_ms)
{
	const double rise = now_ms - hunt->looked_ms > SLOW_RISE_MS ? 2 * NEW_PEAK_SHARE :
								      RISE_SHARE;

	return tally_footprint(&counts_of(hunt)->now) >
	       (1 + rise) * hunt->lives.peak_bytes + 4 * LEAST_NOTABLE_BYTES;
}

/* Ask for a pause where uses so far should be told from later ones.  A rise needs only a look. */
static void plan_look(struct peak_hunt *hunt, double now_ms)
{
	const double period_ms =
		fmax(PERIOD_SHARE * (now_ms - hunt->lives.began_ms), LEAST_PERIOD_MS);
	const bool may_look = now_ms >= hunt->looking.ready_ms;
	const bool is_due = may_look &&
			    now_ms - fmax(hunt->looked_ms, hunt->lives.began_ms) > period_ms;

	hunt->paying = &hunt->looking;
	hunt->due_ms = is_due || (may_look && has_risen(hunt, now_ms)) ? now_ms : 0;
	vector_for_each(follower, &hunt->followers) {
		const bool has_moved = follower->next_place && !follower->has_ended;

		if (has_moved && follower->has_left_a_new_line &&
		    now_ms >= hunt->new_lines.ready_ms)
			hunt->paying = &hunt->new_lines;
		else if (!is_due && !(has_moved && follower->has_left_a_line && may_look))
			continue;
		follower_want_pause(follower);
		hunt->due_ms = now_ms + WANTED_MS;
	}
}

static void step(struct peak_hunt *hunt, double now_ms)
{
	const enum pause_reason reason = poll_followers(hunt);

	if (reason == PAUSE_REASONS && !hunt->due_ms)
		plan_look(hunt, now_ms);
	if (reason == PAUSE_REASONS && !(hunt->due_ms && now_ms >= hunt->due_ms))
		return;
	throttle_begin(hunt->paying);
	take_look(hunt);
	/* The library keeps the pauses that it asks for within a budget of its own. */
	if (reason == PAUSE_REASONS || reason == PAUSE_WANTED)
		throttle_end(hunt->paying, LOOKING_SHARE);
}

static void follow(struct peak_hunt *hunt)
{
	const struct itimerspec period = { { 0, POLL_NS }, { 0, POLL_NS } };
	const struct observation *const observation = hunt->wrap.session.observation;
	uint64_t count = 0, ticks;

	timerfd_settime(hunt->wrap.timer_fd, 0, &period, NULL);
	while (wrap_next_sample(&hunt->wrap)) {
		const double now_ms = (double)monotonic_ms();

		if (observation->count > count)
			take_sample(hunt, now_ms);
		count = observation->count;
		if (read(hunt->wrap.timer_fd, &ticks, sizeof(ticks)) > 0 &&
		    !hunt->wrap.child->relay.has_ended)
			step(hunt, now_ms);
	}
}

/* What lived at the last look has died with its process, unless that goes on. */
static void end_lives(struct peak_hunt *hunt, bool was_cut_short)
{
	vector_for_each(follower, &hunt->followers)
		follower->is_listed = false;
	vector_for_each(life, &hunt->lives.all) {
		if (!life->died_ms)
			note_death(hunt, life, (double)monotonic_ms());
		if (was_cut_short && life->doubt == DOUBT_ENDED)
			life->doubt = DOUBT_NONE;
	}
	vector_for_each(follower, &hunt->followers)
		follower_free(follower);
}

/* Return: the status to exit with. */
int cold_measure_peak(struct options *options, bool as_root, bool all_frames)
{
	struct peak_hunt hunt = { .wrap.session.detail = WITH_ACCOUNTS,
				  .looking.credit_ms = LOOKING_CREDIT_MS,
				  .new_lines.credit_ms = NEW_LINES_CREDIT_MS,
				  .paying = &hunt.looking };
	struct peak_outcome outcome = { &hunt.profiler, &hunt.lives, .all_frames = all_frames };
	const struct relay *relay;

	options->settings.interval_ms = 100;
	options->settings.counts_only = true;
	wrap_catch_brief_peaks(options);
	preload_arrange();
	hunt.wrap.timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (hunt.wrap.timer_fd < 0)
		fail("cannot make a timer: %m");
	wrap_begin(&hunt.wrap, options, as_root);
	relay = &hunt.wrap.child->relay;
	outcome.obstacle = hunt.wrap.child->has_called_exec ? preload_check(hunt.wrap.child->pid) :
							      NULL;
	hunt.may_lose_bits = swap_usable_bytes(&hunt.wrap.session.source->target);
	hunt.lives.began_ms = (double)monotonic_ms();
	child_release(hunt.wrap.child);
	follow(&hunt);

	outcome.goes_on = !relay->has_ended && hunt.wrap.session.observation->last.state != EXITED;
	wrap_end(&hunt.wrap, options);
	/* This is how a shell tells of a child that was killed, too. */
	outcome.signal = hunt.wrap.status > 128 && hunt.wrap.status < 128 + NSIG ?
				 hunt.wrap.status - 128 :
				 0;
	end_lives(&hunt, outcome.signal || outcome.goes_on);
	outcome.unmapped_bytes = counts_of(&hunt)->largest.unmapped;
	peak_report(options, hunt.wrap.session.observation, &outcome);
	return hunt.wrap.status;
}
