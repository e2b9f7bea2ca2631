// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <math.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "pattern.h"

#define STEP_USES 1024
#define SCATTER_PRIME 1000003 /* shares no factor with any size in use */

size_t page_bytes;

__attribute__((constructor)) static void find_page_size(void)
{
	page_bytes = getpagesize();
}

double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

char *pattern_page(const struct pattern *pattern, size_t rank)
{
	const size_t cluster = pattern->cluster;

	if (cluster)
		rank = rank / cluster * SCATTER_PRIME % (pattern->spread / PAGE / cluster) *
			       cluster +
		       rank % cluster;
	else if (pattern->spread)
		rank = rank * SCATTER_PRIME % (pattern->spread / PAGE);
	return pattern->base + rank * (pattern->stride ?: 1) * PAGE;
}

/* The chance that one use of a skewed pattern takes this page. */
static double probability(const struct pattern *pattern, size_t rank)
{
	const double pages = pattern->bytes / PAGE, root = 1.0 / pattern->skew;

	return pow((rank + 1) / pages, root) - pow(rank / pages, root);
}

/* What theory says of it, at a window of so many seconds. */
struct theory pattern_theory(const struct pattern *pattern, double window)
{
	const double pages = pattern->bytes / PAGE;
	struct theory point = {};

	if (!pattern->skew && pattern->rate && window * pattern->rate < pages)
		return (struct theory){ window * pattern->rate, pattern->rate };
	if (!pattern->skew)
		return (struct theory){ pages, 0 };
	for (size_t rank = 0; rank < pages; rank++) {
		const double rate = pattern->rate * probability(pattern, rank);

		point.pages += 1 - exp(-rate * window);
		point.rate += rate * exp(-rate * window);
	}
	return point;
}

/* The rank of the page that use number @state->uses takes. */
size_t pattern_draw(const struct pattern *pattern, struct pattern_state *state)
{
	uint64_t fraction = 1ULL << 32;

	if (!pattern->skew)
		return state->uses % (pattern->bytes / PAGE);
	state->random = state->random * 6364136223846793005ULL + 1442695040888963407ULL;
	for (unsigned int i = 0; i < pattern->skew; i++)
		fraction = fraction * (state->random >> 32) >> 32;
	return fraction * (pattern->bytes / PAGE) >> 32;
}

/* The number of uses to go up to now: at most @most more.  Sleeps a little if ahead of its rate. */
uint64_t pattern_pace(const struct pattern *pattern, struct pattern_state *state, uint64_t most)
{
	uint64_t due;

	if (!state->started)
		state->started = seconds_now();
	if (!pattern->rate)
		return state->uses + most;
	due = (seconds_now() - state->started) * pattern->rate;
	if (due >= state->uses + most)
		return state->uses + most;
	usleep(2000);
	return due;
}

/* Do a little of the work. */
void pattern_step(const struct pattern *pattern, struct pattern_state *state)
{
	for (const uint64_t until = pattern_pace(pattern, state, STEP_USES); state->uses < until;
	     state->uses++) {
		char *const page = pattern_page(pattern, pattern_draw(pattern, state));

		if (pattern->read)
			__atomic_load_n(page, __ATOMIC_RELAXED);
		else
			__atomic_store_n(page, 1, __ATOMIC_RELAXED);
	}
}

/* An anonymous region, aligned to a huge page, that gets huge pages or none. */
char *region_map(size_t bytes, int flags, bool huge)
{
	char *const room = mmap(NULL, bytes + 2 * HUGE_PAGE, PROT_NONE,
				MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	char *const base = room + HUGE_PAGE - (uintptr_t)room % HUGE_PAGE;

	if (room == MAP_FAILED ||
	    mmap(base, bytes, PROT_READ | PROT_WRITE,
		 flags | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0) == MAP_FAILED)
		err(1, "mmap of %zu bytes", bytes);
	madvise(base, bytes, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	return base;
}

/* Make every page resident, with contents of its own that swap must really store. */
void region_fill(char *base, size_t bytes)
{
	/* Twice as fast as faults; but under a memory.max, with no MGLRU, it ends in an OOM kill. */
	if (bytes > 256 * MIB)
		madvise(base, bytes, MADV_POPULATE_WRITE);
	for (size_t offset = 0; offset < bytes; offset += PAGE)
		*(size_t *)(base + offset + 64) = offset + 1;
}
