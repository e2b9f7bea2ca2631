// SPDX-License-Identifier: GPL-2.0
/*
 * service SEED DIRECTORY: a small service that SEED composes from the habits below.  It
 * prints "ready" and its habits once it has started, and then runs until it is killed.  Its files
 * are in DIRECTORY, and in /dev/shm under that directory's name.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pattern.h"

#define TICKS_PER_S 40
#define CHUNK (64 << 10)
#define MEBI(count) ((size_t)(count) << 20)

static uint64_t dice;
static char chunk[CHUNK];
static struct pattern heap;

static size_t roll(size_t least, size_t most)
{
	dice = dice * 6364136223846793005ULL + 1442695040888963407ULL;
	return least + (dice >> 33) % (most - least + 1);
}

static char *fill(size_t bytes, int flags)
{
	char *const memory =
		mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (size_t at = 0; at < bytes; at += page_bytes)
		memory[at] = 1;
	return memory;
}

static int make_file(const char *name, size_t bytes)
{
	const int fd = open(name, O_RDWR | O_CREAT, 0600);

	if (fd < 0 || ftruncate(fd, bytes))
		err(1, "%s", name);
	return fd;
}

/**
 * struct habit - one thing that a service may do
 * @name: for the log
 * @percent: of the seeds that have it
 * @least: the least of its size, in MiB unless the habit says otherwise
 * @most: the most
 * @start: is called once, or is NULL
 * @tick: is called TICKS_PER_S times a second, or is NULL
 * @size: as chosen; 0 if this seed lacks the habit
 * @fd: for the habit's own use
 * @memory: likewise
 */
struct habit {
	const char *name;
	size_t percent;
	size_t least;
	size_t most;
	void (*start)(struct habit *habit);
	void (*tick)(struct habit *habit, size_t tick);
	size_t size;
	int fd;
	char *memory;
};

static void peak_at_start(struct habit *habit)
{
	munmap(fill(MEBI(habit->size), MAP_PRIVATE), MEBI(habit->size));
}

/* Each of three waits until all have their memory. */
static void children_at_start(struct habit *habit)
{
	int filled[2], release[2];

	if (pipe(filled) || pipe(release))
		err(1, "pipe");
	for (int i = 0; i < 3; i++) {
		if (fork())
			continue;
		close(release[1]);
		fill(MEBI(habit->size), MAP_PRIVATE);
		close(filled[1]);
		_exit(read(release[0], chunk, 1));
	}
	close(filled[1]);
	if (read(filled[0], chunk, 1))
		err(1, "read");
	close(release[1]);
	while (wait(NULL) > 0)
		continue;
}

static void use_huge_pages(struct habit *habit)
{
	habit->memory = aligned_alloc(MEBI(2), MEBI(habit->size));
	madvise(habit->memory, MEBI(habit->size), MADV_HUGEPAGE);
	memset(habit->memory, 1, MEBI(habit->size));
}

static void share_memory(struct habit *habit)
{
	habit->memory = fill(MEBI(habit->size), MAP_SHARED);
}

static void keep_tmpfs(struct habit *habit)
{
	char name[256];

	snprintf(name, sizeof(name), "/dev/shm/%s", basename(getcwd(NULL, 0)));
	if (posix_fallocate(make_file(name, 0), 0, MEBI(habit->size)))
		err(1, "%s", name);
}

static void open_own_file(struct habit *habit)
{
	habit->fd = make_file(habit->name, MEBI(habit->size));
}

static void map_file(struct habit *habit)
{
	open_own_file(habit);
	habit->memory = mmap(NULL, MEBI(habit->size), PROT_READ, MAP_SHARED, habit->fd, 0);
}

/* All of it comes round every two seconds. */
static void sweep_memory(struct habit *habit, size_t tick)
{
	const size_t pages = MEBI(habit->size) / page_bytes, step = pages / (2 * TICKS_PER_S) + 1;

	for (size_t i = tick * step; i < (tick + 1) * step; i++)
		(void)((volatile char *)habit->memory)[i % pages * page_bytes];
}

static void read_file(struct habit *habit, size_t tick)
{
	for (size_t i = 2 * tick; i < 2 * tick + 2; i++)
		if (pread(habit->fd, chunk, CHUNK, i * CHUNK % MEBI(habit->size)) < 0)
			err(1, "read");
}

static void read_once(struct habit *habit)
{
	open_own_file(habit);
	while (read(habit->fd, chunk, CHUNK) > 0)
		continue;
}

static void write_file(struct habit *habit, size_t tick)
{
	if (pwrite(habit->fd, chunk, CHUNK, tick * CHUNK % MEBI(habit->size)) < 0)
		err(1, "write");
}

static void fill_pipes(struct habit *habit)
{
	int ends[2];

	for (size_t done = 0; done < MEBI(habit->size); done += CHUNK)
		if (pipe(ends) || write(ends[1], chunk, CHUNK) < 0)
			err(1, "pipe");
}

static void fill_sockets(struct habit *habit)
{
	int ends[2];

	for (size_t done = 0; done < MEBI(habit->size); done += CHUNK)
		if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) || write(ends[1], chunk, CHUNK) < 0)
			err(1, "socket");
}

/* The size is the number of files. */
static void watch_files(struct habit *habit)
{
	const int watcher = inotify_init();

	for (size_t i = 0; i < habit->size; i++) {
		snprintf(chunk, CHUNK, "%zu", i);
		close(open(chunk, O_CREAT | O_RDONLY, 0600));
		if (inotify_add_watch(watcher, chunk, IN_MODIFY) < 0)
			err(1, "inotify");
	}
}

/* The size is their number.  Each writes a quarter of the heap, and so gets a copy of that. */
static void fork_workers(struct habit *habit)
{
	for (size_t i = 0; i < habit->size; i++) {
		if (fork())
			continue;
		for (size_t at = 0; at < heap.bytes / 4; at += page_bytes)
			heap.base[at]++;
		pause();
	}
}

static void run_job(struct habit *habit, size_t tick)
{
	if (tick % (2 * TICKS_PER_S) == TICKS_PER_S)
		peak_at_start(habit);
}

/* The size is in pages a second. */
static void leak(struct habit *habit, size_t tick)
{
	const size_t pages =
		(tick + 1) * habit->size / TICKS_PER_S - tick * habit->size / TICKS_PER_S;

	if (pages)
		fill(pages * page_bytes, MAP_PRIVATE);
}

/* The size is in open files a tick. */
static void leak_in_kernel(struct habit *habit, size_t tick)
{
	int ends[2];

	for (size_t i = 0; i < habit->size; i++)
		if (pipe(ends) || write(ends[1], chunk, 1) < 0)
			err(1, "pipe");
}

static void go_idle(struct habit *habit, size_t tick)
{
	pause();
}

static struct habit habits[] = {
	{ "peak", 20, 30, 70, peak_at_start },
	{ "children", 15, 10, 25, children_at_start },
	{ "huge", 20, 8, 24, use_huge_pages, sweep_memory },
	{ "shared", 20, 4, 20, share_memory, sweep_memory },
	{ "tmpfs", 20, 8, 40, keep_tmpfs },
	{ "mapped", 25, 4, 24, map_file, sweep_memory },
	{ "read", 25, 4, 12, open_own_file, read_file },
	{ "read-once", 20, 20, 50, read_once },
	{ "dirty", 20, 2, 6, open_own_file, write_file },
	{ "pipes", 12, 4, 24, fill_pipes },
	{ "sockets", 12, 4, 24, fill_sockets },
	{ "watches", 10, 500, 1500, watch_files },
	{ "workers", 15, 1, 3, fork_workers },
	{ "job", 20, 8, 40, NULL, run_job },
	{ "leak", 10, 5, 200, NULL, leak },
	{ "kernel-leak", 5, 1, 3, NULL, leak_in_kernel },
	{ "idle", 8, 1, 1, NULL, go_idle },
};

#define for_each_habit(habit)                                                                 \
	for (struct habit *habit = habits; habit < habits + sizeof(habits) / sizeof(*habits); \
	     habit++)

int main(int argc, char **argv)
{
	struct pattern_state state = {};
	size_t size;

	if (argc != 3 || chdir(argv[2]))
		errx(2, "usage: service SEED DIRECTORY");
	dice = strtoull(argv[1], NULL, 10) * 0x9e3779b97f4a7c15ULL;
	size = MEBI(roll(16, 64));
	heap = (struct pattern){ .base = fill(size, MAP_PRIVATE), .bytes = size / roll(1, 6) };
	heap.skew = roll(0, 1) * 5;
	for_each_habit(habit) {
		habit->size = roll(1, 100) <= habit->percent ? roll(habit->least, habit->most) : 0;
		if (habit->size && habit->start)
			habit->start(habit);
	}
	printf("ready heap=%zu", size >> 20);
	for_each_habit(habit)
		if (habit->size)
			printf(" %s=%zu", habit->name, habit->size);
	printf("\n");
	fflush(stdout);

	for (size_t tick = 0;; tick++) {
		for (int use = 0; use < 200; use++, state.uses++)
			++*pattern_page(&heap, pattern_draw(&heap, &state));
		for_each_habit(habit)
			if (habit->size && habit->tick)
				habit->tick(habit, tick);
		usleep(1000000 / TICKS_PER_S);
	}
}
