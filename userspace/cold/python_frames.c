// SPDX-License-Identifier: GPL-2.0
#include <iconv.h>

#include "cold/folding.h"
#include "cold/library.h"
#include "cold/preload/python_layout.h"
#include "cold/python_frames.h"

#define KNOWN_CODES 509
#define DEEPEST_STACK 200
#define LONGEST_NAME 500
#define LONGEST_LINE_TABLE (1 << 20)
#define INSTRUCTION_BYTES 2
#define HASHED_WORDS 64

/* Bits of a string's state. */
#define TEXT_WIDTH(state) ((state) >> 2 & 7)
#define TEXT_IS_ASCII 0x40

/* An entry of a line table begins with a byte that has this bit, its form, and how many instructions it is for. */
#define ENTRY_BEGINS 0x80
#define NUMBER_GOES_ON 0x40
enum { FORM_SAME_LINE = 10, FORM_NO_COLUMNS = 13, FORM_LONG = 14 };

/* The beginning of a frame, and of a code object. */
struct words {
	uint64_t at[CODE_LINE_TABLE / sizeof(uint64_t) + 1];
};

#define WORD(words, offset) ((words).at[(offset) / sizeof(uint64_t)])

/* @address, @file_address, @table_address: together they tell it from code that was there before. */
struct python_code {
	uint64_t address;
	uint64_t file_address;
	uint64_t table_address;
	uint64_t name_address;
	int first_line;
	char *file;
	enum owner owner;
};

static uint64_t read_word(pid_t pid, uint64_t address)
{
	uint64_t word;

	return address && preload_read(pid, address, &word, sizeof(word)) ? word : 0;
}

/* Return: a Python string in UTF-8. */
static char *read_text(pid_t pid, const struct python_layout *layout, uint64_t address)
{
	static const char *const encodings[8] = {
		[1] = "LATIN1", [2] = "UCS-2LE", [4] = "UCS-4LE"
	};
	const uint64_t state = read_word(pid, address + TEXT_STATE);
	size_t left = MIN(read_word(pid, address + OBJECT_LENGTH), LONGEST_NAME) *
		      TEXT_WIDTH(state),
	       room = 4UL * LONGEST_NAME;
	char characters[8 * LONGEST_NAME] = {}, text[4 * LONGEST_NAME + 1] = {}, *from = characters,
			    *to = text;
	iconv_t converter;

	if (!encodings[TEXT_WIDTH(state)] ||
	    !preload_read(
		    pid, address + (state & TEXT_IS_ASCII ? layout->ascii_data : layout->text_data),
		    characters, left))
		return copy("?");
	converter = state & TEXT_IS_ASCII ? (iconv_t)-1 :
					    iconv_open("UTF-8", encodings[TEXT_WIDTH(state)]);
	if (converter == (iconv_t)-1)
		return copy(characters);
	iconv(converter, &from, &left, &to, &room);
	iconv_close(converter);
	return copy(text);
}

/* Return: NULL if there is no code at @address, as when the frame has just gone. */
static const struct python_code *find_code(pid_t pid, const struct interpreter *python,
					   struct python_codes *codes, uint64_t address)
{
	const struct python_layout *const layout = python_layout_of(python->minor);
	struct python_code *code;
	struct words words;

	if (!preload_read(pid, address, &words, sizeof(words)) ||
	    WORD(words, OBJECT_TYPE) != python->code_type)
		return NULL;
	codes->all = codes->all ?: allocate(KNOWN_CODES, sizeof(*codes->all));
	code = &codes->all[address % KNOWN_CODES];
	if (code->address == address && code->file_address == WORD(words, CODE_FILE) &&
	    code->table_address == WORD(words, CODE_LINE_TABLE))
		return code;
	free(code->file);
	*code = (struct python_code){ address, WORD(words, CODE_FILE), WORD(words, CODE_LINE_TABLE),
				      WORD(words, CODE_QUALIFIED_NAME),
				      .file = read_text(pid, layout, WORD(words, CODE_FILE)) };
	memcpy(&code->first_line, (char *)&words + layout->code_first_line,
	       sizeof(code->first_line));
	code->owner = folding_python_owner(code->file);
	return code;
}

/* A number in pieces of six bits, the lowest first, whose lowest bit is its sign. */
static int read_signed(const uint8_t *at)
{
	unsigned int number = *at % NUMBER_GOES_ON;

	for (int shift = 6; *at & NUMBER_GOES_ON && shift < 30; shift += 6)
		number |= *++at % NUMBER_GOES_ON << shift;
	return number & 1 ? -(int)(number >> 1) : (int)(number >> 1);
}

static int line_at(pid_t pid, const struct python_code *code, int64_t instruction)
{
	const size_t bytes =
		MIN(read_word(pid, code->table_address + OBJECT_LENGTH), LONGEST_LINE_TABLE);
	AUTO uint8_t *const table = allocate(bytes + 8, 1);
	int line = code->first_line;

	preload_read(pid, code->table_address + BYTES_DATA, table, bytes);
	for (const uint8_t *at = table; at < table + bytes && instruction >= 0; at++) {
		const int form = *at >> 3 & 15;

		if (!(*at & ENTRY_BEGINS))
			continue;
		if (form == FORM_NO_COLUMNS || form == FORM_LONG)
			line += read_signed(at + 1);
		else if (form >= FORM_SAME_LINE && form < FORM_NO_COLUMNS)
			line += form - FORM_SAME_LINE;
		instruction -= (*at & 7) + 1;
	}
	return line;
}

static uint64_t innermost_frame(pid_t pid, const struct interpreter *python)
{
	const struct python_layout *const layout = python_layout_of(python->minor);
	const uint64_t frame = layout ? read_word(pid, python->thread + layout->state_frame) : 0;

	return frame && layout->c_frame >= 0 ? read_word(pid, frame + layout->c_frame) : frame;
}

/* A hash of the main thread's innermost frame, with its variables.  It stays the same within one call of machine code. */
static uint64_t read_state(pid_t pid, const struct interpreter *python)
{
	uint64_t words[HASHED_WORDS], hash = innermost_frame(pid, python);

	if (!hash || !preload_read(pid, hash, words, sizeof(words)))
		return 0;
	for (size_t i = 0; i < HASHED_WORDS; i++)
		hash = (hash ^ words[i] ^ hash >> 29) * 0x9e3779b97f4a7c15ULL;
	return hash;
}

static struct stack *walk_to_place(pid_t pid, const struct interpreter *python,
				   struct python_codes *codes, struct profile *places)
{
	const struct python_layout *const layout = python_layout_of(python->minor);
	struct python_code best = { .owner = OWNER_RUNTIME };
	uint64_t frame = innermost_frame(pid, python);
	struct calls calls = {};
	struct words words;

	for (int depth = 0; frame && depth < DEEPEST_STACK && best.owner != OWNER_USER &&
			    preload_read(pid, frame, &words, FRAME_INSTRUCTION + sizeof(uint64_t));
	     depth++, frame = WORD(words, layout->frame_caller)) {
		/* From 3.14 on, the pointer has a tag in its low bits. */
		const struct python_code *const code =
			find_code(pid, python, codes, WORD(words, layout->frame_code) & ~3ULL);

		if (code && code->owner < best.owner) {
			best = *code;
			codes->frame = frame;
			codes->instruction = WORD(words, FRAME_INSTRUCTION);
		}
	}
	if (!best.address)
		return NULL;
	*vector_push(&calls.all) = (struct call){
		read_text(pid, layout, best.name_address),
		read_text(pid, layout, best.file_address),
		line_at(pid, &best,
			(int64_t)(codes->instruction - best.address - layout->code_instructions) /
				INSTRUCTION_BYTES),
		true
	};
	return profile_find(places, &calls);
}

/*
 * Return: the program's own frame in the main thread, as a stack of one in @places; or NULL.  A walk takes
 * two system calls a frame, so it is repeated only once that frame or the innermost one has moved.
 */
struct stack *python_read_place(pid_t pid, const struct interpreter *python,
				struct python_codes *codes, struct profile *places)
{
	const uint64_t state = read_state(pid, python);

	if (!codes->place || state != codes->state ||
	    read_word(pid, codes->frame + FRAME_INSTRUCTION) != codes->instruction)
		codes->place = walk_to_place(pid, python, codes, places);
	codes->state = state;
	return codes->place;
}

/* Such an object has its count of references in its first page, before its data. */
bool python_is_bytes_or_text(pid_t pid, const struct interpreter *python, uint64_t address)
{
	const uint64_t type = python->thread ? read_word(pid, address + OBJECT_TYPE) : 0;

	return type && (type == python->bytes_type || type == python->text_type);
}

void python_codes_free(struct python_codes *codes)
{
	for (size_t i = 0; codes->all && i < KNOWN_CODES; i++)
		free(codes->all[i].file);
	free(codes->all);
	codes->all = NULL;
}
