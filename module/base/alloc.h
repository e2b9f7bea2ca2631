/* SPDX-License-Identifier: GPL-2.0 */
/* The module's own memory: counted, bounded, and never worth an OOM kill. */
#ifndef WSEST_BASE_ALLOC_H
#define WSEST_BASE_ALLOC_H

#include <linux/types.h>

struct wsest_block;

int wsest_alloc_init(void);
void wsest_alloc_exit(void);
u64 wsest_alloc_bytes(void);
u64 wsest_alloc_limit(void);

void *wsest_alloc(size_t size);
void *wsest_alloc_atomic(size_t size);
void wsest_free(const void *object, size_t size);
struct wsest_block *wsest_alloc_block(void);
void wsest_free_block(struct wsest_block *block);

#endif
