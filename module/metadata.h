/* SPDX-License-Identifier: GPL-2.0 */
/* The module's own memory: counted, bounded, and never worth an OOM kill. */
#ifndef WSEST_METADATA_H
#define WSEST_METADATA_H

#include <linux/types.h>

struct wsest_block;

int wsest_metadata_init(void);
void wsest_metadata_exit(void);
u64 wsest_metadata_bytes(void);
u64 wsest_metadata_limit(void);

void *wsest_metadata_alloc(size_t size);
void *wsest_metadata_alloc_atomic(size_t size);
void wsest_metadata_free(const void *object, size_t size);
struct wsest_block *wsest_metadata_alloc_block(void);
void wsest_metadata_free_block(struct wsest_block *block);

#endif
