// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "control/window.h"
#include "base/error.h"
#include "base/wait.h"
#include "control/trim.h"
#include "model/caveat.h"
#include "watch/cgroup_account.h"
#include "control/pageout.h"
#include "watch/session.h"
#include "host/swap.h"

#define STEP_MS 1000
#define LEAST_RATE MIB
#define MAX_PAUSE_MS 300000

/* A step that takes this long is given up. */
#define MAX_STEP_MS 30000

/* A plan is made anew for each step, unless that would take more rows a step than this. */
#define PLAN_ROWS_PER_STEP 8192

/* What one pass had to leave is tried again when this much more is cold, or after the longest pause. */
#define WORTH_A_PASS MIB

/* A single pass gives up when it has had to back off this often. */
#define MAX_BACK_OFFS 3

/* An automatic window aims at the budget, and so backs off only at this many times it. */
#define AUTO_LEEWAY 2
/* It is at least this many intervals, and is logged when it has moved by this factor. */
#define LEAST_INTERVALS 2
#define WORTH_TELLING 1.25
/* If even a window this long is over the budget, a continuous trim begins with a share. */
#define LEAST_SHARED_MS 5000

struct strain {
	double faults_per_s;
	double stalled_percent;
};

/**
 * struct trim - the state of the command
 * @rules: the flags
 * @printer: for the log
 * @session: the watch of the target
 * @now: its latest sample, with the accounts
 * @usual: its strain before any trimming
 * @rate: bytes per second, after backing off
 * @pause_ms: the length of the last back-off; 0 after a quiet step
 * @pageout: the pass
 * @pacing: with an automatic window
 * @told_ms: the window that the log last named, or 0: for all that is cold, and for a share
 * @plan_steps: for how many more steps its plan is followed
 * @kept: cold bytes that the last pass could not free
 * @retry_ms: the target's time at which to try those again
 */
struct trim {
	const struct trim_rules *rules;
	struct printer *printer;
	struct session session;
	struct sample now;
	struct strain usual;
	uint64_t rate;
	uint64_t pause_ms;
	struct pageout pageout;
	struct pacing pacing;
	double told_ms[2];
	uint64_t plan_steps;
	uint64_t kept;
	double retry_ms;
};

/* Return: an empty table with the columns of the log. */
struct table trim_log(const struct trim_rules *rules)
{
	return table_new(
		rules->named ?
			"time_ms action bytes wss_bytes rss_bytes slowdown_percent window_ms target reason" :
			"time_ms action bytes wss_bytes rss_bytes slowdown_percent window_ms reason");
}

/* Log one action, and free @reason. */
static void tell(struct trim *trim, const char *action, uint64_t bytes, char *reason)
{
	AUTO_TABLE struct table row = trim_log(trim->rules);

	table_add_number(&row, trim->now.time_ms);
	table_add(&row, action);
	table_add_number(&row, (double)bytes);
	table_add_number(&row, trim->now.wss_bytes);
	table_add_number(&row, trim->now.rss_bytes);
	table_add_number(&row, trim->now.slowdown_percent);
	table_add_number(&row, trim->now.window_ms);
	if (trim->rules->named)
		table_add(&row, trim->session.source->target.name);
	table_add(&row, reason);
	print_row(trim->printer, &row);
	free(reason);
}

static bool may_go_on(const struct trim *trim)
{
	return !stop_signal() && trim->now.state != EXITED &&
	       (!trim->rules->duration_ms || trim->now.time_ms < (double)trim->rules->duration_ms);
}

static double growth(double now, double before)
{
	return fmax(now - before, 0);
}

static void tell_window(struct trim *trim, const struct pacing_row *row)
{
	const double share = trim->pageout.share;
	double *const told_ms = &trim->told_ms[share < 1];

	if (row->window_ms <= WORTH_TELLING * *told_ms &&
	    row->window_ms >= *told_ms / WORTH_TELLING)
		return;
	*told_ms = row->window_ms;
	if (share < 1)
		tell(trim, "share", 0,
		     format("%s would cost %.0f faults a second, so only %.0f%% of what is older goes",
			    DURATION(row->window_ms), row->per_s, 100 * share));
	else
		tell(trim, "window", 0,
		     format("%s should cost %.0f faults a second", DURATION(row->window_ms),
			    row->per_s));
}

/*
 * Under a long tail of rare uses, it can be hours before any window keeps to the budget.
 * Paging out a share of the cold memory costs that share of the faults.
 */
static double affordable_share(const struct trim_rules *rules, const struct pacing_row *row)
{
	if (row->per_s <= rules->faults_per_s)
		return 1;
	if (!rules->continuous || row->window_ms < LEAST_SHARED_MS)
		return 0;
	return rules->faults_per_s / row->per_s;
}

/* Choose the window after a sample.  If no window keeps to the budget, the old one stays. */
static void choose_window(struct trim *trim)
{
	AUTO_ROWS struct curve curve = source_curve(trim->session.source);
	const struct pacing_row *row;

	pacing_update(&trim->pacing, &curve, &trim->now);
	row = pacing_choose(&trim->pacing, trim->rules->faults_per_s,
			    LEAST_INTERVALS * trim->now.interval_ms);
	trim->pageout.share = row ? affordable_share(trim->rules, row) : 0;
	if (!row || !trim->pageout.share)
		return;
	if (row->window_ms != trim->now.window_ms) {
		struct sample changed;

		source_control(trim->session.source, SET_WINDOW, (uint64_t)row->window_ms);
		source_sample(trim->session.source, &changed);
		trim->now.window_ms = changed.window_ms;
		trim->now.wss_bytes = changed.wss_bytes;
		trim->plan_steps = 0;
	}
	tell_window(trim, row);
}

/*
 * Wait for a new sample that comes at least @ms after the last, and with @whole_window also after a
 * whole window has been seen.  Return: the faults and the pressure in that time.
 */
static struct strain look(struct trim *trim, uint64_t ms, bool whole_window)
{
	const struct sample before = trim->now;
	struct sample *const now = &trim->now;
	double seconds;

	source_sample(trim->session.source, now);
	for (const double next = now->samples + 1;
	     may_go_on(trim) &&
	     (now->samples < next || now->time_ms < before.time_ms + (double)ms ||
	      (whole_window && now->state == WARMING));
	     source_sample(trim->session.source, now))
		source_wait(trim->session.source, -1, FOREVER);
	if (session_read(&trim->session))
		*now = trim->session.observation->last;
	if (trim->rules->auto_window)
		choose_window(trim);
	if (isnan(now->pressure_some_us))
		now->pressure_some_us = cgroup_account_machine_pressure_us();

	seconds = fmax(growth(now->time_ms, before.time_ms), 1) / 1000;
	return (struct strain){
		fmax(growth(now->major_faults_total, before.major_faults_total),
		     growth(now->refaults_total, before.refaults_total)) /
			seconds,
		growth(now->pressure_some_us, before.pressure_some_us) / seconds / 1e4,
	};
}

/* Return: whether it had to. */
static bool back_off(struct trim *trim, struct strain strain)
{
	const double allowed =
		trim->rules->faults_per_s * (trim->rules->auto_window ? AUTO_LEEWAY : 1);

	if (strain.faults_per_s <= trim->usual.faults_per_s + allowed &&
	    strain.stalled_percent <= trim->usual.stalled_percent + trim->rules->max_pressure) {
		trim->rate = MIN(trim->rate + trim->rules->rate / 8, trim->rules->rate);
		trim->pause_ms /= 2;
		return false;
	}
	trim->rate = MIN(MAX(trim->rate / 2, LEAST_RATE), trim->rules->rate);
	trim->pause_ms = MIN(MAX(2 * trim->pause_ms, 2UL * STEP_MS), MAX_PAUSE_MS);
	tell(trim, "back-off", 0,
	     format("%.0f refaults a second and %.1f%% pressure, from %.0f and %.1f%%; pausing for %s",
		    strain.faults_per_s, strain.stalled_percent, trim->usual.faults_per_s,
		    trim->usual.stalled_percent, DURATION(trim->pause_ms)));
	return true;
}

static void tell_what_is_left(struct trim *trim, uint64_t rss_before)
{
	const struct pageout *const pageout = &trim->pageout;

	if (pageout->needs_swap)
		tell(trim, "kept", pageout->needs_swap,
		     copy("cold, but anonymous or shared memory cannot be freed without swap"));
	if (pageout->direct_io)
		tell(trim, "kept", pageout->direct_io,
		     copy("it looks cold, but its process uses O_DIRECT, and a device's use of a buffer is not seen"));
	if (pageout->refused)
		tell(trim, "kept", pageout->refused,
		     copy("cold, but the kernel kept it: it is locked, dirty or shared, or swap is full"));
	if (!trim->pageout.dry_run)
		tell(trim, "freed", rss_before - MIN(rss_before, (uint64_t)trim->now.rss_bytes),
		     format("RSS was %s", SIZE(rss_before)));
}

static void make_plan(struct trim *trim)
{
	AUTO_ROWS struct page_runs cold = source_cold(trim->session.source);

	pageout_plan(&trim->pageout, &cold);
	trim->plan_steps = cold.count / PLAN_ROWS_PER_STEP;
}

static struct pageout_step take_step(struct trim *trim)
{
	const uint64_t duration_ms = trim->rules->duration_ms;
	const uint64_t time_left =
		duration_ms ? duration_ms - (uint64_t)trim->now.time_ms + STEP_MS : UINT64_MAX;
	struct pageout *const pageout = &trim->pageout;
	struct pageout_step step;

	if (!pageout->left || !trim->plan_steps)
		make_plan(trim);
	trim->plan_steps -= !!trim->plan_steps;
	step = pageout_some(pageout, trim->rules->dry_run ? UINT64_MAX : trim->rate,
			    deadline_in(MIN(time_left, MAX_STEP_MS)));
	if (step.asked)
		tell(trim, trim->rules->dry_run ? "would-trim" : "trim", step.asked,
		     format("unused for %s to %s; %s to go", DURATION(trim->now.window_ms),
			    DURATION(step.oldest_ms), SIZE(pageout->left)));
	if (step.cut_off && !stop_signal())
		tell(trim, "hold", 0,
		     copy("the kernel has not finished that step; the process may be stuck"));
	return step;
}

/* Return: whether there is more to do than the last pass left. */
static bool begin_pass(struct trim *trim)
{
	struct pageout *const pageout = &trim->pageout;
	uint64_t cold;

	pageout->tried.count = 0;
	pageout->swap = swap_free_bytes(&trim->session.source->target);
	make_plan(trim);
	cold = pageout->left + pageout->needs_swap + pageout->direct_io;
	trim->kept = MIN(trim->kept, cold);
	return cold >= trim->kept + WORTH_A_PASS || trim->now.time_ms >= trim->retry_ms;
}

/* Return: false if it gave up. */
static bool pass(struct trim *trim, struct strain strain)
{
	const uint64_t rss_before = (uint64_t)trim->now.rss_bytes;
	unsigned int back_offs = 0;
	bool whole = false, last_step = false;

	if (!begin_pass(trim))
		return true;
	while (may_go_on(trim) && back_offs < MAX_BACK_OFFS && !whole && trim->pageout.share) {
		AUTO char *const caveats = caveats_format(trim->now.caveats);

		if (caveats_have(trim->now.caveats, "remapped") ||
		    observation_is_blind(trim->session.observation, &trim->now)) {
			tell(trim, "hold", 0, format("memory in use may look cold: %s", caveats));
			strain = look(trim, (uint64_t)trim->now.window_ms, false);
			trim->plan_steps = 0;
			back_offs++;
		} else if (back_off(trim, strain)) {
			strain = look(trim, trim->pause_ms, false);
			trim->plan_steps = 0;
			back_offs++;
		} else {
			const struct pageout_step step = take_step(trim);

			back_offs += step.cut_off;
			/*
			 * Under a load, more memory turns cold all the time.  That is left to the
			 * next pass.
			 */
			whole = !step.asked || trim->pageout.dry_run ||
				(trim->rules->auto_window && last_step);
			last_step = !trim->pageout.left;
			if (!whole)
				strain = look(trim, STEP_MS, false);
		}
	}
	tell_what_is_left(trim, rss_before);
	trim->kept = trim->pageout.refused + trim->pageout.needs_swap + trim->pageout.direct_io;
	trim->retry_ms = trim->now.time_ms + MAX_PAUSE_MS;
	return back_offs < MAX_BACK_OFFS;
}

/* Return: whether it has been watched for a whole window, which with "auto" must keep to the budget. */
static bool warm_up(struct trim *trim)
{
	look(trim, 0, false);
	tell(trim, "watch", 0,
	     trim->rules->auto_window ?
		     format("nothing goes that would cost more than %s faults a second",
			    COUNT(trim->rules->faults_per_s)) :
		     format("nothing is cold before a whole window, %s",
			    DURATION(trim->now.window_ms)));
	trim->usual = look(trim, 0, true);
	/* Where another target samples a process too, its ages may be an interval behind ours. */
	do
		look(trim, 0, false);
	while (!trim->pageout.share && may_go_on(trim));
	return may_go_on(trim);
}

/* Takes @target over.  Return: false if it never began, or gave up. */
bool trim_target(struct target target, const struct trim_rules *rules,
		 const struct settings *settings, struct printer *printer)
{
	struct trim trim = { rules,
			     printer,
			     { .detail = WITH_ACCOUNTS, .occasional = true },
			     .rate = rules->rate,
			     .pageout = { .dry_run = rules->dry_run, .share = 1 } };
	bool done = false;

	session_begin(&trim.session, source_open(target, settings));
	if (warm_up(&trim))
		done = pass(&trim, trim.usual);
	else
		note("%s was not watched for a whole window%s, so nothing was trimmed",
		     trim.session.source->target.name,
		     rules->auto_window ? " that keeps to the budget" : "");
	while (rules->continuous && may_go_on(&trim)) {
		const struct strain strain =
			look(&trim, MAX(trim.now.window_ms / 4, STEP_MS), false);

		if (may_go_on(&trim))
			pass(&trim, strain);
		done = true;
	}
	session_end(&trim.session);
	session_free(&trim.session);
	pageout_free(&trim.pageout);
	free(trim.pacing.rows.at);
	return done;
}
