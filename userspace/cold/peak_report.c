// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cold/folding.h"
#include "cold/peak_report.h"
#include "cold/report.h"
#include "cold/stacks.h"

/* Shares of the peak: the least saving that is worth a change, and the least row that can be said to have made it. */
#define WORTHWHILE_SHARE 0.02
#define MAKER_SHARE 0.02
/* The timeline is no more exact than this share of it. */
#define NOISE_SHARE 0.005
/* Unless a look has seen this share of it, the command was too short. */
#define SEEN_SHARE 0.5

static void add_remainder(struct profile *profile, const char *name, double bytes)
{
	struct calls calls = calls_of_name(name);
	struct stack *const stack = profile_find(profile, &calls);

	stack->is_remainder = true;
	stack->now.live = stack->now.resident = bytes;
}

/* The peak may have come after the last look at it.  What was still being filled then has gone on filling. */
static void fill_up(struct lives *lives, double missing)
{
	double room = 0;

	vector_for_each(life, &lives->all)
		room += life->used_before_peak_ms == lives->peak_ms ?
				less(life->at_peak.live, life->at_peak.resident) :
				0;
	vector_for_each(life, &lives->all)
		if (life->used_before_peak_ms == lives->peak_ms && missing > 0 && room)
			life->at_peak.resident += fmin(missing / room, 1) *
						  less(life->at_peak.live, life->at_peak.resident);
}

/* Sampled rows are estimates, so together they may be above the peak.  Each then gives up a part, by how unsure it is. */
static void scale_down(struct profile *profile, struct lives *lives, double excess)
{
	double estimated = 0, all = excess;

	vector_for_each(life, &lives->all)
		estimated += life->at_peak.resident_variance ? life->at_peak.resident : 0;
	vector_for_each(life, &lives->all)
		life->at_peak.resident *=
			life->at_peak.resident_variance ? fmax(1 - excess / estimated, 0) : 1;
	excess -= fmin(excess, estimated);
	vector_for_each(stack, &profile->stacks)
		all += (*stack)->now.resident;
	vector_for_each(stack, &profile->stacks)
		(*stack)->now.resident *= fmax(1 - excess / all, 0);
}

static double add_up(const struct profile *profile, const struct lives *lives)
{
	double bytes = 0;

	vector_for_each(stack, &profile->stacks)
		bytes += (*stack)->now.resident;
	vector_for_each(life, &lives->all)
		bytes += life->at_peak.resident;
	return bytes;
}

/* Give every stack its figures at the peak, so that they add up to @peak. */
static void fill_profile(const struct peak_outcome *outcome, double peak)
{
	struct profile *const profile = &outcome->profiler->profile;
	struct lives *const lives = outcome->lives;

	vector_for_each(stack, &profile->stacks)
		(*stack)->now =
			(struct holding){ (*stack)->now.resident, (*stack)->now.resident,
					  .resident_variance = (*stack)->now.resident_variance };
	add_remainder(profile, "[files in tmpfs]", outcome->unmapped_bytes);
	fill_up(lives, peak - lives->peak_bytes);
	if (add_up(profile, lives) > peak)
		scale_down(profile, lives, add_up(profile, lives) - peak);
	add_remainder(profile, "[came after the last look]", less(peak, add_up(profile, lives)));
	vector_for_each(life, &lives->all) {
		const double bytes = life->at_peak.resident,
			     idle_ms = lives->peak_ms - life->used_before_peak_ms;

		life->is_import = folding_is_import(&life->stack->calls);
		holding_add(&life->stack->now,
			    &(struct holding){
				    bytes, bytes, life_is_dead(life, lives, NULL) ? bytes : 0,
				    life->at_peak.resident_variance, .idle_ms = bytes * idle_ms,
				    .aged = bytes, .samples = bytes > 0 });
	}
}

/* Return: the program's own frame of @stack, which lasts as long as @findings. */
static const struct call *name_place(struct findings *findings, const struct stack *stack)
{
	struct calls calls = folding_name_calls(&stack->calls, false);

	return profile_find(&findings->named, &calls)->calls.all.at;
}

/* A row is released once the last of its dead objects is no longer used; a few stray samples apart. */
static const struct life *find_last_used(const struct lives *lives, const struct stack *named)
{
	const struct life *last = NULL;

	vector_for_each(life, &lives->all) {
		double used_with = 0;

		if (!life_is_dead(life, lives, named) || (last && life->used_ms <= last->used_ms))
			continue;
		vector_for_each(other, &lives->all)
			used_with += life_is_dead(other, lives, named) &&
						     other->used_ms >= life->used_ms ?
					     other->at_peak.resident :
					     0;
		last = used_with > WORTHWHILE_SHARE * named->now.cold ? life : last;
	}
	return last;
}

static int by_gain(const void *first, const void *second)
{
	const struct finding *const a = first, *const b = second;

	return ORDER(b->saving, a->saving)				     ?:
		       ORDER(b->stack->now.resident, a->stack->now.resident) ?:
		       strcmp(a->stack->key, b->stack->key);
}

static void find_savings(struct findings *findings, const struct lives *lives, double peak)
{
	vector_for_each(finding, &findings->all) {
		const struct life *const last =
			finding->stack->now.cold ? find_last_used(lives, finding->stack) : NULL;

		if (!last)
			continue;
		finding->last_use = last->last_use;
		finding->release_before =
			last->release_before ? name_place(findings, last->release_before) : NULL;
		finding->saving = fmin(floor(peak - lives_replay(lives, finding->stack)),
				       floor(finding->stack->now.cold -
					     lives_kept_by_pools(lives, finding->stack, last)));
		finding->saving = finding->saving < NOISE_SHARE * peak ? 0 : finding->saving;
	}
	vector_sort(&findings->all, by_gain);
}

/* Return: the row that was the last to get new memory before the peak, of those that are large enough. */
static const struct stack *find_maker(const struct lives *lives, double peak)
{
	const struct life *newest = NULL;

	vector_for_each(life, &lives->all)
		if (life->at_peak.resident &&
		    life->stack->named->now.resident >= MAKER_SHARE * peak &&
		    (!newest || life->sighting.object.born_ms > newest->sighting.object.born_ms))
			newest = life;
	return newest ? newest->stack->named : NULL;
}

/* Return: the call that makes malloc() give back the dead part of the row @named, or NULL if it needs none. */
static const char *find_trim(const struct lives *lives, const struct stack *named)
{
	const bool is_python = named->calls.all.at->is_python;
	double in_heap = 0;

	vector_for_each(life, &lives->all)
		if (life_is_dead(life, lives, named) && life->sighting.area == AREA_HEAP &&
		    !life_is_pooled(life))
			in_heap += life->at_peak.resident;
	if (in_heap < named->now.cold / 4)
		return NULL;
	return is_python ? "ctypes.CDLL(None).malloc_trim(0)" : "malloc_trim(0)";
}

static char *say_what_to_release(const struct finding *first, const struct lives *lives,
				 double peak)
{
	const char *const trim = find_trim(lives, first->stack);
	AUTO char *const then = trim ? format(", and then calling %s,", trim) : copy("");
	AUTO char *const made = stacks_call_text(first->stack->calls.all.at);
	AUTO char *const used = stacks_call_text(first->last_use ?: first->release_before);

	return format(
		"%s of it was allocated at %s, and %s %s. Releasing it there%s lowers the peak to %s.",
		SIZE(first->stack->now.cold), made,
		first->last_use ? "last used at" : "no longer used when the program came to", used,
		then, SIZE(peak - first->saving));
}

/* There is nothing to gain only if no row could prove dead. */
static char *say_why_no_release(const struct findings *findings, const struct lives *lives,
				double peak)
{
	if (lives->blind_ms >= lives->peak_ms)
		return copy(
			"A use after that may have gone unseen, so nothing can be called dead; another run may tell");
	vector_for_each(finding, &findings->all) {
		const double bytes = finding->stack->now.resident >= WORTHWHILE_SHARE * peak ?
					     lives_in_doubt(lives, finding->stack) :
					     0;
		AUTO char *place = NULL;

		if (bytes < WORTHWHILE_SHARE * peak)
			continue;
		place = stacks_call_text(finding->stack->calls.all.at);
		return format(
			"%s from %s may be dead: no later use of it was seen, but nor was its end, as when a process is killed",
			SIZE(bytes), place);
	}
	return format("Releasing memory sooner would gain less than %s",
		      SIZE(WORTHWHILE_SHARE * peak));
}

static char *say_what_makes_it(const struct findings *findings, const struct lives *lives,
			       double peak)
{
	AUTO char *const gain = say_why_no_release(findings, lives, peak);
	const struct stack *largest = findings->all.at->stack;
	AUTO char *place = NULL;

	vector_for_each(finding, &findings->all)
		largest = finding->stack->now.resident > largest->now.resident ? finding->stack :
										 largest;
	place = stacks_call_text(largest->calls.all.at);
	return format("%s. The largest part of the peak is %s %s %s.", gain,
		      SIZE(largest->now.resident), largest->is_remainder ? "in" : "from", place);
}

static char *say_peak(const struct findings *findings, const struct peak_outcome *outcome,
		      double peak)
{
	const struct stack *const maker = find_maker(outcome->lives, peak);
	const struct finding *const first = findings->all.at;
	AUTO char *const place = maker ? stacks_call_text(maker->calls.all.at) : NULL;
	AUTO char *const advice = first->saving >= WORTHWHILE_SHARE * peak &&
						  (first->last_use || first->release_before) ?
					  say_what_to_release(first, outcome->lives, peak) :
					  say_what_makes_it(findings, outcome->lives, peak);

	return format("The peak was %s, %s%s%safter %s. %s", SIZE(peak), maker ? "at " : "",
		      place ?: "", maker ? ", " : "",
		      DURATION(outcome->lives->peak_ms - outcome->lives->began_ms), advice);
}

static struct chart plot_memory(const struct lives *lives, double peak)
{
	struct chart chart = { "Memory over time",
			       { "time", UNIT_MS, .most = 1 },
			       { "memory", UNIT_BYTES },
			       .band_name = "dead at the peak" };
	AUTO double *const dead = allocate(lives->spans.count + 1, sizeof(*dead));
	AUTO char *const label = format("peak %s", SIZE(peak));

	lives_dead_over_time(lives, dead);
	chart_add_series(&chart, "footprint");
	vector_for_each(span, &lives->spans)
		chart_add_estimate(&chart, span->until_ms - lives->began_ms,
				   (struct estimate){ span->bytes,
						      span->bytes - dead[span - lives->spans.at],
						      span->bytes });
	chart_add_mark(&chart, lives->peak_ms - lives->began_ms, label);
	chart_fit(&chart);
	return chart;
}

void peak_report(const struct options *options, const struct observation *observation,
		 const struct peak_outcome *outcome)
{
	const double peak = round(lives_highest_bytes(outcome->lives));
	struct document document = {};
	struct findings findings;

	profiler_tell_limits(outcome->profiler);
	if (outcome->obstacle ||
	    (outcome->lives->peak_bytes < SEEN_SHARE * peak && !outcome->signal) ||
	    !outcome->lives->peak_bytes) {
		note("the peak of %s was %s, but %s", options->arguments[0], SIZE(peak),
		     outcome->obstacle ?:
			     profiler_has_stacks(outcome->profiler) || !outcome->lives->peak_bytes ?
			     "it was too short to tell which code held that" :
			     "none of its allocations could be sampled");
		return;
	}
	fill_profile(outcome, peak);
	findings = findings_name(&outcome->profiler->profile, outcome->all_frames,
				 source_names[SOURCE_PROC]);
	findings.is_of_peak = true;
	find_savings(&findings, outcome->lives, peak);
	document.title = observation_title(observation);
	document_section(&document, "Peak memory")->lead = say_peak(&findings, outcome, peak);
	if (outcome->signal)
		document_note(
			&document,
			"It was killed by signal %d (%s), so it may have been about to use what is called dead here. "
			"IDLE says for how long each part had lain unused.",
			outcome->signal, strsignal(outcome->signal));
	if (outcome->goes_on)
		document_note(&document,
			      "It is still running, so it may yet use what is called dead here.");
	document_chart(&document, plot_memory(outcome->lives, peak), NULL);
	cold_report_findings(options, &document, &findings);
	findings_free(&findings);
}
