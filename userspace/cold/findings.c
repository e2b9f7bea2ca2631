// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/units.h"
#include "cold/findings.h"
#include "cold/folding.h"
#include "model/curve.h"
#include "base/text.h"

/* A stack is hot if less than this share of its resident bytes is cold. */
#define HOT_SHARE 0.1

/* Growth is judged at so many steps through the later half of the watch. */
#define GROWTH_STEPS 4
#define LEAST_GROWTH_BYTES (256.0 * KIB)
/* It must be more than so many standard errors, or a new draw of samples could explain it. */
#define GROWTH_ERRORS 3
/* From one look to the next it may rise by this much more than its share of the growth. */
#define UNEVEN_SHARE 0.3
/* Its two largest rises together must be less than this share of the growth. */
#define JUMP_SHARE 0.8
/* Every program grows as it starts, so growth is steady only once it has lasted for this long, and for two windows. */
#define LEAST_GROWING_MS 2000
/* With this many samples in it, growth is nearly sure to show. */
#define SURE_SAMPLES 32

/* Use is judged only if the stack had this share of its memory when the window began: if it grows, and if it does not. */
#define JUDGED_SHARE_GROWING 0.15
#define JUDGED_SHARE 0.9

/* Its size at @time_ms, between the two past moments around that. */
static double size_at(const struct profile *profile, const struct stack *stack, double time_ms)
{
	double after_ms = profile->time_ms, after = stack->now.resident;

	for (size_t at = profile->past_count; at--;) {
		const double before_ms = profile->past_ms[at], before = stack->past[at];

		if (before_ms <= time_ms && before_ms < after_ms)
			return before +
			       (after - before) * (time_ms - before_ms) / (after_ms - before_ms);
		after_ms = before_ms;
		after = before;
	}
	return after;
}

/*
 * Whether it has @grown by degrees since @from_ms, and not by a jump or two.  Even one jump shows as two
 * if a look falls into it.  The looks at a large program are far apart, but then the ages of its objects can tell.
 */
static bool rose_by_degrees(const struct profile *profile, const struct stack *stack,
			    double from_ms, double grown)
{
	double after = stack->now.resident, after_ms = profile->time_ms, largest = 0;
	bool is_even = true;

	for (size_t at = profile->past_count; at-- && after_ms > from_ms;) {
		const double before_ms = fmax(profile->past_ms[at], from_ms),
			     before = size_at(profile, stack, before_ms);
		const double rise = (after - before) / grown,
			     due = (after_ms - before_ms) / (profile->time_ms - from_ms);

		is_even &= rise < due + UNEVEN_SHARE && rise + largest < JUMP_SHARE;
		largest = fmax(largest, rise);
		after = before;
		after_ms = before_ms;
	}
	return is_even ||
	       (profile->past_count < PROFILE_PAST / 4 &&
		fmin(stack->now.made_before, stack->now.made_last) > (1 - JUMP_SHARE) * grown);
}

/* Its size at the latest look that was no later than @time_ms. */
static double size_by(const struct profile *profile, const struct stack *stack, double time_ms)
{
	for (size_t at = profile->past_count; at--;)
		if (profile->past_ms[at] <= time_ms)
			return stack->past[at];
	return 0;
}

/* When it last held less than a tenth of what it does now. */
static double began_ms(const struct profile *profile, const struct stack *stack)
{
	for (size_t at = profile->past_count; at--;)
		if (stack->past[at] < stack->now.resident / 10)
			return profile->past_ms[at];
	return 0;
}

/* In how many eighths of the watch it has reached a new height.  *@latest gets the last of them, from 1 on. */
static unsigned int count_rises(const struct profile *profile, const struct stack *stack,
				unsigned int *latest)
{
	unsigned int rises = 0;
	double highest = 0;

	for (unsigned int eighth = 1; eighth <= 8; eighth++) {
		const double size = size_at(profile, stack, profile->time_ms * eighth / 8);

		if (size > highest + stack->now.resident / 50) {
			rises++;
			*latest = eighth;
		}
		highest = fmax(highest, size);
	}
	return rises;
}

/* It grows if it rises steadily, and has not levelled off in the last two steps. */
static void judge_growth(struct finding *finding, const struct profile *profile)
{
	const struct stack *const stack = finding->stack;
	const struct holding *const now = &stack->now;
	const double since_ms = began_ms(profile, stack),
		     from_ms = fmax(profile->time_ms / 2, since_ms);
	const double step_ms = (profile->time_ms - from_ms) / GROWTH_STEPS;
	double sizes[GROWTH_STEPS + 1], grown, changed;
	unsigned int rises, latest = 0;
	bool is_real;

	for (int i = 0; i <= GROWTH_STEPS; i++)
		sizes[i] = size_at(profile, stack, from_ms + i * step_ms);
	grown = sizes[GROWTH_STEPS] - sizes[0];
	/* Only the samples that came or went meanwhile are a new draw.  A remainder has the errors of all. */
	changed = stack->is_remainder ?
			  1 :
			  fmax(2 * (now->made_last + now->made_before) - grown, fabs(grown)) /
				  now->resident;
	is_real = fabs(grown) >
		  fmax(LEAST_GROWTH_BYTES, GROWTH_ERRORS * sqrt(changed * now->resident_variance));
	finding->is_growing =
		is_real && grown > 0 && !stack->is_bounded &&
		rises_steadily(sizes, GROWTH_STEPS, grown / GROWTH_STEPS / 4) &&
		sizes[GROWTH_STEPS] - sizes[GROWTH_STEPS - 1] > grown / GROWTH_STEPS / 8 &&
		sizes[GROWTH_STEPS] - sizes[GROWTH_STEPS / 2] > grown / 4 &&
		rose_by_degrees(profile, stack, from_ms, grown) &&
		profile->time_ms - since_ms >= fmax(2 * profile->window_ms, LEAST_GROWING_MS);
	rises = count_rises(profile, stack, &latest);
	finding->may_be_growing = !finding->is_growing && !stack->is_bounded && grown > 0 &&
				  latest > 4 && rises >= (latest > 6 ? 2 : 3) &&
				  (is_real || !stack->is_remainder);
	if (finding->is_growing || finding->may_be_growing)
		finding->growth_per_s = is_real ? grown * 1000 / step_ms / GROWTH_STEPS : NAN;
}

/*
 * Through /proc, windows may be far apart, and what was made since the latest one began has not been
 * judged.  It is taken to be as cold as the older objects of its stack, with the doubt of that share.
 * Even if all of n samples agree, 3 in n + 3 of the others may not.
 */
static void infer_unjudged(struct holding *holding)
{
	const double samples = (double)holding->judged_samples;
	const double share = samples ? fmin(holding->cold / holding->judged, 1) : 0;
	const double share_variance =
		share * (1 - share) / fmax(samples, 1) + pow(3 / (samples + 3) / 1.96, 2);

	if (samples && holding->unjudged) {
		holding->beside_use *= 1 + holding->unjudged / holding->judged;
		holding->variance += pow(share, 2) * holding->resident_variance *
				     holding->unjudged / holding->resident;
	}
	holding->cold += share * holding->unjudged;
	holding->variance += share_variance * pow(holding->unjudged, 2);
}

/* Growth and use are two facts: what grows is a leak only if it is not used again either. */
static const char *kind_of_growing(const struct finding *finding)
{
	const struct holding *const now = &finding->stack->now;

	if (holding_is_reused(now) && now->beside_use <= now->cold / 2)
		return "growing";
	if (now->cold > finding->margin && now->cold >= HOT_SHARE * now->resident)
		return "leak";
	return now->cold + finding->margin < HOT_SHARE * now->resident && now->judged ? "growing" :
											NULL;
}

/*
 * A large object is being made for as long as its pages come in, which may be until the first look that
 * finds it full.  Return: whether that was within a window of its last use.
 */
static bool was_still_filling(const struct profile *profile, const struct stack *stack)
{
	const struct holding *const now = &stack->now;
	const double since_ms = profile->time_ms - now->idle_ms / now->aged - profile->window_ms;

	for (size_t at = 0; at + 1 < profile->past_count && !now->resident_variance; at++)
		if (profile->past_ms[at + 1] >= since_ms && stack->past[at] &&
		    stack->past[at] < JUDGED_SHARE * now->resident)
			return true;
	return false;
}

/* This is the one place that states a kind.  It does so only if that holds from one end of the margin to the other. */
static const char *kind_of(const struct finding *finding, const struct profile *profile)
{
	const struct holding *const now = &finding->stack->now;
	const double held_then = size_by(profile, finding->stack, profile->window_began_ms);

	if (!profile->window_began_ms ||
	    text_is(finding->stack->calls.all.at->function, SAMPLES_ROW))
		return NULL;
	/* Steady growth has also gone on between two looks. */
	if (finding->is_growing)
		return size_at(profile, finding->stack, profile->window_began_ms) >=
				       JUDGED_SHARE_GROWING * now->resident ?
			       kind_of_growing(finding) :
			       NULL;
	if (now->resident <= finding->resident_margin ||
	    held_then < JUDGED_SHARE * now->resident - finding->resident_margin ||
	    held_then < now->resident / 2)
		return NULL;
	if (now->cold + finding->margin < HOT_SHARE * now->resident)
		return "hot";
	if (now->cold <= finding->margin || now->cold < HOT_SHARE * now->resident ||
	    finding->may_be_growing)
		return NULL;
	if (now->beside_use > now->cold / 2)
		return "oversized";
	if (!holding_is_reused(now))
		return "unused";
	if (!was_still_filling(profile, finding->stack))
		return "cache";
	/* Of several objects, the first may have been used again while the last was made. */
	return now->samples == 1 ? "unused" : NULL;
}

/* A stack that had grown this fast over the later half of the watch would have been found. */
double findings_least_growth_per_s(const struct findings *findings)
{
	const struct profile *const profile = &findings->named;
	double least = fmax(2 * LEAST_GROWTH_BYTES, SURE_SAMPLES * profile->step_bytes) * 2000 /
		       profile->time_ms;

	vector_for_each(finding, &findings->all)
		least = fmax(least, 2 * finding->growth_per_s);
	return profile->time_ms >= 1.25 * fmax(2 * profile->window_ms, LEAST_GROWING_MS) ? least :
											   NAN;
}

/* What grows comes first, the fastest at the top; and then the coldest. */
static int by_interest(const void *first, const void *second)
{
	const struct finding *const a = first, *const b = second;

	return ORDER(b->is_growing ? b->growth_per_s : 0, a->is_growing ? a->growth_per_s : 0) ?:
		       ORDER(b->stack->now.cold, a->stack->now.cold) ?:
		       ORDER(b->stack->now.live, a->stack->now.live) ?:
		       strcmp(a->stack->key, b->stack->key);
}

/* A stack that holds nothing now may have held something before, which counts against the growth of its row. */
static bool has_held(const struct stack *stack)
{
	for (size_t at = 0; at < PROFILE_PAST; at++)
		if (stack->past[at])
			return true;
	return stack->now.live > 0;
}

/* Return: a finding for each stack, with only its name and its figures. */
struct findings findings_name(const struct profile *profile, bool all_frames, const char *source)
{
	struct findings findings = { .named = *profile, .source = source };

	memset(&findings.named.stacks, 0, sizeof(findings.named.stacks));
	vector_for_each(each, &profile->stacks) {
		struct calls calls;
		struct stack *named;

		if (!has_held(*each))
			continue;
		calls = folding_name_calls(&(*each)->calls, all_frames);
		named = profile_find(&findings.named, &calls);
		(*each)->named = named;
		named->is_remainder = (*each)->is_remainder;
		named->is_bounded = (*each)->is_bounded;
		holding_add(&named->now, &(*each)->now);
		for (size_t at = 0; at < PROFILE_PAST; at++)
			named->past[at] += (*each)->past[at];
	}
	vector_for_each(each, &findings.named.stacks)
		if ((*each)->now.live >= 1)
			*vector_push(&findings.all) = (struct finding){
				*each,
				.resident_margin = 1.96 * sqrt((*each)->now.resident_variance)
			};
	return findings;
}

/* Give them their growth and their kinds, and put them in the order of interest. */
void findings_judge(struct findings *findings)
{
	vector_for_each(stack, &findings->named.stacks)
		infer_unjudged(&(*stack)->now);
	vector_for_each(finding, &findings->all) {
		finding->margin = 1.96 * sqrt(finding->stack->now.variance);
		judge_growth(finding, &findings->named);
		finding->kind = kind_of(finding, &findings->named);
	}
	vector_sort(&findings->all, by_interest);
}

void findings_free(struct findings *findings)
{
	free(findings->all.at);
	profile_free(&findings->named);
}
