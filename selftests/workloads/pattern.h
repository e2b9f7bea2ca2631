/* SPDX-License-Identifier: GPL-2.0 */
/* Ways of using memory whose working set is known by construction. */
#ifndef WSEST_WORKLOADS_PATTERN_H
#define WSEST_WORKLOADS_PATTERN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

extern size_t page_bytes;

#define PAGE page_bytes
/* What one page table maps, and so a transparent huge page. */
#define HUGE_PAGE (PAGE / sizeof(long) * PAGE)
#define KIB 1024UL
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

/**
 * struct pattern - which pages are used, and when
 * @base: the region; NULL uses nothing
 * @bytes: how much of it is used
 * @spread: if not 0, those pages are scattered over this many bytes
 * @rate: uses per second; 0 is as fast as possible
 * @skew: 0 goes round in order.  Otherwise each use takes page floor(n * u^skew)
 *        for a uniform u: 1 is uniform, and k follows Zipf's law with exponent 1 - 1/k
 * @read: load, where the default is to store
 * @stride: if not 0, those pages are this many apart
 * @cluster: if not 0, @spread scatters runs of this many pages
 */
struct pattern {
	char *base;
	size_t bytes;
	size_t spread;
	double rate;
	unsigned int skew;
	bool read;
	size_t stride;
	size_t cluster;
};

struct pattern_state {
	uint64_t uses;
	uint64_t random;
	double started;
};

/* The working set, and the pages missing from it per second. */
struct theory {
	double pages;
	double rate;
};

double seconds_now(void);
char *pattern_page(const struct pattern *pattern, size_t rank);
struct theory pattern_theory(const struct pattern *pattern, double window);
size_t pattern_draw(const struct pattern *pattern, struct pattern_state *state);
uint64_t pattern_pace(const struct pattern *pattern, struct pattern_state *state, uint64_t most);
void pattern_step(const struct pattern *pattern, struct pattern_state *state);
char *region_map(size_t bytes, int flags, bool huge);
void region_fill(char *base, size_t bytes);

#endif
