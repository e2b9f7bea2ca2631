// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/text.h"
#include "base/wait.h"
#include "view/draw.h"
#include "model/caveat.h"
#include "screen/help.h"
#include "screen/top.h"
#include "screen/watch.h"
#include "screen/widgets.h"

#define FIGURES "wss_bytes rss_bytes cold_percent missing_per_s wss_huge_bytes"
/* On a narrower screen, the user and the unit are shown only for the row under the cursor. */
#define WIDE_SCREEN 120
#define TREND_WIDTH 12
#define TABLE_TOP 2

/* @chosen: the name in row @row, which the cursor follows as rows move; NULL until it is moved. */
struct top {
	struct ranking *ranking;
	enum ranking_order order;
	char filter[64];
	bool typing;
	bool help;
	size_t row;
	char *chosen;
	int page;
};

static void arrange(struct top *top)
{
	struct ranking *const ranking = top->ranking;

	ranking_select(ranking, top->order, top->filter);
	for (size_t row = 0; top->chosen && row < ranking->rows.count; row++)
		if (text_is(top->chosen, ranking->rows.at[row]->name))
			top->row = row;
	top->row = MIN(top->row, MAX(ranking->rows.count, 1) - 1);
}

/* The one under the cursor, or NULL. */
static const struct ranked_target *current(const struct top *top)
{
	return top->row < top->ranking->rows.count ? top->ranking->rows.at[top->row] : NULL;
}

static void draw_trend(struct canvas *canvas, int y, const struct ranked_target *target)
{
	const size_t count = MIN(target->count, TREND_WIDTH);
	double values[TREND_WIDTH];

	for (size_t i = 0; i < count; i++)
		values[i] = target->past[(target->count - count + i) % RANKING_PAST].wss;
	draw_sparkline(canvas, (struct area){ 0, y, TREND_WIDTH, 1 }, values, count);
}

static void draw_standing(struct canvas *canvas, const struct top *top)
{
	const struct ranked_target *const target = current(top);
	AUTO char *const caveats = caveats_format(target ? target->caveats : 0);
	int x = canvas_text(canvas, 0, 1, ROLE_PLAIN, "%zu %s  slowdown %s  %s",
			    top->ranking->rows.count,
			    top->ranking->fleet.discover ? "cgroups" : "processes",
			    PERCENT(top->ranking->slowdown_percent),
			    target ? state_names[target->state] : "");

	if (target && target->identity.user && canvas->width < WIDE_SCREEN)
		x = canvas_text(canvas, x, 1, ROLE_PLAIN, "  %s%s%s", target->identity.user,
				target->identity.unit ? " in " : "", target->identity.unit ?: "");
	if (top->ranking->fleet.settings.source == SOURCE_PROC)
		x = canvas_text(canvas, x, 1, ROLE_PLAIN, "  through /proc");
	if (target)
		x = widget_bounds(canvas, x, 1, target->wss);
	if (top->typing || *top->filter)
		x = canvas_text(canvas, x, 1, ROLE_TITLE, "  filter: %s%s", top->filter,
				top->typing ? "_" : "");
	if (target && target->caveats)
		canvas_text(canvas, x, 1, ROLE_WARNING, "  caveats: %s", caveats);
}

/* Draw the rows from @first to @end - 1. */
static void draw_rows(struct canvas *canvas, const struct top *top, size_t first, size_t end)
{
	const struct ranking *const ranking = top->ranking;
	AUTO_TABLE struct table all = ranking_table(ranking, first, end);
	AUTO_TABLE struct table shown = {};

	shown = table_select(&all,
			     ranking->fleet.discover	 ? FIGURES " command" :
			     canvas->width < WIDE_SCREEN ? "target " FIGURES " command" :
							   "target " FIGURES " user unit command",
			     ranking_order_keys[top->order], SIZE_MAX);
	widget_table(canvas,
		     (struct area){ TREND_WIDTH + 2, TABLE_TOP, canvas->width, top->page + 1 },
		     &shown, 0, ranking_order_keys[top->order]);

	for (size_t row = first; row < end; row++) {
		const int y = TABLE_TOP + 1 + (int)(row - first);

		draw_trend(canvas, y, ranking->rows.at[row]);
		if (row == top->row)
			canvas_fill(canvas, y, ROLE_SELECTED);
	}
}

static void draw(struct top *top)
{
	struct canvas canvas = screen_canvas();
	AUTO char *const headline = ranking_headline(top->ranking);
	size_t first;

	top->page = MAX(canvas.height - TABLE_TOP - 2, 1);
	first = top->row / top->page * top->page;
	canvas_text(&canvas, 0, 0, top->ranking->thrashing ? ROLE_WARNING : ROLE_TITLE, "%s",
		    top->ranking->round ? headline : "sampling...");
	draw_standing(&canvas, top);
	canvas_text(&canvas, 0, TABLE_TOP, ROLE_TITLE, "%*s", TREND_WIDTH, "WSS TREND");
	draw_rows(&canvas, top, first, MIN(top->ranking->rows.count, first + top->page));
	widget_keys(
		&canvas,
		top->typing ?
			"Enter keep the filter  Esc drop it" :
			"Enter open  s sort  / filter  g processes/cgroups  +/- window  ? help  q quit");
	screen_show(&canvas);
}

/* Watch one row in full.  Its target may have gone since it was listed. */
static void open_target(const struct ranking *ranking, const char *name)
{
	const char *const path = text_after(name, "cgroup:");
	struct settings settings = ranking->fleet.settings;
	struct session session = { .detail = FOR_REPORT };
	struct source *source;

	settings.background = false;
	settings.interval_ms = MAX(MIN(settings.interval_ms, 100),
				   howmany(settings.window_ms, MAX_WINDOW_INTERVALS));
	source = source_try(path ? target_of_cgroup(path) :
				   target_of_process((pid_t)strtol(name, NULL, 10), false),
			    &settings);
	if (!source)
		return;
	vector_for_each(other, &ranking->fleet.sources)
		source_control(*other, SET_PAUSED, true);
	session_begin(&session, source);
	watch_screen(&session);
	session_end(&session);
	session_free(&session);
	vector_for_each(other, &ranking->fleet.sources)
		source_control(*other, SET_PAUSED, false);
}

static void change_window(struct fleet *fleet, bool longer)
{
	fleet->settings.window_ms =
		widget_next_window(fleet->settings.window_ms, fleet->settings.interval_ms, longer);
	vector_for_each(source, &fleet->sources)
		source_control(*source, SET_WINDOW, fleet->settings.window_ms);
}

static void change_grouping(struct ranking *ranking)
{
	struct ranking old = *ranking;

	/*
	 * Start the new ranking first, because the module keeps ages only while some target needs
	 * them.
	 */
	ranking_start(ranking, &old.fleet.settings, !old.fleet.discover);
	ranking_stop(&old);
}

static void type(struct top *top, int key)
{
	const size_t length = strlen(top->filter);

	top->typing = key != '\n' && key != SCREEN_ESCAPE;
	if (key == SCREEN_ESCAPE)
		memset(top->filter, 0, sizeof(top->filter));
	else if (key == SCREEN_ERASE && length)
		top->filter[length - 1] = '\0';
	else if (key >= ' ' && key <= 0xff && length + 1 < sizeof(top->filter))
		top->filter[length] = (char)key;
}

static void take_key(struct top *top, int key)
{
	if (top->typing) {
		type(top, key);
	} else if (top->help || key == '?') {
		top->help = !top->help;
	} else if (key == '/') {
		top->typing = true;
	} else if (key == 's') {
		top->order = (top->order + 1) % RANKING_ORDERS;
	} else if (key == 'g') {
		change_grouping(top->ranking);
	} else if (key == '+' || key == '=' || key == '-') {
		change_window(&top->ranking->fleet, key != '-');
	} else if (key == '\n' && current(top)) {
		open_target(top->ranking, current(top)->name);
	} else if (key >= SCREEN_UP && key <= SCREEN_PAGE_DOWN && current(top)) {
		top->row = widget_scroll(top->row, top->ranking->rows.count, key, top->page);
		free(top->chosen);
		top->chosen = copy(current(top)->name);
	}
	arrange(top);
}

/* Run "top" until the user quits.  The screen must be open. */
void top_screen(struct ranking *ranking, enum ranking_order order, const char *filter,
		uint64_t deadline)
{
	struct top top = { .ranking = ranking, .order = order };
	int key = SCREEN_NO_KEY;

	snprintf(top.filter, sizeof(top.filter), "%s", filter);
	while (key == SCREEN_NO_KEY && !stop_signal() && monotonic_ms() < deadline) {
		const bool cgroups = ranking->fleet.discover;
		bool due;

		arrange(&top);
		if (top.help)
			help_show(HELP_TOP);
		else
			draw(&top);
		due = ranking_wait(ranking, STDIN_FILENO);
		while ((key = screen_key()) != SCREEN_NO_KEY &&
		       (key != 'q' || top.typing || top.help))
			take_key(&top, key);
		/* The keys may have begun another ranking, which has no sample yet. */
		if (due && ranking->fleet.discover == cgroups)
			ranking_update(ranking);
	}
	free(top.chosen);
}
