// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "source/recording/recording.h"
#include "source/text.h"

/*
 * A long recording keeps fewer samples and tables, so that a day takes a few MiB.  The time between
 * two is this part of the recording's age, up to a longest time.
 */
#define SAMPLE_SPACING 500
#define LONGEST_SAMPLE_GAP_MS 30000
#define HEAT_SPACING 50
#define TABLE_SPACING 4
#define LONGEST_TABLE_GAP_MS 3600000

/* One record.  It goes out in one write, so that kill -9 finds nothing in a buffer. */
struct record {
	FILE *file;
	char *text;
	size_t length;
};

static FILE *begin(struct record *record)
{
	record->file = need(open_memstream(&record->text, &record->length));
	return record->file;
}

static void commit(struct recorder *recorder, struct record *record)
{
	fclose(record->file);
	for (size_t done = 0; !recorder->error && done < record->length;) {
		const ssize_t written =
			write(recorder->fd, record->text + done, record->length - done);

		if (written < 0 && errno != EINTR)
			recorder->error = errno;
		done += MAX(written, 0);
	}
	free(record->text);
}

static void put_fact(FILE *file, const char *key, const char *value)
{
	fprintf(file, "#%s\t", key);
	text_put_word(file, value);
	putc('\n', file);
}

struct recorder *recorder_open(struct outfile *output, const struct observation *observation,
			       bool every_sample)
{
	struct recorder *const recorder = allocate(1, sizeof(*recorder));
	struct utsname system;
	struct record record;
	FILE *file;

	*recorder = (struct recorder){ output->name, outfile_stream(output),
				       .every_sample = every_sample };
	signal(SIGXFSZ, SIG_IGN);

	uname(&system);
	file = begin(&record);
	fprintf(file, RECORDING_MAGIC "\t%d\n", RECORDING_VERSION);
	put_fact(file, "tool", WSEST_VERSION);
	put_fact(file, "kernel", system.release);
	put_fact(file, "target", observation->target);
	fprintf(file, "#swap_bytes\t%.0f\n", observation->swap_bytes);
	fprintf(file, "#readahead_bytes\t%.0f\n", or_none(observation->readahead_bytes));
	fprintf(file, "#page_bytes\t%.0f\n", observation->page_bytes);
	if (observation->unwatched)
		put_fact(file, "unwatched", observation->unwatched);
	if (observation->from_start)
		put_fact(file, "from_start", "1");
	for (int field = 0; field < FIELD_COMMAND; field++)
		fprintf(file, "%s%c", sample_keys[field], field + 1 < FIELD_COMMAND ? '\t' : '\n');
	commit(recorder, &record);
	return recorder;
}

static void write_sample(struct recorder *recorder, const struct sample *sample)
{
	struct record record;
	FILE *const file = begin(&record);

	if (!text_is(recorder->written.command, sample->command))
		put_fact(file, "command", sample->command);
	for (int field = 0; field < FIELD_COMMAND; field++) {
		AUTO char *const value = sample_get(sample, field);

		fprintf(file, "%s%c", value ?: "", field + 1 < FIELD_COMMAND ? '\t' : '\n');
	}
	commit(recorder, &record);

	for (int field = 0; field < SAMPLE_NUMBERS; field++)
		recorder->highest.numbers[field] =
			fmax(recorder->highest.numbers[field], sample->numbers[field]);
	recorder->highest.caveats |= sample->caveats;
	recorder->written = *sample;
	recorder->has_skipped = false;
	recorder->count++;
}

static void write_skipped(struct recorder *recorder)
{
	if (recorder->has_skipped)
		write_sample(recorder, &recorder->skipped);
}

/* Whether a size is 1% above all that were written, or something has happened to the target. */
static bool is_news(const struct recorder *recorder, const struct sample *sample)
{
	const struct sample *const written = &recorder->written, *const highest =
									 &recorder->highest;

	for (int field = 0; field < SAMPLE_NUMBERS; field++)
		if (text_ends_with(sample_keys[field], "_bytes") &&
		    !text_ends_with(sample_keys[field], "read_bytes") &&
		    !text_ends_with(sample_keys[field], "written_bytes") &&
		    less(sample->numbers[field], highest->numbers[field]) >
			    highest->numbers[field] / 100)
			return true;
	return sample->state != written->state ||
	       sample_is_measured(sample) != sample_is_measured(written) ||
	       sample->caveats & ~highest->caveats || !sample->processes != !written->processes ||
	       sample->processes > highest->processes ||
	       sample->oom_kills_total > highest->oom_kills_total;
}

void recorder_add_sample(struct recorder *recorder, const struct sample *sample)
{
	const double gap_ms = fmin(sample->time_ms / SAMPLE_SPACING, LONGEST_SAMPLE_GAP_MS);

	if (recorder->every_sample || gap_ms <= sample->interval_ms ||
	    sample->time_ms >= recorder->written.time_ms + gap_ms || is_news(recorder, sample)) {
		write_sample(recorder, sample);
	} else {
		recorder->skipped = *sample;
		recorder->has_skipped = true;
	}
}

/* A table of the latest sample.  The @last of each kind is always kept. */
void recorder_add_table(struct recorder *recorder, enum table_kind kind, const struct rows *rows,
			bool last)
{
	const double now = (recorder->has_skipped ? recorder->skipped : recorder->written).time_ms;
	struct record record;
	FILE *file;

	if (!rows->count || (now < recorder->table_due_ms[kind] && !last))
		return;
	recorder->table_due_ms[kind] =
		now + fmin(now / (kind == TABLE_HEAT ? HEAT_SPACING : TABLE_SPACING),
			   LONGEST_TABLE_GAP_MS);
	write_skipped(recorder);
	file = begin(&record);
	put_fact(file, "table", table_name(kind));
	rows_write(rows, kind, "#", file);
	put_fact(file, "end", table_name(kind));
	commit(recorder, &record);
}

/* The caller frees @recorder.  Return: false, having said why, if not all was written. */
bool recorder_close(struct recorder *recorder)
{
	write_skipped(recorder);
	if (close(recorder->fd) && !recorder->error)
		recorder->error = errno;
	if (recorder->error)
		note("cannot write %s: %s; the samples before that are kept", recorder->path,
		     strerror(recorder->error));
	return !recorder->error;
}
