// SPDX-License-Identifier: GPL-2.0
/*
 * chaos SEED: read and write the module's files at random, from several threads,
 * until killed.  With an odd seed, its allocations in the kernel may fail.
 */
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROOT "/sys/kernel/debug/wsest"
#define READERS 2
#define PICK(...)                                                                              \
	((const char *[]){ __VA_ARGS__ }[random() % (sizeof((const char *[]){ __VA_ARGS__ }) / \
						     sizeof(char *))])

static int seed;

/* One match of a pattern, or "". */
static char *pick_path(const char *pattern, char *path, size_t size)
{
	glob_t found;

	*path = '\0';
	if (!glob(pattern, GLOB_NOSORT, NULL, &found))
		snprintf(path, size, "%s", found.gl_pathv[random() % found.gl_pathc]);
	globfree(&found);
	return path;
}

static void put(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY);

	dprintf(fd, "%s", text);
	close(fd);
}

static void invite_failures(void)
{
	if (seed % 2)
		put("/proc/thread-self/make-it-fail", "1");
}

static void *read_files(void *unused)
{
	char path[256], text[65536];

	invite_failures();
	for (;;) {
		const int fd =
			open(pick_path(random() % 8 ? ROOT "/*/*" : ROOT "/s*", path, sizeof(path)),
			     O_RDONLY);

		while (read(fd, text, 1 + random() % sizeof(text)) > 0)
			continue;
		usleep(random() % 50000);
		close(fd);
	}
	return NULL;
}

static void write_once(int track)
{
	char path[256], text[64];

	switch (random() % 5) {
	case 0:
	case 1:
		snprintf(text, sizeof(text), "%s%s", PICK("", "", "tree:"),
			 basename(pick_path("/proc/[0-9]*", path, sizeof(path))));
		dprintf(track, "%s name=t%ld interval_ms=%s window_ms=%s clock=%s %s %s",
			PICK(text, text, text, "cgroup:/stress", "cgroup:/oom", "all"),
			random() % 4, PICK("10", "50", "1000"), PICK("10", "auto", "5000"),
			PICK("wall", "cpu"), PICK("", "until=close", "priority=background"),
			PICK("", "", "exit=sample", "cache=on"));
		break;
	case 2:
		put(ROOT "/untrack", PICK("t0", "t1", "t2", "t3"));
		break;
	case 3:
		put(pick_path(ROOT "/t[0-9]/*", path, sizeof(path)),
		    PICK("10", "30", "auto", "cpu", "wall", "0", "-1"));
		break;
	default:
		for (size_t i = 0; i < sizeof(text); i++)
			text[i] = i + 1 < sizeof(text) ? random() : 0;
		put(PICK(ROOT "/track", ROOT "/untrack"), text);
	}
}

int main(int argc, char **argv)
{
	pthread_t thread;

	seed = argc > 1 ? atoi(argv[1]) : 0;
	srandom(seed);
	for (int i = 0; i < READERS; i++)
		pthread_create(&thread, NULL, read_files, NULL);
	invite_failures();
	for (;;) {
		const int track = open(ROOT "/track", O_WRONLY);

		for (int left = random() % 20; left; left--) {
			write_once(track);
			usleep(random() % 50000);
		}
		close(track);
	}
}
