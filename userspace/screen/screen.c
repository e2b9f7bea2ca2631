// SPDX-License-Identifier: GPL-2.0
#include <curses.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "screen/screen.h"

static bool colour;

/* All that a signal handler needs to restore the terminal, since it may not call curses. */
static struct termios usual_mode;
static char farewell[256];

bool screen_is_possible(void)
{
	return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) && getenv("TERM") &&
	       !text_is(getenv("TERM"), "dumb");
}

static void restore_and_die(int signal)
{
	tcsetattr(STDOUT_FILENO, TCSANOW, &usual_mode);
	if (write(STDOUT_FILENO, farewell, strlen(farewell)) < 0)
		farewell[0] = '\0';
	raise(signal);
}

static void prepare_farewell(void)
{
	static const int deadly[] = { SIGQUIT, SIGILL,	SIGABRT, SIGBUS,  SIGFPE, SIGSEGV,
				      SIGPIPE, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU };
	const struct sigaction action = { .sa_handler = restore_and_die, .sa_flags = SA_RESETHAND };

	snprintf(farewell, sizeof(farewell), "%s%s%s%s", tigetstr("sgr0") ?: "",
		 tigetstr("cnorm") ?: "", tigetstr("rmkx") ?: "", tigetstr("rmcup") ?: "");
	for (size_t i = 0; i < ARRAY_SIZE(deadly); i++)
		sigaction(deadly[i], &action, NULL);
}

void screen_open(void)
{
	/* curses leaves alone the signals that have a handler already. */
	catch_stop_signals();
	tcgetattr(STDOUT_FILENO, &usual_mode);
	if (!newterm(NULL, stdout, stdin))
		fail("the terminal type '%s' is unknown here; set TERM=xterm, or give --format table",
		     getenv("TERM"));
	before_failure = screen_close;
	prepare_farewell();

	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	nodelay(stdscr, true);
	set_escdelay(50);
	colour = colour_is_wanted() && has_colors() && start_color() == OK &&
		 use_default_colors() == OK;
	for (int role = 1; colour && role < ROLES; role++)
		init_pair((short)role, (short)look_of(role, true).colour, -1);
}

void screen_close(void)
{
	endwin();
	before_failure = NULL;
	farewell[0] = '\0';
}

/* Return: the next key, or SCREEN_NO_KEY at once if there is none. */
int screen_key(void)
{
	static const int names[][2] = {
		{ ERR, SCREEN_NO_KEY },		 { KEY_UP, SCREEN_UP },
		{ KEY_DOWN, SCREEN_DOWN },	 { KEY_PPAGE, SCREEN_PAGE_UP },
		{ KEY_NPAGE, SCREEN_PAGE_DOWN }, { KEY_LEFT, SCREEN_LEFT },
		{ KEY_RIGHT, SCREEN_RIGHT },	 { KEY_BACKSPACE, SCREEN_ERASE },
		{ 0x7f, SCREEN_ERASE },		 { KEY_ENTER, '\n' },
	};
	const int key = getch();

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (key == names[i][0])
			return names[i][1];
	if (key == ('L' & 0x1f))
		clearok(stdscr, true);
	return key > 0xff ? SCREEN_OTHER : key;
}

struct canvas screen_canvas(void)
{
	return canvas_new(COLS, LINES, colour);
}

/* Put the canvas on the screen, and free it. */
void screen_show(struct canvas *canvas)
{
	for (int i = 0; i < canvas->width * canvas->height; i++) {
		const struct cell cell = canvas->cells[i];
		const struct look look = look_of(cell.role, colour);
		const attr_t attributes = (look.bold ? A_BOLD : 0) | (look.dim ? A_DIM : 0) |
					  (look.reverse ? A_REVERSE : 0);
		cchar_t shown;

		if (!cell.character)
			continue;
		setcchar(&shown, (const wchar_t[]){ cell.character, 0 }, attributes,
			 (short)(look.colour < 0 ? 0 : cell.role), NULL);
		mvadd_wch(i / canvas->width, i % canvas->width, &shown);
	}
	refresh();
	free(canvas->cells);
}
