// SPDX-License-Identifier: GPL-2.0
#include "advice/compare.h"
#include "advice/describe.h"
#include "advice/verdict.h"

static void describe_differences(struct document *document, const struct compared both[2])
{
	const struct advice *const before = both[0].advice, *const after = both[1].advice;
	const bool advised = before->verdict != UNSAFE && after->verdict != UNSAFE;
	const struct {
		const char *label;
		double before, after;
		bool shown;
	} sizes[] = {
		{ "holds", before->holds, after->holds, true },
		{ "request", before->ledger.request, after->ledger.request, advised },
		{ "recommended", before->ledger.recommended, after->ledger.recommended, advised },
		{ "limit", before->ledger.limit.high, after->ledger.limit.high, advised },
		{ "mean WSS", before->wss->mean, after->wss->mean, true },
		{ "peak WSS", before->ledger.peak_wss.value, after->ledger.peak_wss.value, true },
		{ "peak RSS", before->ledger.peak_rss, after->ledger.peak_rss, true },
	};
	const double windows[] = { both[0].observation->last.window_ms,
				   both[1].observation->last.window_ms };
	struct section *const section =
		document_section(document, "Change from the first to the second");

	document_fact(document, "verdict", "%s to %s", verdict_names[before->verdict],
		      verdict_names[after->verdict]);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if (sizes[i].shown)
			*vector_push(&section->facts) = (struct fact){
				sizes[i].label,
				format("%s to %s (%+.0f%%)", SIZE(sizes[i].before),
				       SIZE(sizes[i].after),
				       100 * (sizes[i].after - sizes[i].before) /
					       fmax(sizes[i].before, SMALLEST_PAGE_BYTES))
			};
	if (windows[0] != windows[1])
		document_note(document,
			      "Their windows differ, %s and %s, so their WSS cannot be compared.",
			      DURATION(windows[0]), DURATION(windows[1]));
}

void compare_describe(struct document *document, const struct compared both[2])
{
	document->title = format("%s, and %s", both[0].name, both[1].name);
	describe_differences(document, both);
	for (const struct compared *one = both; one < both + 2; one++) {
		AUTO char *const target = observation_title(one->observation);

		document_section(document, "%s: %s", one->name, target)->lead =
			verdict_sentence(one->observation, one->advice);
		verdict_describe_notes(document, one->advice, true);
	}
	for (const struct compared *one = both; one < both + 2; one++) {
		struct document layer = {};

		describe_charts(&layer, one->observation, one->advice);
		document_overlay(document, &layer, one->name, one - both + 1);
	}
	for (const struct compared *one = both; one < both + 2; one++) {
		AUTO char *const title_end = format(": %s", one->name);

		describe_addresses(document, one->observation, title_end);
	}
}
