// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/wait.h"
#include "model/caveat.h"
#include "screen/help.h"
#include "screen/views.h"
#include "screen/watch.h"
#include "screen/widgets.h"

#define MAPPINGS_VIEW 3
#define MAPPINGS_PERIOD_MS 1000
#define LEAST_REDRAW_MS 90
#define HEADER_LINES 4

static void draw_estimates(struct canvas *canvas, int y, const struct sample *last)
{
	int x = canvas_text(canvas, 0, y, ROLE_PLAIN, "slowdown %s",
			    PERCENT(last->slowdown_percent));

	if (last->source == SOURCE_PROC)
		x = canvas_text(canvas, x, y, ROLE_PLAIN, "  through /proc");
	x = widget_bounds(canvas, x, y, sample_wss(last));
	if (last->one_in > 1)
		x = canvas_text(canvas, x, y, ROLE_PLAIN, ", 1 page in %s", COUNT(last->one_in));
	if (last->wss_huge_bytes > 0)
		x = canvas_text(canvas, x, y, ROLE_PLAIN, "  %s by huge page",
				SIZE(last->wss_huge_bytes));
	if (!isnan(last->wss_base_bytes))
		x = canvas_text(canvas, x, y, ROLE_SERIES + 2, "  %s by base page",
				SIZE(last->wss_base_bytes));
	if (last->wss_unsplit_bytes > 0)
		canvas_text(canvas, x, y, ROLE_PLAIN, " (%s not split)",
			    SIZE(last->wss_unsplit_bytes));
}

static void draw_header(struct canvas *canvas, const struct observation *observation, int view)
{
	const struct sample *const last = &observation->last;
	AUTO char *const name = observation_title(observation);
	AUTO char *const caveats = caveats_format(last->caveats);
	int x = canvas_text(canvas, 0, 0, last->state == LIVE ? ROLE_PLAIN : ROLE_WARNING, "%s ",
			    state_names[last->state]);

	x = canvas_text(canvas, x, 0, ROLE_TITLE, "%s", name);
	if (last->caveats)
		canvas_text(canvas, x, 0, ROLE_WARNING, "  caveats: %s", caveats);
	if (!observation->count)
		return;

	x = canvas_text(canvas, 0, 1, ROLE_SERIES, "WSS %s  ", SIZE(last->wss_bytes));
	x = canvas_text(canvas, x, 1, ROLE_SERIES + 1, "RSS %s  ", SIZE(last->rss_bytes));
	canvas_text(canvas, x, 1, ROLE_PLAIN, "missing %s/s  window %s%s, %s clock",
		    label_compact(last->missing_per_s, UNIT_COUNT).text, DURATION(last->window_ms),
		    last->auto_window ? " (auto)" : "", last->cpu_clock ? "CPU" : "wall");
	draw_estimates(canvas, 2, last);
	x = 0;
	for (int i = 0; i < VIEWS; i++)
		x = canvas_text(canvas, x, 3, i == view ? ROLE_SELECTED : ROLE_FAINT, " %d %s ",
				i + 1, views[i].name);
}

static void draw(const struct watched *watched, int view)
{
	const bool has_view = source_has(watched->session->source, views[view].needs);
	const bool has_clocks = source_has(watched->session->source, TABLE_AGES);
	struct canvas canvas = screen_canvas();

	draw_header(&canvas, watched->session->observation, view);
	if (!has_view)
		canvas_text(&canvas, 0, HEADER_LINES + 1, ROLE_PLAIN,
			    "This view needs the module; wsest doctor says what it would take.");
	else if (watched->count && canvas.height > HEADER_LINES + 1)
		views[view].draw(&canvas,
				 (struct area){ 0, HEADER_LINES, canvas.width,
						canvas.height - HEADER_LINES - 1 },
				 watched);
	widget_keys(
		&canvas,
		has_clocks ?
			"1-6 view  +/- window  a auto window  c clock  r reset curves  ? help  q quit" :
			"1-6 view  +/- window  r reset curves  ? help  q quit");
	screen_show(&canvas);
}

static void change_setting(struct source *source, int key)
{
	struct sample now;

	source_sample(source, &now);
	if (key == 'a')
		source_control(source, now.auto_window ? SET_WINDOW : SET_AUTO_WINDOW,
			       (uint64_t)now.window_ms);
	else if (key == 'c')
		source_control(source, SET_CPU_CLOCK, !now.cpu_clock);
	else if (key == 'r')
		source_control(source, RESET_CURVES, 0);
	else if (key == '+' || key == '=' || key == '-')
		source_control(source, SET_WINDOW,
			       widget_next_window((uint64_t)now.window_ms,
						  (uint64_t)now.interval_ms, key != '-'));
}

/* Return: false to quit. */
static bool take_keys(struct watched *watched, int *view, bool *help)
{
	for (int key; (key = screen_key()) != SCREEN_NO_KEY;) {
		if (*help || key == '?') {
			*help = !*help;
			continue;
		}
		if (key == 'q' || key == SCREEN_ESCAPE)
			return false;
		if (key >= '1' && key < '1' + VIEWS)
			*view = key - '1';
		else if (key == '\t' || key == SCREEN_RIGHT || key == SCREEN_LEFT)
			*view = (*view + (key == SCREEN_LEFT ? VIEWS - 1 : 1)) % VIEWS;
		else
			change_setting(watched->session->source, key);
		watched->scroll = widget_scroll(watched->scroll,
						watched->session->observation->maps.count, key, 10);
	}
	return true;
}

/* On an open screen.  A target that exits stays in view, unless there is a duration. */
void watch_screen(struct session *session)
{
	AUTO struct watched *const watched = allocate(1, sizeof(*watched));
	const struct sample *const last = &session->observation->last;
	uint64_t drawn_ms = 0;
	bool sampled = false, help = false;
	int view = 0;

	watched->session = session;
	session->each = watched_add;
	session->context = watched;
	while (take_keys(watched, &view, &help) && !stop_signal()) {
		const bool over = session_is_over(session);

		if (over && (session->duration_ms || last->state != EXITED))
			break;
		if (help) {
			help_show(HELP_WATCH);
		} else if (!sampled || over || monotonic_ms() - drawn_ms >= LEAST_REDRAW_MS) {
			draw(watched, view);
			drawn_ms = monotonic_ms();
		}
		if (view == MAPPINGS_VIEW)
			session->due_ms[TABLE_MAPS] = MIN(session->due_ms[TABLE_MAPS],
							  last->time_ms + MAPPINGS_PERIOD_MS);
		sampled = over ? wait_until(FOREVER, -1, STDIN_FILENO) :
				 session_wait(session, 1, STDIN_FILENO);
		if (sampled)
			session_read(session);
	}
	session->each = NULL;
}
