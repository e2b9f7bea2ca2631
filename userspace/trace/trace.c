// SPDX-License-Identifier: GPL-2.0
#include "trace/trace.h"

#define MAX_CHOICES 8
#define MAX_VOLUMES 1000000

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
	vector_for_each(choice, &trace->choices) {
		free(choice->flag);
		free(choice->meaning);
	}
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

/* Return: the number of the volume with this name. */
uint32_t trace_volume(struct trace *trace, const char *name)
{
	const uint64_t number = texts_number(trace->volumes, name);

	if (number > MAX_VOLUMES)
		lines_fail(trace->lines, "it has more than %d volumes", MAX_VOLUMES);
	return number;
}

/* Note one way in which the user may read the file.  Takes @flag and @meaning over. */
void trace_offer(struct trace *trace, char *flag, char *meaning, const char *drops)
{
	if (trace->choices.count < MAX_CHOICES) {
		*vector_push(&trace->choices) = (struct choice){ flag, meaning, drops };
		return;
	}
	free(flag);
	free(meaning);
}
