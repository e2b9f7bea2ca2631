/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of "cost" that are in other files. */
#ifndef WSEST_BENCH_PARTS_H
#define WSEST_BENCH_PARTS_H

void part_thinning(void);
void part_huge(void);

#endif
