// SPDX-License-Identifier: GPL-2.0
/*
 * What emulation distorts, natively: the scan's inner loop on arrays shaped like
 * page tables, beside a plain read; and the price of setting an accessed bit again.
 */
#include <err.h>
#include <stdio.h>
#include <sys/mman.h>

#include "../workloads/pattern.h"
#include "pgtable/arch.h"

#define ENTRIES 512
#define ROUNDS 9
#define COLD_ENTRY 0x8000000000000047UL /* present, writable, user, dirty */

static unsigned long sink;

static __attribute__((noinline)) void plain_read(unsigned long *table)
{
	unsigned long all[4] = {};

	for (unsigned int i = 0; i < ENTRIES; i += 4) {
		all[0] |= table[i];
		all[1] |= table[i + 1];
		all[2] |= table[i + 2];
		all[3] |= table[i + 3];
	}
	WRITE_ONCE(sink, all[0] | all[1] | all[2] | all[3]);
}

static __attribute__((noinline)) void harvest(unsigned long *table)
{
	unsigned long used[ENTRIES / 64] = {};

	wsest_arch_harvest(table, 0, ENTRIES, used);
	for (unsigned int i = 0; i < ENTRIES / 64; i++)
		WRITE_ONCE(sink, used[i]);
}

/* One entry in @every is accessed; none if 0. */
static void measure(const char *workload, size_t tables, size_t every)
{
	unsigned long *const entries =
		(unsigned long *)region_map(tables * PAGE, MAP_PRIVATE, false);

	for (int round = 0; round < 2 * ROUNDS; round++) {
		double start;

		for (size_t i = 0; i < tables * ENTRIES; i++)
			entries[i] = COLD_ENTRY | i << 12 |
				     (every && !(i % every) ? WSEST_ENTRY_ACCESSED : 0);
		start = seconds_now();
		/* Tables lie all over memory. */
		for (size_t i = 0; i < tables; i++)
			(round % 2 ? harvest : plain_read)(&entries[i * 769 % tables * ENTRIES]);
		printf("ns_per_table %s %s %.1f\n", workload, round % 2 ? "wsest" : "plain-read",
		       (seconds_now() - start) * 1e9 / tables);
	}
}

/* Its own bits, cleared through clear_refs, on more pages than the TLB holds. */
static void measure_first_use(size_t pages)
{
	char *const base = region_map(pages * PAGE, MAP_PRIVATE, false);

	region_fill(base, pages * PAGE);
	for (int round = 0; round < 2 * ROUNDS; round++) {
		FILE *const clear = round % 2 ? fopen("/proc/self/clear_refs", "w") : NULL;
		double start;

		if (round % 2 && (!clear || fputs("1", clear) < 0 || fclose(clear)))
			err(1, "clear_refs");
		start = seconds_now();
		for (size_t i = 0; i < pages; i++)
			WRITE_ONCE(base[i * PAGE + i % 64 * 64], 1);
		printf("ns_per_use 64M %s %.1f\n", round % 2 ? "bit-clear" : "bit-set",
		       (seconds_now() - start) * 1e9 / pages);
	}
}

int main(void)
{
	measure("cold-in-cache", 128, 0);
	measure("cold", 65536, 0);
	measure("one-in-16", 65536, 16);
	measure("all-hot", 65536, 1);
	measure_first_use(64 * MIB / PAGE);
	return 0;
}
