/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of "cost" that are in other files. */
#ifndef WSEST_BENCH_PARTS_H
#define WSEST_BENCH_PARTS_H

void part_thin_cost(void);
void part_thin_error(void);
void part_thin_advice(void);
void part_huge(void);

#endif
