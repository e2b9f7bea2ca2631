// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/text.h"
#include "cli/measure.h"
#include "cli/wrap.h"
#include "gate/gate.h"
#include "gate/jobs.h"
#include "gate/result.h"
#include "model/caveat.h"

#define DEFAULT_TOLERANCE_PERCENT 10
/* The libraries of a small program differ by almost this much from run to run. */
#define LEAST_DEFAULT_TOLERANCE (1.0 * MIB)

/* A short command may free its memory before it exits, so the module's samples come fast at first. */
#define QUICK_START_MS 500

/**
 * struct gate - what is kept beside the samples
 * @wrap: the command and its watch
 * @jobs: how its processes overlap
 * @exits: the last of them to have ended
 * @maps: the mappings when the most was resident
 * @maps_bytes: how much they add up to
 * @reading_maps: throttles the reading of them
 * @machine_bytes: the shared memory of the whole machine before the command began
 */
struct gate {
	struct wrap wrap;
	struct jobs jobs;
	struct exits exits;
	struct maps maps;
	double maps_bytes;
	struct throttle reading_maps;
	double machine_bytes;
};

static void read_maps_near_peak(struct gate *gate)
{
	const struct peak *const peak = &gate->wrap.session.accountant.peak;
	struct maps maps;
	double bytes = 0;

	if (tally_footprint(&peak->now) < 0.9 * tally_footprint(&peak->largest) ||
	    gate->maps_bytes > 0.98 * (tally_footprint(&peak->now) - peak->now.unmapped) ||
	    !throttle_begin(&gate->reading_maps))
		return;
	maps = source_maps(gate->wrap.session.source);
	throttle_end(&gate->reading_maps, BACKGROUND_SHARE);
	vector_for_each(mapping, &maps)
		bytes += mapping->rss_bytes;
	bytes = fmin(bytes, tally_footprint(&peak->now));
	rows_free(bytes > gate->maps_bytes ? &gate->maps : &maps);
	if (bytes > gate->maps_bytes) {
		gate->maps = maps;
		gate->maps_bytes = bytes;
	}
}

static void watch(struct gate *gate, struct options *options, bool as_root)
{
	struct wrap *const wrap = &gate->wrap;
	const uint64_t interval_ms = options->settings.interval_ms;
	bool is_quick = options->settings.source == SOURCE_MODULE && !options->interval_ms &&
			options->settings.window_ms <=
				MIN_INTERVAL_MS * (uint64_t)MAX_WINDOW_INTERVALS;

	wrap_catch_brief_peaks(options);
	options->settings.interval_ms = is_quick ? MIN_INTERVAL_MS : interval_ms;
	wrap->session.detail = WITH_ACCOUNTS;
	gate->machine_bytes = tmpfs_machine_bytes();
	gate->reading_maps.credit_ms = 20;
	wrap_begin(wrap, options, as_root);
	child_release(wrap->child);
	while (wrap_next_sample(wrap)) {
		jobs_add(&gate->jobs, &wrap->session.accountant.peak.now);
		read_maps_near_peak(gate);
		if (is_quick && !wrap->last_sample &&
		    wrap->session.observation->last.time_ms >= QUICK_START_MS) {
			source_control(wrap->session.source, SET_INTERVAL, interval_ms);
			is_quick = false;
		}
	}
	gate->exits = source_exits(wrap->session.source);
	wrap_end(wrap, options);
}

static void check(struct result *result, const char *flag, const char *figure, double bytes,
		  double limit)
{
	if (limit)
		*vector_push(&result->checks) = (struct check){ flag, figure, floor(limit), bytes };
}

static void check_baseline(struct result *result, struct baseline baseline,
			   double tolerance_percent)
{
	const double footprint = result->ledger.footprint.low;
	const double bytes = baseline.worst_overlap ? result->worst_overlap : footprint;
	const double before = baseline.worst_overlap ?: baseline.footprint;
	const double allowed = tolerance_percent ? before * tolerance_percent / 100 :
						   fmax(before * DEFAULT_TOLERANCE_PERCENT / 100,
							LEAST_DEFAULT_TOLERANCE);

	check(result, "baseline", bytes > footprint ? "worst overlap" : "footprint", bytes,
	      before + allowed);
}

/* One line, and only if what was not seen may matter.  It changes no figure. */
static void tell_what_was_not_seen(const struct gate *gate, const struct result *result)
{
	const struct bounds footprint = result->ledger.footprint;
	const struct observation *const observation = result->observation;
	const double ours = or_none(observation->last.tmpfs_bytes);
	const double untraced =
		fmin(tmpfs_machine_bytes() - gate->machine_bytes, observation->last.written_bytes) -
		ours;
	const double least = fmax(footprint.low / 10, 4 * MIB);

	if (observation->last.written_bytes > least && untraced > least)
		note("not counted: %s came into tmpfs meanwhile, but the command was not seen with those files",
		     SIZE(untraced));
	else if (footprint.high - footprint.low > least)
		note("not counted: up to %s more may have come and gone between two samples",
		     SIZE(footprint.high - footprint.low));
	else if (observation->last.source == SOURCE_MODULE &&
		 caveats_have(observation->caveats, "short-lived,stalled,metadata-limit"))
		note("not counted: some processes could not be sampled, and only the largest of those is known");
}

static void suggest_next_step(char *const *command)
{
	AUTO char *const words = text_for_shell(command);

	note("to see which line holds the peak, run: wsest cold --peak -- %s", words);
}

/* Return: the status to exit with. */
int gate_run(struct options *options, const struct gate_flags *flags)
{
	struct outfile *const result_file = flags->result ? outfile_open(flags->result) : NULL;
	const struct baseline baseline = flags->baseline ? result_load(flags->baseline) :
							   (struct baseline){};
	struct gate gate = {};
	const struct tally *const largest = &gate.wrap.session.accountant.peak.largest;
	struct result result = {};
	const struct ledger *const ledger = &result.ledger;

	measure_prepare(options, options->output);
	watch(&gate, options, flags->as_root);
	result.observation = gate.wrap.session.observation;
	result.ledger = ledger_make(result.observation, DEFAULT_FAULTS_PER_S);
	result.worst_overlap = fmax(fmax(jobs_worst_overlap(&gate.jobs),
					 jobs_worst_of_exits(largest, &gate.exits)),
				    ledger->footprint.low);
	result.status = child_status(gate.wrap.child);
	result.commands = breakdown_by_command(largest, ledger->footprint.low);
	result.mappings = breakdown_by_mapping(largest, &gate.maps, ledger->footprint.low,
					       ledger->peak_wss.value);

	check(&result, "max-wss", "peak WSS", ledger->peak_wss.value, (double)flags->max_wss);
	check(&result, "max-rss", "peak RSS", ledger->peak_rss, (double)flags->max_rss);
	check(&result, "max-footprint", "footprint", ledger->footprint.low,
	      (double)flags->max_footprint);
	if (flags->baseline)
		check_baseline(&result, baseline, flags->tolerance_percent);
	tell_what_was_not_seen(&gate, &result);
	result_print(&result, &options->printer);
	if (!result_passes(&result))
		suggest_next_step(options->arguments);
	if (result_file)
		result_save(&result, result_file);
	return gate.wrap.status ?: result_passes(&result) ? EXIT_SUCCESS : EXIT_FAILURE;
}
