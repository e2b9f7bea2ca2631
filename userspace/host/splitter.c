// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "host/cgroup.h"
#include "host/pagemap.h"
#include "host/paging.h"
#include "host/splitter.h"

#define GUARDIAN_NAME "join-guard"
#define ADVICE_COLLAPSE 25 /* MADV_COLLAPSE, which Debian 12's C library lacks */

/* Joining needs a free huge page, which the kernel may take a while to find. */
#define JOIN_TRIES 20
#define JOIN_PAUSE_US 250000

/* A page is split or joined only while its cgroup has room for so many more huge pages. */
#define HEADROOM_PAGES 4

/* At the end, the tool waits so long for the guardian, and then leaves it to go on alone. */
#define END_WAIT_MS 3000

enum order { SPLIT = 's', JOIN = 'j' };

static long advise(const struct split_page *page, uint64_t bytes, int advice)
{
	return paging_advise(page->pid, &(struct iovec){ (void *)page->address, bytes }, 1, advice);
}

/* The base pages of one huge page, counted by what lies behind them. */
struct census {
	size_t of[BACKING_OWN + 1];
};

/* All are %BACKING_NONE if the process has gone. */
static struct census take_census(const struct split_page *page, uint64_t huge_bytes)
{
	const size_t pages = huge_bytes / getpagesize();
	AUTO enum backing *const backings = allocate(pages, sizeof(*backings));
	struct census census = {};

	if (!pagemap_read(page->pid, page->address, pages, backings))
		return (struct census){ .of[BACKING_NONE] = pages };
	for (size_t i = 0; i < pages; i++)
		census.of[backings[i]]++;
	return census;
}

/* A join copies the page, so the cgroup is charged for both for a moment. */
static bool has_room_to_join(const struct split_page *page, uint64_t huge_bytes)
{
	AUTO char *const pid = format("%d", page->pid);
	AUTO char *const cgroup = cgroup_of(pid);

	return !cgroup || cgroup_headroom(cgroup) >= HEADROOM_PAGES * huge_bytes;
}

/* To make part of a huge page cold, the kernel has to split it. */
static void split_all(const struct splitter *splitter)
{
	struct split_batch *const batch = splitter->batch;

	for (struct split_page *page = batch->pages; page < batch->pages + batch->count; page++) {
		long result;

		if (!has_room_to_join(page, splitter->huge_bytes) ||
		    take_census(page, splitter->huge_bytes).of[BACKING_SHARED])
			continue;
		page->apart = true;
		result = advise(page, getpagesize(), MADV_COLD);
		page->apart = result > 0;
		page->zeros = take_census(page, splitter->huge_bytes).of[BACKING_ZERO];
		if (result == -EPERM || result == -EACCES || result == -ENOSYS)
			batch->error = (int)-result;
	}
}

/*
 * MADV_COLLAPSE gives the process a frame of its own for every base page, whatever was there.
 * So a page is joined only while the process still has all that it had in it.  One that it
 * has partly given back would not be huge any more without wsest either.
 *
 * Return: false if it is worth trying again.
 */
static bool join(struct split_page *page, uint64_t huge_bytes)
{
	const bool has_room = has_room_to_join(page, huge_bytes);
	const struct census census = take_census(page, huge_bytes);
	long result;

	if (census.of[BACKING_NONE] || census.of[BACKING_ZERO] > page->zeros) {
		page->apart = false;
		return true;
	}
	/* A child that shares it may soon exit or call exec(). */
	if (census.of[BACKING_SHARED] || !has_room)
		return false;
	result = advise(page, huge_bytes, ADVICE_COLLAPSE);
	page->apart = result == -EAGAIN || result == -EBUSY || result == -ENOMEM;
	return !page->apart;
}

static void join_all(const struct splitter *splitter)
{
	struct split_batch *const batch = splitter->batch;

	for (int tries = 0; tries < JOIN_TRIES; tries++) {
		bool done = true;

		for (size_t i = 0; i < batch->count; i++)
			done &= !batch->pages[i].apart ||
				join(&batch->pages[i], splitter->huge_bytes);
		if (done)
			break;
		usleep(JOIN_PAUSE_US);
	}
}

static void serve(void *context)
{
	const struct splitter *const splitter = context;
	char order;

	while (read(STDIN_FILENO, &order, 1) > 0) {
		if (order == SPLIT)
			split_all(splitter);
		else
			join_all(splitter);
		send(STDIN_FILENO, "", 1, MSG_NOSIGNAL);
	}
	join_all(splitter);
}

void splitter_start(struct splitter *splitter)
{
	void *const shared = mmap(NULL, sizeof(struct split_batch), PROT_READ | PROT_WRITE,
				  MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	*splitter = (struct splitter){
		.huge_bytes = file_number("/sys/kernel/mm/transparent_hugepage", "hpage_pmd_size"),
		.batch = need(shared == MAP_FAILED ? NULL : shared),
	};
	if (!splitter->huge_bytes)
		fail("--split-huge has nothing to split: this kernel has no transparent huge pages");
	pagemap_require();
	splitter->guardian = guardian_start(GUARDIAN_NAME, serve, splitter);
}

static void give_order(struct splitter *splitter, char order)
{
	splitter->busy = true;
	send(splitter->guardian.lifeline, &order, 1, MSG_NOSIGNAL);
}

/* This and splitter_join() only tell the guardian, and do not wait for it. */
void splitter_split(struct splitter *splitter)
{
	give_order(splitter, SPLIT);
}

void splitter_join(struct splitter *splitter)
{
	give_order(splitter, JOIN);
}

/* A guardian that was killed is replaced, and the new one begins by joining. */
bool splitter_is_busy(struct splitter *splitter)
{
	char answer;
	const ssize_t length = recv(splitter->guardian.lifeline, &answer, 1, MSG_DONTWAIT);

	if (length > 0) {
		splitter->busy = false;
	} else if (!length || errno != EAGAIN) {
		close(splitter->guardian.lifeline);
		waitpid(splitter->guardian.pid, NULL, 0);
		splitter->guardian = guardian_start(GUARDIAN_NAME, serve, splitter);
		splitter_join(splitter);
	}
	return splitter->busy;
}

size_t splitter_count_apart(const struct splitter *splitter)
{
	size_t count = 0;

	for (size_t i = 0; i < splitter->batch->count; i++)
		count += splitter->batch->pages[i].apart;
	return count;
}

void splitter_stop(struct splitter *splitter)
{
	const struct timeval patience = { .tv_sec = END_WAIT_MS / 1000 };
	ssize_t length;
	char answer;

	splitter_is_busy(splitter);
	shutdown(splitter->guardian.lifeline, SHUT_WR);
	setsockopt(splitter->guardian.lifeline, SOL_SOCKET, SO_RCVTIMEO, &patience,
		   sizeof(patience));
	do {
		length = read(splitter->guardian.lifeline, &answer, 1);
	} while (length > 0 || (length < 0 && errno == EINTR));
	close(splitter->guardian.lifeline);
	waitpid(splitter->guardian.pid, NULL, length ? WNOHANG : 0);
	if (splitter_count_apart(splitter))
		note("%zu huge pages are not joined yet; " GUARDIAN_NAME
		     " tries for a while, and khugepaged after that",
		     splitter_count_apart(splitter));
	munmap(splitter->batch, sizeof(*splitter->batch));
}
