// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "control/freezer.h"
#include "host/paging.h"

/* On a cgroup that a governor froze: lets the next one thaw it, should even the guardian die. */
#define MARK "trusted.wsest.frozen"
#define GUARDIAN_NAME "thaw-guard"
#define RECLAIM_STEP "16M"

/* The guardian takes a governor for stuck when its round is this late. */
#define LATE_MS 5000

static void stop_moving(struct frozen *cgroup)
{
	/* Do not wait for it, as it may be waiting for a disk.  freezer_tend() reaps it later. */
	if (cgroup->mover)
		kill(cgroup->mover, SIGKILL);
	cgroup->mover = 0;
}

static void release(struct frozen *cgroup)
{
	if (!cgroup->ours)
		return;
	file_write(cgroup->directory, "cgroup.freeze", "0");
	removexattr(cgroup->directory, MARK);
	cgroup->ours = false;
}

/*
 * The guardian's work.  The governor sends a byte in each round.  When none comes, it is stopped
 * or stuck, and the jobs run until it is back: freezer_tend() will find them thawed.
 */
static void keep_watch(void *context)
{
	const struct freezer *const freezer = context;
	struct pollfd lifeline = { STDIN_FILENO, POLLIN };
	char beats[64];

	do {
		while (!poll(&lifeline, 1, freezer->timeout_ms))
			for (size_t i = 0; i < freezer->count; i++)
				if (freezer->cgroups[i].ours)
					file_write(freezer->cgroups[i].directory, "cgroup.freeze",
						   "0");
	} while (read(STDIN_FILENO, beats, sizeof(beats)) > 0);

	for (size_t i = 0; i < freezer->count; i++)
		release(&freezer->cgroups[i]);
}

/* Lock the cgroup against other governors, for as long as this process lives. */
static void claim(struct frozen *cgroup)
{
	const int fd = open(cgroup->directory, O_RDONLY | O_CLOEXEC);

	if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB))
		fail("cannot govern %s: %s", cgroup->directory,
		     errno == EWOULDBLOCK ? "another governor has it" : strerror(errno));
	cgroup->ours = getxattr(cgroup->directory, MARK, NULL, 0) >= 0;
	if (cgroup->ours)
		note("thawing %s, which an earlier governor left frozen", cgroup->directory);
	release(cgroup);
}

/* freezer_tend() must then be called every @round_ms. */
void freezer_start(struct freezer *freezer, char *const *directories, size_t count,
		   uint64_t round_ms)
{
	void *const shared = mmap(NULL, count * sizeof(struct frozen), PROT_READ | PROT_WRITE,
				  MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	*freezer = (struct freezer){ .cgroups = need(shared == MAP_FAILED ? NULL : shared),
				     .count = count,
				     .timeout_ms = (int)round_ms + LATE_MS };
	for (size_t i = 0; i < count; i++) {
		freezer->cgroups[i].directory = directories[i];
		claim(&freezer->cgroups[i]);
	}
	freezer->guardian = guardian_start(GUARDIAN_NAME, keep_watch, freezer);
}

/* Give the guardian a sign of life, replace it if it was killed, and notice what has been thawed. */
void freezer_tend(struct freezer *freezer)
{
	send(freezer->guardian.lifeline, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
	for (pid_t ended; (ended = waitpid(-1, NULL, WNOHANG)) > 0;) {
		if (ended == freezer->guardian.pid) {
			close(freezer->guardian.lifeline);
			freezer->guardian = guardian_start(GUARDIAN_NAME, keep_watch, freezer);
		}
		for (size_t i = 0; i < freezer->count; i++)
			if (freezer->cgroups[i].mover == ended)
				freezer->cgroups[i].mover = 0;
	}
	for (struct frozen *cgroup = freezer->cgroups; cgroup < freezer->cgroups + freezer->count;
	     cgroup++)
		if (cgroup->ours && !file_number(cgroup->directory, "cgroup.freeze"))
			freezer_thaw(cgroup);
}

void freezer_stop(struct freezer *freezer)
{
	for (size_t i = 0; i < freezer->count; i++)
		freezer_thaw(&freezer->cgroups[i]);
	close(freezer->guardian.lifeline);
	waitpid(freezer->guardian.pid, NULL, 0);
}

/* Whether someone else has frozen this cgroup, or one above it. */
bool freezer_is_foreign(const char *directory, bool ours)
{
	AUTO char *const events = file_read(directory, "cgroup.events");

	return !ours && (file_number(directory, "cgroup.freeze") || file_key(events, "frozen"));
}

/* Paging waits for the disk, so a process of its own does it.  Return: true in that one. */
static bool start_moving(struct frozen *cgroup)
{
	const pid_t governor = getpid();
	pid_t mover;

	stop_moving(cgroup);
	mover = fork();
	if (mover) {
		cgroup->mover = MAX(mover, 0);
		return false;
	}
	closefrom(STDIN_FILENO);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != governor)
		_exit(EXIT_SUCCESS);
	return true;
}

/* Freeze it, and let its memory go.  The claim comes first, so that no crash can lose it. */
void freezer_freeze(struct frozen *cgroup)
{
	int error;

	if (cgroup->ours || freezer_is_foreign(cgroup->directory, false))
		return;
	cgroup->ours = true;
	setxattr(cgroup->directory, MARK, "", 0, 0);
	error = file_write(cgroup->directory, "cgroup.freeze", "1");
	if (error && error != ENOENT && error != ENODEV)
		fail("cannot freeze %s: %s", cgroup->directory, strerror(error));
	if (start_moving(cgroup)) {
		while (!file_write(cgroup->directory, "memory.reclaim", RECLAIM_STEP))
			continue;
		_exit(EXIT_SUCCESS);
	}
}

void freezer_thaw(struct frozen *cgroup)
{
	if (cgroup->ours)
		stop_moving(cgroup);
	release(cgroup);
}

/*
 * Read the working set of a thawed job back in large requests, where faults would fetch it page by
 * page.  A region is read whole, so one that has any unused page is left to the faults.
 */
void freezer_load(struct frozen *cgroup, const struct regions *heat)
{
	if (!start_moving(cgroup))
		return;
	vector_for_each(region, heat) {
		const struct range range = region->range;

		if (region->wss_bytes < (double)(range.end - range.start))
			continue;
		for (uint64_t at = range.start; at < range.end; at += PAGING_PIECE_BYTES)
			paging_advise((pid_t)region->pid,
				      &(struct iovec){ (void *)at,
						       MIN(range.end - at, PAGING_PIECE_BYTES) },
				      1, MADV_WILLNEED);
	}
	_exit(EXIT_SUCCESS);
}
