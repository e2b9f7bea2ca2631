// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/circle.h"

enum { BEFORE, AFTER };

static inline void update(struct circle_node *nodes, uint32_t index)
{
	struct circle_node *const node = &nodes[index];

	node->least = MIN(node->value,
			  MIN(nodes[node->child[BEFORE]].least, nodes[node->child[AFTER]].least));
}

static inline void attach(struct circle_node *nodes, uint32_t parent, int side, uint32_t child)
{
	nodes[parent].child[side] = child;
	nodes[child].parent = parent;
}

static inline int side_of(const struct circle_node *nodes, uint32_t index)
{
	return nodes[nodes[index].parent].child[AFTER] == index;
}

/* Swap a node with its parent, and keep the order.  Node 0 takes the writes that have no place. */
static inline void rotate(struct circle_node *nodes, uint32_t index)
{
	const uint32_t parent = nodes[index].parent;
	const int side = side_of(nodes, index);

	attach(nodes, nodes[parent].parent, side_of(nodes, parent), index);
	attach(nodes, parent, side, nodes[index].child[!side]);
	attach(nodes, index, !side, parent);
	update(nodes, parent);
}

/* Make a node the root of its tree. */
static uint32_t splay(struct circle_node *nodes, uint32_t index)
{
	for (uint32_t parent; (parent = nodes[index].parent); rotate(nodes, index))
		if (nodes[parent].parent)
			rotate(nodes,
			       side_of(nodes, index) == side_of(nodes, parent) ? parent : index);
	update(nodes, index);
	return index;
}

/* Return: the root of one tree with the items of @first and then those of @second. */
static uint32_t join(struct circle_node *nodes, uint32_t first, uint32_t second)
{
	nodes[first].parent = nodes[second].parent = 0;
	if (!first)
		return second;
	while (nodes[first].child[AFTER])
		first = nodes[first].child[AFTER];
	attach(nodes, splay(nodes, first), AFTER, second);
	update(nodes, first);
	return first;
}

/* An item that is not in the circle goes just behind the hand. */
void circle_set(struct circle *circle, uint32_t item, uint64_t value)
{
	struct circle_node *nodes;

	vector_extend(&circle->nodes, (size_t)item + 2);
	nodes = circle->nodes.at;
	nodes->least = UINT64_MAX;
	if (!nodes[item + 1].present) {
		nodes[item + 1] = (struct circle_node){ .present = true };
		attach(nodes, item + 1, BEFORE, circle->root);
	}
	nodes[item + 1].value = value;
	circle->root = splay(nodes, item + 1);
}

/* Take an item out.  It does no harm if the item is not in the circle. */
void circle_remove(struct circle *circle, uint32_t item)
{
	struct circle_node *const nodes = circle->nodes.at;

	if ((size_t)item + 1 >= circle->nodes.count || !nodes[item + 1].present)
		return;
	nodes[splay(nodes, item + 1)].present = false;
	circle->root = join(nodes, nodes[item + 1].child[BEFORE], nodes[item + 1].child[AFTER]);
}

/*
 * The first item with a value up to @limit, between the item @after and the end of the lap; or
 * CIRCLE_NONE.  If @after is CIRCLE_NONE, the search begins under the hand.
 */
uint32_t circle_next(struct circle *circle, uint32_t after, uint64_t limit)
{
	struct circle_node *const nodes = circle->nodes.at;
	uint32_t index = circle->root;

	if (after != CIRCLE_NONE) {
		circle->root = splay(nodes, after + 1);
		index = nodes[circle->root].child[AFTER];
	}
	if (nodes[index].least > limit)
		return CIRCLE_NONE;
	for (;;) {
		const struct circle_node *const node = &nodes[index];

		if (nodes[node->child[BEFORE]].least <= limit)
			index = node->child[BEFORE];
		else if (node->value > limit)
			index = node->child[AFTER];
		else
			break;
	}
	circle->root = splay(nodes, index);
	return index - 1;
}

/* Return: the first item with the least value.  The circle must not be empty. */
uint32_t circle_least(struct circle *circle)
{
	return circle_next(circle, CIRCLE_NONE, circle->nodes.at[circle->root].least);
}

/* Put the hand on @item. */
void circle_turn_to(struct circle *circle, uint32_t item)
{
	struct circle_node *const nodes = circle->nodes.at;
	const uint32_t passed = nodes[splay(nodes, item + 1)].child[BEFORE];

	nodes[item + 1].child[BEFORE] = 0;
	update(nodes, item + 1);
	circle->root = join(nodes, item + 1, passed);
}
