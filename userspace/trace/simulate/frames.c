// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/frames.h"

void frames_expect(struct frames *frames, size_t items)
{
	vector_extend(&frames->all, items + 1);
}

/* Put an item at the tail of the queue, whether it was in memory or not. */
void frames_append(struct frames *frames, struct frame *frame, uint64_t size)
{
	struct frame *const all = frames->all.at;

	frames_remove(frames, frame);
	frame->previous = all->previous;
	frame->next = 0;
	all[all->previous].next = frame - all;
	all->previous = frame - all;
	frame->resident = true;
	frame->size = size;
	frames->used += size;
	frames->count++;
}

void frames_remove(struct frames *frames, struct frame *frame)
{
	if (!frame->resident)
		return;
	frames->all.at[frame->previous].next = frame->next;
	frames->all.at[frame->next].previous = frame->previous;
	frame->resident = false;
	frames->used -= frame->size;
	frames->count--;
}

/* Write an item back, if it is dirty. */
void frames_clean(struct frames *frames, struct frame *frame)
{
	frames->write_backs += frame->dirty;
	frame->dirty = false;
}

void frames_evict(struct frames *frames, struct frame *frame)
{
	frames_clean(frames, frame);
	frames_remove(frames, frame);
}

/* For a queue that is kept in the order of last use. */
void frames_use(struct frames *frames, const struct use *use, uint64_t time)
{
	struct frame *const frame = frames_of(frames, use->item);

	frames_append(frames, frame, use->size);
	frame->stamp = time;
}

/* Cut such a queue down to the items used in the @window steps that end at @time. */
void frames_expire(struct frames *frames, uint64_t time, uint64_t window)
{
	while (frames->count && time - frames_first(frames)->stamp >= window)
		frames_evict(frames, frames_first(frames));
}
