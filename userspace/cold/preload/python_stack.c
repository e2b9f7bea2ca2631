// SPDX-License-Identifier: GPL-2.0
/*
 * Python's public way to its frames makes objects, which an allocator must not do.  So this reads a
 * few fields of the interpreter's own structures, in the versions for which they are known.
 */
#include <string.h>

#include "cold/preload/python_stack.h"
#include "cold/preload/store.h"

#define WEAK __attribute__((weak)) EXPORT

/* NOLINTBEGIN: these are Python's names */
extern WEAK const unsigned long Py_Version;
extern WEAK char PyCode_Type[];
WEAK void *PyGILState_GetThisThreadState(void);
WEAK void *_PyThreadState_UncheckedGet(void);
WEAK void *PyThreadState_GetUnchecked(void);
WEAK int PyCode_Addr2Line(const void *code, int offset);
WEAK int PyUnstable_InterpreterFrame_GetLine(const void *frame);
WEAK ssize_t PyUnicode_GetLength(const void *text);
WEAK uint32_t PyUnicode_ReadChar(const void *text, ssize_t index);
/* Only an interpreter that is built without the global lock has this. */
WEAK void _Py_DecRefShared(void *object);
/* NOLINTEND */

/* Before 3.11.1, a frame stays on the stack while it is torn down. */
#define OLDEST_VERSION 0x030b0100
#define OLDEST_MINOR 11

/* These offsets are the same in all the versions below. */
enum { OBJECT_TYPE = 8, CODE_FILE = 112, CODE_QUALIFIED_NAME = 128, FRAME_INSTRUCTION = 56 };
/* Only 3.11 needs this one, as the later versions export a call for a frame's line. */
#define CODE_INSTRUCTIONS 184

#define LONGEST_NAME_BYTES 500

/**
 * struct layout - offsets in one version
 * @state_frame: of the current frame in a thread's state; or of the C frame, if there is a @c_frame
 * @c_frame: of the current frame in that, or -1
 * @frame_code: of a frame's code
 * @frame_caller: of the frame that called it
 */
static const struct layout {
	int state_frame;
	int c_frame;
	int frame_code;
	int frame_caller;
} layouts[] = { { 56, 8, 32, 48 }, { 56, 0, 0, 8 }, { 72, -1, 0, 8 }, { 72, -1, 0, 8 } };

static const struct layout *find_layout(void)
{
	const unsigned long index = &Py_Version ? (Py_Version >> 16 & 0xff) - OLDEST_MINOR : -1UL;

	if (index >= sizeof(layouts) / sizeof(*layouts) || Py_Version >> 24 != 3 ||
	    Py_Version < OLDEST_VERSION || _Py_DecRefShared)
		return NULL;
	return &layouts[index];
}

bool python_is_known(void)
{
	return find_layout();
}

static const char *pointer_at(const void *structure, int offset)
{
	return *(const char *const *)((const char *)structure + offset);
}

/* Only the holder of the global lock can be sure that its state is not freed under it. */
static const char *current_frame(const struct layout *layout)
{
	const void *const state = PyThreadState_GetUnchecked ? PyThreadState_GetUnchecked() :
							       _PyThreadState_UncheckedGet();
	const char *frame;

	if (!state || state != PyGILState_GetThisThreadState())
		return NULL;
	frame = pointer_at(state, layout->state_frame);
	return frame && layout->c_frame >= 0 ? pointer_at(frame, layout->c_frame) : frame;
}

/* Return: something that tells one place in the Python code from another, or NULL if none is running. */
const void *python_position(void)
{
	const struct layout *const layout = find_layout();
	const char *const frame = layout ? current_frame(layout) : NULL;

	return frame ? pointer_at(frame, FRAME_INSTRUCTION) : NULL;
}

/* Write @text as UTF-8, with a NUL.  Python's own conversion may allocate.  Return: the end. */
static char *put_name(char *at, const void *text)
{
	const ssize_t length = PyUnicode_GetLength(text);
	const char *const end = at + LONGEST_NAME_BYTES;

	for (ssize_t i = 0; i < length && at + 4 < end; i++) {
		const uint32_t character = PyUnicode_ReadChar(text, i) ?: ' ';
		const int more =
			(character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

		*at++ = (char)(more ? 0xff80 >> more | character >> 6 * more : character);
		for (int left = more; left--;)
			*at++ = (char)(0x80 | (character >> 6 * left & 0x3f));
	}
	*at++ = '\0';
	return at;
}

static int line_of(const char *frame, const char *code)
{
	if (PyUnstable_InterpreterFrame_GetLine)
		return PyUnstable_InterpreterFrame_GetLine(frame);
	return PyCode_Addr2Line(
		code, (int)(pointer_at(frame, FRAME_INSTRUCTION) - code - CODE_INSTRUCTIONS));
}

void python_add_frames(struct site *site)
{
	const struct layout *const layout = find_layout();
	char names[2 * LONGEST_NAME_BYTES];

	for (const char *frame = layout ? current_frame(layout) : NULL;
	     frame && site->depth < SITE_FRAMES; frame = pointer_at(frame, layout->frame_caller)) {
		/* From 3.14 on, the pointer has a tag in its low bits.  A frame that enters from C has no code. */
		const char *const code =
			(const char *)((uintptr_t)pointer_at(frame, layout->frame_code) & ~3UL);
		const char *end;
		uint32_t text;
		int line;

		if (!code || pointer_at(code, OBJECT_TYPE) != PyCode_Type)
			continue;
		end = put_name(put_name(names, pointer_at(code, CODE_QUALIFIED_NAME)),
			       pointer_at(code, CODE_FILE));
		text = store_find_text(names, end - names);
		line = line_of(frame, code);
		if (text)
			site->frames[site->depth++] = PYTHON_FRAME |
						      (uint64_t)(line > 0 ? line : 0) << 32 | text;
	}
}
