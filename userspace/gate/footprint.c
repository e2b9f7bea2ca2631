// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "gate/footprint.h"
#include "base/text.h"

/* The processes that are alive at one moment, in the order of their commands. */
struct crowd {
	VECTOR(struct life) alive;
};

static int by_start(const void *first, const void *second)
{
	return ORDER(((const struct life *)first)->start_us,
		     ((const struct life *)second)->start_us);
}

/* Add @life to the crowd, and take out those that ended before it started. */
static void admit(struct crowd *crowd, const struct life *life)
{
	size_t at = 0;

	vector_for_each(other, &crowd->alive)
		if (other->end_us > life->start_us)
			crowd->alive.at[at++] = *other;
	crowd->alive.count = at;
	vector_extend(&crowd->alive, at + 1);
	for (; at && strcmp(crowd->alive.at[at - 1].command, life->command) > 0; at--)
		crowd->alive.at[at] = crowd->alive.at[at - 1];
	crowd->alive.at[at] = *life;
}

/*
 * Processes of one command are taken to map the same files, and to have inherited their shared
 * anonymous memory from the oldest of them.  @commands may be NULL.
 */
static double add_up(const struct crowd *crowd, struct table *commands)
{
	const struct life *const alive = crowd->alive.at;
	double sum = 0;

	for (size_t first = 0, end = 0; first < crowd->alive.count; first = end) {
		double own = alive[first].inherited, shared = 0;

		for (;
		     end < crowd->alive.count && text_is(alive[end].command, alive[first].command);
		     end++) {
			own += alive[end].own;
			shared = fmax(shared, alive[end].mapped);
		}
		sum += own + shared;
		if (!commands)
			continue;
		table_add(commands, alive[first].command);
		table_add_number(commands, (double)(end - first));
		table_add_number(commands, own + shared);
	}
	return sum;
}

/* Find the moment at which the sum was largest.  This sorts @lives. */
struct footprint footprint_find(struct lives *lives)
{
	struct table commands = table_new(COMMAND_COLUMNS);
	struct footprint peak = {};
	struct crowd crowd = {};

	vector_sort(&lives->all, by_start);
	vector_for_each(life, &lives->all) {
		admit(&crowd, life);
		if (add_up(&crowd, NULL) <= peak.bytes)
			continue;
		table_free(&commands);
		commands = table_new(COMMAND_COLUMNS);
		peak.bytes = add_up(&crowd, &commands);
	}
	free(crowd.alive.at);
	peak.commands = commands;
	return peak;
}
