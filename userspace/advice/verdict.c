// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "model/caveat.h"
#include "advice/verdict.h"

/* What was seen comes first, and then what follows from it. */
static char *say_need(const struct observation *observation, const struct advice *advice)
{
	return format("It holds %s, and was seen to use up to %s within %s. Reserve %s for it.",
		      SIZE(advice->holds), SIZE(advice->peak_wss),
		      DURATION(or_zero(observation->last.window_ms)), SIZE(advice->request));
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
	return format("It has no limit today; %s would do.", SIZE(advice->limit));
}

static char *say_certainty(const struct observation *observation, const struct advice *advice)
{
	if (advice->verdict == PROVISIONAL)
		return format(
			"That is provisional: after %s of watching it may still change, as the notes say.",
			DURATION(observation->last.time_ms));
	if (observation->from_start &&
	    (observation->last.state == EXITED || !observation->last.processes))
		return copy(
			"That is safe for a run like this one, which was watched from start to end.");
	return format(
		"That is safe for a load like that of these %s, and for its largest peak so far.",
		DURATION(observation->last.time_ms));
}

/* The advice in a few sentences, for someone who has never heard of a working set. */
char *verdict_sentence(const struct observation *observation, const struct advice *advice)
{
	AUTO char *const need = say_need(observation, advice);
	AUTO char *const saving = say_saving(advice);
	AUTO char *const certainty = say_certainty(observation, advice);

	if (advice->verdict == UNSAFE)
		return format("No limit can be given. %s", advice->notes.at->text);
	return format("%s %s %s", need, saving, certainty);
}

/* They assume no swap, and have no memory.high, which would throttle what cannot be reclaimed. */
char *verdict_settings(const struct advice *advice, enum syntax syntax)
{
	const double request = advice->request / MIB, limit = advice->limit / MIB;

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
	static const char *const labels[] = { "cgroup", "systemd", "Kubernetes" };
	struct section *const section = document_section(document, "Settings");

	for (enum syntax syntax = 0; syntax < ARRAY_SIZE(labels); syntax++)
		*vector_push(&section->facts) =
			(struct fact){ labels[syntax], verdict_settings(advice, syntax) };
}

static void describe_sizes(struct document *document, const struct advice *advice)
{
	document_fact(document, "request", "%s: what is kept, and the files in use",
		      SIZE(advice->request));
	document_fact(document, "hard limit",
		      "%s: its highest need, and a margin of 10%% and 16 MiB", SIZE(advice->limit));
	document_fact(document, "keep resident",
		      "%s would hold its faults to %s a second, if all else could leave",
		      SIZE(advice->recommended), COUNT(advice->faults_per_s));
}

static void describe_swap(struct document *document, const struct advice *advice)
{
	if (advice->verdict != SAFE || advice->limit_with_swap > 0.9 * advice->limit)
		return;
	document_section(document, "Only where it can swap")->lead = format(
		"On this machine it can, and then a limit of %s would do. Work that the watch did not see would "
		"wait for the swap. Do not take this size to a machine or a pod without swap.",
		SIZE(advice->limit_with_swap));
}

/* List the parts of the sizes, but for those under half a MiB. */
static void describe_parts(struct document *document, const struct observation *observation,
			   const struct advice *advice)
{
	const struct parts *const parts = &advice->parts;
	const struct ledger *const ledger = &observation->peak_ledger;
	const struct {
		const char *label;
		double bytes;
		const char *meaning;
	} rows[] = {
		{ "kept", ledger->kept, "at its peak; without swap, no limit can take it back:" },
		{ "  anonymous", ledger->anonymous, "such as heaps and stacks" },
		{ "  tmpfs", ledger->tmpfs, "and other shared memory" },
		{ "  locked files", ledger->locked_files, "at most" },
		{ "  kernel", ledger->kernel, "such as page tables" },
		{ "  sockets", ledger->sockets, "in their buffers" },
		{ "  kernel caches", ledger->pinned_slab, "that open files or watches may hold" },
		{ "  other", ledger->other, "charged to it, and not shown to be free to go" },
		{ "files in use", parts->files, "mapped, read, or waiting to be written" },
		{ "still to come", parts->heap_room, "until it reaches its bound" },
		{ "highest known",
		  parts->kernel_peak > 1.05 * ledger->kept ? parts->kernel_peak : 0,
		  "by the kernel's own high-water marks" },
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
	if (charge->total && observation->last.processes)
		document_fact(
			document, "charged now",
			"%s: in use %s, cold %s, idle page cache %s, kernel caches %s, the rest %s",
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
		describe_settings(document, advice);
	document_section(document, advice->verdict == UNSAFE ? "What was seen" : "Why");
	if (advice->verdict != UNSAFE)
		describe_sizes(document, advice);
	describe_parts(document, observation, advice);
	describe_cgroup(document, observation, &advice->charge);
	verdict_describe_doubts(document, observation, advice);
	describe_swap(document, advice);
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

		if (point.blind)
			document_fact(document, "",
				      "%10s  not known; a shorter --interval may tell",
				      SIZE(bytes));
		else
			document_fact(document, "", "%10s  up to about %s faults a second",
				      SIZE(bytes), COUNT(round(point.safe)));
	}
}
