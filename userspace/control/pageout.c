// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "control/pageout.h"
#include "host/paging.h"

/* One call may hold the mmap lock for all of its ranges, so their number and size are limited. */
#define BATCH 256
#define BATCH_BYTES PAGING_PIECE_BYTES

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

/* The golden section spreads a share evenly, and a larger share holds all of a smaller one. */
static bool is_in_share(const struct cold_range *piece, double share)
{
	const uint64_t index = piece->start / PAGING_PIECE_BYTES;

	return fmod((double)index * 0.618033988749895, 1) < share;
}

static void plan_piece(struct pageout *pageout, const struct cold_range *piece, bool direct_io)
{
	const uint64_t bytes = piece->end - piece->start;

	if (!piece->file && !pageout->swap) {
		pageout->needs_swap += bytes;
	} else if (!piece->file && direct_io) {
		pageout->direct_io += bytes;
	} else if (vector_search(&pageout->tried, piece, by_overlap)) {
		pageout->refused += bytes;
	} else if (is_in_share(piece, pageout->share)) {
		*vector_push(&pageout->planned) = *piece;
		pageout->left += bytes;
	}
}

/* Plan to page out every range in @cold that this pass has not tried yet. */
void pageout_plan(struct pageout *pageout, const struct page_runs *cold)
{
	uint64_t checked_pid = 0;
	bool direct_io = false;

	pageout->planned.count = pageout->next = 0;
	pageout->left = pageout->refused = pageout->needs_swap = pageout->direct_io = 0;
	vector_sort(&pageout->tried, by_address);

	vector_for_each(run, cold) {
		struct cold_range piece = { .pid = run->pid,
					    .age_ms = (uint64_t)run->age_ms,
					    .file = text_is(run->type, "file") };
		const uint64_t end = run->range.end;

		if (piece.pid != checked_pid)
			direct_io = paging_has_direct_io((pid_t)piece.pid);
		checked_pid = piece.pid;
		for (piece.start = run->range.start; piece.start < end; piece.start = piece.end) {
			piece.end = MIN(end, (piece.start | (PAGING_PIECE_BYTES - 1)) + 1);
			plan_piece(pageout, &piece, direct_io);
		}
	}
	vector_sort(&pageout->planned, by_turn);
}

/* Ask for ranges of one process.  Return: how many of them are dealt with, or a negative errno. */
static long ask_for_batch(const struct cold_range *ranges, size_t count)
{
	struct iovec vectors[BATCH];
	size_t length = 0, done = 0;
	long bytes;

	for (uint64_t total = 0;
	     length < MIN(count, BATCH) && ranges[length].pid == ranges->pid && total < BATCH_BYTES;
	     total += vectors[length++].iov_len)
		vectors[length] = (struct iovec){ (void *)ranges[length].start,
						  ranges[length].end - ranges[length].start };
	bytes = paging_advise((pid_t)ranges->pid, vectors, length, MADV_PAGEOUT);
	if (bytes == -ESRCH)
		return (long)length;
	if (bytes == -EPERM || bytes == -EACCES || bytes == -ENOSYS)
		return bytes;

	/* The kernel stops at a range that is locked or gone, so go on after that one. */
	for (; done < length && bytes > 0; done++)
		bytes -= (long)vectors[done].iov_len;
	return (long)MIN(done + 1, length);
}

/* Page out all of @ranges, and exit with 0 or an errno. */
__attribute__((noreturn)) static void ask_for_all(const struct cold_range *ranges, size_t count)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	closefrom(STDIN_FILENO);
	for (size_t done = 0; done < count;) {
		const long more = ask_for_batch(&ranges[done], count - done);

		if (more < 0)
			_exit((int)-more);
		done += more;
	}
	_exit(0);
}

/*
 * process_madvise() waits for the mmap lock, and not even SIGKILL ends that.  So a child
 * makes the calls, and can be left behind.  Return: whether it was done by @deadline.
 */
static bool ask_in_child(const struct cold_range *ranges, size_t count, uint64_t deadline)
{
	const pid_t child = fork();
	int status = 0, ended;
	bool done = false;

	if (!child)
		ask_for_all(ranges, count);
	ended = child < 0 ? -1 : (int)syscall(SYS_pidfd_open, child, 0);
	if (ended < 0)
		fail("cannot start the process that pages out: %m");
	while (!done && !stop_signal() && monotonic_ms() < deadline)
		done = wait_until(deadline, ended, -1);
	close(ended);

	if (done)
		waitpid(child, &status, 0);
	else
		kill(child, SIGKILL);
	while (waitpid(-1, NULL, WNOHANG) > 0)
		continue;
	if (WIFEXITED(status) && WEXITSTATUS(status))
		fail("cannot page out the memory: %s", strerror(WEXITSTATUS(status)));
	return done;
}

/* Page out about @most more bytes of the plan. */
struct pageout_step pageout_some(struct pageout *pageout, uint64_t most, uint64_t deadline)
{
	const size_t first = pageout->next;
	struct pageout_step step = {};

	for (; pageout->next < pageout->planned.count && step.asked < most; pageout->next++) {
		const struct cold_range *const piece = &pageout->planned.at[pageout->next];

		step.asked += piece->end - piece->start;
		step.oldest_ms = MAX(step.oldest_ms, piece->age_ms);
		*vector_push(&pageout->tried) = *piece;
	}
	pageout->left -= step.asked;
	if (step.asked && !pageout->dry_run)
		step.cut_off =
			!ask_in_child(&pageout->planned.at[first], pageout->next - first, deadline);
	return step;
}

void pageout_free(struct pageout *pageout)
{
	free(pageout->tried.at);
	free(pageout->planned.at);
}
