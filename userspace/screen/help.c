// SPDX-License-Identifier: GPL-2.0
#include "screen/help.h"
#include "screen/widgets.h"

#define BOTH (HELP_WATCH | HELP_TOP)

/* It fits a terminal of 80 by 24.  A line with no meaning is a heading. */
static const struct {
	unsigned int pages;
	const char *term;
	const char *meaning;
} lines[] = {
	{ BOTH, "Keys" },
	{ HELP_WATCH, "1-6, Tab", "choose a view; the arrows scroll the mappings" },
	{ HELP_TOP, "Enter", "open the row under the cursor, as wsest watch would" },
	{ HELP_TOP, "s, /", "sort by the next column; show only rows with some text" },
	{ HELP_TOP, "g", "change between processes and cgroups" },
	{ BOTH, "+, -", "look further back, or less far" },
	{ HELP_WATCH, "a", "let the window follow the knee" },
	{ HELP_WATCH, "c", "count only the time in which it runs, or all time" },
	{ HELP_WATCH, "r", "start the curves afresh" },
	{ BOTH, "q", "quit" },
	{ BOTH, "Words" },
	{ BOTH, "RSS", "the memory that it holds" },
	{ BOTH, "WSS", "its working set: the memory that it used within the window" },
	{ BOTH, "window", "how far back a use counts; a longer one gives a larger WSS" },
	{ BOTH, "cold", "the share of RSS that was not used within the window" },
	{ BOTH, "missing", "pages a second that enter the working set; not page faults" },
	{ HELP_WATCH, "knee", "the window after which WSS stops growing much" },
	{ HELP_WATCH, "phase", "a stretch of time in which it uses the same pages" },
	{ BOTH, "huge page", "counts whole, however little of it is used" },
	{ BOTH, "A to B", "WSS is an estimate, and the truth is within these bounds" },
	{ BOTH, "slowdown", "what being measured costs the program" },
	{ BOTH, "warming", "it has not been watched for a whole window yet, so WSS is low" },
	{ BOTH, "caveats", "reasons why the figures may be off; the manual explains each" },
};

void help_show(enum help_page page)
{
	struct canvas canvas = screen_canvas();
	int y = 0;

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		if (!(lines[i].pages & page))
			continue;
		if (lines[i].meaning)
			canvas_text(&canvas, 1, y++, ROLE_PLAIN, "%-11s%s", lines[i].term,
				    lines[i].meaning);
		else
			canvas_text(&canvas, 0, y++, ROLE_TITLE, "%s", lines[i].term);
	}
	widget_keys(&canvas, "Any key goes back");
	screen_show(&canvas);
}
