/* SPDX-License-Identifier: GPL-2.0 */
/* A grid of characters with roles, to be printed or put on the screen. */
#ifndef WSEST_VIEW_CANVAS_H
#define WSEST_VIEW_CANVAS_H

#include <stdio.h>
#include <wchar.h>

#include "base/memory.h"

#define SERIES_ROLES 6

enum role {
	ROLE_PLAIN,
	ROLE_FAINT,
	ROLE_TITLE,
	ROLE_SELECTED,
	ROLE_WARNING,
	ROLE_SERIES,
	ROLES = ROLE_SERIES + SERIES_ROLES
};

/* @colour: one of the terminal's eight, or -1. */
struct look {
	int colour;
	bool bold;
	bool dim;
	bool reverse;
};

/* The cell to the right of a wide character holds 0. */
struct cell {
	wchar_t character;
	enum role role;
};

struct canvas {
	int width;
	int height;
	bool colour;
	struct cell *cells;
};

struct area {
	int x;
	int y;
	int width;
	int height;
};

bool colour_is_wanted(void);
struct look look_of(enum role role, bool colour);

struct canvas canvas_new(int width, int height, bool colour);
void canvas_put(struct canvas *canvas, int x, int y, enum role role, wchar_t character);
PRINTF(5)
int canvas_text(struct canvas *canvas, int x, int y, enum role role, const char *pattern, ...);
void canvas_fill(struct canvas *canvas, int y, enum role role);
void canvas_print(const struct canvas *canvas, FILE *file);

#endif
