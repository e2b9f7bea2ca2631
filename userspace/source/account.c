// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "source/account.h"
#include "host/cgroup.h"
#include "host/names.h"
#include "host/census.h"
#include "host/witness.h"

#define NAMED_CHILDREN 4

struct open_file {
	dev_t device;
	ino_t inode;
	uint64_t bytes;
};

struct open_files {
	VECTOR(struct open_file) all;
};

static void list_open_files(struct open_files *files, const char *process)
{
	AUTO char *const name = format("%s/fd", process);
	DIR *const directory = opendir(name);
	struct stat file;

	if (!directory)
		return;
	for (const struct dirent *entry; (entry = readdir(directory));)
		if (!fstatat(dirfd(directory), entry->d_name, &file, 0) && S_ISREG(file.st_mode))
			*vector_push(&files->all) =
				(struct open_file){ file.st_dev, file.st_ino, file.st_size };
	closedir(directory);
}

static int by_inode(const void *first, const void *second)
{
	const struct open_file *const a = first, *const b = second;

	return ORDER(a->device, b->device) ?: ORDER(a->inode, b->inode);
}

static uint64_t distinct_bytes(struct open_files *files)
{
	uint64_t bytes = 0;

	vector_sort(&files->all, by_inode);
	vector_for_each(file, &files->all)
		if (file == files->all.at || by_inode(file - 1, file))
			bytes += file->bytes;
	return bytes;
}

/* Without a cgroup, the page cache that they could use is known only by their open files. */
static uint64_t open_bytes(const struct accounts *members)
{
	struct open_files files = {};
	uint64_t bytes;

	vector_for_each(member, members) {
		AUTO char *const process = format("/proc/%d", (pid_t)member->pid);

		list_open_files(&files, process);
	}
	bytes = distinct_bytes(&files);
	free(files.all.at);
	return bytes;
}

static uint64_t sum_at(const struct accounts *members, size_t offset)
{
	uint64_t sum = 0;

	vector_for_each(member, members)
		sum += *(const uint64_t *)((const char *)member + offset);
	return sum;
}

#define sum_of(members, key) sum_at(members, offsetof(struct account, key))

/* Members may share these pages, so only what their other memory cannot explain is taken. */
static uint64_t hugetlb_bytes(const struct accounts *members, const struct sample *sample)
{
	return MIN(sum_of(members, hugetlb_bytes),
		   members->count == 1 ?
			   UINT64_MAX :
			   less(sample->rss_anon_bytes, sum_of(members, anon_bytes)) +
				   less(sample->rss_shmem_bytes, sum_of(members, shmem_bytes)));
}

/*
 * The most that the members can have held, by their high-water marks, less the files that
 * they map now.  Where a cgroup knows the peak of their sum, one member's fall is enough.
 */
static uint64_t peak_held_bytes(const struct accounts *members, const struct sample *sample,
				bool cgroup, bool children)
{
	const uint64_t once =
		less(or_zero(sample->rss_anon_bytes) + or_zero(sample->rss_shmem_bytes) +
			     or_zero(sample->swapped_bytes),
		     sample->hugetlb_bytes);
	double held = 0, fallen = 0, largest_child = 0;

	vector_for_each(member, members) {
		const double own = (double)member->anon_bytes + (double)member->shmem_bytes +
				   (double)member->swap_bytes;
		const double fall =
			fmax((double)member->peak_rss_bytes - (double)member->file_bytes - own, 0);

		held += own;
		fallen = cgroup ? fmax(fallen, fall) : fallen + fall;
		if (children)
			largest_child =
				fmax(largest_child, (double)member->children_peak_rss_bytes);
	}
	return less((uint64_t)fmax(fmin(held, (double)once) + fallen, largest_child),
		    sample->lazy_free_bytes);
}

static void read_processes(const struct accounts *members, struct sample *sample)
{
	sample->kernel_bytes = sum_of(members, page_table_bytes);
	/* Members may share these, and a range can be locked before it is resident. */
	sample->locked_bytes = MIN(sum_of(members, locked_bytes), sample->rss_bytes);
	sample->major_faults_total = sum_of(members, major_faults_total);
	sample->cache_bytes = sample->read_bytes >= MIB && sample->wss_cache_bytes == UNKNOWN ?
				      open_bytes(members) :
				      0;
}

static void read_events(const char *path, struct sample *sample)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const events = file_read(directory, "memory.events");

	if (!events)
		return;
	sample->oom_kills_total = file_key(events, "oom_kill");
	sample->limit_hits_total = file_key(events, "max") + file_key(events, "high");
}

static uint64_t stall_us(const char *pressure, const char *kind)
{
	const char *const line = pressure ? strstr(pressure, kind) : NULL;
	const char *const total = line ? strstr(line, "total=") : NULL;

	return total ? strtoull(total + strlen("total="), NULL, 10) : UNKNOWN;
}

/*
 * *@lazy_at_most gets the anonymous memory that is on none of the lists for such memory.
 * Return: false if the cgroup has no memory controller.
 */
static bool read_cgroup(const char *path, struct sample *sample, uint64_t *lazy_at_most)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const pressure = file_read(directory, "memory.pressure");
	/* Before the cache, which may be growing: what is taken off must not be too little. */
	const uint64_t peak = file_number(directory, "memory.peak");
	const uint64_t charge_before = file_number(directory, "memory.current");
	AUTO char *const stat = file_read(directory, "memory.stat");
	const uint64_t shmem = file_key(stat, "shmem"), files = file_key(stat, "file");

	sample->pressure_some_us = stall_us(pressure, "some");
	sample->pressure_full_us = stall_us(pressure, "full");
	if (!stat)
		return false;
	/* Page cache that comes or goes between the reads must not look like an unknown part. */
	sample->charge_bytes = MIN(charge_before, file_number(directory, "memory.current"));
	sample->charge_swap_bytes = file_number(directory, "memory.swap.current");
	sample->charge_anon_bytes = file_key(stat, "anon") + shmem;
	sample->cache_bytes = files - MIN(shmem, files);
	unmapped_parse_kernel(stat, sample);
	sample->locked_bytes = file_key(stat, "unevictable");
	sample->major_faults_total = file_key(stat, "pgmajfault");
	sample->refaults_total = file_key(stat, "workingset_refault_anon") +
				 file_key(stat, "workingset_refault_file");
	sample->charge_shmem_bytes = shmem;
	sample->peak_charge_bytes = peak;
	sample->swap_resident_bytes = file_key(stat, "swapcached") + file_key(stat, "zswap");
	sample->dirty_bytes = file_key(stat, "file_dirty") + file_key(stat, "file_writeback");
	sample->own_limit_bytes = cgroup_own_limit(path);
	*lazy_at_most = less(sample->charge_anon_bytes,
			     file_key(stat, "active_anon") + file_key(stat, "inactive_anon"));
	read_events(path, sample);
	return true;
}

/* This walks the page tables, which alone tell whether a page was written after it was freed. */
static uint64_t lazy_free_bytes(struct source *source)
{
	AUTO_ROWS struct lazy_free members = source_lazy_free(source);
	uint64_t sum = 0;

	vector_for_each(member, &members)
		sum += member->lazy_free_bytes;
	return sum;
}

/*
 * The target shares the cgroup @path with other processes.  Its kernel memory and its files in
 * tmpfs are in there, but nothing says which are whose.  What was there @before it began is not its.
 */
static void read_shared_cgroup(const char *path, const struct unmapped_accounts *before,
			       struct sample *sample)
{
	const struct unmapped_accounts now = unmapped_read_accounts(path);

	sample->unattributed_bytes =
		less(or_unknown(now.shmem - before->shmem), sample->rss_shmem_bytes) +
		less(or_unknown(now.kernel - before->kernel), sample->kernel_bytes);
	/* The events of a cgroup concern its processes only where it has a limit of its own. */
	if (path && cgroup_own_limit(path))
		read_events(path, sample);
}

static bool is_member(const struct accounts *members, pid_t pid)
{
	vector_for_each(member, members)
		if (member->pid == (uint64_t)pid)
			return true;
	return false;
}

/* Whether the cgroup @path holds the members, and nothing else but wsest if that wraps them. */
static bool is_all_theirs(const char *path, const struct accounts *members)
{
	const struct pids pids = cgroup_is_leaf(path) ? cgroup_processes(path) : (struct pids){};
	size_t theirs = 0, others = 0;

	vector_for_each(pid, &pids.all) {
		if (is_member(members, *pid))
			theirs++;
		else if (!witness_pid() || (*pid != getpid() && *pid != witness_pid()))
			others++;
	}
	free(pids.all.at);
	return theirs && theirs == members->count && !others;
}

/* wsest shares the cgroup of a command that it wraps, and will not be there when that runs by itself. */
static void take_off_own_memory(struct sample *sample)
{
	AUTO char *const status = file_read("/proc/self", "status");
	const uint64_t own = file_key(status, "RssAnon");

	sample->charge_bytes = less(sample->charge_bytes, own);
	sample->charge_anon_bytes = less(sample->charge_anon_bytes, own);
	sample->peak_charge_bytes = less(sample->peak_charge_bytes, own);
}

/* The children of a target that is one process. */
static struct pids find_unwatched(const struct target *target)
{
	static struct census census;

	if (!target_is_one_process(target))
		return (struct pids){};
	census_update(&census);
	return census_children(&census, target->pid);
}

/* The first few children that the target leaves out, for people; or NULL if it has none. */
char *account_name_unwatched(const struct target *target)
{
	const struct pids children = find_unwatched(target);
	char *names = NULL;

	for (size_t i = 0; i < MIN(children.all.count, NAMED_CHILDREN); i++) {
		AUTO char *const directory = format("/proc/%d", children.all.at[i]);
		AUTO char *const name = file_read(directory, "comm") ?: copy("");
		AUTO char *const before = names;

		names = format("%s%s%.*s %d", before ?: "", before ? ", " : "",
			       (int)strcspn(name, "\n"), name, children.all.at[i]);
	}
	free(children.all.at);
	return names;
}

/* A container that is killed gets a new cgroup, so only its pod's still tells of that. */
static uint64_t pod_kills(const char *path)
{
	AUTO char *const uid = cgroup_pod(path);
	AUTO char *const parent = uid ? cgroup_directory(path) : NULL;
	AUTO char *const events = parent ? file_read(parent, "../memory.events") : NULL;
	const uint64_t kills = file_key(events, "oom_kill");
	AUTO_NAMES struct names names = kills && !strchr(path, ':') ? names_of(path) :
								      (struct names){};

	return names.restarted ? kills : 0;
}

/*
 * Fill in the ACCOUNT_FIELDS and LIMIT_FIELDS of a sample that has its status.
 * @before: the accounts of its cgroup before the target began, or zeros if they are not known.
 */
void account_read(struct source *source, const struct unmapped_accounts *before,
		  struct sample *sample)
{
	const struct target *const target = &source->target;
	AUTO_ROWS struct accounts members = source_accounts(source);
	AUTO char *const home = target->pid ? cgroup_of(label_exact(target->pid).text) : NULL;
	const char *const own = home && is_all_theirs(home, &members) ? home : target->cgroup;
	const struct pids unwatched = find_unwatched(target);
	uint64_t lazy_at_most = UINT64_MAX;
	const bool cgroup = own && read_cgroup(own, sample, &lazy_at_most);

	if (cgroup && witness_pid())
		take_off_own_memory(sample);
	if (cgroup)
		sample->pod_kills_total = pod_kills(own);
	else
		read_processes(&members, sample);
	if (!cgroup && target->pid && members.count)
		read_shared_cgroup(home, before, sample);
	sample->unwatched_processes = unwatched.all.count;
	free(unwatched.all.at);
	sample->hugetlb_bytes = hugetlb_bytes(&members, sample);
	sample->hugetlb_charged_bytes =
		sample->hugetlb_bytes && cgroup_charges_hugetlb() ? sample->hugetlb_bytes : 0;
	sample->lazy_free_bytes = lazy_at_most < MIB ? 0 : lazy_free_bytes(source);
	sample->peak_held_bytes = peak_held_bytes(&members, sample, cgroup,
						  cgroup || text_after(target->name, "tree:"));
}

uint64_t account_system_pressure_us(void)
{
	AUTO char *const pressure = file_read("/proc/pressure", "memory");

	return stall_us(pressure, "some");
}
