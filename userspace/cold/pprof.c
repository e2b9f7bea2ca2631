// SPDX-License-Identifier: GPL-2.0
/* Stacks as pprof's Profile message.  A repeated field may come in any order, so one pass writes it. */
#include <math.h>

#include "base/text.h"
#include "cold/stacks.h"

/* The numbers of the fields that are used, by message. */
enum {
	PROFILE_SAMPLE_TYPE = 1,
	PROFILE_SAMPLE,
	PROFILE_MAPPING,
	PROFILE_LOCATION,
	PROFILE_FUNCTION,
	PROFILE_STRING
};
enum { TYPE_NAME = 1, TYPE_UNIT };
enum { SAMPLE_LOCATION = 1, SAMPLE_VALUE };
enum { MAPPING_ID = 1, MAPPING_HAS_FUNCTIONS = 7 };
enum { LOCATION_ID = 1, LOCATION_MAPPING, LOCATION_LINE = 4 };
enum { LINE_FUNCTION = 1, LINE_NUMBER };
enum { FUNCTION_ID = 1, FUNCTION_NAME, FUNCTION_FILE = 4 };

struct message {
	VECTOR(uint8_t) bytes;
};

/* @strings, @calls: how many have been written, which gives each its number. */
struct writer {
	struct message profile;
	uint64_t strings;
	uint64_t calls;
};

static void put_varint(struct message *message, uint64_t number)
{
	for (; number >= 0x80; number >>= 7)
		*vector_push(&message->bytes) = (uint8_t)(number | 0x80);
	*vector_push(&message->bytes) = (uint8_t)number;
}

static void put_number(struct message *message, unsigned int field, uint64_t number)
{
	put_varint(message, field << 3);
	put_varint(message, number);
}

static void put_bytes(struct message *message, unsigned int field, const void *bytes, size_t length)
{
	put_varint(message, field << 3 | 2);
	put_varint(message, length);
	for (size_t i = 0; i < length; i++)
		*vector_push(&message->bytes) = ((const uint8_t *)bytes)[i];
}

/* Write @inner as a field of the outer message, and leave @inner empty. */
static void put_message(struct message *message, unsigned int field, struct message *inner)
{
	put_bytes(message, field, inner->bytes.at, inner->bytes.count);
	free(inner->bytes.at);
	*inner = (struct message){};
}

static uint64_t add_string(struct writer *writer, const char *raw)
{
	AUTO char *const text = text_printable(raw);

	put_bytes(&writer->profile, PROFILE_STRING, text, strlen(text));
	return writer->strings++;
}

static void add_type(struct writer *writer, const char *name)
{
	struct message type = {};

	put_number(&type, TYPE_NAME, add_string(writer, name));
	put_number(&type, TYPE_UNIT, add_string(writer, "bytes"));
	put_message(&writer->profile, PROFILE_SAMPLE_TYPE, &type);
}

/* pprof merges those that are alike.  Return: the ID of its location. */
static uint64_t add_call(struct writer *writer, const struct call *call)
{
	const uint64_t id = ++writer->calls;
	struct message message = {}, line = {};

	put_number(&message, FUNCTION_ID, id);
	put_number(&message, FUNCTION_NAME, add_string(writer, call->function));
	put_number(&message, FUNCTION_FILE, call->file ? add_string(writer, call->file) : 0);
	put_message(&writer->profile, PROFILE_FUNCTION, &message);

	put_number(&line, LINE_FUNCTION, id);
	put_number(&line, LINE_NUMBER, MAX(call->line, 0));
	put_number(&message, LOCATION_ID, id);
	put_number(&message, LOCATION_MAPPING, 1);
	put_message(&message, LOCATION_LINE, &line);
	put_message(&writer->profile, PROFILE_LOCATION, &message);
	return id;
}

/* pprof shows the last type unless it is asked for another. */
void stacks_write_pprof(const struct findings *findings, FILE *file)
{
	struct writer writer = {};
	struct message message = {};

	add_string(&writer, "");
	add_type(&writer, "inuse_space");
	add_type(&writer, findings->is_of_peak ? "dead_space" : "cold_space");
	put_number(&message, MAPPING_ID, 1);
	put_number(&message, MAPPING_HAS_FUNCTIONS, true);
	put_message(&writer.profile, PROFILE_MAPPING, &message);
	vector_for_each(finding, &findings->all) {
		vector_for_each(call, &finding->stack->calls.all)
			put_number(&message, SAMPLE_LOCATION, add_call(&writer, call));
		put_number(&message, SAMPLE_VALUE, llround(finding->stack->now.live));
		put_number(&message, SAMPLE_VALUE, llround(finding->stack->now.cold));
		put_message(&writer.profile, PROFILE_SAMPLE, &message);
	}
	fwrite(writer.profile.bytes.at, 1, writer.profile.bytes.count, file);
	free(writer.profile.bytes.at);
}
