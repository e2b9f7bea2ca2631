// SPDX-License-Identifier: GPL-2.0
/* libFuzzer: any bytes as a recording or as results, through to a report. */
#include "input.h"
#include "advice/describe.h"
#include "trace/plots.h"
#include "trace/results.h"
#include "watch/session.h"

static void show(struct document *document)
{
	FILE *const nowhere = fopen("/dev/null", "w");

	document_print(document, 1, nowhere);
	document_free(document);
	fclose(nowhere);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct lines *const lines = lines_open(as_file(data, size));
	struct document document = { .title = copy("") };
	struct session session = {};
	struct advice advice;

	if (results_are_in(lines)) {
		AUTO_TABLE struct table results = results_read(lines);

		if (!lines->problem)
			describe_results(&document, &results);
		lines_close(lines);
		show(&document);
		return 0;
	}
	free(session_try_replay(&session, lines));
	if (!session.observation) {
		document_free(&document);
		return 0;
	}
	advice = advice_make(session.observation, DEFAULT_FAULTS_PER_S);
	describe_in_full(&document, session.observation, &advice);
	show(&document);
	advice_free(&advice);
	session_free(&session);
	return 0;
}
