// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/error.h"
#include "base/text.h"
#include "model/caveat.h"
#include "source/recording/recording.h"
#include "source/text.h"

/* Far above what the module's largest table has, and low enough for any machine. */
#define MAX_TABLE_BYTES (32 * MIB)
#define MAX_TABLE_CELLS 4000000

/**
 * struct reader - a recording as a source
 * @source: the shared part
 * @lines: the file
 * @observation: gets what the recording says of itself, such as its target
 * @problem: why reading has stopped early, or NULL
 * @fields: the field of a sample that each column holds
 * @lacks_held: it is older than the column held_bytes
 * @sample: the next sample; reading stays one ahead, so as to have the tables of the one before
 * @has_sample: there is a next one
 * @time_ms: of the last whole sample
 * @tables: those that have been read, and not yet asked for
 * @table: the lines of the table that is being read
 * @table_columns: how many columns that has
 * @table_cells: and cells, so far
 * @damaged: how many lines were left out
 * @first_damaged: the number of the first of them
 */
struct reader {
	struct source source;
	struct lines *lines;
	struct observation *observation;
	char *problem;
	VECTOR(int) fields;
	bool lacks_held;
	struct sample sample;
	bool has_sample;
	double time_ms;
	struct rows tables[TABLE_KINDS];
	VECTOR(char) table;
	size_t table_columns;
	size_t table_cells;
	uint64_t damaged;
	uint64_t first_damaged;
};

static bool read_page_size(struct observation *observation, const char *word)
{
	char *end;
	const uint64_t bytes = strtoull(word, &end, 10);

	if (*end || bytes < SMALLEST_PAGE_BYTES || bytes > MIB || bytes & (bytes - 1))
		return false;
	observation->page_bytes = (double)bytes;
	return true;
}

static void add_table_line(struct reader *reader, const char *line)
{
	const size_t before = reader->table.count;

	if (!before) {
		reader->table_columns = 1;
		reader->table_cells = 0;
		for (const char *at = line; *at; at++)
			reader->table_columns += *at == '\t' || *at == ' ';
	}
	reader->table_cells += reader->table_columns;
	vector_extend(&reader->table, before + strlen(line) + 1);
	*(char *)mempcpy(reader->table.at + before, line, strlen(line)) = '\n';
}

/* Return: false if it is damaged.  A table that this version does not know is passed over. */
static bool end_table(struct reader *reader, enum table_kind kind)
{
	struct rows rows;
	bool whole;

	*vector_push(&reader->table) = '\0';
	reader->table.count = 0;
	if (kind == TABLE_KINDS)
		return true;
	whole = rows_parse(&rows, kind, copy(reader->table.at));
	rows_free(rows.count ? &reader->tables[kind] : &rows);
	if (rows.count)
		reader->tables[kind] = rows;
	return whole;
}

/* Return: false if it is damaged. */
static bool read_comment(struct reader *reader, char *value)
{
	struct observation *const observation = reader->observation;
	const char *const key = strsep(&value, "\t");

	if (!value)
		return true;
	if (!*key) {
		add_table_line(reader, value);
	} else if (text_is(key, "table")) {
		reader->table.count = 0;
	} else if (text_is(key, "end")) {
		return end_table(reader, table_named(value));
	} else if (text_is(key, "target")) {
		free(observation->target);
		observation->target = copy(text_from_word(value));
	} else if (text_is(key, "unwatched")) {
		free(observation->unwatched);
		observation->unwatched = copy(text_from_word(value));
	} else if (text_is(key, "swap_bytes")) {
		observation->swap_bytes = or_none(number_in(value));
	} else if (text_is(key, "readahead_bytes")) {
		observation->readahead_bytes = fmin(fmax(number_in(value), 0), GIB);
	} else if (text_is(key, "from_start")) {
		observation->from_start = true;
	} else if (text_is(key, "page_bytes")) {
		return read_page_size(observation, strsep(&value, "\t"));
	} else if (text_is(key, "command")) {
		sample_set(&reader->sample, FIELD_COMMAND, value);
	}
	return true;
}

static bool read_sample(struct reader *reader, char *line)
{
	vector_for_each(field, &reader->fields) {
		char *const word = line;

		if (!word)
			return false;
		while (*line && *line != '\t')
			line++;
		if (*line)
			*line++ = '\0';
		else
			line = NULL;
		if (!sample_set(&reader->sample, *field, word))
			return false;
	}
	return (!line || !line[strspn(line, "\t")]) &&
	       (!isnan(reader->sample.wss_bytes) || reader->sample.source == SOURCE_PROC) &&
	       reader->sample.time_ms >= reader->time_ms;
}

static bool has_column(const struct reader *reader, const char *key)
{
	const int wanted = sample_field(key);

	vector_for_each(field, &reader->fields)
		if (*field == wanted)
			return true;
	return false;
}

static void read_header(struct reader *reader, char *line)
{
	for (const char *key; (key = strsep(&line, "\t"));)
		*vector_push(&reader->fields) = sample_field(key);
	reader->observation->lacks_peaks = !has_column(reader, "peak_held_bytes");
	reader->lacks_held = !has_column(reader, "held_bytes");
}

/* Return: whether the line was a sample. */
static bool read_line(struct reader *reader, struct lines *lines)
{
	char *line = lines->text;
	bool whole = true, sample = false;

	/* A spreadsheet pads every row with tabs.  Only a sample can end in empty cells of its own. */
	if (*line == '#' || !reader->fields.count || !line[strspn(line, "\t")])
		while (lines->length && line[lines->length - 1] == '\t')
			line[--lines->length] = '\0';
	if (*line == '#')
		whole = read_comment(reader, line + 1);
	else if (lines->length && !reader->fields.count)
		read_header(reader, line);
	else if (lines->length)
		whole = sample = read_sample(reader, line);
	if (sample)
		reader->time_ms = reader->sample.time_ms;
	if (!whole && !reader->damaged++)
		reader->first_damaged = lines->number;
	return sample;
}

static char *check_version(struct lines *lines)
{
	const char *const version =
		lines_next(lines) ? text_after(lines->text, RECORDING_MAGIC "\t") : NULL;

	if (!version)
		return copy(lines->problem ?: "it is not a recording; wsest record makes one");
	if (strtoul(version, NULL, 10) != RECORDING_VERSION)
		return format(
			"it has format version %.20s, and this wsest reads version %d; upgrade it",
			version, RECORDING_VERSION);
	return NULL;
}

static void read_up_to_sample(struct reader *reader)
{
	struct lines *const lines = reader->lines;

	reader->has_sample = false;
	while (!reader->has_sample && !reader->problem && lines_next(lines)) {
		if (lines->whole)
			reader->has_sample = read_line(reader, lines);
		else
			reader->problem = format("it is cut off in line %" PRIu64, lines->number);
		if (reader->table.count > MAX_TABLE_BYTES || reader->table_cells > MAX_TABLE_CELLS)
			lines_fail(lines, "a table has more than 32 MiB or 4 million cells");
	}
}

/* An older recording has fewer columns.  This file is the one place that knows of it. */
static void bring_up_to_date(const struct reader *reader, struct sample *sample)
{
	if (isnan(sample->samples))
		sample->samples = (double)reader->observation->count + 1;
	if (isnan(sample->read_reuse_high_bytes) && isnan(sample->wss_cache_bytes) &&
	    caveats_have(sample->caveats, "file-io"))
		sample->read_reuse_high_bytes =
			fmin(or_none(sample->cache_bytes), sample->read_bytes);
	if (!reader->lacks_held)
		return;
	sample->tmpfs_bytes = less(sample->rss_shmem_bytes, sample->hugetlb_bytes);
	sample->held_bytes = less(sample->rss_anon_bytes + or_none(sample->rss_shmem_bytes) +
					  or_none(sample->swapped_bytes),
				  sample->hugetlb_bytes);
	/* Its figure for what was not seen went by counters of the whole machine. */
	sample->peak_unseen_bytes = NAN;
}

static bool reader_sample(struct source *source, struct sample *sample)
{
	struct reader *const reader = (struct reader *)source;

	if (!reader->has_sample)
		return false;
	*sample = reader->sample;
	bring_up_to_date(reader, sample);
	read_up_to_sample(reader);
	return true;
}

/* Each table is given once, after the sample that it was written with. */
static struct rows reader_table(struct source *source, enum table_kind kind)
{
	struct reader *const reader = (struct reader *)source;
	const struct rows rows = reader->tables[kind];

	reader->tables[kind] = (struct rows){};
	return rows;
}

static void reader_close(struct source *source)
{
	struct reader *const reader = (struct reader *)source;

	for (enum table_kind kind = 0; kind < TABLE_KINDS; kind++)
		rows_free(&reader->tables[kind]);
	lines_close(reader->lines);
	free(reader->problem);
	free(reader->fields.at);
	free(reader->table.at);
	free(reader);
}

static const struct source_ops reader_ops = {
	.tables = 1U << TABLE_CURVE | 1U << TABLE_AGES | 1U << TABLE_MRC | 1U << TABLE_MAPS |
		  1U << TABLE_HEAT,
	.sample = reader_sample,
	.table = reader_table,
	.close = reader_close,
};

/* Takes @lines over.  What the recording says of itself goes into @observation. */
struct source *recording_open(struct lines *lines, struct observation *observation)
{
	struct reader *const reader = allocate(1, sizeof(*reader));

	*reader = (struct reader){ { &reader_ops }, lines, observation, check_version(lines) };
	sample_clear(&reader->sample);
	/* A crash can leave zeros where the last writes should be. */
	lines->allow_zeros = true;
	read_up_to_sample(reader);
	return &reader->source;
}

/* After the last sample.  Return: what was amiss, or NULL.  *@fatal: nothing in it can be used. */
char *recording_problem(struct source *source, bool *fatal)
{
	const struct reader *const reader = (struct reader *)source;
	const struct lines *const lines = reader->lines;
	const char *problem;

	/* Nothing that came out of a damaged archive can be trusted. */
	input_verify(lines->input);
	*fatal = input_problem(lines->input) || !reader->observation->count;
	if (reader->damaged && !input_problem(lines->input))
		return format("%" PRIu64 " damaged lines are left out, from line %" PRIu64 " on",
			      reader->damaged, reader->first_damaged);
	problem = input_problem(lines->input) ?: reader->problem ?: lines->problem;
	return problem || *fatal ? copy(problem ?: "it has no samples") : NULL;
}
