/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a trace of references, in any of its formats.  See Documentation/traces.md. */
#ifndef WSEST_TRACE_TRACE_H
#define WSEST_TRACE_TRACE_H

#include "trace/keys.h"
#include "input/lines.h"

#define TRACE_BATCH 4096
#define TRACE_WIDE_BYTES 65536
#define SECTOR_BYTES 512

/* For an address, @size is the width of the access.  Equal keys in two volumes are two items. */
struct reference {
	uint64_t key;
	uint64_t size;
	uint32_t volume;
	uint8_t type;
	bool write;
	bool code;
};

/**
 * struct trace_options - what the user has said of it
 * @format: the name of a format or of a known layout, or NULL to tell from the file
 * @columns: a role for each column, or NULL
 * @key_column: a name, a number from 1, or NULL
 * @size_column: likewise
 * @radix: of keys without 0x: 10, 16, or 0 to tell from the file
 * @addresses: the keys are addresses
 * @ignore_sizes: every item has size 1
 */
struct trace_options {
	const char *format;
	const char *columns;
	const char *key_column;
	const char *size_column;
	unsigned int radix;
	bool addresses;
	bool ignore_sizes;
};

/* What a reading has met, each with the line where it first did, for the warnings at the end. */
enum trace_sign {
	SIGN_DECIMAL,
	SIGN_PREFIXED,
	SIGN_LOWER_HEX,
	SIGN_UPPER_HEX,
	SIGN_TEXT,
	SIGN_SIZE,
	SIGN_NO_SIZE,
	SIGN_SKIPPED,
	SIGN_UNKNOWN_OP,
	TRACE_SIGNS
};

/**
 * struct choice - one way to read a file that is in doubt
 * @flag: what to add to the command
 * @meaning: how the file is then read
 * @drops: the names of the flags that must go, with commas between them; or NULL
 */
struct choice {
	char *flag;
	char *meaning;
	const char *drops;
};

/**
 * struct trace - one reading
 * @options: with the radix settled, once it has begun
 * @lines: the source, and any problem
 * @format: the name of its format, once that is known
 * @sized: items have sizes; settled by the first batch
 * @has_code: it tells code from data
 * @has_program: it is of a whole program, so its code and its data are each worth a look
 * @references: so far
 * @read_as: how the file was understood, for the user
 * @warnings: likewise
 * @choices: if it is in doubt, the ways to read it
 * @take: gets each batch
 * @context: for @take
 * @texts: the long keys
 * @volumes: their names
 * @signs: how often each was met
 * @sign_lines: where first
 * @batched: the length of @batch
 * @batch: not yet taken
 */
struct trace {
	struct trace_options options;
	struct lines *lines;
	const char *format;
	bool sized;
	bool has_code;
	bool has_program;
	uint64_t references;
	char *read_as;
	VECTOR(char *) warnings;
	VECTOR(struct choice) choices;
	void (*take)(struct trace *trace, const struct reference *batch, size_t count);
	void *context;

	struct texts *texts;
	struct texts *volumes;
	uint64_t signs[TRACE_SIGNS];
	uint64_t sign_lines[TRACE_SIGNS];
	size_t batched;
	struct reference batch[TRACE_BATCH];
};

struct trace *trace_open(const char *path, const struct trace_options *options);
void trace_close(struct trace *trace);

static inline bool trace_columns_are_given(const struct trace_options *options)
{
	return options->columns || options->key_column || options->size_column;
}

/* For the readers of the formats. */
void trace_flush(struct trace *trace);
uint32_t trace_volume(struct trace *trace, const char *name);
void trace_offer(struct trace *trace, char *flag, char *meaning, const char *drops);

static inline void trace_add(struct trace *trace, struct reference reference)
{
	trace->batch[trace->batched++] = reference;
	/* A wide access becomes many pages, so a whole batch of them would not fit in memory. */
	if (trace->batched == TRACE_BATCH ||
	    (reference.size > TRACE_WIDE_BYTES && trace->options.addresses))
		trace_flush(trace);
}

static inline void trace_sign(struct trace *trace, enum trace_sign sign)
{
	if (!trace->signs[sign]++)
		trace->sign_lines[sign] = trace->lines->number;
}

#endif
