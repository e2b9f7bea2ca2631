// SPDX-License-Identifier: GPL-2.0
#include "base/stats.h"
#include "target/figures.h"
#include "target/sampler.h"

/* How long a sample may sleep for one mmap lock, and for all of them together. */
#define LOCK_TIMEOUT ((struct wsest_lock_timeout){ 20 * NSEC_PER_MSEC, 100 * NSEC_PER_MSEC })

/* A sample waits for new members to be attached, and looks again after these times. */
#define MAX_GATHER_NS (50 * NSEC_PER_MSEC)
#define MIN_POLL_NS (250 * NSEC_PER_USEC)
#define MAX_POLL_NS (20 * NSEC_PER_MSEC)

/* Samples begin on a grid of about this many to an interval, so that targets share a wakeup. */
#define GRID_STEPS 16
#define MAX_GRID_NS (50 * NSEC_PER_MSEC)

/* To widen a group's subset, every member is walked again.  So that waits this long for each member. */
#define FRAMES_WAIT_NS (10 * NSEC_PER_MSEC)

/* Samples are planned at most so many intervals apart. */
#define MAX_PACE 64

static struct wsest_sample samples[WSEST_WORKERS];

static atomic_t samplers;
static DECLARE_WAIT_QUEUE_HEAD(all_gone);

static u64 bill(struct wsest_target *target, struct wsest_worker *worker)
{
	const u64 cost = wsest_worker_bill(worker);

	WRITE_ONCE(target->sampler.cpu_ns, target->sampler.cpu_ns + cost);
	return cost;
}

static u64 due_time(const struct wsest_target *target)
{
	return target->sampler.last + READ_ONCE(target->sampler.period);
}

static u64 wake_time(const struct wsest_target *target)
{
	const u64 grid = min_t(u64, wsest_target_interval(target) / GRID_STEPS, MAX_GRID_NS);

	return DIV64_U64_ROUND_UP(due_time(target), grid) * grid;
}

/* Between samples: attach to newcomers if they take a last sample, and forget those that died. */
static void attach_newcomers(struct wsest_target *target, struct wsest_worker *worker)
{
	const bool now = target->members.at_exit && wsest_budget_allows_early_attach();
	struct wsest_lock_timeout timeout = LOCK_TIMEOUT;

	wsest_links_update(&target->links, target->sampler.last,
			   now ? WSEST_LINK_BETWEEN_SAMPLES : WSEST_LINK_LATER);
	wsest_links_reap(&target->links, &timeout);
	wsest_budget_charge_early_attach(bill(target, worker));
}

/* Before a sample: link every member. */
static void gather_members(struct wsest_target *target, bool first)
{
	struct wsest_members *const members = &target->members;
	const bool lost = xchg(&members->lost, false);
	struct wsest_lock_timeout timeout = LOCK_TIMEOUT;
	int news;

	wsest_scope_follow_path(&members->scope);
	news = wsest_hooks_follow_scope(&target->sampler.hooks);
	if (lost || news < 0)
		target->links.caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
	/* One process by itself may have no hook to tell of its exec. */
	if (first || lost || news || members->scope.type == WSEST_PROCESS)
		wsest_members_search(members);
	wsest_links_update(&target->links, target->sampler.last, WSEST_LINK_FOR_SAMPLE);
	if (!members->at_exit)
		wsest_links_reap(&target->links, &timeout);
}

/* A group can count a shared page once only if all its members count that page. */
static void fit_frames(struct wsest_target *target, u64 now)
{
	struct wsest_sampler *const sampler = &target->sampler;
	struct wsest_frames *const frames = target->inbox.frames;

	lockdep_assert_held(&target->inbox.lock);

	if (!frames || wsest_subset_equal(frames->subset, sampler->counted) ||
	    (wsest_subset_covers(sampler->counted, frames->subset) && now < sampler->frames_wait))
		return;
	wsest_frames_restart(frames, sampler->counted);
	sampler->frames_wait = now + target->links.count * FRAMES_WAIT_NS;
}

/* Bring every member up to time @now, and add them up. */
static void sample_members(struct wsest_target *target, struct wsest_sample *sample, u64 now)
{
	const u64 period = READ_ONCE(target->sampler.period);
	struct wsest_inbox *const inbox = &target->inbox;
	struct wsest_window window;

	mutex_lock(&inbox->lock);
	window = inbox->window;
	fit_frames(target, now);
	mutex_unlock(&inbox->lock);

	sample->turn =
		(struct wsest_turn){ now, window, wsest_inbox_frame_subset(inbox), LOCK_TIMEOUT };
	wsest_bit_budget_begin(&target->links.bit_budget, now - target->sampler.last,
			       max(div64_u64(period, target->sampler.pace * window.unit), 1ULL),
			       window.length);
	wsest_totals_begin(&sample->adder, &target->links, &window, &sample->ages,
			   &sample->scratch);
	wsest_links_sample(&target->links, &sample->turn, target->sampler.last, wsest_totals_add,
			   &sample->adder);
	if (inbox->frames) {
		mutex_lock(&inbox->lock);
		wsest_histogram_extend(&inbox->frames->map.histogram, now, 0);
		mutex_unlock(&inbox->lock);
	}
	wsest_totals_finish(&sample->adder);
	wsest_links_reap(&target->links, &sample->turn.timeout);
	target->sampler.last = now;
	target->sampler.counted = sample->adder.error.counted;
	WRITE_ONCE(target->sampler.cpu_ns, target->sampler.cpu_ns + sample->turn.cost_ns);
}

/* The first walk costs far more than later ones, and comes once, so the CPU budget leaves it out. */
static void prime(struct wsest_target *target, struct wsest_worker *worker)
{
	struct wsest_sample *const sample = &samples[worker->index];

	sample_members(target, sample, target->started);
	mutex_lock(&target->lock);
	wsest_figures_take_totals(target, sample);
	mutex_unlock(&target->lock);
	bill(target, worker);
	complete_all(&target->sampler.primed);
}

/*
 * A sample that is about on time bears the time at which it was due, so that ages
 * are whole intervals and a window's edge cuts through none of them.
 */
static u64 sample_time(u64 last, u64 interval)
{
	return last +
	       max(div64_u64(ktime_get_ns() - last + interval / 4, interval), 1ULL) * interval;
}

/*
 * A target that cannot afford every page at its interval is sampled less often, down to twice a
 * window, before it is thinned.  The pace divides the window if it can, so that no age is cut.
 */
static u64 choose_pace(const struct wsest_target *target)
{
	const u64 unit = target->window.unit, intervals = div64_u64(target->window.length, unit);
	const u64 most = min3(div64_u64(target->settings.max_interval_ms * NSEC_PER_MSEC, unit),
			      intervals / 2, (u64)MAX_PACE);
	u64 pace =
		DIV64_U64_ROUND_UP(wsest_bit_budget_exact_period(&target->links.bit_budget), unit);

	lockdep_assert_held(&target->lock);
	while (pace && pace < most && intervals % pace)
		pace++;
	return max(min(pace, most), 1ULL);
}

/* Return: false once the target has no members and can get none. */
static bool take_sample(struct wsest_target *target, struct wsest_worker *worker)
{
	struct wsest_sampler *const sampler = &target->sampler;
	struct wsest_sample *const sample = &samples[worker->index];
	const u64 interval = wsest_target_interval(target);
	const u64 period = READ_ONCE(target->sampler.period);
	const u64 now = sample_time(sampler->last, interval);
	const u64 elapsed = now - sampler->last, planned = sampler->pace * interval;
	bool gone;

	if (elapsed > period)
		wsest_stat_add(WSEST_STAT_OVERRUNS, 1);
	sample_members(target, sample, now);
	gone = wsest_members_gone(&target->members);

	mutex_lock(&target->lock);
	/*
	 * One missed turn is only jitter, and raises no caveat unless it is long beside the window.
	 */
	if ((period > planned && period > target->window.length / WSEST_CAVEAT_SHARE) ||
	    (target->timeline.history.last && elapsed > 2 * planned &&
	     elapsed > target->window.length / 4))
		sample->turn.caveats |= BIT(WSEST_CAVEAT_STRETCHED);
	if (!gone || sample->adder.totals.processes)
		wsest_figures_update(target, sample);
	target->figures.exited = gone;
	sampler->pace = choose_pace(target);
	mutex_unlock(&target->lock);
	wake_up_interruptible_all(&target->readers);

	sampler->cost_ns += bill(target, worker) + sample->turn.cost_ns;
	/* The first walk is paid once; see prime().  A new interval, written meanwhile, wins. */
	cmpxchg64(&sampler->period, period,
		  sample->turn.first_walk ? sampler->pace * interval :
					    wsest_budget_charge(&sampler->budget, sampler->cost_ns,
								sampler->pace * interval));
	return !gone;
}

static void release_work(struct work_struct *work)
{
	struct wsest_target *const target =
		container_of(to_rcu_work(work), struct wsest_target, sampler.release);

	mutex_lock(&target->lock);
	wsest_target_free_ages(target);
	mutex_unlock(&target->lock);
	wsest_target_put(target);
	if (atomic_dec_and_test(&samplers))
		wake_up(&all_gone);
}

static u64 finish(struct wsest_target *target, struct wsest_worker *worker)
{
	struct wsest_sampler *const sampler = &target->sampler;
	struct wsest_lock_timeout timeout = LOCK_TIMEOUT;

	wsest_budget_leave(&sampler->budget);
	wsest_links_clear(&target->links, &timeout);
	complete_all(&sampler->primed);
	complete_all(&sampler->stopped);
	wsest_hooks_remove(&sampler->hooks);
	bill(target, worker);
	queue_rcu_work(wsest_deferred_work, &sampler->release);
	return WSEST_JOB_DONE;
}

static u64 run_sampler(struct wsest_job *job, struct wsest_worker *worker)
{
	struct wsest_target *const target = container_of(job, struct wsest_target, sampler.job);
	struct wsest_sampler *const sampler = &target->sampler;
	const bool first = !completion_done(&sampler->primed);
	const u64 now = ktime_get_ns();
	u64 waited;

	if (READ_ONCE(sampler->stopping))
		return finish(target, worker);

	if (!sampler->gathering_since && (first || now >= due_time(target))) {
		sampler->gathering_since = now;
		sampler->cost_ns = 0;
		gather_members(target, first);
	} else if (!first && !list_empty(&target->members.changed)) {
		attach_newcomers(target, worker);
	}
	if (!sampler->gathering_since)
		return wake_time(target);

	/* Give the worker back while new members are attached.  Only the first walk needs all. */
	waited = now - sampler->gathering_since;
	if ((first || waited < min_t(u64, wsest_target_interval(target) / 4, MAX_GATHER_NS)) &&
	    wsest_links_are_attaching(&target->links)) {
		sampler->cost_ns += bill(target, worker);
		return ktime_get_ns() + clamp_t(u64, waited, MIN_POLL_NS, MAX_POLL_NS);
	}

	sampler->gathering_since = 0;
	if (first)
		prime(target, worker);
	else if (!take_sample(target, worker))
		return finish(target, worker);
	return wake_time(target);
}

/* Once @target->sampler.primed is complete, every use counts. */
int wsest_sampler_start(struct wsest_target *target)
{
	struct wsest_sampler *const sampler = &target->sampler;
	int error;

	wsest_job_init(&sampler->job, run_sampler);
	init_completion(&sampler->primed);
	init_completion(&sampler->stopped);
	INIT_RCU_WORK(&sampler->release, release_work);
	sampler->last = target->started;
	sampler->pace = 1;
	error = wsest_hooks_add(&sampler->hooks, &target->members);
	if (error)
		return error;

	kref_get(&target->ref);
	atomic_inc(&samplers);
	wsest_budget_join(&sampler->budget);
	wsest_job_start(&sampler->job);
	return 0;
}

/* Call this when the interval has changed. */
void wsest_sampler_reschedule(struct wsest_target *target)
{
	wsest_job_kick(&target->sampler.job);
}

/* Does not wait; @target->sampler.stopped tells when the members are as they were. */
void wsest_sampler_stop(struct wsest_target *target)
{
	WRITE_ONCE(target->sampler.stopping, true);
	wsest_job_kick(&target->sampler.job);
}

/* Call this after every target has been stopped. */
void wsest_sampler_wait_until_all_gone(void)
{
	wait_event(all_gone, !atomic_read(&samplers));
}
