/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the preloaded library keeps in a process, for "wsest cold" to read from outside.  The
 * library has no connection to the tool, so fork() and exec() need no help, and nor does the tool's death.
 */
#ifndef WSEST_COLD_PRELOAD_SAMPLES_H
#define WSEST_COLD_PRELOAD_SAMPLES_H

#include <stdint.h>

#define PRELOAD_NAME "libwsest-cold.so"
#define SAMPLES_MAGIC "wsest samples 5"
#define SITE_FRAMES 47
#define MAX_SITES (1U << 16)
#define MAX_OBJECTS (1U << 16)
#define MAX_TEXT_BYTES (1U << 24)

/*
 * The low bits of a frame are an offset among the texts.  For machine code, that text is the path of
 * its file, and the other bits are its address in that file.  For Python, the text is the function's
 * name and then the file's, and the other bits are the line.
 */
#define PYTHON_FRAME (1ULL << 63)
#define FRAME_TEXT(frame) ((uint32_t)((frame) % MAX_TEXT_BYTES))
#define FRAME_PLACE(frame) (((frame) & ~PYTHON_FRAME) / MAX_TEXT_BYTES)

/* An object that dies younger than this says nothing of memory that lies unused. */
#define YOUNG_MS 100

/* A weight of 1.  The library uses no floating point, whose flags belong to the program. */
#define WEIGHT_ONE (1U << 16)

/* A call stack: the frames of machine code, the innermost first, and then any of Python.  @next is the library's own. */
struct site {
	uint32_t depth;
	uint32_t next;
	uint64_t frames[SITE_FRAMES];
};

/* Python keeps objects of up to so many bytes in arenas of its own, which it gives back. */
#define LARGEST_POOLED 512
/* A sample of such an object is asked for with this size, so that it comes from malloc(). */
#define POOLED_SAMPLE_BYTES (LARGEST_POOLED + 1)

/**
 * enum placement - where a sampled object lies
 * @PLACED_ALONE: in pages of its own, which the library has mapped for it
 * @PLACED_IN_HEAP: where the program's allocator put it
 * @PLACED_BY_MMAP: it is a mapping that the program made
 * @PLACED_IN_STACK: it is one byte of a thread's stack, and stands for the whole of that
 */
enum placement { PLACED_ALONE, PLACED_IN_HEAP, PLACED_BY_MMAP, PLACED_IN_STACK };

/* Which pages of an object that is not %PLACED_ALONE the kernel shows as mappings of their own. */
enum isolation { NOT_ISOLATED, ISOLATED_WHOLE, ISOLATED_BUT_ENDS };

/**
 * struct object - a sampled allocation
 * @address: where it is
 * @bytes: 0 while this entry is free
 * @born_ms: by CLOCK_MONOTONIC
 * @weight: how many allocations it stands for, in units of %WEIGHT_ONE
 * @site: an index; in a free entry, the library's link to the next one
 * @caller: a hash of the calling code, for the library's own use
 * @placement: an &enum placement
 * @isolation: an &enum isolation
 */
struct object {
	uint64_t address;
	uint64_t bytes;
	uint64_t born_ms;
	uint64_t weight;
	uint32_t site;
	uint16_t caller;
	uint8_t placement;
	uint8_t isolation;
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
 * enum pause_reason - why a thread waits for the tool to look at its process
 * @PAUSE_WANTED: the tool has asked for that
 * @PAUSE_ALLOCATED: it has more memory than ever, and has yet to use the newest
 * @PAUSE_FREEING: it is about to free much, and the accessed bits would go with that
 * @PAUSE_COLLECTING: Python's cycle collector is about to walk all objects
 * @PAUSE_COLLECTED: that is over, and was no use of them
 * @PAUSE_ENDING: the program has done its work
 */
enum pause_reason {
	PAUSE_WANTED,
	PAUSE_ALLOCATED,
	PAUSE_FREEING,
	PAUSE_COLLECTING,
	PAUSE_COLLECTED,
	PAUSE_ENDING,
	PAUSE_REASONS
};

/**
 * struct pause_offer - the only part that the tool writes, and only for "cold --peak"
 * @until_ms: it will answer until then, by CLOCK_MONOTONIC; so a tool that has died holds nothing up
 * @notable_bytes: less memory than this is not worth a pause
 * @cost_us: what its latest answer would have taken, had nothing held it up
 * @answered: the latest request that it has dealt with
 * @is_wanted: it would like a pause at the next allocation
 */
struct pause_offer {
	uint64_t until_ms;
	uint64_t notable_bytes;
	uint64_t cost_us;
	uint32_t answered;
	uint32_t is_wanted;
};

/**
 * struct pause_request - the library's side
 * @number: a count times %PAUSE_REASONS, plus the reason; a thread waits while that is not answered
 * @address: of the object that the reason is about
 * @seen_bytes: the objects so far that have died just after a look, unless they were young
 * @unseen_bytes: and those that may have been used between a look and their death
 */
struct pause_request {
	uint32_t number;
	uint64_t address;
	uint64_t seen_bytes;
	uint64_t unseen_bytes;
};

/* @thread: the state of the main thread.  @minor: of its version.  The others are the addresses of types. */
struct interpreter {
	uint64_t thread;
	uint64_t minor;
	uint64_t code_type;
	uint64_t bytes_type;
	uint64_t text_type;
};

/**
 * struct samples - lies in the library's data, where the tool looks for @magic
 * @magic: SAMPLES_MAGIC
 * @epoch: differs after an exec()
 * @objects: the address of an array
 * @sites: likewise; an entry never changes
 * @texts: the address of the names in the frames; they never change either
 * @text_bytes: their length
 * @sees_python: the small objects of a Python interpreter are sampled
 * @object_count: the length of @objects
 * @site_count: and of @sites
 * @dropped: samples for which there was no room
 * @sampling: an &enum sampling
 * @step_bytes: the mean distance between samples, lately
 * @python: all zeros until Python code has run
 * @offer: see there
 * @request: likewise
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
	uint64_t step_bytes;
	struct interpreter python;
	struct pause_offer offer;
	struct pause_request request;
};

#endif
