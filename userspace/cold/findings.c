// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/units.h"
#include "cold/findings.h"
#include "cold/folding.h"
#include "base/text.h"

/* A stack is hot if less than this share of its resident bytes is cold. */
#define HOT_SHARE 0.1

/* Growth is judged at so many steps through the later half of the watch. */
#define GROWTH_STEPS 4
#define LEAST_GROWTH_BYTES (256.0 * KIB)
/* It must be more than so many standard errors of the size, or a new draw of samples could explain it. */
#define GROWTH_ERRORS 3
#define JUMP_SHARE 0.8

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

/* The most that it rose from one look to the next, since @from_ms. */
static double largest_jump(const struct profile *profile, const struct stack *stack, double from_ms)
{
	double largest = 0, after = stack->now.resident;

	for (size_t at = profile->past_count; at--;) {
		const double before = size_at(profile, stack, fmax(profile->past_ms[at], from_ms));

		largest = fmax(largest, after - before);
		after = before;
	}
	return largest;
}

/*
 * Whether it has @grown by degrees, and not by one jump between two looks.  The looks at a large
 * program are far apart, but then the ages of its objects can tell.
 */
static bool rose_by_degrees(const struct profile *profile, const struct stack *stack,
			    double from_ms, double grown)
{
	return largest_jump(profile, stack, from_ms) < JUMP_SHARE * grown ||
	       fmin(stack->now.made_before, stack->now.made_last) > (1 - JUMP_SHARE) * grown;
}

/* It grows if it rises in most steps, falls in none, and has not levelled off in the last two. */
static void judge_growth(struct finding *finding, const struct profile *profile)
{
	const double from_ms = fmax(profile->time_ms / 2, profile->past_ms[0]);
	const double step_ms = (profile->time_ms - from_ms) / GROWTH_STEPS;
	double sizes[GROWTH_STEPS + 1], grown;
	unsigned int rises = 0, falls = 0;

	for (int i = 0; i <= GROWTH_STEPS; i++)
		sizes[i] = size_at(profile, finding->stack, from_ms + i * step_ms);
	grown = sizes[GROWTH_STEPS] - sizes[0];
	for (int i = 0; i < GROWTH_STEPS; i++) {
		rises += sizes[i + 1] - sizes[i] > grown / GROWTH_STEPS / 4;
		falls += sizes[i] - sizes[i + 1] > grown / GROWTH_STEPS / 4;
	}
	finding->growth_per_s = step_ms > 0 ? grown * 1000 / step_ms / GROWTH_STEPS : NAN;
	finding->is_growing =
		grown > fmax(LEAST_GROWTH_BYTES,
			     GROWTH_ERRORS * sqrt(finding->stack->now.resident_variance)) &&
		2 * rises > GROWTH_STEPS && !falls &&
		sizes[GROWTH_STEPS] - sizes[GROWTH_STEPS / 2] > grown / 4 &&
		rose_by_degrees(profile, finding->stack, from_ms, grown);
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

	if (samples) {
		holding->beside_use *= 1 + holding->unjudged / holding->judged;
		holding->variance += pow(share, 2) * holding->resident_variance *
				     holding->unjudged / holding->resident;
	}
	holding->cold += share * holding->unjudged;
	holding->variance += share_variance * pow(holding->unjudged, 2);
}

/* Growth and use are two facts: what grows is a leak only if it is not used again either. */
static const char *kind_of(const struct finding *finding)
{
	const struct holding *const now = &finding->stack->now;
	const bool is_hot = now->cold < HOT_SHARE * now->resident,
		   is_unsure = now->cold <= finding->margin;
	const bool is_reused = holding_is_reused(now);

	if (finding->is_growing)
		return is_hot || is_unsure || (is_reused && now->beside_use <= now->cold / 2) ?
			       "growing" :
			       "leak";
	if (now->resident <= finding->resident_margin ||
	    (is_unsure && now->cold + finding->margin >= HOT_SHARE * now->resident))
		return NULL;
	if (is_hot)
		return "hot";
	if (now->beside_use > now->cold / 2)
		return "oversized";
	return is_reused ? "cache" : "unused";
}

/* What grows comes first, the fastest at the top; and then the coldest. */
static int by_interest(const void *first, const void *second)
{
	const struct finding *const a = first, *const b = second;

	return ORDER(b->is_growing * fmax(b->growth_per_s, 0), a->is_growing * fmax(a->growth_per_s, 0)) ?:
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

struct findings findings_of(const struct profile *profile, bool all_frames, const char *source)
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
		named->is_remainder = (*each)->is_remainder;
		holding_add(&named->now, &(*each)->now);
		for (size_t at = 0; at < PROFILE_PAST; at++)
			named->past[at] += (*each)->past[at];
	}
	vector_for_each(each, &findings.named.stacks) {
		struct finding finding = { *each };

		if ((*each)->now.live < 1)
			continue;
		infer_unjudged(&(*each)->now);
		finding.margin = 1.96 * sqrt((*each)->now.variance);
		finding.resident_margin = 1.96 * sqrt((*each)->now.resident_variance);
		judge_growth(&finding, profile);
		/* The samples' own pages grow with any leak, and are none themselves. */
		if (text_is((*each)->calls.all.at->function, SAMPLES_ROW))
			finding.is_growing = false;
		else
			finding.kind = kind_of(&finding);
		*vector_push(&findings.all) = finding;
	}
	vector_sort(&findings.all, by_interest);
	return findings;
}

void findings_free(struct findings *findings)
{
	free(findings->all.at);
	profile_free(&findings->named);
}
