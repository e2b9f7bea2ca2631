/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation that does not fail, and arrays that grow. */
#ifndef WSEST_BASE_MEMORY_H
#define WSEST_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* On a pointer variable: free it when it goes out of scope. */
#define AUTO __attribute__((cleanup(free_at)))

/* Starts as all zeros, and so does each new element. */
#define VECTOR(type)          \
	struct {              \
		type *at;     \
		size_t count; \
		size_t room;  \
	}

/* Make the vector at least @wanted long. */
#define vector_extend(vector, wanted)                                                 \
	((vector)->at = grow((vector)->at, &(vector)->count, &(vector)->room, wanted, \
			     sizeof(typeof(*(vector)->at))))
#define vector_push(vector) (vector_extend(vector, (vector)->count + 1), vector_last(vector))
#define vector_last(vector) (&(vector)->at[(vector)->count - 1])
#define vector_sort(vector, compare)                                                            \
	((vector)->count ?                                                                      \
		 qsort((vector)->at, (vector)->count, sizeof(typeof(*(vector)->at)), compare) : \
		 (void)0)
#define vector_search(vector, key, compare)                                  \
	((vector)->count ? bsearch(key, (vector)->at, (vector)->count,       \
				   sizeof(typeof(*(vector)->at)), compare) : \
			   NULL)
#define vector_for_each(item, vector)                    \
	for (typeof(*(vector)->at) *item = (vector)->at; \
	     item && item < (vector)->at + (vector)->count; item++)

/* Make room for an element at @index.  Return: it, with a stale value. */
#define vector_insert(vector, index)                                               \
	(vector_extend(vector, (vector)->count + 1),                               \
	 memmove(&(vector)->at[(index) + 1], &(vector)->at[index],                 \
		 ((vector)->count - 1 - (index)) * sizeof(typeof(*(vector)->at))), \
	 &(vector)->at[index])

/* Keep, in their order, the elements for whose pointer @item the @condition holds. */
#define vector_keep_if(item, vector, condition)               \
	({                                                    \
		size_t kept = 0;                              \
                                                              \
		vector_for_each(item, vector)                 \
			if (condition)                        \
				(vector)->at[kept++] = *item; \
		(vector)->count = kept;                       \
	})

/* How many elements there are at the start for which @condition holds.  It must hold for no later one. */
#define vector_count_while(item, vector, condition)                                      \
	({                                                                               \
		size_t low = 0, high = (vector)->count;                                  \
                                                                                         \
		while (low < high) {                                                     \
			const size_t middle = (low + high) / 2;                          \
			const typeof(*(vector)->at) *const item = &(vector)->at[middle]; \
                                                                                         \
			if (condition)                                                   \
				low = middle + 1;                                        \
			else                                                             \
				high = middle;                                           \
		}                                                                        \
		low;                                                                     \
	})

/* Compare two numbers as qsort() wants it: -1, 0 or 1. */
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

__attribute__((returns_nonnull)) void *need(void *allocated);
__attribute__((returns_nonnull)) void *allocate(size_t count, size_t size);
__attribute__((returns_nonnull)) char *copy(const char *text);
__attribute__((returns_nonnull)) PRINTF(1) char *format(const char *pattern, ...);
void *grow(void *array, size_t *count, size_t *room, size_t wanted, size_t size);
void free_at(const void *variable);

#endif
