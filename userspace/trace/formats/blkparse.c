// SPDX-License-Identifier: GPL-2.0
/*
 * The default output of blkparse: "8,16 1 7 0.0003 661 D R 4096 + 8 [fio]".  That is a device, a
 * CPU, a sequence number, a time, a PID, an action, the kind of request, and its sectors.
 */
#include <inttypes.h>
#include <stdio.h>

#include "trace/formats/formats.h"

/* Each request has a line for every step.  Only one counts: the first of these that the file has. */
static const struct step {
	char action;
	const char *meaning;
} steps[] = { { 'Q', "queued" }, { 'D', "issued" }, { 'C', "completed" }, { 'I', "inserted" } };

/* @sectors: 0 if it moves no data. */
struct event {
	char device[24];
	char action[4];
	char kind[10];
	uint64_t sector;
	uint64_t sectors;
};

static bool parse(const char *line, struct event *event)
{
	int length = 0;
	const char *rest;

	if (sscanf(line, " %23[0-9,] %*[0-9] %*[0-9] %*[0-9.] %*[0-9] %3[A-Za-z] %9[A-Z] %n",
		   event->device, event->action, event->kind, &length) != 3 ||
	    !length || !strchr(event->device, ','))
		return false;
	rest = scan_digits(line + length, 10, &event->sector);
	if (!rest || strncmp(rest, " + ", 3) || !scan_digits(rest + 3, 10, &event->sectors))
		event->sectors = 0;
	return true;
}

static bool has_action(const struct head *head, char action)
{
	struct event event;

	vector_for_each(line, &head->lines)
		if (parse(*line, &event) && event.sectors && *event.action == action)
			return true;
	return false;
}

static const struct step *step_in(const struct head *head)
{
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		if (has_action(head, steps[i].action))
			return &steps[i];
	return NULL;
}

bool blkparse_fits(const struct trace *trace, const struct head *head)
{
	return step_in(head);
}

static void add_request(struct trace *trace, const struct event *event)
{
	const bool sized = !trace->options.ignore_sizes;

	if (event->sector > UINT64_MAX / SECTOR_BYTES || event->sectors > UINT32_MAX)
		lines_fail(trace->lines, "its sectors are too large");
	else if (note_size(trace, sized, event->sectors * SECTOR_BYTES))
		trace_add(trace, (struct reference){ event->sector * SECTOR_BYTES,
						     sized ? event->sectors * SECTOR_BYTES : 1,
						     trace_volume(trace, event->device),
						     .write = strchr(event->kind, 'W') });
}

void blkparse_read(struct trace *trace, const struct head *head)
{
	const struct step *const step = step_in(head) ?: steps;
	struct lines *const lines = trace->lines;
	struct event event;

	trace->options.addresses = true;
	trace->read_as = format("the output of blkparse, with each request as it was %s (%c)",
				step->meaning, step->action);
	while (lines_next(lines)) {
		const char *const text = lines->text + strspn(lines->text, " \t");

		/* The lines of the summary, and blkparse's remarks, begin with a word. */
		if (!strspn(text, DIGITS))
			continue;
		if (!parse(text, &event))
			trace_sign(trace, SIGN_SKIPPED);
		/* A discard has the kind D, and uses nothing. */
		else if (*event.action == step->action && event.sectors &&
			 strpbrk(event.kind, "RW"))
			add_request(trace, &event);
	}
}
