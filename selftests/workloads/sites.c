// SPDX-License-Identifier: GPL-2.0
/*
 * sites SECONDS: call sites whose memory is known by construction.  It prints "ready" once
 * all but the leak is there.
 *
 *   make_hot, make_cold   50 MiB each, in objects that lie between one another
 *   make_buffer           60 MiB in one object, of which 6 are in use
 *   make_mapping          50 MiB by mmap(), never used again
 *   make_cache            32 MiB, gone through once in 6 s, in another thread
 *   make_leak             3 MiB more every second
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pattern.h"

#define SITE __attribute__((noinline, noipa))
#define OBJECT 1024
#define OBJECTS (50 * MIB / OBJECT)
#define ENTRY 8192
#define ENTRIES (32 * MIB / ENTRY)

static char *hot[OBJECTS], *cache[ENTRIES];

static SITE char *make_hot(void)
{
	return memset(malloc(OBJECT), 1, OBJECT);
}

static SITE char *make_cold(void)
{
	return memset(realloc(calloc(1, 16), OBJECT), 1, OBJECT);
}

static SITE char *make_buffer(void)
{
	return memset(aligned_alloc(4096, 60 * MIB), 1, 60 * MIB);
}

static SITE char *make_mapping(void)
{
	return memset(region_map(50 * MIB, MAP_PRIVATE, false), 1, 50 * MIB);
}

static SITE char *make_cache(void)
{
	return memset(malloc(ENTRY), 1, ENTRY);
}

static SITE char *make_leak(void)
{
	return memset(malloc(3000), 1, 3000);
}

static void *use_cache(void *unused)
{
	double start;

	for (size_t i = 0; i < ENTRIES; i++)
		cache[i] = make_cache();
	start = seconds_now();
	for (size_t next = 0;; usleep(20000))
		for (; next < (seconds_now() - start) * ENTRIES / 6; next++)
			memset(cache[next % ENTRIES], 2, ENTRY);
	return NULL;
}

int main(int argc, char **argv)
{
	char *const buffer = make_buffer();
	size_t leaked = 0;
	pthread_t thread;
	double start;

	make_mapping();
	for (size_t i = 0; i < OBJECTS; i++) {
		hot[i] = make_hot();
		make_cold();
	}
	pthread_create(&thread, NULL, use_cache, NULL);
	fputs("ready\n", stderr);
	for (start = seconds_now(); seconds_now() - start < atof(argv[1]); usleep(50000)) {
		for (size_t i = 0; i < OBJECTS; i++)
			hot[i][0]++;
		for (size_t at = 0; at < 6 * MIB; at += 4096)
			buffer[at]++;
		for (; leaked < (seconds_now() - start) * 3 * MIB; leaked += 3000)
			make_leak();
	}
	for (size_t i = 0; i < OBJECTS; i++)
		free(hot[i]);
	free(buffer);
	return 7;
}
