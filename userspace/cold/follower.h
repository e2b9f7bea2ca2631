/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One process of "cold --peak", between the looks: where it is, whether it waits for a look, and
 * whether its accessed bits can be cleared without losing a use.  Times are by CLOCK_MONOTONIC.
 */
#ifndef WSEST_COLD_FOLLOWER_H
#define WSEST_COLD_FOLLOWER_H

#include "base/errand.h"
#include "cold/python_frames.h"

/**
 * struct follower - its owner sets @pid, and the rest starts as zeros
 * @pid: the process
 * @samples_address: where its library keeps the samples; 0 until they are found
 * @memory_fd: its memory.  After an exec() this reaches nothing, so no write can go astray
 * @searched_ms: when they were last looked for
 * @samples: as of the latest poll
 * @at_look: its library's request as of the latest look
 * @cpu_ns: its CPU time at the latest poll
 * @ran_ms: when that last changed
 * @cpu_at_look_ns: and at the latest look
 * @codes: what has been read of its Python code
 * @place: where it was at the latest poll; its count of samples says how often it has been left
 * @since_ms: when it came to @place
 * @earlier_place: where it was before
 * @earlier_until_ms: when it was last seen there
 * @seen_ms: the latest poll
 * @next_place: the first that it has come to since the latest look; or NULL
 * @next_place_ms: when
 * @has_left_a_line: since the latest clear, it has left a place that it had stayed at for a while
 * @has_left_a_new_line: and that for the first time
 * @is_collecting: Python's cycle collector is at work in it
 * @has_ended: it has done its work, and what it touches from now on is no use
 * @may_have_missed_use: the current look was clearing its bits when it woke
 * @is_listed: it is still a member of the command
 * @errand: does all that takes its mmap lock
 */
struct follower {
	pid_t pid;
	uint64_t samples_address;
	int memory_fd;
	double searched_ms;
	struct samples samples;
	struct pause_request at_look;
	uint64_t cpu_ns;
	double ran_ms;
	uint64_t cpu_at_look_ns;
	struct python_codes codes;
	struct stack *place;
	double since_ms;
	const struct stack *earlier_place;
	double earlier_until_ms;
	double seen_ms;
	const struct stack *next_place;
	double next_place_ms;
	bool has_left_a_line;
	bool has_left_a_new_line;
	bool is_collecting;
	bool has_ended;
	bool may_have_missed_use;
	bool is_listed;
	struct errand errand;
};

void follower_poll(struct follower *follower, struct profile *places, double notable_bytes);
bool follower_is_paused(const struct follower *follower);
enum pause_reason follower_reason(const struct follower *follower);
void follower_want_pause(const struct follower *follower);
void follower_clear_if_safe(struct follower *follower, bool is_worth_a_risk);
const struct stack *follower_place_of_uses(const struct follower *follower);
bool follower_saw_deaths(const struct follower *follower);
void follower_end_collection(struct follower *follower, bool may_clear);
void follower_end_look(struct follower *follower, double cost_ms);
void follower_free(struct follower *follower);

#endif
