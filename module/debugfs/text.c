// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>
#include <linux/slab.h>

#include "debugfs/text.h"

/**
 * wsest_text_reserve() - make room for a row
 * @file: the file
 * @bytes: the most that the row can take
 *
 * When its buffer is full, seq_file throws the text away and asks for all of it again.
 * A long table would be made many times over, so let the buffer grow in place.
 *
 * Return: 0, -ENOMEM, or -EINTR if the reader is being killed.
 */
int wsest_text_reserve(struct seq_file *file, size_t bytes)
{
	const size_t size = 2 * (file->count + bytes);
	char *larger;

	if (file->count + bytes < file->size)
		return 0;
	if (fatal_signal_pending(current))
		return -EINTR;
	larger = size < INT_MAX ? kvmalloc(size, GFP_KERNEL_ACCOUNT) : NULL;
	if (!larger)
		return -ENOMEM;
	memcpy(larger, file->buf, file->count);
	kvfree(file->buf);
	file->buf = larger;
	file->size = size;
	return 0;
}

/* A user's text as one word: all but printable ASCII becomes \ooo, and nothing becomes "-". */
void wsest_text_word(struct seq_file *file, const char *text)
{
	if (!*text)
		seq_putc(file, '-');
	while (*text) {
		size_t plain = 0;

		while (isascii(text[plain]) && isgraph(text[plain]) && text[plain] != '\\')
			plain++;
		seq_write(file, text, plain);
		text += plain;
		if (*text)
			seq_printf(file, "\\%03o", (u8)*text++);
	}
}

void wsest_text_key(struct seq_file *file, const char *key, u64 value)
{
	seq_puts(file, key);
	seq_put_decimal_ull(file, " ", value);
	seq_putc(file, '\n');
}

void wsest_text_numbers(struct seq_file *file, const u64 *values, size_t count, char end)
{
	for (size_t i = 0; i < count; i++)
		seq_put_decimal_ull(file, i ? " " : NULL, values[i]);
	seq_putc(file, end);
}

/* Addresses as /proc/PID/maps has them, and a space. */
void wsest_text_range(struct seq_file *file, unsigned long start, unsigned long end)
{
	seq_printf(file, "%08lx-%08lx ", start, end);
}
