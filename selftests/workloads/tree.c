// SPDX-License-Identifier: GPL-2.0
/*
 * tree SEED [PAUSES]: a tree of processes that SEED composes.
 *
 * A parent with a heap runs a few stages, one after another.  A stage has some workers, in parallel
 * or in series, with exec() or without.  Each takes memory of its own, may copy a part of the parent's
 * heap, and may use a block of shared memory of any kind.  Parallel workers wait for each other, so
 * the peak does not depend on chance.  It prints its stages, and then that peak in MiB.
 *
 * Some workers end the moment that they are full, so that only a lucky sample sees them so.  With
 * PAUSES, all of them stay full for at least so many hundredths of a second in which the machine runs.
 */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/shm.h>
#include <sys/wait.h>
#include <unistd.h>

#define MEBI(count) ((size_t)(count) << 20)

enum block {
	NONE,
	ANONYMOUS,
	MEMFD,
	MEMFD_WRITTEN,
	NAMED,
	UNLINKED,
	WRITTEN,
	ALLOCATED,
	SEGMENT,
	BLOCKS
};

static const char *const block_names[] = { "none",	    "anonymous", "memfd",
					   "written-memfd", "named",	 "unlinked",
					   "written",	    "allocated", "segment" };

/**
 * struct stage - sizes are in MiB
 * @workers: how many
 * @in_series: each ends before the next begins
 * @with_exec: they call exec()
 * @renames: each gives itself a name of its own
 * @is_huge: their own memory is in huge pages
 * @own: what each takes for itself
 * @brief: what the first takes beside that, and gives back at once
 * @copied: what each writes of the parent's heap
 * @block: the kind of their shared memory
 * @slice: each worker's part of it
 * @uses_all: but each uses all of it
 * @hold_ms: how long they stay at their peak
 * @pauses: and how many short sleeps they take before that, and before the brief peak
 * @handle: the block's descriptor, or the segment's ID
 * @barrier: the ends of two pipes, on which the workers say that they are ready, and wait for the others
 */
struct stage {
	int workers, in_series, with_exec, renames, is_huge;
	int own, brief, copied;
	int block, slice, uses_all;
	int hold_ms, pauses;
	int handle;
	int barrier[4];
};

static uint64_t dice;
static char *heap, *shared, path[64];

static int roll(int least, int most)
{
	dice = dice * 6364136223846793005ULL + 1442695040888963407ULL;
	return least + (int)((dice >> 33) % (most - least + 1));
}

static void touch(char *memory, size_t bytes)
{
	for (size_t at = 0; at < bytes; at += getpagesize())
		((volatile char *)memory)[at] = 1;
}

static char *map(size_t bytes, int flags, int fd)
{
	char *const memory = mmap(NULL, bytes ?: 1, PROT_READ | PROT_WRITE, flags, fd, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	return memory;
}

static char *take(int mib, bool huge)
{
	char *const memory = map(MEBI(mib), MAP_PRIVATE | MAP_ANONYMOUS, -1);

	madvise(memory, MEBI(mib), huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	touch(memory, MEBI(mib));
	return memory;
}

static size_t block_bytes(const struct stage *stage)
{
	return stage->block ? MEBI(stage->slice) * stage->workers : 0;
}

static void fill(int fd, size_t bytes)
{
	static char zeros[1 << 16];

	for (size_t done = 0; done < bytes; done += sizeof(zeros))
		if (write(fd, zeros, sizeof(zeros)) < 0)
			err(1, "write");
}

static void make_block(struct stage *stage)
{
	const size_t bytes = block_bytes(stage);

	shared = NULL;
	stage->handle = -1;
	if (stage->block == ANONYMOUS)
		shared = map(bytes, MAP_SHARED | MAP_ANONYMOUS, -1);
	else if (stage->block == SEGMENT)
		stage->handle = shmget(IPC_PRIVATE, bytes, 0600);
	else if (stage->block == MEMFD || stage->block == MEMFD_WRITTEN)
		stage->handle = memfd_create("block", 0);
	else if (stage->block)
		stage->handle = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);

	if (stage->block == MEMFD_WRITTEN || stage->block == WRITTEN)
		fill(stage->handle, bytes);
	else if (stage->block == ALLOCATED ? fallocate(stage->handle, 0, 0, bytes) :
					     stage->block > ANONYMOUS && stage->block != SEGMENT &&
						     ftruncate(stage->handle, bytes))
		err(1, "%s", block_names[stage->block]);
	if (stage->block == UNLINKED) {
		shared = map(bytes, MAP_SHARED, stage->handle);
		unlink(path);
	}
	if (stage->block >= NAMED && stage->block <= ALLOCATED)
		close(stage->handle);
}

static void remove_block(const struct stage *stage)
{
	if (shared)
		munmap(shared, block_bytes(stage));
	if (stage->block == SEGMENT)
		shmctl(stage->handle, IPC_RMID, NULL);
	if (stage->block == MEMFD || stage->block == MEMFD_WRITTEN)
		close(stage->handle);
	unlink(path);
}

/* A block that the parent has filled is mapped only by workers that use all of it. */
static void use_block(const struct stage *stage, int index)
{
	const bool is_filled = stage->block == MEMFD_WRITTEN || stage->block == WRITTEN ||
			       stage->block == ALLOCATED;

	if (!stage->block || (is_filled && !stage->uses_all))
		return;
	if (stage->block == SEGMENT) {
		shared = shmat(stage->handle, NULL, 0);
	} else if (!shared) {
		const int fd = stage->block >= NAMED ? open(path, O_RDWR) : stage->handle;

		shared = map(block_bytes(stage), MAP_SHARED, fd);
		close(fd);
	}
	if (stage->uses_all)
		touch(shared, block_bytes(stage));
	else
		touch(shared + index * MEBI(stage->slice), MEBI(stage->slice));
}

static void wait_for_close(int fd)
{
	char unused;

	if (read(fd, &unused, 1))
		err(1, "read");
}

/* A stall of the whole machine uses up one of these sleeps, however long it is. */
static void linger(const struct stage *stage)
{
	for (int left = stage->pauses; left; left--)
		usleep(10000);
}

__attribute__((noreturn)) static void work(const struct stage *stage, int index)
{
	char name[16];

	snprintf(name, sizeof(name), "worker-%d", index % 100);
	if (stage->renames)
		prctl(PR_SET_NAME, name);
	use_block(stage, index);
	take(stage->own, stage->is_huge);
	touch(heap, MEBI(stage->copied));
	close(stage->barrier[1]);
	if (!index && stage->brief) {
		wait_for_close(stage->barrier[0]);
		linger(stage);
		munmap(take(stage->brief, stage->is_huge), MEBI(stage->brief));
	}
	close(stage->barrier[3]);
	wait_for_close(stage->barrier[2]);
	linger(stage);
	usleep(stage->hold_ms * 1000);
	_exit(0);
}

/* The stage goes through exec() as text. */
static void start_worker(const struct stage *stage, int index)
{
	char text[256], *end = text;

	if (fork())
		return;
	if (!stage->with_exec)
		work(stage, index);
	for (size_t i = 0; i < sizeof(*stage) / sizeof(int); i++)
		end += sprintf(end, "%d ", ((const int *)stage)[i]);
	sprintf(end, "%d", index);
	execl("/proc/self/exe", "tree", "worker", text, path + strlen("/dev/shm/"), NULL);
	err(1, "exec");
}

static void run_stage(struct stage *stage)
{
	const int together = stage->in_series ? 1 : stage->workers;
	int status;

	make_block(stage);
	for (int first = 0; first < stage->workers; first += together) {
		if (pipe(stage->barrier) || pipe(stage->barrier + 2))
			err(1, "pipe");
		for (int index = first; index < first + together; index++)
			start_worker(stage, index);
		for (int end = 0; end < 4; end++)
			close(stage->barrier[end]);
		while (wait(&status) > 0)
			if (status)
				errx(1, "a worker has failed");
	}
	remove_block(stage);
}

static struct stage choose_stage(int heap_mib, int pauses)
{
	struct stage stage = { .workers = roll(1, 4), .pauses = pauses };

	stage.in_series = !roll(0, 3);
	stage.block = roll(0, 2) ? roll(1, BLOCKS - 1) : NONE;
	stage.with_exec = roll(0, 1) && stage.block != ANONYMOUS && stage.block != UNLINKED;
	stage.renames = roll(0, 1);
	stage.is_huge = !roll(0, 4);
	stage.own = roll(4, 80);
	stage.brief = roll(0, 2) ? 0 : roll(20, 150);
	stage.copied = roll(0, 1) && !stage.with_exec ? roll(1, heap_mib) : 0;
	stage.slice = roll(16, 80);
	stage.uses_all = roll(0, 1);
	stage.hold_ms = roll(0, 3) ? roll(20, 150) : 0;
	return stage;
}

static int peak_of(const struct stage *stage)
{
	const int block = (int)(block_bytes(stage) >> 20), each = stage->own + stage->copied;
	const bool fills_by_slices = !stage->uses_all && stage->block != MEMFD_WRITTEN &&
				     stage->block != WRITTEN && stage->block != ALLOCATED;

	if (!stage->in_series)
		return block + stage->workers * each + stage->brief;
	return each + MAX(block, (block && fills_by_slices ? stage->slice : block) + stage->brief);
}

int main(int argc, char **argv)
{
	const int pauses = argc == 3 ? atoi(argv[2]) : 0;
	struct stage stage;
	int heap_mib, peak = 0;

	if (argc == 4) {
		char *text = argv[2];

		for (size_t i = 0; i < sizeof(stage) / sizeof(int); i++)
			((int *)&stage)[i] = (int)strtol(text, &text, 10);
		snprintf(path, sizeof(path), "/dev/shm/%s", argv[3]);
		work(&stage, atoi(text));
	}
	if (argc < 2)
		errx(2, "usage: tree SEED [PAUSES]");
	snprintf(path, sizeof(path), "/dev/shm/tree-%d", getpid());
	dice = strtoull(argv[1], NULL, 10) * 0x9e3779b97f4a7c15ULL;
	heap_mib = roll(16, 120);
	heap = take(heap_mib, false);
	for (int left = roll(1, 3); left; left--) {
		stage = choose_stage(heap_mib, pauses);
		dprintf(STDOUT_FILENO, "%d%s%s%s%s own=%d brief=%d copied=%d %s=%zu%s hold=%d; ",
			stage.workers, stage.in_series ? " in-series" : "",
			stage.with_exec ? " exec" : "", stage.renames ? " renamed" : "",
			stage.is_huge ? " huge" : "", stage.own, stage.brief, stage.copied,
			block_names[stage.block], block_bytes(&stage) >> 20,
			stage.uses_all ? " all" : "", stage.hold_ms);
		run_stage(&stage);
		peak = MAX(peak, heap_mib + peak_of(&stage));
	}
	dprintf(STDOUT_FILENO, "heap=%d\n%d\n", heap_mib, peak);
	return 0;
}
