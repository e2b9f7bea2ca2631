// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/mman.h>

#include "base/error.h"
#include "base/text.h"
#include "system/pageout.h"
#include "system/paging.h"

#define BATCH 256

static int by_address(const void *first, const void *second)
{
	const struct cold_range *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->start, b->start);
}

static int by_overlap(const void *first, const void *second)
{
	const struct cold_range *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: (a->start >= b->end) - (a->end <= b->start);
}

/* A file's pages are clean, or the kernel leaves them; all others must be written first. */
static int by_turn(const void *first, const void *second)
{
	const struct cold_range *const a = first, *const b = second;

	return ORDER(b->age_ms, a->age_ms) ?: ORDER(b->file, a->file) ?: by_address(a, b);
}

static struct cold_ranges list_pieces(const struct pageout *pageout, const struct table *cold,
				      struct pageout_step *step)
{
	const struct cold_ranges *const tried = &pageout->tried;
	struct cold_ranges pieces = {};

	for (size_t row = 0; row < cold->rows; row++) {
		struct cold_range piece = { .pid = (uint64_t)table_number(cold, row, "pid"),
					    .age_ms = (uint64_t)table_number(cold, row, "age_ms"),
					    .file = text_is(table_text(cold, row, "type"),
							    "file") };
		uint64_t end;

		for (table_range(cold, row, &piece.start, &end); piece.start < end;
		     piece.start = piece.end) {
			piece.end = MIN(end, (piece.start | (PAGING_PIECE_BYTES - 1)) + 1);
			if (!piece.file && !pageout->swap)
				step->needs_swap += piece.end - piece.start;
			else if (tried->all.count &&
				 bsearch(&piece, tried->all.at, tried->all.count, sizeof(piece),
					 by_overlap))
				step->refused += piece.end - piece.start;
			else
				*vector_push(&pieces.all) = piece;
		}
	}
	vector_sort(&pieces.all, by_turn);
	return pieces;
}

/* Ask for ranges of one process.  Return: how many of them are dealt with. */
static size_t advise(const struct cold_range *ranges, size_t count)
{
	struct iovec vectors[BATCH];
	size_t length = 0, done = 0;
	long bytes;

	for (; length < MIN(count, BATCH) && ranges[length].pid == ranges->pid; length++)
		vectors[length] = (struct iovec){ (void *)ranges[length].start,
						  ranges[length].end - ranges[length].start };
	bytes = paging_advise((pid_t)ranges->pid, vectors, length, MADV_PAGEOUT);
	if (bytes == -ESRCH)
		return length;
	if (bytes == -EPERM || bytes == -EACCES || bytes == -ENOSYS)
		fail("cannot page out memory of process %d: %s", (pid_t)ranges->pid,
		     strerror((int)-bytes));

	/* It stops at a range that is locked or gone: go on behind that one. */
	for (; done < length && bytes > 0; done++)
		bytes -= (long)vectors[done].iov_len;
	return MIN(done + 1, length);
}

/* Ask for about @most bytes that this pass has not asked for yet. */
struct pageout_step pageout_some(struct pageout *pageout, const struct table *cold, uint64_t most)
{
	struct pageout_step step = {};
	const struct cold_ranges pieces = list_pieces(pageout, cold, &step);
	size_t count = 0;

	vector_for_each(piece, &pieces.all) {
		if (step.asked >= most) {
			step.left += piece->end - piece->start;
			continue;
		}
		step.asked += piece->end - piece->start;
		step.oldest_ms = MAX(step.oldest_ms, piece->age_ms);
		*vector_push(&pageout->tried.all) = *piece;
		count++;
	}
	for (size_t done = 0; done < count && !pageout->dry_run;)
		done += advise(&pieces.all.at[done], count - done);
	vector_sort(&pageout->tried.all, by_address);
	free(pieces.all.at);
	return step;
}
