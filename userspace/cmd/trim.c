// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "cmd/measure.h"
#include "model/caveat.h"
#include "system/account.h"
#include "system/pageout.h"

#define STEP_MS 1000
#define LEAST_RATE MIB
#define MAX_PAUSE_MS 300000

/* A step that takes this long is given up. */
#define MAX_STEP_MS 30000

/* A plan is made anew for each step, unless that would take more rows a step than this. */
#define PLAN_ROWS_PER_STEP 8192

/* A single pass gives up when it has had to back off this often. */
#define MAX_BACK_OFFS 3

/* With these, memory in use can look cold. */
#define UNSAFE_CAVEATS "secondary-mmu,other-reader,metadata-limit,remapped,stalled"

static struct {
	bool continuous;
	uint64_t rate;
	double faults_per_s;
	double max_pressure;
	bool dry_run;
} own = { .rate = 128 * MIB, .faults_per_s = 100, .max_pressure = 10 };

static const struct flag flags[] = {
	{ "continuous", 'c', FLAG_SWITCH, &own.continuous, NULL, "go on until stopped" },
	{ "rate", 0, FLAG_BYTES, &own.rate, "SIZE", "page out at most this much a second" },
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N",
	  "back off when refaults rise by more" },
	{ "max-pressure", 0, FLAG_NUMBER, &own.max_pressure, "PERCENT",
	  "back off when memory stalls rise by more" },
	{ "dry-run", 0, FLAG_SWITCH, &own.dry_run, NULL,
	  "say what would be paged out, and do nothing" },
	{},
};

struct strain {
	double faults_per_s;
	double stalled_percent;
};

/**
 * struct trim - the state of the command
 * @options: the flags
 * @tracker: the target
 * @now: its latest sample, with the accounts
 * @usual: its strain before any trimming
 * @rate: bytes per second, after backing off
 * @pause_ms: the length of the last back-off; 0 after a quiet step
 * @pageout: the pass
 * @plan_steps: for how many more steps its plan is followed
 */
struct trim {
	struct options *options;
	struct tracker tracker;
	struct sample now;
	struct strain usual;
	uint64_t rate;
	uint64_t pause_ms;
	struct pageout pageout;
	uint64_t plan_steps;
};

/* Takes @reason over. */
static void tell(struct trim *trim, const char *action, uint64_t bytes, char *reason)
{
	AUTO_TABLE struct table row =
		table_new("time_ms action bytes wss_bytes rss_bytes slowdown_percent reason");

	table_add_number(&row, (double)trim->now.time_ms);
	table_add(&row, action);
	table_add_number(&row, (double)bytes);
	table_add_number(&row, (double)trim->now.wss_bytes);
	table_add_number(&row, (double)trim->now.rss_bytes);
	table_add_number(&row, trim->now.slowdown_percent);
	table_add(&row, reason);
	print_row(&trim->options->printer, &row);
	free(reason);
}

static bool may_go_on(const struct trim *trim)
{
	return !stop_signal() && trim->now.state != EXITED &&
	       (!trim->options->duration_ms || trim->now.time_ms < trim->options->duration_ms);
}

static double growth(uint64_t now, uint64_t before)
{
	return now != UNKNOWN && now > before ? (double)(now - before) : 0;
}

/* Let @ms go by, and with @warm_up a whole window, and then a sample.  Return: the strain meanwhile. */
static struct strain look(struct trim *trim, uint64_t ms, bool warm_up)
{
	const struct sample before = trim->now;
	struct sample *const now = &trim->now;
	double seconds;

	tracker_status(&trim->tracker, now);
	for (const uint64_t next = now->samples + 1;
	     may_go_on(trim) && (now->samples < next || now->time_ms < before.time_ms + ms ||
				 (warm_up && now->state == WARMING));
	     tracker_status(&trim->tracker, now))
		tracker_wait(&trim->tracker, -1);
	account_read(&trim->tracker, now);
	if (now->pressure_some_us == UNKNOWN)
		now->pressure_some_us = account_system_pressure_us();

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
	if (strain.faults_per_s <= trim->usual.faults_per_s + own.faults_per_s &&
	    strain.stalled_percent <= trim->usual.stalled_percent + own.max_pressure) {
		trim->rate = MIN(trim->rate + own.rate / 8, own.rate);
		trim->pause_ms /= 2;
		return false;
	}
	trim->rate = MIN(MAX(trim->rate / 2, LEAST_RATE), own.rate);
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
		tell(trim, "freed", rss_before - MIN(rss_before, trim->now.rss_bytes),
		     format("RSS was %s", SIZE(rss_before)));
}

static struct pageout_step take_step(struct trim *trim)
{
	const uint64_t duration_ms = trim->options->duration_ms;
	const uint64_t time_left = duration_ms ? duration_ms - trim->now.time_ms + STEP_MS :
						 UINT64_MAX;
	struct pageout *const pageout = &trim->pageout;
	struct pageout_step step;

	if (!pageout->left || !trim->plan_steps) {
		AUTO_TABLE struct table cold = tracker_table(&trim->tracker, TABLE_COLD);

		pageout_plan(pageout, &cold);
		trim->plan_steps = cold.rows / PLAN_ROWS_PER_STEP;
	}
	trim->plan_steps -= !!trim->plan_steps;
	step = pageout_some(pageout, own.dry_run ? UINT64_MAX : trim->rate,
			    deadline_in(MIN(time_left, MAX_STEP_MS)));
	if (step.asked)
		tell(trim, own.dry_run ? "would-trim" : "trim", step.asked,
		     format("unused for %s to %s; %s to go", DURATION(trim->now.window_ms),
			    DURATION(step.oldest_ms), SIZE(pageout->left)));
	if (step.cut_off && !stop_signal())
		tell(trim, "hold", 0,
		     copy("the kernel has not finished that step; the process may be stuck"));
	return step;
}

/* Return: false if it gave up. */
static bool pass(struct trim *trim, struct strain strain)
{
	const uint64_t rss_before = trim->now.rss_bytes;
	unsigned int back_offs = 0;
	bool whole = false;

	trim->pageout.tried.count = 0;
	trim->plan_steps = 0;
	trim->pageout.swap = account_swap_bytes(&trim->tracker.target);
	while (may_go_on(trim) && back_offs < MAX_BACK_OFFS && !whole) {
		AUTO char *const caveats = caveats_format(trim->now.caveats);

		if (caveats_have(trim->now.caveats, UNSAFE_CAVEATS)) {
			tell(trim, "hold", 0, format("memory in use may look cold: %s", caveats));
			strain = look(trim, trim->now.window_ms, false);
			trim->plan_steps = 0;
			back_offs++;
		} else if (back_off(trim, strain)) {
			strain = look(trim, trim->pause_ms, false);
			trim->plan_steps = 0;
			back_offs++;
		} else {
			const struct pageout_step step = take_step(trim);

			back_offs += step.cut_off;
			whole = !step.asked || trim->pageout.dry_run;
			if (!whole)
				strain = look(trim, STEP_MS, false);
		}
	}
	tell_what_is_left(trim, rss_before);
	return back_offs < MAX_BACK_OFFS;
}

static int run(struct options *options)
{
	struct trim trim = { .options = options, .rate = own.rate, .pageout.dry_run = own.dry_run };
	bool done = false;

	if (options->auto_window)
		fail_usage("trim needs to be told what cold is; --window cannot be auto");
	if (!options->interval_ms)
		options->settings.interval_ms =
			MAX(MIN(options->settings.interval_ms, options->settings.window_ms / 10),
			    MIN_INTERVAL_MS);
	measure_prepare(options, false);
	catch_stop_signals();
	tracker_start(&trim.tracker, target_resolve(options->arguments[0]), &options->settings);
	look(&trim, 0, false);
	tell(&trim, "watch", 0,
	     format("nothing is cold before a whole window, %s", DURATION(trim.now.window_ms)));
	trim.usual = look(&trim, 0, true);
	/* Where another target samples a process too, its ages may be an interval behind ours. */
	look(&trim, 0, false);

	if (may_go_on(&trim))
		done = pass(&trim, trim.usual);
	else
		note("%s was not watched for a whole window, so nothing was trimmed",
		     trim.tracker.target.name);
	while (own.continuous && may_go_on(&trim)) {
		const struct strain strain =
			look(&trim, MAX(trim.now.window_ms / 4, STEP_MS), false);

		if (may_go_on(&trim))
			pass(&trim, strain);
		done = true;
	}
	tracker_stop(&trim.tracker);
	pageout_free(&trim.pageout);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_trim = {
	.name = "trim",
	.usage = "TARGET",
	.summary = "Page out what has not been used for a window.",
	.flags = flags,
	.shared_flags = PRINTING_FLAGS "window,interval,clock,exact,pid,duration",
	.least = 1,
	.most = 1,
	.interval_ms = 1000,
	.window_ms = 120000,
	.run = run,
};
