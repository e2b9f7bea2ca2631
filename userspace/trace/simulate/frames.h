/* SPDX-License-Identifier: GPL-2.0 */
/* The items in a simulated memory, in an order that is the policy's own affair. */
#ifndef WSEST_TRACE_SIMULATE_FRAMES_H
#define WSEST_TRACE_SIMULATE_FRAMES_H

#include "trace/simulate/policy.h"

/**
 * struct frame - what is known of one item
 * @size: at its last use
 * @stamp: a time; which, the policy says
 * @previous: in the queue, as an index
 * @next: likewise
 * @history: for aging: the accessed bit, above the byte
 * @resident: it is in memory
 * @accessed: the bit
 * @dirty: it was written since it came in, or since it was cleaned
 */
struct frame {
	uint64_t size;
	uint64_t stamp;
	uint32_t previous;
	uint32_t next;
	uint16_t history;
	bool resident;
	bool accessed;
	bool dirty;
};

/* Item n has frame n + 1; frame 0 closes the ring of the resident ones. */
struct frames {
	VECTOR(struct frame) all;
	uint64_t used;
	size_t count;
	uint64_t write_backs;
};

static inline struct frame *frames_of(const struct frames *frames, uint32_t item)
{
	return &frames->all.at[item + 1];
}

static inline uint32_t frames_item(const struct frames *frames, const struct frame *frame)
{
	return frame - frames->all.at - 1;
}

/* The head of the queue, if @count is not 0. */
static inline struct frame *frames_first(const struct frames *frames)
{
	return &frames->all.at[frames->all.at->next];
}

void frames_expect(struct frames *frames, size_t items);
void frames_append(struct frames *frames, struct frame *frame, uint64_t size);
void frames_remove(struct frames *frames, struct frame *frame);
void frames_clean(struct frames *frames, struct frame *frame);
void frames_evict(struct frames *frames, struct frame *frame);
void frames_use(struct frames *frames, const struct use *use, uint64_t time);
void frames_expire(struct frames *frames, uint64_t time, uint64_t window);

#endif
