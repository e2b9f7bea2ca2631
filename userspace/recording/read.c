// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/error.h"
#include "base/text.h"
#include "recording/recording.h"

/* Far above what the module's largest table has, and low enough for any machine. */
#define MAX_TABLE_BYTES (32 * MIB)
#define MAX_TABLE_CELLS 4000000

struct reader {
	struct observation *observation;
	VECTOR(int) fields; /* by column */
	struct sample sample;
	VECTOR(char) table; /* the lines of the one that is open */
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
	observation->page_bytes = bytes;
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
		*vector_push(&reader->table) = '\0';
		observation_take_table(observation, value, table_parse(reader->table.at));
		reader->table.count = 0;
	} else if (text_is(key, "target")) {
		free(observation->target);
		observation->target = copy(text_from_word(value));
	} else if (text_is(key, "swap_bytes")) {
		observation->swap_bytes = strtoull(value, NULL, 10);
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
	return (!line || !line[strspn(line, "\t")]) && reader->sample.time_ms != UNKNOWN &&
	       reader->sample.wss_bytes != UNKNOWN &&
	       reader->sample.time_ms >= or_zero(reader->observation->last.time_ms);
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
	if (*line == '#') {
		whole = read_comment(reader, line + 1);
	} else if (lines->length && !reader->fields.count) {
		for (const char *key; (key = strsep(&line, "\t"));)
			*vector_push(&reader->fields) = sample_field(key);
	} else if (lines->length) {
		whole = sample = read_sample(reader, line);
	}
	if (sample)
		observation_add(reader->observation, &reader->sample);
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

/* Closes @lines.  @each, unless NULL, sees every whole sample. */
struct recording recording_read(struct lines *lines,
				void (*each)(const struct sample *sample, void *context),
				void *context)
{
	struct reader reader = { .observation = observation_new("") };
	struct recording recording = { .problem = check_version(lines) };

	sample_clear(&reader.sample);
	/* A crash can leave zeros where the last writes should be. */
	lines->allow_zeros = true;
	while (!recording.problem && lines_next(lines)) {
		if (!lines->whole)
			recording.problem = format("it is cut off in line %" PRIu64, lines->number);
		else if (read_line(&reader, lines) && each)
			each(&reader.sample, context);
		if (reader.table.count > MAX_TABLE_BYTES || reader.table_cells > MAX_TABLE_CELLS)
			lines_fail(lines, "a table has more than 32 MiB or 4 million cells");
	}
	if (reader.damaged) {
		free(recording.problem);
		recording.problem = format("%" PRIu64
					   " damaged lines are left out, from line %" PRIu64 " on",
					   reader.damaged, reader.first_damaged);
	}
	if (!recording.problem && (lines->problem || !reader.observation->count))
		recording.problem = copy(lines->problem ?: "it has no samples");

	/* Nothing that came out of a damaged archive can be trusted. */
	input_verify(lines->input);
	if (input_problem(lines->input)) {
		free(recording.problem);
		recording.problem = copy(input_problem(lines->input));
	}

	if (reader.observation->count && !input_problem(lines->input))
		recording.observation = reader.observation;
	else
		observation_free(reader.observation);
	lines_close(lines);
	free(reader.fields.at);
	free(reader.table.at);
	return recording;
}

/* Fails if there is nothing in it, and warns if there is less than there was. */
struct observation *recording_require(struct recording recording, const char *path)
{
	if (!recording.observation)
		fail("cannot read %s: %s", path, recording.problem);
	if (recording.problem)
		note("%s: warning: %s; its %" PRIu64 " whole samples are used", path,
		     recording.problem, recording.observation->count);
	free(recording.problem);
	return recording.observation;
}
