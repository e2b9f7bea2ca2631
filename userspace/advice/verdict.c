// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "model/caveat.h"
#include "advice/verdict.h"

static char *say_saving(const struct ledger *ledger)
{
	const double today = ledger->limit_today;

	if (today > ledger->limit.high)
		return format(", which saves %s of today's %s", SIZE(today - ledger->limit.high),
			      SIZE(today));
	return today ? format(", where today it has %s", SIZE(today)) : copy("");
}

static char *say_certainty(const struct observation *observation, const struct advice *advice)
{
	if (advice->verdict == PROVISIONAL)
		return format("After %s of watching that may still change, as the notes say.",
			      DURATION(observation->last.time_ms));
	if (observation_saw_whole_run(observation))
		return copy("That is safe for a run like this one.");
	return format(
		"That is safe for a load like that of these %s, and for its largest peak so far.",
		DURATION(observation->last.time_ms));
}

/* The advice in two sentences. */
char *verdict_sentence(const struct observation *observation, const struct advice *advice)
{
	AUTO char *const saving = say_saving(&advice->ledger);
	AUTO char *const certainty = say_certainty(observation, advice);

	if (advice->verdict == UNSAFE)
		return format("No limit can be given. %s", advice->notes.at->text);
	return format("Give it a request of %s and a limit of %s%s. %s",
		      SIZE(advice->ledger.request), SIZE(advice->ledger.limit.high), saving,
		      certainty);
}

/* They assume no swap, and have no memory.high, which would throttle what cannot be reclaimed. */
char *verdict_settings(const struct advice *advice, enum syntax syntax)
{
	const double request = advice->ledger.request / MIB,
		     limit = advice->ledger.limit.high / MIB;

	switch (syntax) {
	case SYNTAX_CGROUP:
		return format("memory.low=%.0fM memory.max=%.0fM", request, limit);
	case SYNTAX_SYSTEMD:
		return format("MemoryLow=%.0fM\nMemoryMax=%.0fM", request, limit);
	case SYNTAX_MANIFEST:
		return format(
			"resources:\n  requests: {memory: %.0fMi}\n  limits: {memory: %.0fMi}",
			request, limit);
	default:
		return format("requests.memory=%.0fMi limits.memory=%.0fMi", request, limit);
	}
}

static void describe_settings(struct document *document, const struct advice *advice)
{
	struct section *const section = vector_last(&document->sections);

	*vector_push(&section->facts) =
		(struct fact){ "cgroup", verdict_settings(advice, SYNTAX_CGROUP) };
	*vector_push(&section->facts) =
		(struct fact){ "systemd", verdict_settings(advice, SYNTAX_SYSTEMD) };
	document_fact(document, "Kubernetes",
		      "{requests: {memory: %.0fMi}, limits: {memory: %.0fMi}}",
		      advice->ledger.request / MIB, advice->ledger.limit.high / MIB);
}

/*
 * A line for each of the terms before @end, from @first on.  Each is the step that it makes in the sum,
 * rounded to a tenth of a MiB, so the lines add up as they are printed.  Return: that sum.
 */
static double describe_terms(struct document *document, const struct ledger *ledger, int first,
			     int end, double sum)
{
	for (int term = first; term < end; term++) {
		const double tenths =
			round((sum + ledger->terms[term].high) * 10 / MIB) - round(sum * 10 / MIB);

		if (tenths)
			document_fact(document, term_names[term].name, "%c %7.1f MiB  %s",
				      sum ? '+' : ' ', tenths / 10, term_names[term].meaning);
		sum += ledger->terms[term].high;
	}
	return sum;
}

static void describe_sum(struct document *document, const struct ledger *ledger)
{
	double sum;

	sum = describe_terms(document, ledger, 0, REQUEST_TERMS, 0);
	document_fact(document, "request", "= %7.1f MiB", sum / MIB);
	sum = describe_terms(document, ledger, REQUEST_TERMS, TERMS, sum);
	document_fact(document, "limit", "= %7.1f MiB", sum / MIB);
	document_fact(document, "peak + 15%", "  %7.1f MiB  of a peak with %s of idle cache",
		      ledger->usual.by_peak / MIB, SIZE(ledger->usual.idle_cache));
	if (!isnan(ledger->usual.by_kubelet))
		document_fact(document, "kubelet + 15%", "  %7.1f MiB  by its \"working set\"",
			      ledger->usual.by_kubelet / MIB);
}

static void add_bar_part(struct document *document, const char *bar, const char *name, double bytes)
{
	if (bytes > 0)
		*vector_push(&vector_last(&document->sections)->bars) =
			(struct bar_part){ bar, name, bytes };
}

static void describe_bars(struct document *document, const struct ledger *ledger)
{
	for (int term = 0; term < TERMS; term++)
		add_bar_part(document, "limit", term_names[term].name, ledger->terms[term].high);
	for (int term = 0; term <= TERM_BRIEF_PEAK; term++)
		add_bar_part(document, "peak usage", term_names[term].name,
			     ledger->terms[term].high);
	add_bar_part(document, "peak usage", term_names[TERM_FILES].name,
		     fmin(ledger->usual.rest, ledger->terms[TERM_FILES].low));
	add_bar_part(document, "peak usage", "the rest",
		     ledger->usual.rest - ledger->terms[TERM_FILES].low);
	add_bar_part(document, "peak usage", "idle page cache", ledger->usual.idle_cache);
}

/* To the last section.  The note that makes advice unsafe is in the verdict already. */
void verdict_describe_notes(struct document *document, const struct advice *advice,
			    bool calling_for_action)
{
	for (size_t i = advice->verdict == UNSAFE; i < advice->notes.count; i++)
		if (advice->notes.at[i].calls_for_action == calling_for_action)
			document_note(document, "%s", advice->notes.at[i].text);
}

/* The short answer. */
void verdict_describe(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	document_section(document, "Verdict: %s", verdict_names[advice->verdict])->lead =
		verdict_sentence(observation, advice);
	if (advice->verdict != UNSAFE) {
		describe_settings(document, advice);
		describe_sum(document, &advice->ledger);
		describe_bars(document, &advice->ledger);
	}
	verdict_describe_notes(document, advice, true);
	if (advice->verdict == SAFE && advice->limit_with_swap <= 0.9 * advice->ledger.limit.high)
		document_note(
			document,
			"Only where it can swap, as here, a limit of %s would do. Work that the watch did not see would then wait for the swap.",
			SIZE(advice->limit_with_swap));
}

/* All that the short answer leaves out of the sizes. */
void verdict_explain(struct document *document, const struct observation *observation,
		     const struct advice *advice)
{
	const struct sample *const peak = &observation->peak;
	const struct charge_by_use *const charge = &advice->charge;

	document_section(document, "What was seen");
	document_fact(document, "holds", "%s", SIZE(advice->holds));
	if (advice->verdict != UNSAFE)
		document_fact(document, "recommended",
			      "%s would hold its faults to %s a second, if all else could leave",
			      SIZE(advice->ledger.recommended), COUNT(advice->faults_per_s));
	if (peak->lazy_free_bytes >= MIB)
		document_fact(document, "lazily freed",
			      "%s, left out: the kernel drops it when it needs to",
			      SIZE(peak->lazy_free_bytes));
	if (peak->hugetlb_bytes > 0)
		document_fact(document, "hugetlb", "%s, %s", SIZE(peak->hugetlb_bytes),
			      peak->hugetlb_charged_bytes ?
				      "which this machine charges to the cgroup" :
				      "left out: it is charged apart, so reserve it as huge pages");
	if (observation->at_limit_ms)
		document_fact(document, "at its limit", "for %s",
			      DURATION(observation->at_limit_ms));
	if (charge->total > 0 && observation->last.processes)
		document_fact(
			document, "charged now",
			"%s: in use %s, cold %s, idle page cache %s, kernel caches %s, the rest %s",
			SIZE(charge->total), SIZE(charge->hot), SIZE(charge->cold),
			SIZE(charge->cache), SIZE(charge->slab), SIZE(charge->rest));
	verdict_describe_notes(document, advice, false);
	for (unsigned int i = 0; caveat_table[i].name; i++)
		if (observation->caveats >> i & 1)
			*vector_push(&vector_last(&document->sections)->notes) =
				caveat_explain(i, peak);
}

void verdict_describe_costs(struct document *document, const struct advice *advice)
{
	static const double parts[] = { 0.25, 0.5, 0.75, 0.9, 1, 1.25 };

	if (advice->verdict == UNSAFE)
		return;
	document_section(
		document, "What each size would cost%s",
		advice->ledger.request > advice->ledger.recommended ? ", if it could swap" : "");
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		const double bytes = parts[i] * advice->ledger.recommended;
		const struct demand_point point = demand_at(&advice->ledger.demand, bytes);

		if (point.blind)
			document_fact(document, "",
				      "%10s  not known; a shorter --interval may tell",
				      SIZE(bytes));
		else
			document_fact(document, "", "%10s  up to about %s faults a second",
				      SIZE(bytes), COUNT(round(point.safe)));
	}
}
