// SPDX-License-Identifier: GPL-2.0
#include "trace/trace.h"

const char *const trace_format_names[TRACE_FORMATS] = { "auto", "plain",  "csv",   "lackey",
							"perf", "oracle", "string" };

struct trace *trace_open(const char *path, const struct trace_options *options)
{
	struct trace *const trace = allocate(1, sizeof(*trace));

	trace->options = *options;
	trace->lines = lines_open(path);
	trace->texts = texts_new();
	trace->volumes = texts_new();
	return trace;
}

void trace_close(struct trace *trace)
{
	vector_for_each(warning, &trace->warnings)
		free(*warning);
	free(trace->warnings.at);
	vector_for_each(choice, &trace->choices)
		free(*choice);
	free(trace->choices.at);
	free(trace->read_as);
	texts_free(trace->texts);
	texts_free(trace->volumes);
	lines_close(trace->lines);
	free(trace);
}

void trace_flush(struct trace *trace)
{
	if (!trace->references)
		trace->sized |= trace->signs[SIGN_SIZE] && !trace->options.addresses;
	trace->references += trace->batched;
	if (trace->batched)
		trace->take(trace, trace->batch, trace->batched);
	trace->batched = 0;
}
