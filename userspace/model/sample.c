// SPDX-License-Identifier: GPL-2.0

#include "base/text.h"
#include "model/caveat.h"
#include "model/sample.h"

#define KEY(key) #key,

const char *const sample_keys[SAMPLE_FIELDS] = {
	NUMBER_FIELDS(KEY, KEY) "slowdown_percent",
	"state",
	"clock",
	"window_mode",
	"source",
	"caveats",
	"command",
};

const char *const state_names[] = { [WARMING] = "warming", [LIVE] = "live", [EXITED] = "exited" };

const char *const source_names[] = { [SOURCE_MODULE] = "module", [SOURCE_PROC] = "proc" };

void sample_clear(struct sample *sample)
{
	*sample = (struct sample){ .unseen_bytes = NAN, .slowdown_percent = NAN };
	for (int field = 0; field < SAMPLE_NUMBERS; field++)
		sample->numbers[field] = NAN;
}

static int key_order(const void *key, const void *field)
{
	return strcmp(key, sample_keys[*(const int *)field]);
}

static int by_key(const void *first, const void *second)
{
	return key_order(sample_keys[*(const int *)first], second);
}

/* Return: the field that has this key, or -1 if this version does not know it. */
int sample_field(const char *key)
{
	static int sorted[SAMPLE_FIELDS];
	const int *found;

	if (sorted[0] == sorted[1]) {
		for (int field = 0; field < SAMPLE_FIELDS; field++)
			sorted[field] = field;
		qsort(sorted, SAMPLE_FIELDS, sizeof(*sorted), by_key);
	}
	found = bsearch(key, sorted, SAMPLE_FIELDS, sizeof(*sorted), key_order);
	return found ? *found : -1;
}

static bool set_number(double *number, const char *word)
{
	const char *at = word;
	uint64_t value = 0;

	for (; *at >= '0' && *at <= '9'; at++)
		value = value * 10 + (*at - '0');
	*number = *word ? (double)value : NAN;
	return !*at && at - word < 20;
}

/* Set a field from a word of the module or of a recording.  Return: whether the word made sense. */
bool sample_set(struct sample *sample, int field, char *word)
{
	switch (field) {
	case -1:
		return true;
	case FIELD_SLOWDOWN:
		sample->slowdown_percent = NAN;
		return !*word || parse_number(word, &sample->slowdown_percent);
	case FIELD_STATE:
		sample->state = text_is(word, "live")	? LIVE :
				text_is(word, "exited") ? EXITED :
							  WARMING;
		return text_is(word, state_names[sample->state]);
	case FIELD_CLOCK:
		sample->cpu_clock = text_is(word, "cpu");
		return true;
	case FIELD_WINDOW_MODE:
		sample->auto_window = text_is(word, "auto");
		return true;
	case FIELD_SOURCE:
		sample->source = text_is(word, "proc") ? SOURCE_PROC : SOURCE_MODULE;
		return true;
	case FIELD_CAVEATS:
		sample->caveats = caveats_parse(word);
		return true;
	case FIELD_COMMAND:
		text_copy(sample->command, sizeof(sample->command), text_from_word(word));
		return true;
	default:
		return set_number(&sample->numbers[field], word);
	}
}

/* A field as text to be freed, or NULL if it has no value. */
char *sample_get(const struct sample *sample, int field)
{
	switch (field) {
	case FIELD_SLOWDOWN:
		return isnan(sample->slowdown_percent) ?
			       NULL :
			       copy(label_exact(sample->slowdown_percent).text);
	case FIELD_STATE:
		return copy(state_names[sample->state]);
	case FIELD_CLOCK:
		return copy(sample->cpu_clock ? "cpu" : "wall");
	case FIELD_WINDOW_MODE:
		return copy(sample->auto_window ? "auto" : "fixed");
	case FIELD_SOURCE:
		return copy(source_names[sample->source]);
	case FIELD_CAVEATS:
		return caveats_format(sample->caveats);
	case FIELD_COMMAND:
		return copy(sample->command);
	default:
		return isnan(sample->numbers[field]) ?
			       NULL :
			       copy(label_exact(round(sample->numbers[field])).text);
	}
}

/* Return: a table of one row, with every field. */
struct table sample_table(const struct sample *sample)
{
	struct table table = {};

	for (int field = 0; field < SAMPLE_FIELDS; field++)
		table_add_column(&table, sample_keys[field]);
	for (int field = 0; field < SAMPLE_FIELDS; field++) {
		AUTO char *const value = sample_get(sample, field);

		table_add(&table, value);
	}
	return table;
}
