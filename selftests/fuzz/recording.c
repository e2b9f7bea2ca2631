// SPDX-License-Identifier: GPL-2.0
/* libFuzzer: any bytes as a recording or as results, through to a report. */
#include "input.h"
#include "output/describe.h"
#include "recording/recording.h"
#include "recording/results.h"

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
	struct recording recording;
	struct advice advice;

	if (results_are_in(lines)) {
		AUTO_TABLE struct table results = results_read(lines);

		if (!lines->problem)
			describe_results(&document, &results);
		lines_close(lines);
		show(&document);
		return 0;
	}
	recording = recording_read(lines, NULL, NULL);
	free(recording.problem);
	if (!recording.observation) {
		document_free(&document);
		return 0;
	}
	advice = advice_make(recording.observation, DEFAULT_FAULTS_PER_S);
	describe_in_full(&document, recording.observation, &advice);
	show(&document);
	advice_free(&advice);
	observation_free(recording.observation);
	return 0;
}
