// SPDX-License-Identifier: GPL-2.0
/*
 * reader KEY=VALUE...: a service whose need of page cache is known.  Sizes are in MiB.
 *
 *   hold=MIB      anonymous memory, all in use
 *   file=PATH     which it first reads whole, unless scan=0
 *   hot=MIB       then it keeps reading so much of that, from the start
 *   stream=MIB    or it goes on through the file, at so much a second
 *   map=1         through mmap(), and not read()
 *   files=N       it keeps opening, reading and closing PATH.0 to PATH.N-1
 *   log=MIB       it writes so much to PATH.log, in its first two seconds
 *   seconds=S     exit after so long
 *
 * It prints "ready" after the first reading.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "options.h"
#include "pattern.h"

#define TICKS_PER_S 50
#define CHUNK (64 << 10)
#define MEBI(key) ((size_t)option_number(key) << 20)

static char chunk[CHUNK];
static const volatile char *mapping;
static int fd;

static void use(size_t from, size_t bytes, size_t end)
{
	for (size_t at = from; at < from + bytes; at += mapping ? page_bytes : CHUNK) {
		if (mapping)
			(void)mapping[at % end];
		else if (pread(fd, chunk, CHUNK, at % end) < 0)
			err(1, "read");
	}
}

static void read_small_file(const char *path, size_t number)
{
	char name[4096];
	int small;

	snprintf(name, sizeof(name), "%s.%zu", path, number);
	small = open(name, O_RDONLY);
	if (small < 0)
		err(1, "%s", name);
	while (read(small, chunk, CHUNK) > 0)
		continue;
	close(small);
}

/* An emulator's TLB grows to hold every page, and a page that it holds sets no accessed bit.  Changing so many pages empties it. */
static void empty_tlb(void)
{
	const size_t length = 64 * page_bytes;
	static char *pages;

	pages = pages ?:
			mmap(NULL, length, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
			     -1, 0);
	mprotect(pages, length, PROT_NONE);
	mprotect(pages, length, PROT_WRITE);
}

int main(int argc, char **argv)
{
	size_t size = 0, hot, step, files;
	char *held, name[4096];
	const char *path;
	double end;
	int log = -1;

	options_init(argv);
	path = option_text("file");
	files = option_number("files");
	hot = MEBI("hot");
	held = malloc(MEBI("hold") + 1);
	snprintf(name, sizeof(name), "%s.log", path ?: "");
	if (MEBI("log"))
		log = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0600);
	fd = path && !files && log < 0 ? open(path, O_RDONLY) : -1;
	if (fd >= 0)
		size = lseek(fd, 0, SEEK_END);
	if (option_number("map"))
		mapping = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
	if (!option_text("scan") || option_number("scan"))
		use(0, size, size);
	for (size_t at = 0; at < MEBI("hold"); at += page_bytes)
		((volatile char *)held)[at] = 1;
	puts("ready");
	fflush(stdout);

	/* The hot part comes round twice a second. */
	step = (hot ? 2 * hot : MEBI("stream")) / TICKS_PER_S / CHUNK * CHUNK;
	end = seconds_now() + (option_number("seconds") ?: 1e9);
	for (size_t tick = 0; seconds_now() < end; tick++) {
		for (size_t at = tick % 10 * page_bytes; at < MEBI("hold"); at += 10 * page_bytes)
			((volatile char *)held)[at] = 1;
		if (hot || (tick + 1) * step <= size)
			use(tick * step, step, hot ?: size);
		for (size_t i = 0; files && i < 2; i++)
			read_small_file(path, (2 * tick + i) % files);
		for (size_t at = 0; tick < 2 * TICKS_PER_S && at < MEBI("log") / 2 / TICKS_PER_S;
		     at += CHUNK)
			if (write(log, chunk, CHUNK) < 0)
				err(1, "write");
		if (mapping)
			empty_tlb();
		usleep(1000000 / TICKS_PER_S);
	}
	return 0;
}
