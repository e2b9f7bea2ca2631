// SPDX-License-Identifier: GPL-2.0
/*
 * Python's public way to its frames makes objects, which an allocator must not do.  So this reads a
 * few fields of the interpreter's own structures, in the versions for which they are known.
 */
#include <string.h>

#include "cold/preload/python_layout.h"
#include "cold/preload/python_stack.h"
#include "cold/preload/store.h"

/* NOLINTBEGIN: these are Python's names */
extern WEAK const unsigned long Py_Version;
extern WEAK char PyCode_Type[], PyBytes_Type[], PyUnicode_Type[];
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

#define LONGEST_NAME_BYTES 500

/* A deeper stack keeps only the program's own frames, so that those are never cut off. */
#define FRAMES_OF_ANY_KIND 24

static const struct python_layout *find_layout(void)
{
	if (!&Py_Version || Py_Version >> 24 != 3 || Py_Version < OLDEST_VERSION ||
	    _Py_DecRefShared)
		return NULL;
	return python_layout_of(Py_Version >> 16 & 0xff);
}

bool python_is_known(void)
{
	return find_layout();
}

static const char *pointer_at(const void *structure, int offset)
{
	return *(const char *const *)((const char *)structure + offset);
}

/* The main thread frees the others' states at exit, so those are safe to read only under the global lock. */
static const char *current_frame(const struct python_layout *layout)
{
	const void *const running = PyThreadState_GetUnchecked ? PyThreadState_GetUnchecked() :
								 _PyThreadState_UncheckedGet();
	const void *const state = PyGILState_GetThisThreadState();
	struct interpreter *const python = &store_samples.python;
	const char *frame;

	if (state && !python->thread)
		*python = (struct interpreter){ (uintptr_t)state, Py_Version >> 16 & 0xff,
						(uintptr_t)PyCode_Type, (uintptr_t)PyBytes_Type,
						(uintptr_t)PyUnicode_Type };
	if (!state || (state != running && (uintptr_t)state != python->thread))
		return NULL;
	frame = pointer_at(state, layout->state_frame);
	return frame && layout->c_frame >= 0 ? pointer_at(frame, layout->c_frame) : frame;
}

/* Return: something that tells one place in the Python code from another, or NULL if none is running. */
const void *python_position(void)
{
	const struct python_layout *const layout = find_layout();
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

static bool is_installed(const char *path)
{
	static const char mark[] = "/lib/python3";

	for (const char *at = path; *at; at++)
		if (*at == '/' && !memcmp(at, mark, sizeof(mark) - 1))
			return true;
	return false;
}

static int line_of(const struct python_layout *layout, const char *frame, const char *code)
{
	if (PyUnstable_InterpreterFrame_GetLine)
		return PyUnstable_InterpreterFrame_GetLine(frame);
	return PyCode_Addr2Line(code, (int)(pointer_at(frame, FRAME_INSTRUCTION) - code -
					    layout->code_instructions));
}

void python_add_frames(struct site *site)
{
	const struct python_layout *const layout = find_layout();
	char names[2 * LONGEST_NAME_BYTES];
	bool is_frozen, has_frozen = false;

	for (const char *frame = layout ? current_frame(layout) : NULL;
	     frame && site->depth < SITE_FRAMES; frame = pointer_at(frame, layout->frame_caller)) {
		/* From 3.14 on, the pointer has a tag in its low bits.  A frame that enters from C has no code. */
		const char *const code =
			(const char *)((uintptr_t)pointer_at(frame, layout->frame_code) & ~3UL);
		char *file;
		size_t bytes;
		uint32_t text;
		int line;

		if (!code || pointer_at(code, OBJECT_TYPE) != PyCode_Type)
			continue;
		file = put_name(names, pointer_at(code, CODE_QUALIFIED_NAME));
		bytes = put_name(file, pointer_at(code, CODE_FILE)) - names;
		/* One frame of the importer is kept, which tells that the memory is a module's. */
		is_frozen = file[0] == '<' && file[1] == 'f';
		if (site->depth >= FRAMES_OF_ANY_KIND &&
		    (is_frozen ? has_frozen : is_installed(file)))
			continue;
		has_frozen |= is_frozen;
		text = store_find_text(names, bytes);
		line = line_of(layout, frame, code);
		if (text)
			site->frames[site->depth++] =
				PYTHON_FRAME | (uint64_t)(line > 0 ? line : 0) * MAX_TEXT_BYTES |
				text;
	}
}
