/* SPDX-License-Identifier: GPL-2.0 */
/* Where CPython keeps the few fields that the library and the tool read, in the versions for which that is known. */
#ifndef WSEST_COLD_PRELOAD_PYTHON_LAYOUT_H
#define WSEST_COLD_PRELOAD_PYTHON_LAYOUT_H

#include <stddef.h>

/* These offsets are the same in all the versions below. */
enum {
	OBJECT_TYPE = 8,
	OBJECT_LENGTH = 16,
	BYTES_DATA = 32,
	TEXT_STATE = 32,
	CODE_FILE = 112,
	CODE_QUALIFIED_NAME = 128,
	CODE_LINE_TABLE = 136,
	FRAME_INSTRUCTION = 56
};

/**
 * struct python_layout - offsets in one version
 * @state_frame: of the current frame in a thread's state; or of the C frame, if there is a @c_frame
 * @c_frame: of the current frame in that, or -1
 * @frame_code: of a frame's code
 * @frame_caller: of the frame that called it
 * @code_first_line: of the line at which some code begins
 * @code_instructions: of its instructions
 * @ascii_data: of the characters of a string that is all ASCII
 * @text_data: and of any other
 */
struct python_layout {
	int state_frame;
	int c_frame;
	int frame_code;
	int frame_caller;
	int code_first_line;
	int code_instructions;
	int ascii_data;
	int text_data;
};

/* Return: that of Python 3.@minor, or NULL. */
static inline const struct python_layout *python_layout_of(unsigned long minor)
{
	static const struct python_layout layouts[] = {
		{ 56, 8, 32, 48, 72, 184, 48, 72 },
		{ 56, 0, 0, 8, 68, 192, 40, 56 },
		{ 72, -1, 0, 8, 68, 200, 40, 56 },
		{ 72, -1, 0, 8, 68, 208, 40, 56 },
	};

	return minor >= 11 && minor <= 14 ? &layouts[minor - 11] : NULL;
}

#endif
