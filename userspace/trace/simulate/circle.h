/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The circle of a clock, in which the hand can jump to the next item whose value is low enough.
 * Each operation takes a time of log(items) on average.
 */
#ifndef WSEST_TRACE_SIMULATE_CIRCLE_H
#define WSEST_TRACE_SIMULATE_CIRCLE_H

#include "base/memory.h"

#define CIRCLE_NONE UINT32_MAX

/* @least: of the values in its subtree.  Item n has node n + 1, and 0 is no node. */
struct circle_node {
	uint64_t value;
	uint64_t least;
	uint32_t child[2];
	uint32_t parent;
	bool present;
};

/* A splay tree that has the items in the order in which the hand meets them.  Starts as zeros. */
struct circle {
	VECTOR(struct circle_node) nodes;
	uint32_t root;
};

void circle_set(struct circle *circle, uint32_t item, uint64_t value);
void circle_remove(struct circle *circle, uint32_t item);
uint32_t circle_next(struct circle *circle, uint32_t after, uint64_t limit);
uint32_t circle_least(struct circle *circle);
void circle_turn_to(struct circle *circle, uint32_t item);

#endif
