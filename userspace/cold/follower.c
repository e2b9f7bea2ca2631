// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <math.h>
#include <unistd.h>

#include "base/text.h"
#include "base/wait.h"
#include "cold/follower.h"
#include "cold/library.h"
#include "cold/profiler.h"
#include "host/process.h"

/* The offer of pauses is renewed long before it ends, so that it outlasts a stall of the machine. */
#define OFFER_MS 2000
#define RENEWAL_MS 300
/* A process without the library is searched again after this part of its life so far, in case it has called exec(). */
#define SEARCH_SHARE 0.25

/* A line that runs for less than this is not told from the next. */
#define LEAST_LINE_MS 4
/* For this long after it has left a line, what is found used is still that line's doing. */
#define FRESH_MS 10

/* The CPU time of a process that is running moves only with the timer's tick. */
#define CPU_CLOCK_LAG_MS 5

/* Brief sleeps in a loop would end during a clear sooner or later, so a sleep must be this long, or follow a new line. */
#define LONG_SLEEP_MS 100

/* Deaths count as seen if the unseen ones among them are no more than this share. */
#define UNSEEN_SHARE 0.25

#define write_offer(follower, field, ...)                                                         \
	((void)!pwrite(                                                                           \
		(follower)->memory_fd, &(typeof((follower)->samples.offer.field)){ __VA_ARGS__ }, \
		sizeof((follower)->samples.offer.field),                                          \
		(off_t)((follower)->samples_address + offsetof(struct samples, offer.field))))

static void forget_samples(struct follower *follower)
{
	if (follower->samples_address)
		close(follower->memory_fd);
	python_codes_free(&follower->codes);
	*follower = (struct follower){ follower->pid, .is_listed = follower->is_listed,
				       .errand = follower->errand };
}

static void find_samples(struct follower *follower, double now_ms)
{
	AUTO char *const path = format("/proc/%d/mem", follower->pid);
	AUTO_ROWS struct vmas vmas = {};

	follower->since_ms = follower->since_ms ?: now_ms;
	if (now_ms < follower->searched_ms + SEARCH_SHARE * (now_ms - follower->since_ms))
		return;
	follower->searched_ms = now_ms;
	/* This comes first, so that it is never of a later program than the address is. */
	follower->memory_fd = open(path, O_RDWR | O_CLOEXEC);
	if (follower->memory_fd >= 0 && smaps_read(&vmas, follower->pid, "maps", &follower->errand))
		follower->samples_address = profiler_find_samples(follower->pid, &vmas);
	if (follower->memory_fd >= 0 && !follower->samples_address)
		close(follower->memory_fd);
}

/* A comprehension is a frame of its own, on the line of the code around it. */
static bool is_same_line(const struct stack *a, const struct stack *b)
{
	return a && b && a->calls.all.at->line == b->calls.all.at->line &&
	       text_is(a->calls.all.at->file, b->calls.all.at->file);
}

static void note_place(struct follower *follower, struct stack *place, double now_ms)
{
	/* A frame that is being pushed or popped reads as none. */
	if (!place || is_same_line(place, follower->place))
		return;
	if (follower->place && now_ms - follower->since_ms >= LEAST_LINE_MS) {
		follower->has_left_a_line = true;
		follower->has_left_a_new_line |= !follower->place->now.samples++;
	}
	follower->earlier_place = follower->place;
	follower->earlier_until_ms = follower->seen_ms;
	follower->since_ms = now_ms;
	follower->next_place_ms = follower->next_place ? follower->next_place_ms :
							 follower->seen_ms;
	follower->next_place = follower->next_place ?: place;
	follower->place = place;
}

static bool is_asleep(const struct follower *follower, double now_ms)
{
	return now_ms > follower->ran_ms + CPU_CLOCK_LAG_MS;
}

/* Read its state, and keep up the offer of pauses. */
void follower_poll(struct follower *follower, struct profile *places, double notable_bytes)
{
	const uint64_t now_ms = monotonic_ms(), cpu_ns = process_cpu_ns(follower->pid);
	struct samples *const samples = &follower->samples;
	const uint64_t epoch = samples->epoch, least_until_ms = now_ms + OFFER_MS - RENEWAL_MS;

	if (!follower->samples_address)
		find_samples(follower, (double)now_ms);
	if (!follower->samples_address)
		return;
	follower->ran_ms = cpu_ns != follower->cpu_ns ? (double)now_ms : follower->ran_ms;
	follower->cpu_ns = MAX(cpu_ns, follower->cpu_ns);
	if (!is_asleep(follower, (double)now_ms) || samples->offer.until_ms < least_until_ms) {
		if (pread(follower->memory_fd, samples, sizeof(*samples),
			  (off_t)follower->samples_address) != sizeof(*samples)) {
			/* It has called exec(), or else it is ending, and then the next look needs what is known of it. */
			follower->is_listed = process_has_memory(follower->pid);
			if (follower->is_listed)
				forget_samples(follower);
			samples->offer.answered = samples->request.number;
			return;
		}
		if (!epoch)
			follower->at_look = samples->request;
		note_place(follower,
			   python_read_place(follower->pid, &samples->python, &follower->codes,
					     places),
			   (double)now_ms);
	}
	follower->seen_ms = (double)now_ms;
	if (follower->has_ended || (samples->offer.until_ms >= least_until_ms &&
				    (double)samples->offer.notable_bytes >= notable_bytes / 1.1))
		return;
	samples->offer.notable_bytes = (uint64_t)notable_bytes;
	samples->offer.until_ms = now_ms + OFFER_MS;
	write_offer(follower, notable_bytes, samples->offer.notable_bytes);
	write_offer(follower, until_ms, samples->offer.until_ms);
}

bool follower_is_paused(const struct follower *follower)
{
	return follower->samples.request.number != follower->samples.offer.answered;
}

/* Return: %PAUSE_REASONS unless it is paused. */
enum pause_reason follower_reason(const struct follower *follower)
{
	return follower_is_paused(follower) ? follower->samples.request.number % PAUSE_REASONS :
					      PAUSE_REASONS;
}

void follower_want_pause(const struct follower *follower)
{
	if (follower->samples_address && !follower->has_ended && !follower->is_collecting)
		write_offer(follower, is_wanted, true);
}

static bool has_slept_since_poll(const struct follower *follower)
{
	struct process_stat stat;

	return is_asleep(follower, (double)monotonic_ms()) &&
	       process_read_stat(follower->pid, &stat) && !stat.is_running &&
	       process_cpu_ns(follower->pid) == follower->cpu_ns;
}

/*
 * Call this just after its mappings have been read.  A use between that and the clear would be lost, so a
 * process that runs on keeps its bits, and its objects look used for longer than they were.  One that sleeps
 * may wake in between, so its bits are cleared only if that @is_worth_a_risk.
 */
void follower_clear_if_safe(struct follower *follower, bool is_worth_a_risk)
{
	AUTO char *const path = format("/proc/%d/clear_refs", follower->pid);
	const bool is_paused = follower_is_paused(follower);

	is_worth_a_risk &= follower->has_left_a_new_line ||
			   follower->seen_ms > follower->ran_ms + LONG_SLEEP_MS;
	if (!follower->samples_address || follower->has_ended ||
	    follower_reason(follower) == PAUSE_ENDING ||
	    !(is_paused || (is_worth_a_risk && has_slept_since_poll(follower))))
		return;
	/* Only those of anonymous memory, which reclaim does not look at unless there is swap. */
	errand_write(&follower->errand, path, "2");
	write_offer(follower, is_wanted, false);
	follower->has_left_a_line = follower->has_left_a_new_line = false;
	follower->may_have_missed_use = !is_paused && !has_slept_since_poll(follower);
}

/* The place that has made the uses which the current look finds; or the latest of them.  NULL if that is not known. */
const struct stack *follower_place_of_uses(const struct follower *follower)
{
	return follower->next_place && follower->earlier_place &&
			       follower->seen_ms - follower->earlier_until_ms <= FRESH_MS ?
		       follower->earlier_place :
		       follower->place;
}

/* Whether the objects that it has freed since the look before were not used in that time. */
bool follower_saw_deaths(const struct follower *follower)
{
	const struct pause_request *const now = &follower->samples.request,
					  *const then = &follower->at_look;

	return follower->has_ended ||
	       (double)(now->unseen_bytes - then->unseen_bytes) <
		       fmin(UNSEEN_SHARE * (double)(now->seen_bytes - then->seen_bytes),
			    (double)follower->samples.offer.notable_bytes);
}

static void answer(struct follower *follower)
{
	follower->samples.offer.answered = follower->samples.request.number;
	write_offer(follower, answered, follower->samples.offer.answered);
}

/* Its cycle collector has touched all objects since the latest look, and nothing else has run. */
void follower_end_collection(struct follower *follower, bool may_clear)
{
	if (may_clear)
		follower_clear_if_safe(follower, false);
	follower->is_collecting = false;
	answer(follower);
}

/* Let it go on, after a look that it had to wait @cost_ms for. */
void follower_end_look(struct follower *follower, double cost_ms)
{
	const enum pause_reason reason = follower_reason(follower);

	follower->at_look = follower->samples.request;
	follower->cpu_at_look_ns = follower->cpu_ns;
	follower->next_place = NULL;
	follower->may_have_missed_use = false;
	if (reason == PAUSE_REASONS)
		return;
	follower->is_collecting = follower->is_collecting || reason == PAUSE_COLLECTING;
	follower->has_ended = reason == PAUSE_ENDING;
	if (follower->has_ended)
		write_offer(follower, until_ms, 0);
	write_offer(follower, cost_us, (uint64_t)(1000 * cost_ms));
	answer(follower);
}

/* A process that goes on is no longer held up. */
void follower_free(struct follower *follower)
{
	if (follower->samples_address)
		write_offer(follower, until_ms, 0);
	forget_samples(follower);
	errand_abandon(&follower->errand);
}
