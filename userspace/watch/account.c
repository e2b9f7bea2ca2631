// SPDX-License-Identifier: GPL-2.0
#include <sys/resource.h>
#include <unistd.h>

#include "base/file.h"
#include "host/census.h"
#include "host/cgroup.h"
#include "host/child.h"
#include "host/inode.h"
#include "host/process.h"
#include "host/witness.h"
#include "watch/account.h"
#include "model/caveat.h"
#include "watch/cgroup_account.h"
#include "watch/old_peak.h"
#include "watch/read_reuse.h"

#define PERIOD_MS 250
/* A reading is put off only once the readings have used so much more than their share of a CPU, so one slow one leaves no gap. */
#define CREDIT_MS 200

static uint64_t machine_kills(void)
{
	AUTO char *const counts = file_read("/proc", "vmstat");

	return file_key(counts, "oom_kill");
}

/* @command: the words of one that has yet to run, or NULL. */
void accountant_start(struct accountant *accountant, char *const *command)
{
	AUTO char *const home = command ? cgroup_of("self") : NULL;

	*accountant = (struct accountant){ command, .stepping.credit_ms = CREDIT_MS,
					   .reading.credit_ms = CREDIT_MS };
	accountant->probes.files.began_unix_ms = inode_clock_ms();
	sample_clear(&accountant->figures);
	sample_clear(&accountant->before);
	if (!command)
		return;
	tmpfs_follow_command(&accountant->tmpfs, command);
	accountant->machine_kills = machine_kills();
	if (home)
		cgroup_account_read(home, &accountant->before);
}

static double sum_at(const struct accounts *members, size_t offset)
{
	double sum = 0;

	vector_for_each(member, members)
		sum += *(const double *)((const char *)member + offset);
	return sum;
}

#define sum_of(members, key) sum_at(members, offsetof(struct account, key))

/* Members may share these pages, so only what their other memory cannot explain is taken. */
static double hugetlb_bytes(const struct accounts *members, const struct sample *sample)
{
	return fmin(sum_of(members, hugetlb_bytes),
		    members->count == 1 ?
			    INFINITY :
			    less(sample->rss_anon_bytes, sum_of(members, anon_bytes)) +
				    less(sample->rss_shmem_bytes, sum_of(members, shmem_bytes)));
}

/* Return: the processes that have ended since the last call. */
static struct exits read_exits(struct accountant *accountant, struct source *source)
{
	struct exits exits = accountant->is_command ? source_exits(source) : (struct exits){};

	if (vector_keep_if(row, &exits, row->number > accountant->exits_read))
		accountant->exits_read = vector_last(&exits)->number;
	return exits;
}

/* The kernel remembers the largest of all processes that a command has waited for, however short its life. */
static void count_the_ended(struct accountant *accountant, const struct sample *sample)
{
	struct rusage ended;

	if (sample->state == EXITED && child_status(child_await()) == 128 + SIGKILL &&
	    !accountant->has_cgroup && machine_kills() > accountant->machine_kills)
		accountant->figures.oom_kills_total = 1;
	getrusage(RUSAGE_CHILDREN, &ended);
	peak_raise_mark(&accountant->peak, (double)ended.ru_maxrss * KIB);
}

static bool follows_files(const struct accountant *accountant)
{
	return accountant->follows_reads && (accountant->probes_share || !accountant->has_cgroup);
}

/* Where the source does not age the page cache that is read, probes measure it, or else all that was read may be needed. */
static void follow_reads(struct accountant *accountant, const struct sample *sample, bool at_once)
{
	struct sample *const figures = &accountant->figures;
	const bool is_short = caveats_have(sample->caveats, "reclaim") ||
			      figures->limit_hits_total > accountant->limit_hits;
	struct read_reuse reuse = { .high = caveats_have(sample->caveats, "file-io") ?
						    sample->read_bytes :
						    figures->read_reuse_high_bytes };

	/* The module ages what is read, but sees no write, so a file that is read back looks new to it. */
	if (!isnan(sample->wss_cache_bytes)) {
		figures->read_reuse_high_bytes =
			follows_files(accountant) ? probes_spilled_bytes(&accountant->probes) : NAN;
		return;
	}
	if (follows_files(accountant)) {
		const double share = is_short ? 0 : accountant->probes_share;

		/* The estimate changes only with a round, and the first is of nothing. */
		if (!probes_step(&accountant->probes, sample, share) && !at_once &&
		    !isnan(figures->read_reuse_bytes))
			return;
		reuse = read_reuse_estimate(&accountant->probes, sample, sample->state == EXITED);
	}
	/* A cgroup has all the cache that it has brought in, but files that are known to be read may be charged to another. */
	if (accountant->has_cgroup)
		reuse.high = fmax(fmin(or_none(reuse.high),
				       fmax(figures->unmapped_cache_bytes, reuse.cached)),
				  reuse.low);
	else if (isnan(figures->charge_bytes))
		figures->cache_bytes = fmax(reuse.cached, fmin(or_none(sample->disk_read_bytes),
							       sample->read_bytes));
	figures->read_reuse_bytes = reuse.low;
	figures->read_reuse_high_bytes = reuse.high;
}

static void read_processes(struct accountant *accountant, struct source *source,
			   const struct sample *sample)
{
	struct sample *const figures = &accountant->figures, now = *sample;
	const bool has_news = sample->exits_total > (double)accountant->exits_read;
	/* The exits come first, so that a process is never in both tables with two different sizes. */
	AUTO_ROWS struct exits exits = has_news ? read_exits(accountant, source) : (struct exits){};
	AUTO_ROWS struct accounts members = source_accounts(source);
	const struct peak *const peak = &accountant->peak;
	const bool needs_scan = accountant->is_command ||
				(source->target.pid && !accountant->has_cgroup);

	now.hugetlb_bytes = figures->hugetlb_bytes = hugetlb_bytes(&members, sample);
	figures->hugetlb_charged_bytes = cgroup_charges_hugetlb() ? figures->hugetlb_bytes : 0;
	now.unseen_bytes = accountant->unseen_bytes;
	accountant->unseen_bytes = 0;
	if (needs_scan)
		tmpfs_update(&accountant->tmpfs, &members, or_none(sample->written_bytes));
	peak_step(&accountant->peak, &now, &members, &exits,
		  needs_scan ? &accountant->tmpfs : &(struct tmpfs){});
	if (accountant->is_command) {
		count_the_ended(accountant, sample);
		figures->peak_footprint_bytes = tally_footprint(&peak->largest);
		figures->peak_unseen_bytes = peak->held_bound - peak->held;
	}
	figures->held_bytes = tally_held(&peak->now);
	figures->tmpfs_bytes = peak->now.tmpfs;
	figures->peak_held_bytes = less(peak->held, figures->lazy_free_bytes);
	if (follows_files(accountant))
		read_files_follow(&accountant->probes.files, &members, sample->time_ms,
				  sample->read_bytes);
	if (accountant->has_cgroup)
		return;
	figures->kernel_bytes = sum_of(&members, page_table_bytes);
	/* Members may share these, and a range can be locked before it is resident. */
	figures->locked_bytes = fmin(sum_of(&members, locked_bytes), sample->rss_bytes);
	figures->major_faults_total = sum_of(&members, major_faults_total);
	figures->unattributed_bytes = accountant->is_command ? accountant->tmpfs.buffer_bytes : NAN;
}

/* A command's processes come and go too fast for any list, but each has its parent in the cgroup. */
static bool is_of_command(const struct pids *cgroup, pid_t pid)
{
	struct process_stat stat;

	return pid == getpid() || (pid && (!process_read_stat(pid, &stat) ||
					   (stat.parent != 1 && pids_have(cgroup, stat.parent))));
}

/* Whether the cgroup @path holds the target, and nothing else but wsest if that wraps it. */
static bool is_all_theirs(const struct accountant *accountant, const char *path)
{
	const struct tally *const members = &accountant->peak.now;
	const struct pids pids = cgroup_is_leaf(path) ? cgroup_processes(path) : (struct pids){};
	bool is_theirs = pids.all.count &&
			 (accountant->is_command || pids.all.count == members->holders.count);

	vector_for_each(pid, &pids.all)
		is_theirs = is_theirs && (tally_find(members, *pid) || *pid == witness_pid() ||
					  (accountant->is_command && is_of_command(&pids, *pid)));
	free(pids.all.at);
	return is_theirs;
}

/* Neither wsest nor what the cgroup has had before will be there when the command runs by itself. */
static void keep_to_command(struct accountant *accountant, struct sample *figures)
{
	AUTO char *const status = file_read("/proc/self", "status");
	const double own = (double)file_key(status, "RssAnon");
	const struct sample *const before = &accountant->before;

	figures->charge_bytes = less(figures->charge_bytes, own);
	figures->charge_anon_bytes = less(figures->charge_anon_bytes, own);
	/* A peak that moves is taken for a new one, so it must not follow what wsest holds later. */
	if (figures->peak_charge_bytes >
	    fmax(before->peak_charge_bytes, accountant->whole_peak_charge)) {
		accountant->whole_peak_charge = figures->peak_charge_bytes;
		accountant->peak_charge = less(figures->peak_charge_bytes, own);
	}
	figures->peak_charge_bytes = accountant->peak_charge ?: NAN;
	figures->oom_kills_total = less(figures->oom_kills_total, before->oom_kills_total);
	figures->limit_hits_total = less(figures->limit_hits_total, before->limit_hits_total);
}

/* This walks the page tables, which alone tell whether a page was written after it was freed. */
static double lazy_free_bytes(struct source *source)
{
	AUTO_ROWS struct lazy_free members = source_lazy_free(source);
	double sum = 0;

	vector_for_each(member, &members)
		sum += member->lazy_free_bytes;
	return sum;
}

static void read_cgroup(struct accountant *accountant, struct source *source,
			const struct sample *sample)
{
	const struct target *const target = &source->target;
	struct sample *const figures = &accountant->figures;
	AUTO char *const home = accountant->is_command ? cgroup_of("self") : target_cgroup(target);
	const struct pids unwatched = target_unwatched(target);
	const double refaults = figures->refaults_total;
	double lazy_at_most = INFINITY;

	figures->unwatched_processes = (double)unwatched.all.count;
	free(unwatched.all.at);
	accountant->limit_hits = figures->limit_hits_total;
	if (home && (!target->pid || is_all_theirs(accountant, home)))
		lazy_at_most = cgroup_account_read(home, figures);
	accountant->has_cgroup = isfinite(lazy_at_most);
	/* A probe that returns is a refault to the kernel, but no sign that memory is short. */
	if (accountant->has_cgroup && accountant->probes.drops)
		figures->refaults_total =
			fmax(refaults, less(figures->refaults_total, accountant->probes.drops));
	if (accountant->has_cgroup && accountant->is_command)
		keep_to_command(accountant, figures);
	if (accountant->has_cgroup && !accountant->is_command &&
	    isnan(figures->peak_kept_bound_bytes))
		figures->peak_kept_bound_bytes =
			old_peak_bound(home, &accountant->peak.now, figures);
	figures->lazy_free_bytes = lazy_at_most < MIB ? 0 : lazy_free_bytes(source);
	figures->peak_held_bytes = less(accountant->peak.held, figures->lazy_free_bytes);
}

/*
 * Fill in the ACCOUNT fields of a sample that a source has given.  The accounts of a large group take
 * long to read, so unless they are wanted @at_once, it may get those of an earlier sample.
 */
void accountant_add(struct accountant *accountant, struct source *source, struct sample *sample,
		    bool at_once)
{
	const bool is_command = accountant->is_command;
	/* Only a command's accounts can still be read once it has ended. */
	const bool is_open = is_command || sample->state != EXITED;
	const bool is_due = sample->time_ms >= accountant->due_ms;
	/* It may have been OOM-killed, and then its cgroup is about to be removed. */
	const bool is_last = !sample->processes && accountant->peak.now.holders.count;

	at_once |= is_last || (is_command && sample->state == EXITED);
	accountant->unseen_bytes += or_none(sample->unseen_bytes);
	if (is_open &&
	    ((throttle_begin(&accountant->stepping) && (is_due || is_command)) || at_once)) {
		read_processes(accountant, source, sample);
		throttle_end(&accountant->stepping,
			     is_command ? FOREGROUND_SHARE : BACKGROUND_SHARE);
		if ((throttle_begin(&accountant->reading) && is_due) || at_once) {
			read_cgroup(accountant, source, sample);
			throttle_end(&accountant->reading, BACKGROUND_SHARE);
			accountant->due_ms = sample->time_ms +
					     (is_command && accountant->has_cgroup ? 0 : PERIOD_MS);
		}
	}
	/* The probes have a budget of their own, so they never wait for the accounts. */
	if (is_open && accountant->follows_reads)
		follow_reads(accountant, sample, at_once);
#define KEEP(key)
#define COPY(key) sample->key = accountant->figures.key;
	NUMBER_FIELDS(KEEP, COPY)
	if (is_command)
		sample->peak_rss_bytes = accountant->peak.resident + or_none(sample->hugetlb_bytes);
}

/* Call this between the samples, to find the files that are read.  Return: when to call it again. */
uint64_t accountant_look(struct accountant *accountant)
{
	return follows_files(accountant) ? read_files_look(&accountant->probes.files) : FOREVER;
}

void accountant_free(struct accountant *accountant)
{
	peak_free(&accountant->peak);
	tmpfs_free(&accountant->tmpfs);
	probes_free(&accountant->probes);
}
