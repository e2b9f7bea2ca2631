// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/kcmp.h>
#include <math.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/file.h"
#include "base/units.h"
#include "base/wait.h"
#include "model/sample.h"
#include "source/proc/member.h"

/* The counts of a process that does not run change only by reclaim, so they are read this seldom. */
#define SLEEPER_POLL_MS 5000

/* Return: false if it has no memory, as when it is exiting. */
static bool read_counts(pid_t pid, pid_t task, struct counts *counts)
{
	static const char *const io_keys[IO_KINDS] = { "rchar", "wchar", "read_bytes",
						       "write_bytes" };
	AUTO char *const directory = format("/proc/%d", task);
	AUTO char *const status = file_read(directory, "status");
	AUTO char *const io = file_read(directory, "io");

	if (!file_key(status, "VmSize"))
		return false;
	counts->account = (struct account){
		.pid = pid,
		.page_table_bytes = (double)file_key(status, "VmPTE"),
		.locked_bytes = (double)file_key(status, "VmLck"),
		.hugetlb_bytes = (double)file_key(status, "HugetlbPages"),
		.major_faults_total = (double)counts->stat.major_faults,
		.faults_total = (double)counts->stat.faults,
		.anon_bytes = (double)file_key(status, "RssAnon"),
		.shmem_bytes = (double)file_key(status, "RssShmem"),
		.file_bytes = (double)file_key(status, "RssFile"),
		.swap_bytes = (double)file_key(status, "VmSwap"),
		.peak_rss_bytes = (double)file_key(status, "VmHWM"),
	};
	for (enum io kind = 0; kind < IO_KINDS; kind++)
		counts->io[kind] = (double)file_key(io, io_keys[kind]);
	return true;
}

/* Return: false if it has ended.  It then has its last page faults, if it is still a zombie. */
bool member_poll(struct proc_member *member)
{
	const uint64_t cpu_ns = process_cpu_ns(member->pid), now_ms = monotonic_ms();
	struct process_stat stat;

	if (cpu_ns && cpu_ns == member->now.cpu_ns && now_ms < member->polled_ms + SLEEPER_POLL_MS)
		return true;
	if (!process_read_stat(member->pid, &stat) ||
	    (member->polled_ms && stat.start != member->now.stat.start))
		return false;
	member->polled_ms = now_ms;
	member->now.stat = stat;
	member->now.cpu_ns = MAX(cpu_ns, member->now.cpu_ns);
	member->task = stat.is_zombie ? process_other_thread(member->pid) : member->pid;
	return member->task && read_counts(member->pid, member->task, &member->now);
}

/* A look that is much cheaper than a poll.  Return: whether it has faulted, written or ended since the latest of those. */
bool member_has_news(const struct proc_member *member)
{
	AUTO char *const directory = format("/proc/%d", member->task);
	AUTO char *io = NULL;
	struct process_stat stat;

	if (process_cpu_ns(member->pid) == member->now.cpu_ns)
		return false;
	if (!process_read_stat(member->pid, &stat) || stat.faults != member->now.stat.faults ||
	    stat.is_zombie != member->now.stat.is_zombie)
		return true;
	io = file_read(directory, "io");
	return (double)file_key(io, "wchar") > member->now.io[IO_WRITTEN] + MIB;
}

/* A fork may call exec() or end after its poll.  Its counts are then of pages that it has just been seen not to share. */
static void forget_copy_that_is_gone(struct proc_member *member)
{
	struct account *const account = &member->now.account;
	struct process_stat stat;

	if (member->now.stat.is_fork && member->task == member->pid &&
	    (!process_read_stat(member->pid, &stat) || !stat.is_fork || stat.is_zombie))
		account->anon_bytes = account->shmem_bytes = account->file_bytes = 0;
}

/* Return: NULL if @pid has no memory of its own, as a kernel thread or a child of vfork(). */
struct proc_member *member_new(pid_t pid)
{
	struct proc_member *const member = allocate(1, sizeof(*member));

	member->pid = pid;
	if (!member_poll(member) ||
	    (member->now.stat.is_fork &&
	     !syscall(SYS_kcmp, pid, member->now.stat.parent, KCMP_VM, 0L, 0L))) {
		free(member);
		return NULL;
	}
	rivals_watch(&member->watch, member->task);
	member->is_refused = member->watch.fd < 0;
	member->window = USE_UNKNOWN;
	return member;
}

void member_free(struct proc_member *member)
{
	rivals_forget(&member->watch);
	errand_abandon(&member->errand);
	rows_free(&member->vmas);
	free(member);
}

static bool is_permitted(pid_t task)
{
	AUTO char *const path = format("/proc/%d/smaps", task);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const bool refused = fd < 0 && errno == EACCES;

	if (fd >= 0)
		close(fd);
	return !refused;
}

/*
 * A mapping inherits what is known of those that lay in its range before.  If more of it is referenced
 * than was then, its last use was between the two readings.
 */
static void carry_over(struct vmas *vmas, const struct vmas *before, double then_ms, double now_ms)
{
	size_t first = 0;

	vector_for_each(vma, vmas) {
		double used_ms = NAN, referenced = 0;

		while (first < before->count && before->at[first].range.end <= vma->range.start)
			first++;
		for (size_t i = first;
		     i < before->count && before->at[i].range.start < vma->range.end; i++) {
			vma->cold += before->at[i].cold;
			referenced += before->at[i].referenced;
			vma->used_after_ms = fmax(vma->used_after_ms, before->at[i].used_after_ms);
			used_ms = fmax(used_ms, before->at[i].used_ms);
		}
		vma->cold = fmin(vma->cold, vma->rss - vma->referenced);
		vma->used_ms = used_ms;
		if (vma->referenced > referenced || isnan(used_ms)) {
			vma->used_after_ms = then_ms;
			vma->used_ms = now_ms;
		}
	}
}

static bool has_changed(const struct counts *now, const struct counts *then)
{
	const struct account *const a = &now->account, *const b = &then->account;

	return now->cpu_ns != then->cpu_ns || a->anon_bytes != b->anon_bytes ||
	       a->shmem_bytes != b->shmem_bytes || a->file_bytes != b->file_bytes;
}

/* A KVM guest, or a device, uses the memory through page tables of its own. */
static bool has_secondary_mmu(const struct proc_member *member)
{
	vector_for_each(vma, &member->vmas)
		if (vma->file &&
		    (strstr(vma->name, ":kvm-vcpu") || strstr(vma->name, ":[vfio-device]")))
			return true;
	return false;
}

static void note_sharing(struct proc_member *member)
{
	const struct overlap *const pages = &member->pages;

	member->pages = overlap_of(&(const struct vmas *){ &member->vmas }, 1);
	member->is_counted = true;
	for (enum page_kind kind = 0; kind < PAGE_KINDS; kind++) {
		member->alone[kind] = pages->alone[kind];
		member->shared[kind] =
			pages->rss[kind] - pages->hugetlb_of[kind] - pages->alone[kind];
	}
}

/* Bring its mappings up to date.  Return: for how many ms that held its mmap lock. */
double member_read(struct proc_member *member, double now_ms, bool even_if_asleep)
{
	const double then_ms = member->read_ms;
	struct vmas vmas;
	bool is_read;

	member->read_ms = now_ms;
	member->is_robbed |= rivals_have_cleared(&member->watch);
	if (!even_if_asleep && !has_changed(&member->now, &member->at_read))
		return 0;
	is_read = smaps_read(&vmas, member->task, "smaps", &member->errand);
	forget_copy_that_is_gone(member);
	if (!is_read) {
		member->is_stuck = member->errand.is_out;
		member->is_refused = !member->is_stuck && !is_permitted(member->task);
		if (member->is_refused) {
			rows_free(&member->vmas);
			member->pages = (struct overlap){};
		}
		return 0;
	}
	carry_over(&vmas, &member->vmas, then_ms, now_ms);
	rows_free(&member->vmas);
	member->vmas = vmas;
	member->is_stuck = member->is_refused = false;
	member->at_read = member->now;
	member->has_secondary_mmu = has_secondary_mmu(member);
	note_sharing(member);
	return member->errand.cpu_ms;
}

/*
 * Call this just after member_read().  Writing 2 and then 3 takes the mmap lock twice as often as
 * writing 1 would, and holds it for less long.  Return: for how many ms it was held in all.
 */
double member_clear(struct proc_member *member)
{
	AUTO char *const path = format("/proc/%d/clear_refs", member->task);
	static const char *const halves[] = { "2", "3" };
	double held_ms = 0;

	member->is_robbed = false;
	if (member->is_refused || member->is_stuck || member->now.cpu_ns == member->cpu_at_clear_ns)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(halves); i++) {
		if (!errand_write(&member->errand, path, halves[i])) {
			member->is_stuck = member->errand.is_out;
			member->is_refused = !member->is_stuck && file_exists(path);
			break;
		}
		held_ms += member->errand.cpu_ms;
	}
	rivals_have_cleared(&member->watch);
	member->cpu_at_clear_ns = member->now.cpu_ns;
	vector_for_each(vma, &member->vmas)
		vma->referenced = 0;
	member->pages = overlap_of(&(const struct vmas *){ &member->vmas }, 1);
	return held_ms;
}

/* What it maps of one kind of page, by its latest counts. */
double member_bytes(const struct proc_member *member, enum page_kind kind)
{
	const struct account *const account = &member->now.account;

	return kind == PAGES_ANON  ? account->anon_bytes :
	       kind == PAGES_SHMEM ? account->shmem_bytes :
				     account->file_bytes;
}

/* The part of that which it surely shares with nobody.  A new anonymous page is its own, but one of a file may not be. */
double member_own_bytes(const struct proc_member *member, enum page_kind kind)
{
	const double bytes = fmax(member_bytes(member, kind) - member->shared[kind], 0);

	return kind == PAGES_ANON ? bytes : fmin(bytes, member->alone[kind]);
}

/* The most that it has copied on write since it was read.  That changes none of its sizes, but each page takes a fault. */
double member_copied_bytes(const struct proc_member *member)
{
	const struct counts *const now = &member->now, *const then = &member->at_read;
	const double faulted = (double)((now->stat.faults - then->stat.faults) * getpagesize());
	/* Huge pages take next to no faults, so growth in those explains none. */
	const double grown = (member->has_huge_pages ?
				      0 :
				      less(now->account.anon_bytes, then->account.anon_bytes)) +
			     less(now->account.shmem_bytes, then->account.shmem_bytes);

	return fmin(fmax(faulted - grown, 0), member->shared[PAGES_ANON]);
}

double member_resident_bytes(const struct proc_member *member)
{
	const struct account *const account = &member->now.account;

	return account->anon_bytes + account->shmem_bytes + account->file_bytes +
	       account->hugetlb_bytes;
}
