// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "model/caveat.h"
#include "advice/verdict.h"

static char *say_need(const struct advice *advice)
{
	if (advice->request > 1.1 * advice->recommended + MIB)
		return format(
			"It holds %s and keeps using %s, but needs %s, because the rest has no swap to go to.",
			SIZE(advice->holds), SIZE(advice->recommended), SIZE(advice->request));
	return format("It holds %s and needs %s.", SIZE(advice->holds), SIZE(advice->request));
}

static char *say_saving(const struct advice *advice)
{
	if (advice->current_limit > advice->limit)
		return format("A limit of %s would save %s against today's %s.",
			      SIZE(advice->limit), SIZE(advice->current_limit - advice->limit),
			      SIZE(advice->current_limit));
	if (advice->current_limit)
		return format("There is nothing to save: today's limit is %s, and it should be %s.",
			      SIZE(advice->current_limit), SIZE(advice->limit));
	if (advice->holds > 1.1 * advice->request + MIB)
		return format(
			"It has no limit today; %s would do, and reserving only what it needs saves %s.",
			SIZE(advice->limit), SIZE(advice->holds - advice->request));
	return format("It has no limit today; %s would do.", SIZE(advice->limit));
}

static char *say_certainty(const struct observation *observation, const struct advice *advice)
{
	if (advice->verdict == PROVISIONAL)
		return format(
			"That is provisional: after %s of watching it may still change, as the notes say.",
			DURATION(observation->last.time_ms));
	if (observation->from_start && observation->last.state == EXITED)
		return copy(
			"That is safe for a run like this one, which was watched from start to end.");
	return format(
		"That is safe for a load like that of these %s, and for its largest peak so far.",
		DURATION(observation->last.time_ms));
}

/* For someone who has never heard of a working set. */
char *verdict_sentence(const struct observation *observation, const struct advice *advice)
{
	AUTO char *const need = say_need(advice);
	AUTO char *const saving = say_saving(advice);
	AUTO char *const certainty = say_certainty(observation, advice);

	if (advice->verdict == UNSAFE)
		return format("No limit can be given. %s", advice->notes.at->text);
	return format("%s %s %s", need, saving, certainty);
}

/* Without swap, memory.high would only throttle: protect that much instead. */
char *verdict_settings(const struct observation *observation, const struct advice *advice,
		       enum syntax syntax)
{
	const double keep = advice->request / MIB, limit = advice->limit / MIB;
	const bool swap = observation->swap_bytes;

	if (syntax == SYNTAX_CGROUP)
		return format("memory.%s=%.0fM memory.max=%.0fM", swap ? "high" : "low", keep,
			      limit);
	if (syntax == SYNTAX_SYSTEMD)
		return format("Memory%s=%.0fM MemoryMax=%.0fM", swap ? "High" : "Low", keep, limit);
	return format("requests.memory=%.0fMi limits.memory=%.0fMi", keep, limit);
}

static void describe_settings(struct document *document, const struct observation *observation,
			      const struct advice *advice)
{
	static const char *const labels[] = { "cgroup", "systemd", "Kubernetes" };
	struct section *const section = document_section(document, "Settings");

	for (enum syntax syntax = 0; syntax < ARRAY_SIZE(labels); syntax++)
		*vector_push(&section->facts) =
			(struct fact){ labels[syntax],
				       verdict_settings(observation, advice, syntax) };
}

static void describe_sizes(struct document *document, const struct advice *advice)
{
	document_fact(document, "keep resident", "%s, for at most %s faults a second",
		      SIZE(advice->recommended), COUNT(advice->faults_per_s));
	if (advice->request > advice->recommended)
		document_fact(document, "request", "%s: %s cannot leave memory here",
			      SIZE(advice->request), SIZE(advice->parts.cannot_leave));
	document_fact(document, "hard limit",
		      "%s: the peak of the parts below, and a margin. %s if it can swap",
		      SIZE(advice->limit), SIZE(advice->limit_with_swap));
}

/* A part of under half a MiB explains nothing. */
static void describe_parts(struct document *document, const struct observation *observation,
			   const struct advice *advice)
{
	const struct parts *const parts = &advice->parts;
	const struct {
		const char *label;
		double bytes;
		const char *meaning;
	} rows[] = {
		{ "anonymous",
		  parts->held - fmax(parts->tmpfs, 0) -
			  (double)observation->peak.hugetlb_charged_bytes,
		  "which only swap can take" },
		{ "tmpfs, shared", parts->tmpfs, "which only swap can take" },
		{ "files in use", parts->files, "mapped or read" },
		{ "kernel", parts->kernel - fmax(parts->sockets, 0), "such as page tables" },
		{ "sockets", parts->sockets, "in their buffers" },
		{ "locked", parts->locked, "of the above, which never leaves" },
		{ "heap to come", parts->heap_room, "until it reaches its bound" },
		{ "highest ever", parts->kernel_peak,
		  "without page cache, by the kernel's own marks" },
		{ "lazily freed", parts->lazy_free,
		  "left out: the kernel drops it when it needs to" },
		{ "hugetlb", parts->hugetlb,
		  observation->peak.hugetlb_charged_bytes ?
			  "which this machine charges to the cgroup" :
			  "left out: it is charged apart, so reserve it as huge pages" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		if (rows[i].bytes >= MIB / 2.0)
			*vector_push(&vector_last(&document->sections)->facts) =
				(struct fact){ rows[i].label, format("%s, %s", SIZE(rows[i].bytes),
								     rows[i].meaning) };
}

static void describe_cgroup(struct document *document, const struct observation *observation,
			    const struct charge *charge)
{
	if (observation->at_limit_ms)
		document_fact(document, "at its limit", "for %s",
			      DURATION(observation->at_limit_ms));
	if (charge->total)
		document_fact(
			document, "charged now",
			"%s: hot %s, cold %s, idle page cache %s and slab %s (both reclaimable), the rest %s",
			SIZE(charge->total), SIZE(charge->hot), SIZE(charge->cold),
			SIZE(charge->cache), SIZE(charge->slab), SIZE(charge->rest));
}

/* To the last section.  The note that makes advice unsafe is in the verdict already. */
void verdict_describe_doubts(struct document *document, const struct observation *observation,
			     const struct advice *advice)
{
	for (size_t i = advice->verdict == UNSAFE; i < advice->notes.count; i++)
		document_note(document, "%s", advice->notes.at[i].text);
	for (unsigned int i = 0; caveat_table[i].name; i++)
		if (observation->caveats >> i & 1)
			*vector_push(&vector_last(&document->sections)->notes) =
				caveat_explain(i, &observation->peak);
}

void verdict_describe(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	document_section(document, "Verdict: %s", verdict_names[advice->verdict])->lead =
		verdict_sentence(observation, advice);
	if (advice->verdict != UNSAFE)
		describe_settings(document, observation, advice);
	document_section(document, advice->verdict == UNSAFE ? "What was seen" : "Why");
	if (advice->verdict != UNSAFE)
		describe_sizes(document, advice);
	describe_parts(document, observation, advice);
	describe_cgroup(document, observation, &advice->charge);
	verdict_describe_doubts(document, observation, advice);
}

void verdict_describe_costs(struct document *document, const struct advice *advice)
{
	static const double parts[] = { 0.25, 0.5, 0.75, 0.9, 1, 1.25 };

	if (advice->verdict == UNSAFE)
		return;
	document_section(document, "What each size would cost%s",
			 advice->request > advice->recommended ? ", if it could swap" : "");
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		const double bytes = parts[i] * advice->recommended;
		const struct demand_point point = demand_at(&advice->demand, bytes);

		document_fact(document, "", "%10s  %s%s faults a second", SIZE(bytes),
			      point.blind ? "more than " : "", COUNT(round(point.safe)));
	}
}
