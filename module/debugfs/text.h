/* SPDX-License-Identifier: GPL-2.0 */
/* The pieces that the files' rows are made of. */
#ifndef WSEST_DEBUGFS_TEXT_H
#define WSEST_DEBUGFS_TEXT_H

#include <linux/mm.h>
#include <linux/seq_file.h>

static inline u64 wsest_bytes(u64 pages)
{
	return pages << PAGE_SHIFT;
}

int wsest_text_reserve(struct seq_file *file, size_t bytes);
void wsest_text_word(struct seq_file *file, const char *text);
void wsest_text_key(struct seq_file *file, const char *key, u64 value);
void wsest_text_numbers(struct seq_file *file, const u64 *values, size_t count, char end);
void wsest_text_range(struct seq_file *file, unsigned long start, unsigned long end);

/* Numbers with spaces between them, and then the character @end. */
#define WSEST_TEXT_NUMBERS(file, end, ...)                     \
	wsest_text_numbers(file, (const u64[]){ __VA_ARGS__ }, \
			   sizeof((const u64[]){ __VA_ARGS__ }) / sizeof(u64), end)

#endif
