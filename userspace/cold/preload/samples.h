/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the preloaded library keeps in a process, for "wsest cold" to read from outside.  The
 * library never talks to the tool, so fork() and exec() need no help, and nor does the tool's death.
 */
#ifndef WSEST_COLD_PRELOAD_SAMPLES_H
#define WSEST_COLD_PRELOAD_SAMPLES_H

#include <stdint.h>

#define PRELOAD_NAME "libwsest-cold.so"
#define SAMPLES_MAGIC "wsest samples 3"
#define SITE_FRAMES 47
#define MAX_SITES (1U << 16)
#define MAX_OBJECTS (1U << 16)
#define MAX_TEXT_BYTES (1U << 24)

/*
 * A frame of Python has this bit.  Its upper half is the line, and its lower half is the offset
 * among the texts of the function's name, which the file's name follows.
 */
#define PYTHON_FRAME (1ULL << 63)

/* A weight of 1.  The library uses no floating point, whose flags belong to the program. */
#define WEIGHT_ONE (1U << 16)

/* A call stack: return addresses, the innermost first, and then any frames of Python.  @next is the library's own. */
struct site {
	uint32_t depth;
	uint32_t next;
	uint64_t frames[SITE_FRAMES];
};

/**
 * enum placement - where a sampled object lies
 * @PLACED_ALONE: in pages of its own, which the library has mapped for it
 * @PLACED_IN_HEAP: where the program's allocator put it
 * @PLACED_BY_MMAP: it is a mapping that the program made
 * @PLACED_IN_STACK: it is one byte of a thread's stack, and stands for the whole of that
 */
enum placement { PLACED_ALONE, PLACED_IN_HEAP, PLACED_BY_MMAP, PLACED_IN_STACK };

/**
 * struct object - a sampled allocation
 * @address: where it is
 * @bytes: 0 while this entry is free
 * @born_ms: by CLOCK_MONOTONIC
 * @weight: how many allocations it stands for, in units of %WEIGHT_ONE
 * @site: an index; in a free entry, the library's link to the next one
 * @caller: a hash of the calling code, for the library's own use
 * @placement: an &enum placement
 */
struct object {
	uint64_t address;
	uint64_t bytes;
	uint64_t born_ms;
	uint64_t weight;
	uint32_t site;
	uint16_t caller;
	uint16_t placement;
};

/**
 * enum sampling - what the library does in this process
 * @SAMPLING_NOT_YET: it has not looked at the allocator yet
 * @SAMPLING_ALONE: it gives each small sampled object pages of its own
 * @SAMPLING_IN_HEAP: it does not know the allocator, and leaves every object where that puts it
 * @STOPPED_NOT_GLIBC: nothing, because the C library is not glibc
 * @STOPPED_SANDBOX: nothing, because the program has begun to restrict its system calls
 */
enum sampling {
	SAMPLING_NOT_YET,
	SAMPLING_ALONE,
	SAMPLING_IN_HEAP,
	STOPPED_NOT_GLIBC,
	STOPPED_SANDBOX,
};

/**
 * struct samples - lies in the library's data, where the tool looks for @magic
 * @magic: SAMPLES_MAGIC
 * @epoch: differs after an exec()
 * @objects: the address of an array
 * @sites: likewise; an entry never changes
 * @texts: the address of the names in the frames of Python; they never change either
 * @text_bytes: their length
 * @sees_python: the small objects of a Python interpreter are sampled
 * @object_count: the length of @objects
 * @site_count: and of @sites
 * @dropped: samples for which there was no room
 * @sampling: an &enum sampling
 */
struct samples {
	char magic[16];
	uint64_t epoch;
	uint64_t objects;
	uint64_t sites;
	uint64_t texts;
	uint32_t text_bytes;
	uint32_t sees_python;
	uint32_t object_count;
	uint32_t site_count;
	uint32_t dropped;
	uint32_t sampling;
};

#endif
