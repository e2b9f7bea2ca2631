/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the page tables that are worth a visit, without locking them. */
#ifndef WSEST_PGTABLE_SEARCH_H
#define WSEST_PGTABLE_SEARCH_H

#include <linux/xarray.h>

#include "pgtable/choose.h"

#define WSEST_SEARCH_BATCH 64
#define WSEST_SEARCH_END ULONG_MAX

/**
 * struct wsest_search - one batch of a search
 * @next: in and out: the table to go on at; %WSEST_SEARCH_END at last
 * @rule: in: which tables to leave alone
 * @known: in: has an entry for each table that has been visited
 * @every: in: list unused tables too
 * @room: in: list at most this many, up to %WSEST_SEARCH_BATCH
 * @count: out: how many were listed, which may be none before the end
 * @tables: out: their indices
 * @peeks: how many tables this batch has read
 * @shared_tables: out, never cleared: some are used through another process's entries too
 */
struct wsest_search {
	unsigned long next;
	const struct wsest_rule *rule;
	struct xarray *known;
	bool every;
	unsigned int room;
	unsigned int count;
	unsigned long tables[WSEST_SEARCH_BATCH];
	unsigned int peeks;
	bool shared_tables;
};

int wsest_search_batch(struct mm_struct *mm, struct wsest_search *search);

#endif
