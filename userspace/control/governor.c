// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <sys/mman.h>

#include "control/admission.h"
#include "base/error.h"
#include "base/file.h"
#include "base/spool.h"
#include "base/text.h"
#include "base/wait.h"
#include "watch/cgroup_account.h"
#include "host/cgroup.h"
#include "control/freezer.h"
#include "control/governor.h"

/* Each array has an entry for each job.  @foreign: someone else has frozen it. */
struct governor {
	struct options *options;
	const struct govern_flags *flags;
	size_t count;
	struct source **sources;
	char **directories;
	struct admission_job *jobs;
	bool *foreign;
	struct freezer freezer;
	uint64_t started_ms;
};

/* Log one action, and free @reason. */
static void tell(const struct governor *governor, size_t job, const char *action, char *reason)
{
	AUTO_TABLE struct table row =
		table_new("time_ms action need_bytes slowdown_percent cgroup reason");
	AUTO char *const deed = format(
		"%s%s",
		governor->flags->dry_run && text_list_has("freeze,thaw", action) ? "would-" : "",
		action);
	struct sample sample;

	source_sample(governor->sources[job], &sample);
	table_add_number(&row, (double)(monotonic_ms() - governor->started_ms));
	table_add(&row, deed);
	table_add_number(&row, governor->jobs[job].need);
	table_add_number(&row, sample.slowdown_percent);
	table_add(&row, governor->sources[job]->target.cgroup);
	table_add(&row, reason);
	print_row(&governor->options->printer, &row);
	free(reason);
}

static void start_job(struct governor *governor, size_t job)
{
	const char *const argument = governor->options->arguments[job];
	AUTO char *const path = format("/%s", argument);
	const struct target target =
		target_resolve(*argument == '/' || strchr(argument, ':') ? argument : path);
	AUTO char *const home = cgroup_of("self");

	if (!target.cgroup)
		fail_usage("%s is no cgroup; only a cgroup can be frozen", argument);
	if (home && cgroup_contains(target.cgroup, home))
		fail("the governor is inside %s, and would freeze itself; start it from another cgroup",
		     target.cgroup);
	for (size_t other = 0; other < job; other++) {
		const char *const earlier = governor->sources[other]->target.cgroup;

		if (cgroup_contains(earlier, target.cgroup) ||
		    cgroup_contains(target.cgroup, earlier))
			fail_usage("the jobs %s and %s overlap", earlier, target.cgroup);
	}
	governor->sources[job] = source_open(target, &governor->options->settings);
	governor->directories[job] = cgroup_directory(target.cgroup);
	governor->jobs[job] =
		(struct admission_job){ .running = true, .since = governor->started_ms };
}

static bool is_ours(const struct governor *governor, size_t job)
{
	return governor->freezer.cgroups && governor->freezer.cgroups[job].ours;
}

/* Return: whether the job has any process. */
static bool look_at(struct governor *governor, size_t index, const char *home)
{
	struct source *const source = governor->sources[index];
	struct admission_job *const job = &governor->jobs[index];
	const bool populated = cgroup_is_populated(governor->directories[index]);
	const bool foreign =
		freezer_is_foreign(governor->directories[index], is_ours(governor, index));
	const bool was_present = job->present;
	struct sample sample;

	source_sample(source, &sample);
	cgroup_account_read(source->target.cgroup, &sample);
	job->need =
		sample.wss_bytes + or_none(sample.wss_cache_bytes) + or_none(sample.kernel_bytes);
	/* The governor may have been moved since it started. */
	job->present = populated && !foreign &&
		       !(home && cgroup_contains(source->target.cgroup, home));

	if (foreign && !governor->foreign[index])
		tell(governor, index, "leave", copy("someone else has frozen it"));
	else if (was_present && !populated)
		tell(governor, index, "done", copy("it has no process left"));
	governor->foreign[index] = foreign;
	if (!job->present) {
		job->running = true;
		job->since = monotonic_ms();
	}
	return populated;
}

static double running_need(const struct governor *governor)
{
	double need = 0;

	for (size_t job = 0; job < governor->count; job++)
		if (governor->jobs[job].present && governor->jobs[job].running)
			need += governor->jobs[job].need;
	return need;
}

/* Every freeze and thaw is done before anything that could take long. */
static void enforce(struct governor *governor)
{
	AUTO bool *const thawed = allocate(governor->count, sizeof(*thawed));

	for (size_t job = 0; job < governor->count; job++) {
		struct frozen *const cgroup = &governor->freezer.cgroups[job];

		thawed[job] = governor->jobs[job].running && cgroup->ours;
		if (thawed[job])
			freezer_thaw(cgroup);
		else if (!governor->jobs[job].running)
			freezer_freeze(cgroup);
	}
	for (size_t job = 0; job < governor->count; job++) {
		if (thawed[job] && governor->jobs[job].need <= (double)governor->flags->memory) {
			AUTO_ROWS struct regions heat = source_heat(governor->sources[job]);

			freezer_load(&governor->freezer.cgroups[job], &heat);
		}
	}
}

static void decide(struct governor *governor)
{
	const uint64_t now = monotonic_ms();
	AUTO struct admission_job *const before = allocate(governor->count, sizeof(*before));

	memcpy(before, governor->jobs, governor->count * sizeof(*before));
	admission_decide(governor->jobs, governor->count, (double)governor->flags->memory, now,
			 governor->flags->turn_ms);
	if (!governor->flags->dry_run)
		enforce(governor);
	for (size_t i = 0; i < governor->count; i++) {
		const struct admission_job *const job = &governor->jobs[i];

		if (job->running == before[i].running)
			continue;
		if (job->running)
			tell(governor, i, "thaw",
			     format("it has waited %s; with it, those that run need %s of %s",
				    DURATION(now - before[i].since), SIZE(running_need(governor)),
				    SIZE(governor->flags->memory)));
		else
			tell(governor, i, "freeze",
			     format("%sthose that run need %s of %s without it",
				    now - before[i].since >= governor->flags->turn_ms ?
					    "its turn is over; " :
					    "",
				    SIZE(running_need(governor)), SIZE(governor->flags->memory)));
	}
}

/* Take turns until every job that has begun has ended. */
static void govern(struct governor *governor)
{
	const struct options *const options = governor->options;
	const uint64_t deadline = deadline_in(options->duration_ms);
	bool begun = false;

	while (sleep_until(deadline_in(options->settings.interval_ms)) &&
	       monotonic_ms() < deadline) {
		AUTO char *const home = cgroup_of("self");
		bool any = false;

		if (!governor->flags->dry_run)
			freezer_tend(&governor->freezer);
		for (size_t job = 0; job < governor->count; job++)
			any |= look_at(governor, job, home);
		decide(governor);
		if (begun && !any && !governor->flags->continuous)
			break;
		begun |= any;
	}
}

static void thaw_all(struct governor *governor)
{
	AUTO bool *const was_frozen = allocate(governor->count, sizeof(*was_frozen));

	for (size_t job = 0; job < governor->count; job++)
		was_frozen[job] = is_ours(governor, job);
	if (!governor->flags->dry_run)
		freezer_stop(&governor->freezer);
	for (size_t job = 0; job < governor->count; job++)
		if (was_frozen[job])
			tell(governor, job, "thaw", copy("the governor ends"));
}

/* Return: false if some of the log was lost. */
bool govern_jobs(struct options *options, const struct govern_flags *flags)
{
	const size_t count = options->count;
	AUTO struct source **const sources = allocate(count, sizeof(void *));
	AUTO char **const directories = allocate(count, sizeof(*directories));
	AUTO struct admission_job *const jobs = allocate(count, sizeof(*jobs));
	AUTO bool *const foreign = allocate(count, sizeof(*foreign));
	struct governor governor = { options,	  flags, count,	  sources,
				     directories, jobs,	 foreign, .started_ms = monotonic_ms() };

	/* A frozen job keeps its working set only on its own clock. */
	options->settings.cpu_clock = true;
	for (size_t job = 0; job < count; job++)
		start_job(&governor, job);

	catch_stop_signals();
	if (!flags->dry_run) {
		/* A governor that is stopped, or is itself paged out, takes no turns. */
		signal(SIGTSTP, SIG_IGN);
		signal(SIGTTOU, SIG_IGN);
		mlockall(MCL_CURRENT | MCL_ONFAULT);
		freezer_start(&governor.freezer, directories, count, options->settings.interval_ms);
	}
	spool_start();
	govern(&governor);

	thaw_all(&governor);
	for (size_t job = 0; job < count; job++) {
		source_close(sources[job]);
		free(directories[job]);
	}
	return spool_stop();
}
