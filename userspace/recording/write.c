// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "recording/recording.h"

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

void recorder_open(struct recorder *recorder, struct outfile *output,
		   const struct observation *observation)
{
	struct utsname system;
	struct record record;
	FILE *file;

	*recorder = (struct recorder){ .path = output->name, .fd = outfile_stream(output) };
	signal(SIGXFSZ, SIG_IGN);

	uname(&system);
	file = begin(&record);
	fprintf(file, RECORDING_MAGIC "\t%d\n", RECORDING_VERSION);
	put_fact(file, "tool", WSEST_VERSION);
	put_fact(file, "kernel", system.release);
	put_fact(file, "target", observation->target);
	fprintf(file, "#swap_bytes\t%" PRIu64 "\n", observation->swap_bytes);
	fprintf(file, "#page_bytes\t%" PRIu64 "\n", observation->page_bytes);
	if (observation->from_start)
		put_fact(file, "from_start", "1");
	for (int field = 0; field < FIELD_COMMAND; field++)
		fprintf(file, "%s%c", sample_keys[field], field + 1 < FIELD_COMMAND ? '\t' : '\n');
	commit(recorder, &record);
}

void recorder_add_sample(struct recorder *recorder, const struct sample *sample)
{
	struct record record;
	FILE *const file = begin(&record);

	if (!text_is(recorder->command, sample->command)) {
		memcpy(recorder->command, sample->command, sizeof(recorder->command));
		put_fact(file, "command", sample->command);
	}
	for (int field = 0; field < FIELD_COMMAND; field++) {
		AUTO char *const value = sample_get(sample, field);

		fprintf(file, "%s%c", value ?: "", field + 1 < FIELD_COMMAND ? '\t' : '\n');
	}
	commit(recorder, &record);
}

void recorder_add_table(struct recorder *recorder, const char *name, const struct table *table)
{
	struct record record;
	FILE *const file = begin(&record);

	put_fact(file, "table", name);
	for (size_t i = 0; i < table->cells.count; i++) {
		fputs(i % table->columns ? "\t" : "#\t", file);
		text_put_word(file, table->cells.at[i] ?: "");
		if ((i + 1) % table->columns == 0)
			putc('\n', file);
	}
	put_fact(file, "end", name);
	commit(recorder, &record);
}

/* Return: false, having said why, if not all was written. */
bool recorder_close(struct recorder *recorder)
{
	if (close(recorder->fd) && !recorder->error)
		recorder->error = errno;
	if (recorder->error)
		note("cannot write %s: %s; the samples before that are kept", recorder->path,
		     strerror(recorder->error));
	return !recorder->error;
}
