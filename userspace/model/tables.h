/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tables that a source gives beside its samples.  Documentation/debugfs.md says what each
 * column means.  A number that the source does not know is NAN, and a text is never NULL.
 */
#ifndef WSEST_MODEL_TABLES_H
#define WSEST_MODEL_TABLES_H

#include "base/memory.h"

enum table_kind {
	TABLE_CURVE,
	TABLE_AGES,
	TABLE_MRC,
	TABLE_MAPS,
	TABLE_HEAT,
	TABLE_COLD,
	TABLE_PAGES,
	TABLE_MEMBERS,
	TABLE_ACCOUNTS,
	TABLE_LAZY_FREE,
	TABLE_EXITS,
	TABLE_KINDS
};

/* A table of any kind.  The texts of its rows point into @text. */
struct rows {
	void *at;
	size_t count;
	size_t room;
	char *text;
};

/* The body of one kind of table.  It can be used as a VECTOR(). */
#define ROWS(type)                \
	union {                   \
		struct rows rows; \
		VECTOR(type);     \
	}

/* On a table of any kind: free it when it goes out of scope. */
#define AUTO_ROWS __attribute__((cleanup(rows_free)))

struct range {
	uint64_t start;
	uint64_t end;
};

/* The mean working set and missing-page rate at each window. */
struct curve_row {
	double window_ms;
	double wss_bytes;
	double missing_per_s;
	double missing;
	double elapsed_ms;
};

struct curve {
	ROWS(struct curve_row);
};

/* Memory by the time since its last use. */
struct age_row {
	double age_ms;
	double bytes;
	double seen;
};

struct ages {
	ROWS(struct age_row);
};

/* The miss-ratio curve: the reuses that would fault in each size of memory. */
struct mrc_row {
	double memory_bytes;
	double misses_per_s;
	double misses_low_per_s;
	double misses_high_per_s;
	double misses;
	double misses_low;
	double misses_high;
	double elapsed_ms;
	double lower_bound;
};

struct mrc {
	ROWS(struct mrc_row);
};

/*
 * The mappings of each process, in the order of their addresses.  A source without the ages of
 * pages gives two more figures.  Some page of the mapping was surely used within @used_within_ms.
 * And @cold_bytes is of a window that began @window_age_ms ago, so it tells nothing of younger memory.
 */
struct mapping {
	struct range range;
	const char *permissions;
	double rss_bytes;
	double wss_bytes;
	uint64_t pid;
	const char *name;
	double hugetlb;
	double cold_bytes;
	double idle_ms;
	double used_within_ms;
	double window_age_ms;
};

struct maps {
	ROWS(struct mapping);
};

/* Use by address, in steps of one page table. */
struct region {
	struct range range;
	double rss_bytes;
	double wss_bytes;
	uint64_t pid;
	double anon_huge_bytes;
	double tables_one_in;
};

struct regions {
	ROWS(struct region);
};

/* Runs of resident pages that have one age and one type. */
struct page_run {
	struct range range;
	double age_ms;
	uint64_t pid;
	const char *type;
};

struct page_runs {
	ROWS(struct page_run);
};

/* The figures of each process by itself. */
struct member {
	uint64_t pid;
	double wss_bytes;
	double rss_bytes;
	double missing_total;
	double wss_huge_bytes;
	const char *caveats;
	const char *command;
	double wss_low_bytes;
	double wss_high_bytes;
	double missing_per_s;
};

struct members {
	ROWS(struct member);
};

/* What the kernel counts for each process.  @forked: it has not called exec().  @command: empty once it is reaped. */
struct account {
	uint64_t pid;
	double page_table_bytes;
	double locked_bytes;
	double hugetlb_bytes;
	double major_faults_total;
	double faults_total;
	double anon_bytes;
	double shmem_bytes;
	double file_bytes;
	double swap_bytes;
	double peak_rss_bytes;
	uint64_t forked;
	const char *command;
};

struct accounts {
	ROWS(struct account);
};

/* What each process has given back with MADV_FREE. */
struct lazy_free_row {
	double lazy_free_bytes;
};

struct lazy_free {
	ROWS(struct lazy_free_row);
};

/* The latest processes to have ended, and their footprints. */
struct exit_row {
	uint64_t number;
	double start_us;
	double end_us;
	double private_bytes;
	double shared_bytes;
	const char *command;
	double inherited_bytes;
};

struct exits {
	ROWS(struct exit_row);
};

/* @table: a table of any kind, which is left empty. */
static inline void rows_free(void *table)
{
	struct rows *const rows = table;

	free(rows->at);
	free(rows->text);
	*rows = (struct rows){};
}

#endif
