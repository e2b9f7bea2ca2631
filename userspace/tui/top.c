// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/text.h"
#include "base/wait.h"
#include "chart/draw.h"
#include "tui/top.h"
#include "tui/watch.h"
#include "tui/widgets.h"

#define FIGURES "wss_bytes rss_bytes cold_percent missing_per_s command"
#define TREND_WIDTH 12
#define TABLE_TOP 2

/* @chosen: the name in row @row, which the cursor follows as rows move; NULL until it is moved. */
struct top {
	struct ranking *ranking;
	const char *order;
	char filter[64];
	bool typing;
	struct table rows;
	size_t row;
	char *chosen;
	int page;
};

static void arrange(struct top *top)
{
	table_free(&top->rows);
	top->rows = ranking_select(top->ranking, top->order, top->filter);
	for (size_t row = 0; row < top->rows.rows; row++)
		if (text_is(top->chosen, table_text(&top->rows, row, "target")))
			top->row = row;
	top->row = MIN(top->row, MAX(top->rows.rows, 1) - 1);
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
	const char *const caveats = table_text(&top->rows, top->row, "caveats");
	int x = canvas_text(canvas, 0, 1, ROLE_PLAIN, "%zu %s  %s", top->rows.rows,
			    top->ranking->fleet.discover ? "cgroups" : "processes",
			    table_text(&top->rows, top->row, "state"));

	if (top->typing || *top->filter)
		x = canvas_text(canvas, x, 1, ROLE_TITLE, "  filter: %s%s", top->filter,
				top->typing ? "_" : "");
	if (*caveats && !text_is(caveats, "none"))
		canvas_text(canvas, x, 1, ROLE_WARNING, "  caveats: %s", caveats);
}

static void draw(struct top *top)
{
	struct canvas canvas = screen_canvas();
	AUTO char *const headline = ranking_headline(top->ranking);
	AUTO_TABLE struct table shown =
		table_select(&top->rows, top->ranking->fleet.discover ? FIGURES : "target " FIGURES,
			     top->order, SIZE_MAX);
	size_t first;

	top->page = MAX(canvas.height - TABLE_TOP - 2, 1);
	first = top->row / top->page * top->page;
	canvas_text(&canvas, 0, 0, top->ranking->thrashing ? ROLE_WARNING : ROLE_TITLE, "%s",
		    top->ranking->round ? headline : "sampling...");
	draw_standing(&canvas, top);
	canvas_text(&canvas, 0, TABLE_TOP, ROLE_TITLE, "%*s", TREND_WIDTH, "WSS TREND");
	widget_table(&canvas,
		     (struct area){ TREND_WIDTH + 2, TABLE_TOP, canvas.width, top->page + 1 },
		     &shown, first, top->order);
	for (size_t row = first; row < MIN(top->rows.rows, first + top->page); row++) {
		const int y = TABLE_TOP + 1 + (int)(row - first);

		draw_trend(&canvas, y,
			   ranking_find(top->ranking, table_text(&top->rows, row, "target")));
		if (row == top->row)
			canvas_fill(&canvas, y, ROLE_SELECTED);
	}
	widget_keys(
		&canvas,
		top->typing ?
			"Enter keep the filter  Esc drop it" :
			"Enter open  s sort  / filter  g processes/cgroups  +/- window  q quit");
	screen_show(&canvas);
}

/* It may have gone since it was listed. */
static void open_target(const struct top *top)
{
	const char *const name = table_text(&top->rows, top->row, "target"),
			  *const path = text_after(name, "cgroup:");
	struct settings settings = top->ranking->fleet.settings;
	struct session session = { .details = true };

	settings.interval_ms = MAX(MIN(settings.interval_ms, 100),
				   howmany(settings.window_ms, MAX_WINDOW_INTERVALS));
	if (tracker_try(&session.tracker,
			path ? target_of_cgroup(path) :
			       target_of_process((pid_t)strtol(name, NULL, 10), false),
			&settings)) {
		tracker_stop(&session.tracker);
		return;
	}
	session_begin(&session);
	watch_screen(&session);
	session_end(&session);
	observation_free(session.observation);
}

static void change_window(struct fleet *fleet, bool longer)
{
	fleet->settings.window_ms =
		widget_next_window(fleet->settings.window_ms, fleet->settings.interval_ms, longer);
	vector_for_each(tracker, &fleet->trackers)
		tracker_set(tracker, "window_ms",
			    label_exact((double)fleet->settings.window_ms).text);
}

static void change_grouping(struct ranking *ranking)
{
	struct ranking old = *ranking;

	/* The ages outlive the change only if some target holds them throughout. */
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
	size_t order = 0;

	if (top->typing) {
		type(top, key);
	} else if (key == '/') {
		top->typing = true;
	} else if (key == 's') {
		while (order < RANKING_ORDERS - 1 && !text_is(top->order, ranking_orders[order]))
			order++;
		top->order = ranking_orders[(order + 1) % RANKING_ORDERS];
	} else if (key == 'g') {
		change_grouping(top->ranking);
	} else if (key == '+' || key == '=' || key == '-') {
		change_window(&top->ranking->fleet, key != '-');
	} else if (key == '\n') {
		open_target(top);
	} else if (key >= SCREEN_UP && key <= SCREEN_PAGE_DOWN) {
		top->row = widget_scroll(top->row, top->rows.rows, key, top->page);
		free(top->chosen);
		top->chosen = copy(table_text(&top->rows, top->row, "target"));
	}
	arrange(top);
}

/* On an open screen. */
void top_screen(struct ranking *ranking, const char *order, const char *filter, uint64_t deadline)
{
	struct top top = { .ranking = ranking, .order = order };
	int key = SCREEN_NO_KEY;

	snprintf(top.filter, sizeof(top.filter), "%s", filter);
	while (key == SCREEN_NO_KEY && !stop_signal() && monotonic_ms() < deadline) {
		arrange(&top);
		draw(&top);
		if (ranking_wait(ranking, STDIN_FILENO))
			ranking_update(ranking);
		while ((key = screen_key()) != SCREEN_NO_KEY && (key != 'q' || top.typing))
			take_key(&top, key);
	}
	table_free(&top.rows);
	free(top.chosen);
}
