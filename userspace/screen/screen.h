/* SPDX-License-Identifier: GPL-2.0 */
/* The one owner of the terminal.  It is given back on every way out but SIGKILL. */
#ifndef WSEST_SCREEN_SCREEN_H
#define WSEST_SCREEN_SCREEN_H

#include "view/canvas.h"
#include "base/table.h"

/* The keys that are not characters. */
enum {
	SCREEN_NO_KEY = -1,
	SCREEN_ESCAPE = 27,
	SCREEN_UP = 0x1000,
	SCREEN_DOWN,
	SCREEN_PAGE_UP,
	SCREEN_PAGE_DOWN,
	SCREEN_LEFT,
	SCREEN_RIGHT,
	SCREEN_ERASE,
	SCREEN_OTHER
};

bool screen_is_possible(void);
void screen_open(void);
void screen_close(void);
int screen_key(void);
struct canvas screen_canvas(void);
void screen_show(struct canvas *canvas);

#endif
