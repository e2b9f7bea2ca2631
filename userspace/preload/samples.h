/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the preloaded library keeps in a process, for "wsest cold" to read from outside.  The
 * library never talks to the tool, so fork() and exec() need no help, and nor does the tool's death.
 */
#ifndef WSEST_PRELOAD_SAMPLES_H
#define WSEST_PRELOAD_SAMPLES_H

#include <stdint.h>

#define PRELOAD_NAME "libwsest-cold.so"
#define SAMPLES_MAGIC "wsest samples 1"
#define SITE_FRAMES 47
#define MAX_SITES (1U << 16)
#define MAX_OBJECTS (1U << 20)

/* A call stack: return addresses, the innermost first. */
struct site {
	uint32_t depth;
	uint32_t next;
	uint64_t frames[SITE_FRAMES];
};

/**
 * struct object - a sampled allocation
 * @address: where it is
 * @bytes: 0 while this entry is free
 * @born_ms: by CLOCK_MONOTONIC
 * @weight: how many allocations it stands for
 * @site: an index
 * @next: the library's own, as are the next two
 * @caller: stands for the calling code
 * @slot_order: its pages in the arena, as a power of two; IN_PLACE if it has none
 * @mapped: it came from mmap()
 */
struct object {
	uint64_t address;
	uint64_t bytes;
	uint64_t born_ms;
	float weight;
	uint32_t site;
	uint32_t next;
	uint16_t caller;
	uint8_t slot_order;
	uint8_t mapped;
};

/**
 * struct samples - lies in the library's data, where the tool looks for @magic
 * @magic: SAMPLES_MAGIC
 * @epoch: differs after an exec()
 * @objects: the address of an array
 * @sites: likewise; they never change
 * @object_count: the length of the first
 * @site_count: and of the second
 * @dropped: samples for which there was no room
 */
struct samples {
	char magic[16];
	uint64_t epoch;
	uint64_t objects;
	uint64_t sites;
	uint32_t object_count;
	uint32_t site_count;
	uint64_t dropped;
};

#endif
